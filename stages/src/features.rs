//! The features that a scene brings by what it contains, and not by naming a variant.
//!
//! Each feature looks at the scene's physics, and adds no stages to a scene that has no use for it.

use lahar_core::prelude::*;

use crate::{bodies, emitters, environment, faces, heat, waves};

/// When a feature is installed, which decides what it can learn from the variants and they from it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Moment {
    /// Before the boundaries. Particles that the feature offers as walls are then among every variant's neighbours.
    BeforeBoundaries,
    /// After the boundaries, and before the variants that compute forces.
    BeforeForces,
    /// After the forces, and before the integrator and the time step, which then respect the feature's step limits.
    AfterForces,
}

type Install = fn(&mut Setup) -> Result<(), Problem>;

const FEATURES: [(Moment, Install); 8] = [
    (Moment::BeforeBoundaries, waves::install),
    (Moment::BeforeBoundaries, bodies::prepare),
    (Moment::BeforeBoundaries, emitters::install),
    (Moment::BeforeBoundaries, faces::prepare),
    (Moment::BeforeForces, environment::install),
    (Moment::AfterForces, faces::install),
    (Moment::AfterForces, heat::install),
    (Moment::AfterForces, bodies::install),
];

/// Installs the features of one moment.
pub(crate) fn install(moment: Moment, setup: &mut Setup) -> Result<(), Problem> {
    FEATURES.iter().filter(|(own, _)| *own == moment).try_for_each(|(_, install)| install(setup))
}
