//! How a viscosity variant tells the viscosity laws whether a high viscosity limits the time step.

/// The [note](lahar_core::engine::Setup::note) in which a viscosity variant describes its stability.
#[derive(Default)]
#[non_exhaustive]
pub struct Stability {
    /// Whether the variant is stable at any viscosity and time step.
    pub is_unconditional: bool,
}
