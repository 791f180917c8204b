//! An axis-aligned box.

use std::sync::Arc;

use lahar_core::geometry::{Face, Layers, WallSample};
use lahar_core::prelude::*;

parameters! {
    /// A box along the axes; a rectangle in two dimensions.
    pub struct Box {
        /// The lowest corner, m.
        min: Point,
        /// The highest corner, m.
        max: Point,
    }
}

impl ShapeVariant for Box {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let dimensions = context.dimensions;
        let bounds = Bounds::from_corners(self.min, self.max, dimensions)?;
        let mut prism = bounds;
        if dimensions == Dimensions::Two {
            (prism.min.z, prism.max.z) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        Ok(Arc::new(Cuboid { bounds, prism }))
    }
}

struct Cuboid {
    bounds: Bounds,
    /// The same box, but infinite along z in a two-dimensional scene.
    prism: Bounds,
}

impl Shape for Cuboid {
    fn distance(&self, point: DVec3) -> f64 {
        self.prism.distance(point)
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn lattice_corner(&self, _: f64) -> DVec3 {
        self.bounds.min
    }

    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        Face::ALL.into_iter().map(|face| (face.axis(), self.prism.face(face))).collect()
    }

    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        layers.inside(&self.bounds, self, region, samples);
    }
}
