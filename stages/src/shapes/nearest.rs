//! The state of a branch-and-bound search for a surface's nearest point, through a hierarchy of bounding boxes.

use lahar_core::geometry::Triangle;
use lahar_core::prelude::*;

/// Distances are exact up to this many spacings, which is more than the largest support radius of any kernel.
pub(super) const EXACT_WITHIN: f64 = 6.5;

/// A search in progress.
pub(super) struct NearestSearch {
    /// The query point, m.
    pub from: DVec3,
    /// The smallest distance found so far, m.
    pub distance: f64,
    /// Beyond this distance, m, a lower bound is accurate enough.
    exact_within: f64,
}

impl NearestSearch {
    /// Starts a search for points that are nearer than `limit`, m.
    pub fn new(from: DVec3, limit: f64, exact_within: f64) -> Self {
        Self { from, distance: limit, exact_within }
    }

    /// The square of the distance to a box, m².
    #[inline]
    pub fn gap_squared(&self, bounds: &Bounds) -> f64 {
        (bounds.min - self.from).max(self.from - bounds.max).max(DVec3::ZERO).length_squared()
    }

    /// Whether the search must descend into a box whose contents may extend `skin` metres beyond it. If the box is far
    /// away and small for its distance, the distance to the box is used in place of the distance to its contents.
    #[inline]
    pub fn must_descend(&mut self, bounds: &Bounds, skin: f64) -> bool {
        let gap = self.gap_squared(bounds).sqrt() - skin;
        if gap > self.exact_within && gap * gap > 0.25 * bounds.size().length_squared() {
            self.distance = self.distance.min(gap);
        }
        gap < self.distance
    }

    /// Tests a triangle that is thickened by `skin` metres. If it is the nearest so far, records its distance and
    /// returns its nearest point.
    #[inline]
    pub fn test_triangle(&mut self, triangle: &Triangle, skin: f64) -> Option<DVec3> {
        let point = triangle.nearest_within(self.from, self.distance + skin)?;
        self.distance = point.distance(self.from) - skin;
        Some(point)
    }
}
