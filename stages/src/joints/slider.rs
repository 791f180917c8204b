//! A prismatic joint, without friction.

use lahar_core::engine::{Constraint, Joint};
use lahar_core::geometry::Direction;
use lahar_core::prelude::*;
use lahar_core::registry::JointVariant;

parameters! {
    /// Lets a body move along one direction without turning, as a heaving buoy does.
    pub struct Slider {
        /// The name of the body.
        solid: String,
        /// The direction: X, Y, Z, or a vector.
        axis: Direction,
        /// The name of the solid at the other end. By default the world.
        to: Option<String> = None,
        /// A name by which a `JointForce` probe can find the joint.
        name: Option<String> = None,
    }
}

impl JointVariant for Slider {
    fn build(&self, dimensions: Dimensions) -> Result<Joint, Problem> {
        let axis = super::unit_axis(self.axis)?;
        if dimensions == Dimensions::Two && axis.z != 0.0 {
            return Err(Problem::new("a scene of two dimensions has no z axis")
                .help("use X or Y")
                .at("axis"));
        }
        let constraint = Constraint::Slider { axis };
        Ok(Joint::new(self.name.clone(), self.solid.clone(), self.to.clone(), constraint))
    }
}
