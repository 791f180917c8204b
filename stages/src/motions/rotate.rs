//! Rotation about a fixed axis.

use std::path::Path;
use std::sync::Arc;

use lahar_core::geometry::{Direction, Motion};
use lahar_core::glam::{DAffine3, DQuat};
use lahar_core::prelude::*;
use lahar_core::registry::MotionVariant;

parameters! {
    /// A steady rotation about an axis, anticlockwise when seen from the axis's tip.
    pub struct Rotate {
        /// A point on the axis, m.
        centre: Point,
        /// The direction of the axis: X, Y, Z or three components. A two-dimensional scene rotates about Z.
        axis: Direction = Direction(DVec3::Z),
        /// The angular speed, °/s.
        degrees_per_second: f64,
    }
}

impl MotionVariant for Rotate {
    fn build(&self, dimensions: Dimensions, _: &Path) -> Result<Arc<dyn Motion>, Problem> {
        let rate = require::finite("degrees_per_second", self.degrees_per_second)?.to_radians();
        Ok(Arc::new(Rotation { rotation_axis: RotationAxis::new(self.centre, self.axis, dimensions)?, rate }))
    }
}

struct Rotation {
    rotation_axis: RotationAxis,
    /// The angular speed, rad/s.
    rate: f64,
}

impl Motion for Rotation {
    fn pose(&self, time: f64) -> DAffine3 {
        self.rotation_axis.rotation(self.rate * time)
    }

    fn top_speed(&self, bounds: &Bounds) -> f64 {
        self.rate.abs() * self.rotation_axis.max_radius(bounds)
    }
}

/// The line about which a body rotates.
pub(super) struct RotationAxis {
    centre: DVec3,
    axis: DVec3,
}

impl RotationAxis {
    pub fn new(centre: Point, axis: Direction, dimensions: Dimensions) -> Result<Self, Problem> {
        let error = |message| Problem::new(message).help("write X, Y, Z, or three components").at("axis");
        let axis = axis.0.try_normalize().ok_or_else(|| error("the axis has no direction"))?;
        if dimensions == Dimensions::Two && axis.with_z(0.0) != DVec3::ZERO {
            return Err(error("a flat scene can turn only about Z"));
        }
        Ok(Self { centre: dimensions.vector("centre", centre)?, axis })
    }

    pub fn rotation(&self, radians: f64) -> DAffine3 {
        let (sine, cosine) = libm::sincos(0.5 * radians);
        let rotation = DQuat::from_vec4((self.axis * sine).extend(cosine));
        DAffine3::from_rotation_translation(rotation, self.centre - rotation * self.centre)
    }

    /// The maximum distance from the axis to a corner of the box, m.
    pub fn max_radius(&self, bounds: &Bounds) -> f64 {
        let corner = |bits: usize| {
            DVec3::from([0, 1, 2].map(|a| if bits >> a & 1 == 0 { bounds.min[a] } else { bounds.max[a] }))
        };
        (0..8)
            .map(|bits| (corner(bits) - self.centre).reject_from_normalized(self.axis).length())
            .fold(0.0, f64::max)
    }
}
