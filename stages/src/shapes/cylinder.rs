//! A cylinder with flat ends, along any direction.

use std::sync::Arc;

use lahar_core::geometry::{Face, Layers, WallSample};
use lahar_core::glam::DVec2;
use lahar_core::prelude::*;

parameters! {
    /// A cylinder with flat ends; a tilted rectangle in two dimensions.
    pub struct Cylinder {
        /// The centre of one end, m.
        from: Point,
        /// The centre of the other end, m.
        to: Point,
        /// The radius, m.
        radius: f64,
    }
}

impl ShapeVariant for Cylinder {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let dimensions = context.dimensions;
        let (from, to) = (dimensions.vector("from", self.from)?, dimensions.vector("to", self.to)?);
        let no_length =
            || Problem::new("the cylinder has no length").help("make `to` differ from `from`").at("to");
        Ok(Arc::new(CylinderShape {
            centre: 0.5 * (from + to),
            axis: (to - from).try_normalize().ok_or_else(no_length)?,
            half_length: 0.5 * from.distance(to),
            radius: require::positive("radius", self.radius)?,
            mask: dimensions.mask(),
        }))
    }
}

struct CylinderShape {
    centre: DVec3,
    axis: DVec3,
    half_length: f64,
    radius: f64,
    mask: DVec3,
}

impl Shape for CylinderShape {
    fn distance(&self, point: DVec3) -> f64 {
        let offset = (point - self.centre) * self.mask;
        let along = offset.dot(self.axis);
        let beyond =
            DVec2::new((offset - along * self.axis).length() - self.radius, along.abs() - self.half_length);
        beyond.max(DVec2::ZERO).length() + beyond.max_element().min(0.0)
    }

    fn bounds(&self) -> Bounds {
        let rim = (1.0 - self.axis * self.axis).max(DVec3::ZERO).map(f64::sqrt);
        let half = (self.half_length * self.axis.abs() + self.radius * rim) * self.mask;
        Bounds { min: self.centre - half, max: self.centre + half }
    }

    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        // In two dimensions the cylinder's sides are flat too.
        let is_aligned = self.axis.abs().max_element() == 1.0;
        let is_flat =
            |face: &Face| is_aligned && (self.mask.z == 0.0 || self.axis[face.axis().index()] != 0.0);
        Face::ALL.into_iter().filter(is_flat).map(|face| (face.axis(), self.bounds().face(face))).collect()
    }

    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        layers.beneath_edges(self, region, samples);
    }
}
