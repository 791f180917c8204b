//! Lahar's own recipe for waves, loads and slow flows.
//!
//! Under pressure, particles resist shear like a weak solid. A wide kernel and the gradient correction take most of that away. The
//! damping then acts only on what is not the flow: the Riemann term on impacts, and the acoustic damper on sound. Tensile control
//! and, in a full vessel, shifting keep voids from opening under suction.

use lahar_core::prelude::*;
use lahar_core::registry::Scheme;

parameters! {
    /// Lahar's best for waves, loads and slow flows, at several times the cost of the defaults.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Accurate {}
}

impl Scheme for Accurate {
    fn choices(&self) -> Vec<(&str, String)> {
        super::owned(&[
            ("kernel", "Wendland(support: 4)"),
            ("density", "Continuity(diffusion: Fourtakas)"),
            ("pressure", "Tait(exponent: 1, clamp_negative: false, force: Averaged)"),
            ("viscosity", "Riemann(alpha: 0.0004)"),
            ("boundary", "StaticParticles(slow_response: 0)"),
            ("time_step", "Cfl(factor: 1)"),
            ("stages", "AcousticDamper"),
            ("stages", "GradientCorrection"),
            ("stages", "TensileControl"),
            ("stages", "Shifting(strength: 0.5, only_if_full: true)"),
        ])
    }

    fn starts_hydrostatic(&self) -> bool {
        true
    }
}
