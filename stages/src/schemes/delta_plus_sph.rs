//! Consistent δ⁺-SPH (Sun, Colagrossi, Marrone, Antuono & Zhang 2019).
//!
//! δ-SPH with Wendland's kernel at `h = 2Δ`; the material's viscosity plus artificial viscosity with `α = 0.01`;
//! shifting, with its terms in the continuity and momentum equations; and the tensile control of Sun et al. (2018).

use lahar_core::prelude::*;
use lahar_core::registry::Scheme;

parameters! {
    /// Consistent δ⁺-SPH as published by Sun et al. (2019).
    ///
    /// # Departures
    ///
    /// - The diffusion is recomputed in each substep, and the step is shorter.
    /// - Shifting and tensile control find the free surface by the moment matrix alone. Near both a wall and
    ///   the surface, shifting fades out.
    /// - The walls are Lahar's layers of particles with an extrapolated pressure, and a guard puts back a
    ///   particle that reaches one.
    pub struct DeltaPlusSph {}
}

impl Scheme for DeltaPlusSph {
    fn choices(&self) -> Vec<(&str, String)> {
        super::to_choices(&[
            ("kernel", "Wendland(support: 4)"),
            ("density", "Continuity(diffusion: Antuono, anchoring: 0)"),
            ("pressure", "Tait(exponent: 1, clamp_negative: false, force: Averaged)"),
            ("viscosity", "Riemann(limiter: 0, alpha: 0.01)"),
            ("boundary", "StaticParticles(absorption: 0)"),
            ("integrator", "RungeKutta4"),
            ("time_step", "Cfl(factor: 2)"),
            ("stages", "Shifting(strength: 0.5, along_surface: true, consistent: true, irregularity: 0)"),
            ("stages", "TensileControl"),
        ])
    }

    fn starts_hydrostatic(&self) -> bool {
        true
    }
}
