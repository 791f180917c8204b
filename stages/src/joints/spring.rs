//! A linear spring and a damper in parallel: `F = stiffness · (l − length) + damping · dl/dt`.

use lahar_core::engine::{Constraint, Joint};
use lahar_core::prelude::*;
use lahar_core::registry::JointVariant;

parameters! {
    /// A spring between a point of a body and an anchor. It pushes as well as pulls.
    pub struct Spring {
        /// The name of the body.
        solid: String,
        /// Where it is tied to the body, m.
        at: Point,
        /// Where it is tied at the other end, m.
        anchor: Point,
        /// Its stiffness, N/m.
        stiffness: f64,
        /// The force that opposes each m/s of stretching, N s/m.
        damping: f64 = 0.0,
        /// Its relaxed length, m. By default it starts relaxed.
        length: Option<f64> = None,
        /// The name of the solid at the other end. By default the world.
        to: Option<String> = None,
        /// A name by which a `JointForce` probe can find the joint.
        name: Option<String> = None,
    }
}

impl JointVariant for Spring {
    fn build(&self, dimensions: Dimensions) -> Result<Joint, Problem> {
        let (at, anchor) = (dimensions.vector("at", self.at)?, dimensions.vector("anchor", self.anchor)?);
        let constraint = Constraint::Spring {
            at,
            anchor,
            length: require::not_negative("length", self.length.unwrap_or(at.distance(anchor)))?,
            stiffness: require::not_negative("stiffness", self.stiffness)?,
            damping: require::not_negative("damping", self.damping)?,
        };
        Ok(Joint::new(self.name.clone(), self.solid.clone(), self.to.clone(), constraint))
    }
}
