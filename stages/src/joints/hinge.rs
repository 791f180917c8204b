//! A revolute joint, with viscous damping: `τ = −damping · ω`.

use lahar_core::engine::{Constraint, Joint};
use lahar_core::geometry::Direction;
use lahar_core::prelude::*;
use lahar_core::registry::JointVariant;

parameters! {
    /// Lets a body turn about one line, as a flap or a wheel does.
    pub struct Hinge {
        /// The name of the body.
        solid: String,
        /// A point of the line, m.
        at: Point,
        /// The direction of the line: X, Y, Z, or three components. In two dimensions it is Z.
        axis: Direction = Axis::Z.into(),
        /// The torque that opposes each rad/s of rotation, N m s.
        damping: f64 = 0.0,
        /// The name of the solid at the other end. By default the world.
        to: Option<String> = None,
        /// A name by which a `JointForce` probe can find the joint.
        name: Option<String> = None,
    }
}

impl JointVariant for Hinge {
    fn build(&self, dimensions: Dimensions) -> Result<Joint, Problem> {
        let (at, axis) = (dimensions.vector("at", self.at)?, super::unit_axis(self.axis)?);
        if dimensions == Dimensions::Two && axis.z.abs() != 1.0 {
            return Err(Problem::new("in two dimensions a body can turn only about z")
                .help("write Z")
                .at("axis"));
        }
        let constraint =
            Constraint::Hinge { at, axis, damping: require::not_negative("damping", self.damping)? };
        Ok(Joint::new(self.name.clone(), self.solid.clone(), self.to.clone(), constraint))
    }
}
