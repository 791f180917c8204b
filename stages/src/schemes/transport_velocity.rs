//! The transport-velocity formulation (Adami, Hu & Adams 2013).
//!
//! The quintic spline at `h = Δ`; summed density; a linear equation of state that allows negative pressure; the
//! material's viscosity alone; and kick-drift-kick steps of `0.25 h/(c + |v|)`, drifting at the transport velocity.

use lahar_core::prelude::*;
use lahar_core::registry::Scheme;

parameters! {
    /// The transport-velocity method as published by Adami et al. (2013). Only for flows with no free surface.
    ///
    /// # Departures
    ///
    /// - Pressure and viscosity are summed in Monaghan's and Morris's forms, which differ from the paper's by
    ///   terms of the order of the compression.
    /// - The particles start from a lattice, where the paper relaxes them first. Give the scene some `jitter`.
    /// - A guard puts back a particle that reaches a wall.
    pub struct TransportVelocity {}
}

impl Scheme for TransportVelocity {
    fn choices(&self) -> Vec<(&str, String)> {
        super::to_choices(&[
            ("kernel", "QuinticSpline"),
            ("density", "Summation"),
            ("pressure", "Tait(exponent: 1, clamp_negative: false)"),
            ("viscosity", "Morris"),
            ("boundary", "StaticParticles(absorption: 0, clamp_negative: false)"),
            ("time_step", "Cfl(factor: 0.25)"),
            ("stages", "Transport"),
        ])
    }
}
