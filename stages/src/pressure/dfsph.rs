//! Divergence-free SPH (Bender & Koschier 2015).
//!
//! Two solves share one factor, `αᵢ = 1/(|Σⱼ Vⱼ∇Wᵢⱼ|² + Σⱼ |Vⱼ∇Wᵢⱼ|²)`, and the relaxation `ω = ½`.
//!
//! The divergence solve makes the current velocities divergence-free: `pᵢᵛ ← max(0, pᵢᵛ + ω αᵢ/Δt · dρᵢ/dt)`. Its
//! impulse is applied at once, so a step ends with the projected velocities.
//!
//! The density solve keeps the density constant under all forces: `pᵢᵈ ← max(0, pᵢᵈ + ω αᵢ/Δt² · (ρᵢ* − ρ₀))`. It is
//! the loop in `solver.rs`.
//!
//! Both solves use the same positions, and the reported pressure is `pᵛ + pᵈ`.

use lahar_core::maps::Totals;
use lahar_core::prelude::*;
use lahar_core::registry::Forces;

use super::convergence::{Convergence, ConvergenceCheck};
use super::solver::MIN_PRESSURE;
use super::{
    DensityPrediction, INVERSE_DIAGONAL, Iteration, IterativeSolver, PREDICTED_DENSITY, PREDICTED_VELOCITY,
    Safeguards, inverse_step_squared,
};

parameters! {
    /// Divergence-free SPH: keeps the velocity divergence-free as well as the density constant. It damps collisions.
    ///
    /// # Departures
    ///
    /// - Each pressure update adds a fraction of the previous one (`momentum: 0` turns that off).
    /// - It tightens its tolerance, spreads a large density correction over several steps, halves a step that is too
    ///   long, and bounds each particle's diagonal (`safeguards`).
    /// - Both solves have a relaxation factor of 0.5 or less, and an iteration may remove pressure that earlier ones
    ///   added. The paper's solves are not relaxed.
    /// - Viscosity is computed from the velocities before the divergence solve.
    /// - The divergence solve lets a particle compress freely up to 95% of its rest density.
    pub struct Dfsph {
        /// The mean compression at which the density solve stops, as a fraction of the rest density.
        tolerance: f64 = 0.001,
        /// The mean rise of density in one step at which the divergence solve stops, as a fraction of the rest density.
        divergence_tolerance: f64 = 0.001,
        /// The fraction of each pressure update that is added to the next (heavy-ball momentum).
        momentum: f64 = 0.5,
        /// The fraction of the previous step's pressure that is the initial guess, from 0 to 0.5.
        warm_start: f64 = 0.5,
        /// Switches for Lahar's other additions, as in (halved_steps: false). The others are `tightened_tolerance`,
        /// `capped_correction` and `bounded_diagonal`.
        safeguards: Safeguards = Safeguards::new(),
        /// The minimum number of iterations in a step.
        min_iterations: u32 = 3,
        /// The maximum number of iterations in a step. Reaching it gives a warning.
        max_iterations: u32 = 100,
        /// Whether negative pressure is clamped to zero. Turn it off only where there is no free surface.
        clamp_negative: bool = true,
    }
}

impl Variant for Dfsph {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        require::between("divergence_tolerance", self.divergence_tolerance, 1e-7..=0.1)?;
        let iteration = Iteration {
            tolerance: self.tolerance,
            greatest_error: false,
            momentum: self.momentum,
            warm_start: self.warm_start,
            min_iterations: self.min_iterations,
            max_iterations: self.max_iterations,
            clamp_negative: self.clamp_negative,
            safeguards: self.safeguards.clone(),
        };
        iteration.install(self, setup)?;

