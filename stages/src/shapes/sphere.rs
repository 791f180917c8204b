//! A sphere.

use std::sync::Arc;

use lahar_core::prelude::*;

parameters! {
    /// A ball; a disc in two dimensions.
    pub struct Sphere {
        /// The centre, m.
        centre: Point,
        /// The radius, m.
        radius: f64,
    }
}

impl ShapeVariant for Sphere {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let dimensions = context.dimensions;
        let (centre, radius) =
            (dimensions.vector("centre", self.centre)?, require::positive("radius", self.radius)?);
        Ok(Arc::new(Ball { centre, radius, mask: dimensions.mask() }))
    }
}

struct Ball {
    centre: DVec3,
    radius: f64,
    mask: DVec3,
}

impl Shape for Ball {
    fn distance(&self, point: DVec3) -> f64 {
        ((point - self.centre) * self.mask).length() - self.radius
    }

    fn bounds(&self) -> Bounds {
        Bounds { min: self.centre - self.radius * self.mask, max: self.centre + self.radius * self.mask }
    }
}
