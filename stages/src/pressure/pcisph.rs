//! Predictive-corrective incompressible SPH (Solenthaler & Pajarola 2009).
//!
//! Forecast where the particles would go, sum the density `ρ*` there, and raise the pressure where
//! it is too high: `pᵢ ← max(0, pᵢ + δ (ρᵢ* − ρ₀))`. Repeat until the mean compression is small enough.
//!
//! `δ = 1/(2 Δt² Σⱼ|Vⱼ∇Wᵢⱼ|²)`, from a particle with a full lattice around it. A particle that is stiffer than that,
//! in a corner or beside a lighter material, takes its own smaller `δ`, or it would overshoot. Walls take part in the
//! forecast, and their pressure follows the liquid's in every pass.

use lahar_core::prelude::*;

use super::iteration::{Convergence, Lattice, Solver};
use super::trial::{FORECAST_DENSITY, FORECAST_VELOCITY, Trial};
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

const FORECAST_POSITION: Field<Vec3> = Field::new("forecast_position", "m").internal();

impl Variant for Pcisph {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.add(Lattice::new(setup).gain_stage(1.0));
        let drifts = setup.surroundings().into_iter().map(|set| Box::new(drift(set)) as Box<dyn Stage>);
        let sum = density::sum_stage(setup).at_positions(FORECAST_POSITION).produces(FORECAST_DENSITY);
        let trial = Trial::new(setup, drifts.chain([Box::new(sum) as Box<dyn Stage>]));
        let convergence = Convergence::new(self.tolerance, self.min_iterations, self.max_iterations)?;
        Solver {
            trial,
            opening: None,
            convergence,
            momentum: self.momentum,
            clamp_negative: self.clamp_negative,
        }
        .install(setup)
    }
}

/// Where the forecast velocities take the particles of a set.
fn drift(set: Set) -> Task {
    let (now, velocity, next) =
        (LOCAL_POSITION.of(set), FORECAST_VELOCITY.of(set), FORECAST_POSITION.of(set));
    Task::new(
        "forecast",
        Access::new().reads(FORECAST).reads(now).reads(velocity).produces(next),
        move |step| {
            let (mut next, drift) = (step.write(next), step.get(FORECAST).drift as f32);
            next.combine(&step.read(velocity), |_| move |_, velocity| drift * velocity);
            next.combine(&step.read(now), |_| |travel, now| now + travel);
        },
    )
}
