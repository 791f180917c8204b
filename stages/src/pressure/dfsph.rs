//! Divergence-free SPH (Bender & Koschier 2015): two solves with one factor `αᵢ = 1/(|Σⱼ Vⱼ∇Wᵢⱼ|² + Σⱼ |Vⱼ∇Wᵢⱼ|²)`.
//!
//! The first stops the present velocities from compressing the liquid: `pᵢᵛ ← max(0, pᵢᵛ + ω αᵢ/Δt · dρᵢ/dt)`.
//! The second holds the density under all forces: `pᵢᵈ ← max(0, pᵢᵈ + ω αᵢ/Δt² · (ρᵢ* − ρ₀))`, with `ω = ½`.
//!
//! Both act at the same positions, so their sum is applied as one force, and is the pressure that is reported. The first
//! solve is the floor below which the second may not go.

use lahar_core::prelude::*;

use super::iteration::{Convergence, FLOOR, GAIN, Opening, Solver, inverse_step_squared};
use super::linear;
use super::trial::{FORECAST_DENSITY, Forces, Trial};

parameters! {
    /// Keeps the velocities free of divergence as well as the density constant. It damps collisions.
    pub struct Dfsph {
        /// The mean compression at which to stop, as a fraction.
        tolerance: f64 = 0.001,
        /// The mean compression in one step at which the first solve stops, as a fraction.
        divergence_tolerance: f64 = 0.001,
        /// The share of each correction that is repeated in the next. Zero gives the original method.
        momentum: f64 = 0.5,
        /// The fewest passes in a step.
        min_iterations: u32 = 3,
        /// The most passes in a step. Reaching it gives a warning.
        max_iterations: u32 = 100,
        /// Whether negative pressure is taken as zero. Turn it off only where there is no free surface.
        clamp_negative: bool = true,
    }
}

impl Variant for Dfsph {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let convergence = Convergence::new(self.tolerance, self.min_iterations, self.max_iterations)?;
        let tolerance = require::between("divergence_tolerance", self.divergence_tolerance, 1e-7..=0.1)?;
        let Self { momentum, clamp_negative, .. } = *self;
        let first = DivergenceSolve {
            convergence: Convergence::new(tolerance, 1, self.max_iterations)?,
            clamp_negative,
        };
        Solver {
            trial: linear::trial(setup),
            opening: Some(Box::new(first)),
            convergence,
            momentum,
            clamp_negative,
        }
        .install(setup)
    }
}

/// The warm start of the second solve, set aside during the first, Pa.
const GUESS: Field<f32> = Field::new("pressure_guess", "Pa").internal();

const DENSITIES: [Field<f32>; 3] = [FORECAST_DENSITY, DENSITY, REST_DENSITY];

/// The density, kg/m³, that a particle would gain in the next step. One that is well below its rest density is in spray
/// or at a surface, and may close the gaps around it.
#[inline(always)]
fn gained([forecast, now, rest]: [&[f32]; 3], i: usize) -> f32 {
    forecast[i] - now[i].max(0.95 * rest[i])
}

struct DivergenceSolve {
    convergence: Convergence,
    clamp_negative: bool,
}

impl DivergenceSolve {
    fn measure(step: &Step, trial: &Trial, passes: u32) -> f64 {
        trial.run(step, if passes == 0 { Forces::None } else { Forces::PressureAlone });
        let columns = DENSITIES.map(|field| step.read(field));
        let densities @ [.., rest] = columns.each_ref().map(|column| column.component(0));
        parallel::sum(rest.len(), |i| f64::from(gained(densities, i).max(0.0) / rest[i]))
            / rest.len().max(1) as f64
    }

    fn improve(step: &Step) {
        let (scale, gain, columns) =
            (inverse_step_squared(step), &*step.read(GAIN), DENSITIES.map(|field| step.read(field)));
        let densities = columns.each_ref().map(|column| column.component(0));
        parallel::update(step.write(PRESSURE).rows(), |i, pressure| {
            *pressure = (*pressure + scale * gain.get(i) * gained(densities, i)).max(0.0);
        });
    }
}

impl Opening for DivergenceSolve {
    fn access(&self) -> Access {
        Access::new().produces(GUESS)
    }

    fn run(&self, step: &Step, trial: &Trial) {
        parallel::update((step.write(PRESSURE).rows(), step.write(GUESS).rows()), |_, (pressure, guess)| {
            (*pressure, *guess) = (0.0, *pressure);
        });
        let improve = || {
            Self::improve(step);
            true
        };
        self.convergence.iterate(step, |passes| Self::measure(step, trial, passes), improve);
        // The second solve tries this correction anyway.
        improve();

        let (guess, clamps) = (&*step.read(GUESS), self.clamp_negative);
        parallel::update((step.write(PRESSURE).rows(), step.write(FLOOR).rows()), |i, (pressure, floor)| {
            *floor = if clamps { *pressure } else { *floor };
            *pressure = guess.get(i).max(*floor);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, middle};

    #[test]
    fn it_resists_convergence_before_the_density_is_too_high() {
        let pressure = |solver: Placed<dyn Variant>| {
            let mut rig = Rig::block(Dimensions::Three, 7, |x| 0.35 - x);
            rig.seeds.iter_mut().for_each(|seed| seed.position *= 1.01);
            rig.pipeline.pressure = solver;
            middle(&rig.start(), PRESSURE)
        };
        assert!(pressure(Placed::of(Dfsph::new())) > 100.0);
        assert_eq!(pressure(Placed::of(crate::pressure::Iisph::new())), 0.0);
    }
}
