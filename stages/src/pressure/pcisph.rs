//! Predictive-corrective incompressible SPH (Solenthaler & Pajarola 2009).
//!
//! Forecast where the particles would go, sum the density `ρ*` there, and raise the pressure where
//! it is too high: `pᵢ ← max(0, pᵢ + δ (ρᵢ* − ρ₀))`. Repeat until the mean compression is small enough.
//!
//! `δ = 1/(2 Δt² Σⱼ|Vⱼ∇Wᵢⱼ|²)`, from a particle with a full lattice around it. A particle that is stiffer than that,
//! in a corner or beside a lighter material, takes its own smaller `δ`, or it would overshoot. Walls take part in the
//! forecast, and their pressure follows the liquid's in every pass.

use lahar_core::prelude::*;

use super::lattice::Lattice;
use super::{
    DensityPrediction, Iteration, IterativeSolver, PREDICTED_DENSITY, PREDICTED_VELOCITY, Safeguards,
};
use crate::density;

parameters! {
    /// Iterates on the pressure until the density, summed anew at forecast positions, is right.
    ///
    /// # Departures
    ///
    /// - It starts from half the last pressure (`warm_start: 0` turns that off).
    /// - Its tolerance is for the mean compression (`greatest_error: true` gives the paper's).
    /// - It repeats a share of each correction (`momentum: 0` turns that off).
    /// - It aims below its tolerance, spreads a large correction over several steps, halves a step that is too
    ///   long, and bounds each particle's correction (`safeguards`).
    /// - Its relaxation of a half is lowered for a wide kernel, where it would diverge.
    pub struct Pcisph {
        /// The mean compression at which to stop, as a fraction.
        tolerance: f64 = 0.001,
        /// Whether the tolerance is for the most compressed particle, and not for the mean.
        greatest_error: bool = false,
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

const PREDICTED_POSITION: Field<Vec3> = Field::new("forecast_position", "m").internal();

impl Variant for Pcisph {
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
        let (greatest_error, safeguards) = (self.greatest_error, self.safeguards.clone());
        Iteration { clamp_negative, greatest_error, safeguards, ..iteration }.install(self, setup)
    }
}

impl IterativeSolver for Pcisph {
    fn prediction(&self, setup: &mut Setup) -> DensityPrediction {
        let most = if self.safeguards.bounded_diagonal { f64::INFINITY } else { 1.0 };
        setup.add(Lattice::new(setup).inverse_stage(1.0..=most));
        let drifts = setup.surroundings().into_iter().map(drift);
        let sum = density::sum_stage(setup).at_positions(PREDICTED_POSITION).produces(PREDICTED_DENSITY);
        DensityPrediction::new(setup, Sequence::new("density").then_all(drifts).then(sum))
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
