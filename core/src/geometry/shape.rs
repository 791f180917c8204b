//! A region of space, for fluids and solids alike.

use glam::DVec3;

use super::{Axis, Bounds, Ground, Layers, Triangle, VoxelGround, WallSample};

/// A region given by its signed distance.
pub trait Shape: Send + Sync {
    /// The distance from the surface, m, negative inside. It may fall short of the true distance far
    /// from the surface, but never exceed it. In a flat scene it does not depend on z.
    fn distance(&self, point: DVec3) -> f64;

    /// The distance, held between `-limit` and `limit`, m. Terrain and meshes find that the sooner, the smaller
    /// the limit is.
    fn distance_up_to(&self, point: DVec3, limit: f64) -> f64 {
        self.distance(point).clamp(-limit, limit)
    }

    /// A box that holds it all.
    fn bounds(&self) -> Bounds;

    /// The direction out of the shape. `scale` is a length below which detail does not matter, m.
    fn normal(&self, point: DVec3, scale: f64) -> DVec3 {
        let rise = |axis: DVec3| {
            self.distance(point + axis * (1e-3 * scale)) - self.distance(point - axis * (1e-3 * scale))
        };
        DVec3::from(DVec3::AXES.map(rise)).normalize_or(DVec3::Y)
    }

    /// The distance, m, and the [normal](Self::normal), if the point is less than `range` outside. A shape that searches for
    /// its nearest point finds both in one search.
    fn contact(&self, point: DVec3, range: f64, scale: f64) -> Option<(f64, DVec3)> {
        let distance = self.distance_up_to(point, range);
        (distance < range).then(|| (distance, self.normal(point, scale)))
    }

    /// A corner of the lattice cells that fill it best. By default they are centred on it.
    fn lattice_corner(&self, spacing: f64) -> DVec3 {
        let bounds = self.bounds();
        bounds.centre() - 0.5 * spacing * (bounds.size() / spacing).round()
    }

    /// Its flat faces that lie across an axis, each with its coordinate, m. Liquid's lattice is stretched to meet them.
    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        Vec::new()
    }

    /// Adds the wall particles that belong to `region`, in layers beneath the surface. Adjoining regions
    /// together give each particle once.
    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        layers.beneath(self, region, samples);
    }

    /// The shape as terrain, if it is that.
    fn ground(&self) -> Option<&dyn Ground> {
        None
    }

    /// The shape as ground that can be dug, if it is that. No other shape ever changes. Its
    /// [`ground`](Self::ground) is the terrain that it was made from, without any stroke.
    fn voxels(&self) -> Option<&VoxelGround> {
        None
    }

    /// Its surface for drawing, if it is made of no more than `most` triangles.
    fn facets(&self, _most: usize) -> Option<Vec<Triangle>> {
        None
    }
}
