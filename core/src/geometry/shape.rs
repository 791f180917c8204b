//! A region of space, for fluids and solids alike.

use glam::DVec3;

use super::{Axis, Bounds, Ground, Layers, Triangle, VoxelGround, WallSample};

/// A region given by its signed distance.
pub trait Shape: Send + Sync {
    /// The signed distance from the surface, m, negative inside. Far from the surface it may underestimate the true
    /// distance, but it must never overestimate it. In two dimensions it does not depend on z.
    fn distance(&self, point: DVec3) -> f64;

    /// The signed distance, clamped between `-limit` and `limit`, m. For terrain and meshes, a smaller limit makes the
    /// query faster.
    fn distance_up_to(&self, point: DVec3, limit: f64) -> f64 {
        self.distance(point).clamp(-limit, limit)
    }

    /// A box that contains the whole shape.
    fn bounds(&self) -> Bounds;

    /// The outward unit normal. `scale` is a length below which detail does not matter, m.
    fn normal(&self, point: DVec3, scale: f64) -> DVec3 {
        let rise = |axis: DVec3| {
            self.distance(point + axis * (1e-3 * scale)) - self.distance(point - axis * (1e-3 * scale))
        };
        DVec3::from(DVec3::AXES.map(rise)).normalize_or(DVec3::Y)
    }

    /// The signed distance, m, and the [normal](Self::normal), if the point is inside or less than `range` outside. A
    /// shape that searches for its nearest point can override this to find both in one search.
    fn contact(&self, point: DVec3, range: f64, scale: f64) -> Option<(f64, DVec3)> {
        let distance = self.distance_up_to(point, range);
        (distance < range).then(|| (distance, self.normal(point, scale)))
    }

    /// A corner of the particle lattice that fills the shape best. By default the lattice is centred on the shape.
    fn lattice_corner(&self, spacing: f64) -> DVec3 {
        let bounds = self.bounds();
        bounds.centre() - 0.5 * spacing * (bounds.size() / spacing).round()
    }

    /// The shape's axis-aligned flat faces, each as its normal axis and its coordinate, m. The liquid's lattice is
    /// stretched to meet them.
    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        Vec::new()
    }

    /// Adds the wall particles that lie in `region`, in layers beneath the surface. Across adjoining regions, each
    /// particle must be added exactly once.
    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        layers.beneath(self, region, samples);
    }

    /// The shape as terrain, or `None` if it is not terrain.
    fn ground(&self) -> Option<&dyn Ground> {
        None
    }

    /// The shape as ground that can be dug, or `None`. No other kind of shape changes during a run. For such ground,
    /// [`ground`](Self::ground) returns the original terrain, without any strokes.
    fn voxels(&self) -> Option<&VoxelGround> {
        None
    }

    /// The surface as triangles for drawing, if the shape is made of no more than `max_triangles` of them.
    fn facets(&self, _max_triangles: usize) -> Option<Vec<Triangle>> {
        None
    }
}
