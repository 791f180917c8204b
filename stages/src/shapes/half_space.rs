//! The half-space on one side of a plane.

use std::sync::Arc;

use lahar_core::prelude::*;

parameters! {
    /// The half-space behind a plane, such as a beach or a slope.
    pub struct HalfSpace {
        /// A point on the plane, m.
        point: Point,
        /// The direction out of the shape, of any length.
        normal: Point,
    }
}

impl ShapeVariant for HalfSpace {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let (dimensions, mask) = (context.dimensions, context.dimensions.mask());
        let (point, normal) =
            (dimensions.vector("point", self.point)?, dimensions.vector("normal", self.normal)?);
        let zero =
            || Problem::new("the normal has no direction").help("as in (0, 1, 0) for a floor").at("normal");
        let normal = normal.try_normalize().ok_or_else(zero)?;
        // The bounds end where no liquid can reach, even if the shape moves by the size of the domain.
        let extent =
            context.domain.map_or(Bounds::around(point).grown(1e5 * context.spacing), |domain| domain.bounds);
        let extent = extent.grown(extent.size().length());
        let mut bounds = Bounds { min: extent.min * mask, max: extent.max * mask };
        let face = Axis::ALL.into_iter().find(|axis| normal[axis.index()].abs() == 1.0);
        if let Some(a) = face.map(Axis::index) {
            let level = point[a].clamp(bounds.min[a], bounds.max[a]);
            *(if normal[a] > 0.0 { &mut bounds.max[a] } else { &mut bounds.min[a] }) = level;
        }
        Ok(Arc::new(Plane { point, normal, bounds, face }))
    }
}

struct Plane {
    point: DVec3,
    normal: DVec3,
    bounds: Bounds,
    /// The axis that the plane is perpendicular to, if there is one.
    face: Option<Axis>,
}

impl Shape for Plane {
    fn distance(&self, point: DVec3) -> f64 {
        (point - self.point).dot(self.normal)
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn normal(&self, _: DVec3, _: f64) -> DVec3 {
        self.normal
    }

    fn lattice_corner(&self, _: f64) -> DVec3 {
        self.point
    }

    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        self.face.into_iter().map(|axis| (axis, self.point[axis.index()])).collect()
    }
}