        // The pressure acceleration includes both pressures. The divergence solve's part is moved from the acceleration
        // to the velocity, so that it acts at once and not in the integrator's next kicks.
        setup.add(Map::new("set the projection aside", |particle| {
            let (projection, [kick, _]) = (projection(particle), particle.read(PREDICTION));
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
        // At least two iterations: one test before the first pressure update, and one after it.
        let convergence = Convergence::new(self.divergence_tolerance, 2, self.max_iterations)?;
        let begin = Map::new("set the warm start aside", |particle| {
            let guess = particle.read(PRESSURE);
            particle.produce(SAVED_GUESS, guess);
            particle.produce(PRESSURE, 0.0);
        });
        let update_pressure = Map::new("correct the divergence", |particle| {
            let correction = inverse_step_squared(particle)
                * particle.read(INVERSE_DIAGONAL)
                * self.density_change(particle);
            let pressure = particle.read(MIN_PRESSURE).max(particle.read(PRESSURE) + correction);
            particle.produce(PRESSURE, pressure);
        });
        let iterations =
            convergence.iterate(update_pressure, prediction.stage(Forces::PressureOnly), |all| {
                self.check_divergence(all)
            });
        let solve = Sequence::new("divergence solve").then(begin).then(prediction.stage(Forces::None));
        Ok(Some(solve.then(iterations).then(self.finish_divergence_solve())))
    }
}

/// The initial guess for the density solve, saved during the divergence solve, Pa.
const SAVED_GUESS: Field<f32> = Field::new("pressure_guess", "Pa").internal();
/// The change of velocity from the divergence solve, m/s.
const PROJECTION: Field<Vec3> = Field::new("projection", "m/s").internal();

/// The [`PROJECTION`], or zero in the initial step of zero length, which must not change the scene's velocities.
fn projection(particle: &mut Scope) -> Vector<Symbol> {
    particle.step_length().greater(0.0).select(particle.read(PROJECTION), Vector::zero())
}

impl Dfsph {
    /// The rise of a particle's density in the next step, kg/m³. Where there may be a free surface, only the part above
    /// 95% of the rest density counts, so that a particle with missing neighbours is free to close the gaps around it.
    fn density_change(&self, particle: &mut Scope) -> Symbol {
        let density = particle.read(DENSITY);
        let min_density = if self.clamp_negative { 0.95 * particle.read(REST_DENSITY) } else { density };
        particle.read(PREDICTED_DENSITY) - density.max(min_density)
    }

    fn check_divergence(&self, all: &mut Totals) -> ConvergenceCheck {
        let change = self.density_change(all) / all.read(REST_DENSITY);
        let error = all.mean(if self.clamp_negative { change.max(0.0) } else { change.abs() });
        ConvergenceCheck { above_tolerance: error.greater(self.divergence_tolerance), abort: false.into() }
    }

    /// Stores the projection, and sets the initial guess of the density solve, which iterates on `pᵛ + pᵈ`.
    fn finish_divergence_solve(&self) -> Map {
        Map::new("keep the projection", |particle| {
            let (pressure, guess) = (particle.read(PRESSURE), particle.read(SAVED_GUESS));
            let projection = particle.read(PREDICTED_VELOCITY) - particle.read(VELOCITY);
            particle.produce(PROJECTION, projection);
            // The density solve's own pressure must not be negative, so the sum must not fall below `pᵛ`.
            if self.clamp_negative {
                particle.produce(MIN_PRESSURE, pressure);
            }
            particle.produce(PRESSURE, if self.clamp_negative { guess.max(pressure) } else { guess });
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, at_centre};

    #[test]
    fn converging_flow_raises_pressure_before_the_density_is_too_high() {
        let pressure = |solver: Located<dyn Variant>| {
            let mut scene = TestScene::block(Dimensions::Three, 7, |x| 0.35 - x);
            scene.particles.iter_mut().for_each(|new_particle| new_particle.position *= 1.01);
            scene.pipeline.pressure = solver;
            at_centre(&scene.start(), PRESSURE)
        };
        assert!(pressure(Located::of(Dfsph::new())) > 100.0);
        assert_eq!(pressure(Located::of(crate::pressure::Iisph::new())), 0.0);
    }
}
