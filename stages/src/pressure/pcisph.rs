//! Predictive-corrective incompressible SPH (Solenthaler & Pajarola 2009).
//!
//! Forecast where the particles would go, sum the density `ρ*` there, and raise the pressure where
//! it is too high: `pᵢ ← max(0, pᵢ + δ (ρᵢ* − ρ₀))`. Repeat until the mean compression is small enough.
//!
//! `δ = 1/(2 Δt² Σⱼ|Vⱼ∇Wᵢⱼ|²)`, from a particle with a full lattice around it. A particle that is stiffer than that,
//! in a corner or beside a lighter material, takes its own smaller `δ`, or it would overshoot. Walls take part in the
//! forecast, and their pressure follows the liquid's in every pass.

use lahar_core::prelude::*;

use super::convergence::Convergence;
use super::lattice::Lattice;
use super::prediction::{DensityPrediction, PREDICTED_DENSITY, PREDICTED_VELOCITY};
use super::solver::Solver;
use crate::density;

parameters! {
    /// Iterates on the pressure until the density, summed anew at forecast positions, is right.
    pub struct Pcisph {
        /// The mean compression at which to stop, as a fraction.
        tolerance: f64 = 0.001,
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

const PREDICTED_POSITION: Field<Vec3> = Field::new("forecast_position", "m").internal();

impl Variant for Pcisph {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.add(Lattice::new(setup).inverse_stage(1.0));
        let drifts = setup.surroundings().into_iter().map(drift);
        let sum = density::sum_stage(setup).at_positions(PREDICTED_POSITION).produces(PREDICTED_DENSITY);
        let prediction = DensityPrediction::new(setup, Sequence::new("density").then_all(drifts).then(sum));
        let convergence = Convergence::new(self.tolerance, self.min_iterations, self.max_iterations)?;
        Solver {
            prediction,
            divergence_solve: None,
            convergence,
            momentum: self.momentum,
            clamp_negative: self.clamp_negative,
        }
        .install(setup)
    }
}

/// Where the predicted velocities take the particles of a set.
fn drift(set: Set) -> Map {
    Map::new("predict the position", |particle| {
        let [_, drift] = particle.read(FORECAST);
        let position = particle.read(LOCAL_POSITION.of(set))
            + particle.read(PREDICTED_VELOCITY.of(set)) * drift.narrow();
        particle.produce(PREDICTED_POSITION.of(set), position);
    })
}
