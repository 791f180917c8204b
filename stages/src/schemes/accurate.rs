//! Lahar's own combination of methods for waves, loads on solids and slow flows.
//!
//! Under pressure, SPH particles resist shear like a weak solid. A wide kernel and the gradient correction remove most
//! of that resistance. The damping hardly affects the flow itself: the Riemann term acts on impacts, and the acoustic
//! damper on sound. Tensile control and, in a full domain, shifting keep voids from opening under negative pressure.

use lahar_core::prelude::*;
use lahar_core::registry::Scheme;

parameters! {
    /// Lahar's most accurate scheme for waves, loads and slow flows, at several times the cost of the defaults.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Accurate {}
}

impl Scheme for Accurate {
    fn choices(&self) -> Vec<(&str, String)> {
        super::to_choices(&[
            ("kernel", "Wendland(support: 4)"),
            ("density", "Continuity(diffusion: Fourtakas, diffusion_under_waves: Antuono)"),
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
