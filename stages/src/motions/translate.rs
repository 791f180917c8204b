//! Motions without rotation.

use std::f64::consts::TAU;
use std::path::Path;
use std::sync::Arc;

use lahar_core::geometry::Motion;
use lahar_core::glam::DAffine3;
use lahar_core::prelude::*;
use lahar_core::registry::MotionVariant;

parameters! {
    /// A steady motion in a straight line.
    pub struct Move {
        /// The velocity, m/s.
        velocity: Point,
    }
}

impl MotionVariant for Move {
    fn build(&self, dimensions: Dimensions, _: &Path) -> Result<Arc<dyn Motion>, Problem> {
        dimensions.vector("velocity", self.velocity)?;
        Ok(Arc::new(self.clone()))
    }
}

impl Motion for Move {
    fn pose(&self, time: f64) -> DAffine3 {
        DAffine3::from_translation(self.velocity.value() * time)
    }

    fn top_speed(&self, _: &Bounds) -> f64 {
        self.velocity.value().length()
    }
}

parameters! {
    /// A sinusoidal oscillation about the rest position.
    pub struct Oscillate {
        /// The maximum displacement, m.
        amplitude: Point,
        /// The time of one cycle, s.
        period: f64,
    }
}

impl MotionVariant for Oscillate {
    fn build(&self, dimensions: Dimensions, _: &Path) -> Result<Arc<dyn Motion>, Problem> {
        dimensions.vector("amplitude", self.amplitude)?;
        require::positive("period", self.period)?;
        Ok(Arc::new(self.clone()))
    }
}

impl Motion for Oscillate {
    fn pose(&self, time: f64) -> DAffine3 {
        DAffine3::from_translation(self.amplitude.value() * libm::sin(TAU * time / self.period))
    }

    fn top_speed(&self, _: &Bounds) -> f64 {
        self.amplitude.value().length() * TAU / self.period
    }
}

parameters! {
    /// The surface slides while the body stays in place, like a conveyor belt.
    pub struct Slide {
        /// The surface's velocity, m/s. Each face takes the tangential component.
        velocity: Point,
    }
}

impl MotionVariant for Slide {
    fn build(&self, dimensions: Dimensions, _: &Path) -> Result<Arc<dyn Motion>, Problem> {
        dimensions.vector("velocity", self.velocity)?;
        Ok(Arc::new(self.clone()))
    }
}

impl Motion for Slide {
    fn pose(&self, _: f64) -> DAffine3 {
        DAffine3::IDENTITY
    }

    fn top_speed(&self, _: &Bounds) -> f64 {
        self.velocity.value().length()
    }

    fn belt(&self) -> Option<DVec3> {
        Some(self.velocity.value())
    }
}
