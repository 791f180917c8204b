//! Layers of wall particles where a wall is so thin that those of its two sides meet.

use glam::DVec3;

use super::{Shape, WallSample};

/// Normals whose product is below this belong to the two sides of a wall, and not to a corner.
pub(super) const OPPOSED: f64 = -0.5;

/// The thickness, in spacings, from which a wall's particles each belong to one side, and so have a normal.
pub(super) const SIDED: f64 = 1.75;

/// A short piece of a line through a shape.
pub(super) struct Stretch {
    pub ends: [DVec3; 2],
    /// How far each end is beneath the surface, m.
    pub depths: [f64; 2],
}

/// Places on a stretch, each with the normal there.
pub(super) type Crossings = [Option<(DVec3, DVec3)>; 2];

/// What a curved wall's middle may seem to fall short by, in spacings.
const SLACK: f64 = 0.05;

impl Stretch {
    /// Whether any of it can be at a depth, m.
    pub fn may_cross(&self, depth: f64, spacing: f64) -> bool {
        let ([start, end], [from, to]) = (self.ends, self.depths);
        from.min(to) < depth && from + to + start.distance(end) >= 2.0 * (depth - SLACK * spacing)
    }

    /// Where it is at a depth, m, given the normals at its ends. Across a thin wall's middle, that may happen twice.
    pub fn crossings<S: Shape + ?Sized>(
        &self,
        shape: &S,
        normals: [DVec3; 2],
        depth: f64,
        spacing: f64,
    ) -> Crossings {
        let ([start, end], [from, to]) = (self.ends, self.depths);
        let (length, slack) = (start.distance(end), SLACK * spacing);
        let along = (end - start) / length;
        let (rise, fall) = (-normals[0].dot(along), normals[1].dot(along));
        if normals[0].dot(normals[1]) > OPPOSED || rise <= 0.0 || fall <= 0.0 {
            let position =
                ((from < depth) != (to < depth)).then(|| start.lerp(end, (depth - from) / (to - from)));
            return [position.map(|position| (position, shape.normal(position, spacing))), None];
        }
        // The depth rises to a ridge, and falls again.
        let ridge = ((to - from + fall * length) / (rise + fall)).clamp(0.0, length);
        let is_reached = from + rise * ridge > depth - slack || from.max(to) >= depth;
        [
            (is_reached && from < depth)
                .then(|| (start + along * ((depth - from) / rise).min(ridge), normals[0])),
            (is_reached && to < depth)
                .then(|| (end - along * ((depth - to) / fall).min(length - ridge), normals[1])),
        ]
    }
}

impl WallSample {
    /// The same sample, at a depth in metres, without the volume that lies beyond the wall's middle.
    pub(super) fn on_own_side<S: Shape + ?Sized>(mut self, shape: &S, depth: f64, spacing: f64) -> Self {
        let probe = self.position - 0.5 * spacing * self.normal;
        // Halfway between where the depth should have been there, and where it is.
        let middle = 0.5 * (depth + 0.5 * spacing - shape.distance(probe));
        if middle < depth + 0.499 * spacing && shape.normal(probe, spacing).dot(self.normal) < OPPOSED {
            self.volume *= (0.5 + (middle - depth) / spacing).max(0.5);
            if 2.0 * middle < SIDED * spacing {
                self.normal = DVec3::ZERO;
            }
        }
        self
    }
}
