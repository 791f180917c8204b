//! A triangle, with nearest-point and ray queries.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::Bounds;

/// Three corners, m, anticlockwise as seen from outside.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangle(pub [DVec3; 3]);

impl Triangle {
    /// Its outward normal times its area, m².
    #[inline]
    pub fn vector_area(&self) -> DVec3 {
        let [a, b, c] = self.0;
        0.5 * (b - a).cross(c - a)
    }

    /// The mean of its corners.
    #[inline]
    pub fn centre(&self) -> DVec3 {
        self.0.iter().sum::<DVec3>() / 3.0
    }

    /// Its bounding box.
    pub fn bounds(&self) -> Bounds {
        let [a, b, c] = self.0;
        Bounds { min: a.min(b).min(c), max: a.max(b).max(c) }
    }

    /// The same triangle, facing the other way.
    pub fn flipped(&self) -> Self {
        let [a, b, c] = self.0;
        Self([a, c, b])
    }

    /// The triangle's nearest point to `point`, if it is closer than `limit`, m. The triangle may be degenerate.
    #[inline]
    pub fn nearest_within(&self, point: DVec3, limit: f64) -> Option<DVec3> {
        let ([a, b, c], normal) = (self.0, self.vector_area());
        let (height, mut min_squared) = ((point - a).dot(normal), limit * limit);
        if limit <= 0.0 || height * height > min_squared * normal.length_squared() {
            return None;
        }
        let (mut best, mut is_over_face) = (None, true);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let (edge, offset) = (to - from, point - from);
            // The nearest point can lie on an edge only if `point` is on the outer side of that edge.
            if edge.cross(offset).dot(normal) <= 0.0 {
                let along = edge.dot(offset) / edge.length_squared().max(f64::MIN_POSITIVE);
                let candidate = from + along.clamp(0.0, 1.0) * edge;
                if candidate.distance_squared(point) < min_squared {
                    (best, min_squared) = (Some(candidate), candidate.distance_squared(point));
                }
                is_over_face = false;
            }
        }
        if is_over_face { Some(point - normal * (height / normal.length_squared())) } else { best }
    }

    /// 1 if the ray straight up from `point` leaves the solid through this triangle, −1 if it enters, and 0 if it
    /// misses. A ray through an edge or a corner is treated as slightly perturbed, so the sum over a closed surface is
    /// exact.
    #[inline]
    pub fn crossing_above(&self, point: DVec3) -> i32 {
        let [a, b, c] = self.0.map(|corner| corner - point);
        let side = |from: DVec2, to: DVec2| {
            let area = from.perp_dot(to);
            (area, (area, from.y - to.y, to.x - from.x) > (0.0, 0.0, 0.0))
        };
        let [(u, first), (v, second), (w, third)] =
            [(b, c), (c, a), (a, b)].map(|(p, q)| side(p.zx(), q.zx()));
        let is_above = (u * a.y + v * b.y + w * c.y) * (u + v + w) > 0.0;
        if first == second && second == third && is_above { if first { 1 } else { -1 } } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FLOOR: Triangle = Triangle([DVec3::ZERO, DVec3::Z, DVec3::X]);

    #[test]
    fn the_nearest_point_is_on_the_face_an_edge_or_a_corner() {
        for (point, nearest) in [
            ([0.25, 3.0, 0.25], [0.25, 0.0, 0.25]),
            ([1.0, -1.0, 1.0], [0.5, 0.0, 0.5]),
            ([3.0, 1.0, -1.0], [1.0, 0.0, 0.0]),
        ] {
            assert_eq!(FLOOR.nearest_within(point.into(), 4.0), Some(nearest.into()));
            assert_eq!(FLOOR.nearest_within(point.into(), 1.1), None);
        }
        let needle = Triangle([DVec3::ZERO, DVec3::X, DVec3::X]);
        assert_eq!(needle.nearest_within(DVec3::splat(0.5), f64::INFINITY), Some(0.5 * DVec3::X));
    }

    #[test]
    fn a_ray_through_a_shared_edge_or_corner_crosses_once() {
        let rim = [DVec3::X, -DVec3::Z, -DVec3::X, DVec3::Z];
        let roof = [0, 1, 2, 3].map(|i| Triangle([DVec3::Y, rim[i], rim[(i + 1) % 4]]));
        for start in [DVec3::ZERO, 0.5 * DVec3::X, -0.5 * DVec3::Z, DVec3::splat(0.1)] {
            assert_eq!(roof.iter().map(|slope| slope.crossing_above(start)).sum::<i32>(), 1);
            assert_eq!(roof.iter().map(|slope| slope.flipped().crossing_above(start)).sum::<i32>(), -1);
            assert!(roof.iter().all(|slope| slope.crossing_above(start + 2.0 * DVec3::Y) == 0));
        }
    }
}
