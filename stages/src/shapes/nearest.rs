//! The search for a surface's nearest point, through boxes within boxes.

use lahar_core::geometry::Triangle;
use lahar_core::prelude::*;

/// Distances are exact up to this many spacings, which is beyond the widest kernel's reach.
pub(super) const EXACT_WITHIN: f64 = 6.5;

/// A search under way.
pub(super) struct Nearest {
    /// The point that distances are from, m.
    pub from: DVec3,
    /// The least distance so far, m.
    pub distance: f64,
    /// Beyond this distance, m, an estimate from below will do.
    exact_within: f64,
}

impl Nearest {
    /// A search for what is nearer than `limit`, m.
    pub fn new(from: DVec3, limit: f64, exact_within: f64) -> Self {
        Self { from, distance: limit, exact_within }
    }

    /// The square of the distance to a box, m².
    #[inline]
    pub fn gap_squared(&self, bounds: &Bounds) -> f64 {
        (bounds.min - self.from).max(self.from - bounds.max).max(DVec3::ZERO).length_squared()
    }

    /// Whether the contents of a box, which may reach `skin` metres beyond it, must be looked at. A box that
    /// is small for its distance stands for them.
    #[inline]
    pub fn must_enter(&mut self, bounds: &Bounds, skin: f64) -> bool {
        let gap = self.gap_squared(bounds).sqrt() - skin;
        if gap > self.exact_within && gap * gap > 0.25 * bounds.size().length_squared() {
            self.distance = self.distance.min(gap);
        }
        gap < self.distance
    }

    /// A triangle's nearest point, if with `skin` metres taken off it is the nearest so far.
    #[inline]
    pub fn offer(&mut self, triangle: &Triangle, skin: f64) -> Option<DVec3> {
        let point = triangle.nearest_within(self.from, self.distance + skin)?;
        self.distance = point.distance(self.from) - skin;
        Some(point)
    }
}
