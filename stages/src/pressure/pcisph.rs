//! Predictive-corrective incompressible SPH (Solenthaler & Pajarola 2009).
//!
//! Each iteration predicts the particles' positions, sums the density `ρ*` at those positions, and raises the pressure
//! where `ρ*` is too high: `pᵢ ← max(0, pᵢ + δ (ρᵢ* − ρ₀))`. The loop, in `solver.rs`, ends when the mean compression
//! is within the tolerance.
//!
//! `δ = 1/(2 Δt² Σⱼ|Vⱼ∇Wᵢⱼ|²)` is computed for a prototype particle with a full lattice around it. A particle whose
//! density responds more strongly to pressure, in a corner or beside a lighter material, would overshoot with that `δ`,
//! and uses its own smaller one. Walls take part in the prediction, and their pressure is extrapolated from the
//! liquid's in every iteration.

use lahar_core::prelude::*;

use super::inverse_diagonal::PrototypeParticle;
use super::{
    DensityPrediction, Iteration, IterativeSolver, PREDICTED_DENSITY, PREDICTED_VELOCITY, Safeguards,
};
use crate::density;

parameters! {
    /// Predictive-corrective SPH: corrects the pressure until the density summed at predicted positions is right.
    ///
    /// # Departures
    ///
    /// - It starts from half the previous step's pressure (`warm_start: 0` turns that off).
    /// - The tolerance applies to the mean compression (`greatest_error: true` gives the paper's maximum).
    /// - Each pressure update adds a fraction of the previous one (`momentum: 0` turns that off).
    /// - It tightens its tolerance, spreads a large density correction over several steps, halves a step that is too
    ///   long, and bounds each particle's diagonal (`safeguards`).
    /// - The relaxation factor of 0.5 is lowered for a wide kernel, where the iteration would diverge.
    pub struct Pcisph {
        /// The mean compression at which to stop, as a fraction of the rest density.
        tolerance: f64 = 0.001,
        /// Whether the tolerance applies to the most compressed particle instead of the mean.
        greatest_error: bool = false,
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

const PREDICTED_POSITION: Field<Vec3> = Field::new("forecast_position", "m").internal();

impl Variant for Pcisph {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let iteration = Iteration {
            tolerance: self.tolerance,
            greatest_error: self.greatest_error,
            momentum: self.momentum,
            warm_start: self.warm_start,
            min_iterations: self.min_iterations,
            max_iterations: self.max_iterations,
            clamp_negative: self.clamp_negative,
            safeguards: self.safeguards.clone(),
        };
        iteration.install(self, setup)
    }
}

impl IterativeSolver for Pcisph {
    fn prediction(&self, setup: &mut Setup) -> DensityPrediction {
        // With both bounds at 1, every particle has the prototype's `δ`, as in the paper.
        let max_ratio = if self.safeguards.bounded_diagonal { f64::INFINITY } else { 1.0 };
        PrototypeParticle::new(setup).add_inverse_diagonal(1.0..=max_ratio, setup);
        let positions = setup.neighbour_sets().into_iter().map(predict_positions);
        let sum = density::sum_stage(setup).at_positions(PREDICTED_POSITION).produces(PREDICTED_DENSITY);
        DensityPrediction::new(setup, Sequence::new("density").then_all(positions).then(sum))
    }
}

/// The stage that computes `x* = x + Δt v*` for the particles of one set.
fn predict_positions(set: Set) -> Map {
    Map::new("predict the position", |particle| {
        let [_, drift] = particle.read(PREDICTION);
        let position = particle.read(LOCAL_POSITION.of(set))
            + particle.read(PREDICTED_VELOCITY.of(set)) * drift.narrow();
        particle.produce(PREDICTED_POSITION.of(set), position);
    })
}
