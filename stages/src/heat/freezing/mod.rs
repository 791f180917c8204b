//! Freezing and melting.
//!
//! `phase_change` is the stage that a scene lists. `melting_range` gives the solid fraction and the latent heat, which
//! the enthalpy uses. `anchoring` turns frozen particles that touch the ground into walls, and releases them when they
//! melt.

mod anchoring;
pub(super) mod melting_range;
pub(super) mod phase_change;
