//! The union of several shapes.

use std::sync::Arc;

use glam::DVec3;

use super::{Axis, Bounds, BoxTree, Layers, Shape, WallSample};

/// The union of several shapes. A bounding volume hierarchy makes a query cost about as much as for a single shape.
pub struct ShapeUnion {
    parts: Vec<Arc<dyn Shape>>,
    tree: BoxTree,
    bounds: Bounds,
    /// The particles' spacing, m.
    spacing: f64,
}

impl ShapeUnion {
    /// The union of these shapes, in a scene with this spacing, m.
    pub fn new(parts: Vec<Arc<dyn Shape>>, spacing: f64) -> Self {
        let boxes = || parts.iter().map(|part| part.bounds());
        let bounds = boxes().reduce(|a, b| a.union(&b)).unwrap_or(Bounds::around(DVec3::ZERO));
        Self { tree: BoxTree::new(boxes()), bounds, parts, spacing }
    }

    /// The index of the part with the smallest signed distance from a point, and that distance, m, if it is below
    /// `limit`.
    pub fn nearest(&self, point: DVec3, limit: f64) -> Option<(usize, f64)> {
        self.tree.nearest(point, limit, |part, _| self.parts[part].distance_up_to(point, limit))
    }
}

impl Shape for ShapeUnion {
    fn distance(&self, point: DVec3) -> f64 {
        self.distance_up_to(point, f64::MAX)
    }

    fn distance_up_to(&self, point: DVec3, limit: f64) -> f64 {
        self.nearest(point, limit).map_or(limit, |(_, distance)| distance)
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn contact(&self, point: DVec3, range: f64, scale: f64) -> Option<(f64, DVec3)> {
        self.parts[self.nearest(point, range)?.0].contact(point, range, scale)
    }

    fn lattice_corner(&self, spacing: f64) -> DVec3 {
        self.parts.first().map_or(DVec3::ZERO, |part| part.lattice_corner(spacing))
    }

    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        self.parts.iter().flat_map(|part| part.flat_faces()).collect()
    }

    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        let mut near = Vec::new();
        self.tree.visit(&region.grown(self.spacing), |part| near.push(part));
        near.sort_unstable();
        for (earlier, &part) in near.iter().enumerate() {
            let first = samples.len();
            self.parts[part].sample_wall(layers, region, samples);
            // Where parts overlap, the earlier part's particles represent both, so this part's particles lose volume.
            for sample in &mut samples[first..] {
                let distances = near[..earlier]
                    .iter()
                    .map(|&other| self.parts[other].distance_up_to(sample.position, self.spacing));
                sample.volume *=
                    (0.5 + distances.fold(self.spacing, f64::min) / self.spacing).clamp(0.0, 1.0);
            }
        }
    }
}
