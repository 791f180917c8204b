//! Layers of wall particles in a wall so thin that the layers of its two sides meet.

use glam::DVec3;

use super::{Shape, WallSample};

/// Two normals whose dot product is below this belong to opposite sides of a wall, rather than to a corner.
pub(super) const OPPOSITE_SIDES_COSINE: f64 = -0.5;

/// In a wall at least this thick, in spacings, each particle belongs to one side and so has a normal.
pub(super) const MIN_TWO_SIDED_THICKNESS: f64 = 1.75;

/// A short segment of a lattice line that passes through a shape.
pub(super) struct Segment {
    pub ends: [DVec3; 2],
    /// How far each end is beneath the surface, m.
    pub depths: [f64; 2],
}

/// Up to two points on a segment, each with the surface normal there.
pub(super) type Crossings = [Option<(DVec3, DVec3)>; 2];

/// How much the depth at the middle of a curved wall may be underestimated, in spacings.
const DEPTH_TOLERANCE: f64 = 0.05;

impl Segment {
    /// Whether any point of the segment can be at `depth`, m.
    pub fn may_cross(&self, depth: f64, spacing: f64) -> bool {
        let ([start, end], [from, to]) = (self.ends, self.depths);
        from.min(to) < depth && from + to + start.distance(end) >= 2.0 * (depth - DEPTH_TOLERANCE * spacing)
    }

    /// The points where the segment is at `depth`, m, given the normals at its ends. A segment that crosses the middle
    /// of a thin wall may have two.
    pub fn crossings<S: Shape + ?Sized>(
        &self,
        shape: &S,
        normals: [DVec3; 2],
        depth: f64,
        spacing: f64,
    ) -> Crossings {
        let ([start, end], [from, to]) = (self.ends, self.depths);
        let (length, tolerance) = (start.distance(end), DEPTH_TOLERANCE * spacing);
        let along = (end - start) / length;
        let (rise, fall) = (-normals[0].dot(along), normals[1].dot(along));
        if normals[0].dot(normals[1]) > OPPOSITE_SIDES_COSINE || rise <= 0.0 || fall <= 0.0 {
            let position =
                ((from < depth) != (to < depth)).then(|| start.lerp(end, (depth - from) / (to - from)));
            return [position.map(|position| (position, shape.normal(position, spacing))), None];
        }
        // The segment crosses the wall's middle: the depth rises to a peak there, and falls again.
        let peak = ((to - from + fall * length) / (rise + fall)).clamp(0.0, length);
        let is_reached = from + rise * peak > depth - tolerance || from.max(to) >= depth;
        [
            (is_reached && from < depth)
                .then(|| (start + along * ((depth - from) / rise).min(peak), normals[0])),
            (is_reached && to < depth)
                .then(|| (end - along * ((depth - to) / fall).min(length - peak), normals[1])),
        ]
    }
}

impl WallSample {
    /// Removes from a sample at `depth`, m, the part of its volume that lies beyond the middle of the wall.
    pub(super) fn trimmed_at_mid_plane<S: Shape + ?Sized>(
        mut self,
        shape: &S,
        depth: f64,
        spacing: f64,
    ) -> Self {
        let probe = self.position - 0.5 * spacing * self.normal;
        // The depth of the wall's middle is the mean of the probe's depth in a thick wall and its actual depth.
        let middle = 0.5 * (depth + 0.5 * spacing - shape.distance(probe));
        if middle < depth + 0.499 * spacing
            && shape.normal(probe, spacing).dot(self.normal) < OPPOSITE_SIDES_COSINE
        {
            self.volume *= (0.5 + (middle - depth) / spacing).max(0.5);
            if 2.0 * middle < MIN_TWO_SIDED_THICKNESS * spacing {
                self.normal = DVec3::ZERO;
            }
        }
        self
    }
}
