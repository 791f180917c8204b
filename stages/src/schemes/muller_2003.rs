//! Particle-based fluids for interactive applications (Müller, Charypar & Gross 2003).
//!
//! Three kernels, for the density, the pressure and the viscosity; summed density; `p = k (ρ − ρ₀)`; the mean of two
//! pressures in the force; leapfrog steps; and walls that put a particle back and reflect its velocity.

use lahar_core::prelude::*;
use lahar_core::registry::Scheme;

parameters! {
    /// The real-time method as published by Müller, Charypar and Gross (2003).
    ///
    /// # Departures
    ///
    /// - Negative pressure is clamped to zero. At a stiffness that supports water, the free surface would otherwise
    ///   explode.
    /// - The force lacks the paper's further factor of ½, which only halves the stiffness.
    /// - The scene must supply any surface tension, and the paper's high viscosity, without which the method gains
    ///   energy.
    pub struct Muller2003 {}
}

impl Scheme for Muller2003 {
    fn choices(&self) -> Vec<(&str, String)> {
        super::to_choices(&[
            ("kernel", "Muller"),
            ("density", "Summation"),
            ("pressure", "IdealGas(force: Averaged)"),
            ("viscosity", "Muller"),
            ("boundary", "Clamp(restitution: 1)"),
            ("integrator", "Leapfrog"),
        ])
    }
}
