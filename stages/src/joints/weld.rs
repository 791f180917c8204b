//! A fixed joint.

use lahar_core::engine::{Constraint, Joint};
use lahar_core::prelude::*;
use lahar_core::registry::JointVariant;

parameters! {
    /// Holds a body in place, or fixes it to another solid.
    pub struct Weld {
        /// The name of the body.
        solid: String,
        /// The name of the solid at the other end. By default the world.
        to: Option<String> = None,
        /// A name by which a `JointForce` probe can find the joint.
        name: Option<String> = None,
    }
}

impl JointVariant for Weld {
    fn build(&self, _: Dimensions) -> Result<Joint, Problem> {
        Ok(Joint::new(self.name.clone(), self.solid.clone(), self.to.clone(), Constraint::Weld))
    }
}
