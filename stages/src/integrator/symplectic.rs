//! The symplectic position Verlet step of DualSPHysics (Leimkuhler et al. 1996; Domínguez et al. 2022).
//!
//! Euler's method predicts `x`, `v` and `ρ` at the half step, and the forces are computed there. Then `v⁺ = v + Δt a½`,
//! `x⁺ = x + Δt (v + v⁺)/2` and `ρ⁺ = ρ + Δt (dρ/dt)½`.
//!
//! It computes the forces twice in a step, and is of second order for viscosity and `Continuity` too.

use lahar_core::prelude::*;

use super::Tableau;

parameters! {
    /// The predictor-corrector of DualSPHysics. Second order for every force, at twice the cost of Leapfrog.
    ///
    /// # Departures
    ///
    /// - The density is corrected by its rate at the half step, which agrees with the paper's ratio to second
    ///   order.
    pub struct Symplectic {}
}

const TABLEAU: Tableau = Tableau { ends: &[0.5, 1.0], weights: &[0.0, 1.0] };

impl Variant for Symplectic {
    fn prepare(&self, setup: &mut Setup) {
        *setup.note() = Some(TABLEAU);
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.claim_order(2);
        TABLEAU.install(setup, |particle, [before, after]| {
            let is_first = particle.read(SUBSTEP)[0].equals(0.0);
            is_first.select(before, after) * particle.step_length().narrow()
        })
    }
}
