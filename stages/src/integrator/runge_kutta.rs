//! The classical Runge–Kutta method of fourth order (Kutta 1901), for the position, the velocity and an integrated
//! density.
//!
//! `y⁺ = y + Δt (k₁ + 2k₂ + 2k₃ + k₄)/6`, where `k₁` is the rate at `y`, `k₂` at `y + Δt k₁/2`, `k₃` at `y + Δt k₂/2`
//! and `k₄` at `y + Δt k₃`.
//!
//! It computes the forces four times in a step, and is stable for steps about twice as long as the other integrators'.

use lahar_core::prelude::*;

use super::Tableau;

parameters! {
    /// The classical Runge–Kutta method. Fourth order, at four times the cost of Leapfrog.
    ///
    /// # Departures
    ///
    /// - Shifting, the walls' guard, emitters and heat act between its substeps, and remain of first order.
    pub struct RungeKutta4 {}
}

const TABLEAU: Tableau =
    Tableau { ends: &[0.5, 0.5, 1.0, 1.0], weights: &[1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0] };

const ACCUMULATORS: [Field<Vec3>; 2] =
    [Field::new("mean_velocity", "m/s").internal(), Field::new("position_advance", "m").internal()];

impl Variant for RungeKutta4 {
    fn prepare(&self, setup: &mut Setup) {
        *setup.note() = Some(TABLEAU);
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.claim_order(4);
        TABLEAU.install(setup, |particle, [before, _]| TABLEAU.increment(particle, before, ACCUMULATORS))
    }
}
