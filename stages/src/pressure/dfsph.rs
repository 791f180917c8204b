//! Divergence-free SPH (Bender & Koschier 2015): two solves with one factor `αᵢ = 1/(|Σⱼ Vⱼ∇Wᵢⱼ|² + Σⱼ |Vⱼ∇Wᵢⱼ|²)`.
//!
//! The first frees the present velocities of divergence: `pᵢᵛ ← max(0, pᵢᵛ + ω αᵢ/Δt · dρᵢ/dt)`. Its impulse is applied at
//! once, so the velocities that a step ends with are the projected ones.
//!
//! The second holds the density under all forces: `pᵢᵈ ← max(0, pᵢᵈ + ω αᵢ/Δt² · (ρᵢ* − ρ₀))`, with `ω = ½`.
//!
//! Both act at the same positions, and the pressure that is reported is their sum.

use lahar_core::maps::Totals;
use lahar_core::prelude::*;

use super::convergence::{Assessment, Convergence};
use super::prediction::Forces;
use super::solver::FLOOR;
use super::{
    DensityPrediction, INVERSE_DIAGONAL, Iteration, IterativeSolver, PREDICTED_DENSITY, PREDICTED_VELOCITY,
    Safeguards, inverse_step_squared,
};

parameters! {
    /// Keeps the velocities free of divergence as well as the density constant. It damps collisions.
    ///
    /// # Departures
    ///
    /// - It repeats a share of each correction (`momentum: 0` turns that off).
    /// - It aims below its tolerance, spreads a large correction over several steps, halves a step that is too
    ///   long, and bounds each particle's correction (`safeguards`).
    /// - Both solves are relaxed by a half or less, and may take back what earlier passes added. The paper's
    ///   are not relaxed.
    /// - Viscosity sees the velocities before the divergence solve.
    /// - The divergence solve spares particles below 95% of their rest density.
    pub struct Dfsph {
        /// The mean compression at which to stop, as a fraction.
        tolerance: f64 = 0.001,
        /// The mean compression in one step at which the first solve stops, as a fraction.
        divergence_tolerance: f64 = 0.001,
        /// The share of each correction that is repeated in the next.
        momentum: f64 = 0.5,
        /// The share of the last step's pressure from which a solve starts, from 0 to 0.5.
        warm_start: f64 = 0.5,
        /// Lahar's other additions, as in (halved_steps: false). The rest are `tightened_tolerance`, `capped_correction` and
        /// `bounded_diagonal`.
        safeguards: Safeguards = Safeguards::new(),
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
        let Self { tolerance, momentum, warm_start, min_iterations, max_iterations, clamp_negative, .. } =
            *self;
        let iteration = Iteration {
            tolerance,
            momentum,
            warm_start,
            min_iterations,
            max_iterations,
            ..Iteration::default()
        };
        require::between("divergence_tolerance", self.divergence_tolerance, 1e-7..=0.1)?;
        Iteration { clamp_negative, safeguards: self.safeguards.clone(), ..iteration }
            .install(self, setup)?;

        // The solver's acceleration holds both pressures. The first one's part goes into the velocity now, and not in the
        // kicks to come.
        setup.add(Map::new("set the projection aside", |particle| {
            let (projection, [kick, _]) = (projection(particle), particle.read(FORECAST));
            let acceleration = particle.read(ACCELERATION) - projection / kick.narrow();
            particle.amend(ACCELERATION, acceleration);
        }));
        setup.add(Map::new("project the velocity", |particle| {
            let velocity = particle.read(VELOCITY.at(Version::END)) + projection(particle);
            particle.amend(VELOCITY.at(Version::END), velocity);
        }));
        Ok(())
    }
}

impl IterativeSolver for Dfsph {
    fn prediction(&self, setup: &mut Setup) -> DensityPrediction {
        DensityPrediction::linear(&self.safeguards, setup)
    }

    fn preliminary_solve(&self, prediction: &DensityPrediction) -> Result<Option<Sequence>, Problem> {
        // One assessment before the first correction, and one after it.
        let convergence = Convergence::new(self.divergence_tolerance, 2, self.max_iterations)?;
        let begin = Map::new("set the warm start aside", |particle| {
            let guess = particle.read(PRESSURE);
            particle.produce(GUESS, guess);
            particle.produce(PRESSURE, 0.0);
        });
        let correct = Map::new("correct the divergence", |particle| {
            let correction =
                inverse_step_squared(particle) * particle.read(INVERSE_DIAGONAL) * self.gained(particle);
            let pressure = particle.read(FLOOR).max(particle.read(PRESSURE) + correction);
            particle.produce(PRESSURE, pressure);
        });
        let passes =
            convergence.iterate(correct, prediction.under(Forces::PressureAlone), |all| self.assess(all));
        let solve = Sequence::new("divergence solve").then(begin).then(prediction.under(Forces::None));
        Ok(Some(solve.then(passes).then(self.conclude())))
    }
}

/// The warm start of the second solve, set aside during the first, Pa.
const GUESS: Field<f32> = Field::new("pressure_guess", "Pa").internal();
/// What the first solve changes the velocity by, m/s.
const PROJECTION: Field<Vec3> = Field::new("projection", "m/s").internal();

/// The [`PROJECTION`], but zero in the opening step, which must leave the scene's velocities as they are.
fn projection(particle: &mut Scope) -> Vector<Symbol> {
    particle.step_length().greater(0.0).select(particle.read(PROJECTION), Vector::zero())
}

impl Dfsph {
    /// The density, kg/m³, that a particle would gain in the next step. Where there may be a free surface, one that is well
    /// below its rest density is free to close the gaps around it.
    fn gained(&self, particle: &mut Scope) -> Symbol {
        let density = particle.read(DENSITY);
        let least = if self.clamp_negative { 0.95 * particle.read(REST_DENSITY) } else { density };
        particle.read(PREDICTED_DENSITY) - density.max(least)
    }

    fn assess(&self, all: &mut Totals) -> Assessment {
        let change = self.gained(all) / all.read(REST_DENSITY);
        let error = all.mean(if self.clamp_negative { change.max(0.0) } else { change.abs() });
        Assessment { is_inaccurate: error.greater(self.divergence_tolerance), gives_up: false.into() }
    }

    /// Hands over to the second solve, whose pressure comes on top of the first's.
    fn conclude(&self) -> Map {
        Map::new("keep the projection", |particle| {
            let (pressure, guess) = (particle.read(PRESSURE), particle.read(GUESS));
            let projection = particle.read(PREDICTED_VELOCITY) - particle.read(VELOCITY);
            particle.produce(PROJECTION, projection);
            // Where pressure cannot pull, the second solve cannot take the first's back.
            if self.clamp_negative {
                particle.produce(FLOOR, pressure);
            }
            particle.produce(PRESSURE, if self.clamp_negative { guess.max(pressure) } else { guess });
        })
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
