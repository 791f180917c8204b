//! Divergence-free SPH (Bender & Koschier 2015): two solves with one factor `αᵢ = 1/(|Σⱼ Vⱼ∇Wᵢⱼ|² + Σⱼ |Vⱼ∇Wᵢⱼ|²)`.
//!
//! The first stops the present velocities from compressing the liquid: `pᵢᵛ ← max(0, pᵢᵛ + ω αᵢ/Δt · dρᵢ/dt)`.
//! The second holds the density under all forces: `pᵢᵈ ← max(0, pᵢᵈ + ω αᵢ/Δt² · (ρᵢ* − ρ₀))`, with `ω = ½`.
//!
//! Both act at the same positions, so their sum is applied as one force, and is the pressure that is reported. The first
//! solve is the floor below which the second may not go.

use lahar_core::prelude::*;

use super::convergence::{Assessment, Convergence};
use super::lattice::INVERSE_DIAGONAL;
use super::linear;
use super::prediction::{DensityPrediction, Forces, PREDICTED_DENSITY};
use super::solver::{FLOOR, Solver};
use super::step_length::inverse_step_squared;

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
        let (first, prediction) =
            (Convergence::new(tolerance, 1, self.max_iterations)?, linear::prediction(setup));
        let divergence_solve = Some(divergence_solve(&prediction, first, clamp_negative));
        Solver { prediction, divergence_solve, convergence, momentum, clamp_negative }.install(setup)
    }
}

/// The warm start of the second solve, set aside during the first, Pa.
const GUESS: Field<f32> = Field::new("pressure_guess", "Pa").internal();

/// The density, kg/m³, that a particle would gain in the next step. One that is well below its rest density is in spray
/// or at a surface, and may close the gaps around it.
fn gained(particle: &mut Scope) -> Symbol {
    particle.read(PREDICTED_DENSITY) - particle.read(DENSITY).max(0.95 * particle.read(REST_DENSITY))
}

/// The pressure, Pa, after a pass of the first solve.
fn corrected(particle: &mut Scope) -> Symbol {
    let correction = inverse_step_squared(particle) * particle.read(INVERSE_DIAGONAL) * gained(particle);
    (particle.read(PRESSURE) + correction).max(0.0)
}

fn divergence_solve(
    prediction: &DensityPrediction,
    convergence: Convergence,
    clamp_negative: bool,
) -> Sequence {
    let begin = Map::new("set the warm start aside", |particle| {
        let guess = particle.read(PRESSURE);
        particle.produce(GUESS, guess);
        particle.produce(PRESSURE, 0.0);
    });
    let correct = Map::new("correct the divergence", |particle| {
        let pressure = corrected(particle);
        particle.produce(PRESSURE, pressure);
    });
    let passes = convergence.iterate(correct, prediction.under(Forces::PressureAlone), |all| {
        let compression = gained(all).max(0.0) / all.read(REST_DENSITY);
        Assessment {
            is_inaccurate: all.mean(compression).greater(convergence.tolerance),
            gives_up: false.into(),
        }
    });
    let end = Map::new("raise the floor", |particle| {
        // One more correction costs nothing, since the second solve predicts its effect anyway.
        let floor = if clamp_negative { corrected(particle) } else { particle.read(FLOOR) };
        let guess = particle.read(GUESS).max(floor);
        particle.produce(FLOOR, floor);
        particle.produce(PRESSURE, guess);
    });
    Sequence::new("divergence solve").then(begin).then(prediction.under(Forces::None)).then(passes).then(end)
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
