//! Joints, which tie a free body to the world or to another solid.

use glam::{DAffine3, DVec3};

/// What a joint allows. Points and axes are in the scene's coordinates at the start, and lengths are in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constraint {
    /// Rotation about one line.
    Hinge {
        /// A point of the line.
        at: DVec3,
        /// The line's unit direction.
        axis: DVec3,
        /// The torque that opposes each rad/s of rotation, N m s.
        damping: f64,
    },
    /// Translation along one direction.
    Slider {
        /// The unit direction.
        axis: DVec3,
    },
    /// No relative motion.
    Weld,
    /// Any motion that keeps two points within a distance of each other.
    Rope {
        /// The point of the body.
        at: DVec3,
        /// The point of the world, or of the other solid.
        anchor: DVec3,
        /// The greatest distance.
        length: f64,
    },
    /// Any motion, against a linear spring and a damper between two points.
    Spring {
        /// The point of the body.
        at: DVec3,
        /// The point of the world, or of the other solid.
        anchor: DVec3,
        /// The distance at which the spring is relaxed.
        length: f64,
        /// The stiffness, N/m.
        stiffness: f64,
        /// The force that opposes each m/s of stretching, N s/m.
        damping: f64,
    },
}

impl Constraint {
    /// Whether it is a hinge, a slider or a weld.
    pub fn is_rigid(&self) -> bool {
        matches!(self, Self::Hinge { .. } | Self::Slider { .. } | Self::Weld)
    }
}

/// A joint between a free body and the world, or another solid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Joint {
    /// Its name in the scene, if it has one.
    pub name: Option<String>,
    /// The name of the body.
    pub solid: String,
    /// The name of the other solid, or `None` for the world.
    pub to: Option<String>,
    /// What it allows.
    pub constraint: Constraint,
    /// The pose that the other solid had at the start.
    #[doc(hidden)]
    pub start_of_other: DAffine3,
}

impl Joint {
    /// A joint with these fields.
    pub fn new(name: Option<String>, solid: String, to: Option<String>, constraint: Constraint) -> Self {
        Self { name, solid, to, constraint, start_of_other: DAffine3::IDENTITY }
    }
}
