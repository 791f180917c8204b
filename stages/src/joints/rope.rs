//! A massless rope that does not stretch, and that the liquid does not feel.

use lahar_core::engine::{Constraint, Joint};
use lahar_core::prelude::*;
use lahar_core::problem::rounded;
use lahar_core::registry::JointVariant;

parameters! {
    /// Keeps a point of a body within a distance of an anchor, as a mooring line does.
    pub struct Rope {
        /// The name of the body.
        solid: String,
        /// Where it is tied to the body, m.
        at: Point,
        /// Where it is tied at the other end, m.
        anchor: Point,
        /// Its length, m. By default it starts taut.
        length: Option<f64> = None,
        /// The name of the solid at the other end. By default the world.
        to: Option<String> = None,
        /// A name by which a `JointForce` probe can find the joint.
        name: Option<String> = None,
    }
}

impl JointVariant for Rope {
    fn build(&self, dimensions: Dimensions) -> Result<Joint, Problem> {
        let (at, anchor) = (dimensions.vector("at", self.at)?, dimensions.vector("anchor", self.anchor)?);
        let length = require::positive("length", self.length.unwrap_or(at.distance(anchor)))?;
        if at.distance(anchor) > 1.01 * length {
            let problem = Problem::new(format!(
                "the rope's ends start {} m apart, which is more than its length",
                rounded(at.distance(anchor))
            ));
            return Err(problem.help("lengthen it, or leave `length` out").at("length"));
        }
        let constraint = Constraint::Rope { at, anchor, length };
        Ok(Joint::new(self.name.clone(), self.solid.clone(), self.to.clone(), constraint))
    }
}
