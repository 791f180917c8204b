//! A minimal set-up for the tests of stages.

use glam::DVec3;

use crate::geometry::Domain;
use crate::prelude::*;

/// The kernel `W = 1 − q`.
struct Cone;

impl Profile for Cone {
    fn support(&self) -> f64 {
        2.0
    }

    fn value<L: Lanes>(&self, q: L) -> L {
        -q + 1.0
    }

    fn gradient_factor<L: Lanes>(&self, q: L) -> L {
        q.splat(-1.0) / q
    }
}

/// A closed unit cube with one material, a spacing of 0.1 m and no stages.
pub(crate) fn unit_box() -> Setup {
    let mut physics =
        Physics::new(Domain::new(Bounds { min: DVec3::ZERO, max: DVec3::ONE }, Dimensions::Three), 0.1);
    physics.materials.push(Material::new("water", 1000.0, 0.0));
    Setup::new(physics, Kernel::new(Cone, 0.1, Dimensions::Three))
}
