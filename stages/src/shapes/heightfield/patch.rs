//! The ground between four neighbouring heights: four triangles that meet at their mean. Unlike two, they
//! favour no diagonal, and stay within a sixteenth of the twist of the bilinear surface that a GIS draws.

use lahar_core::geometry::Triangle;
use lahar_core::glam::{DVec2, DVec4, Vec3Swizzles};
use lahar_core::prelude::*;

pub(super) struct Patch {
    /// The least and greatest x and z, m.
    pub min: DVec2,
    pub max: DVec2,
    /// At the north-west, north-east, south-west and south-east corners, m.
    pub heights: [f64; 4],
}

impl Patch {
    #[inline]
    fn middle(&self) -> DVec3 {
        let at = 0.5 * (self.min + self.max);
        DVec3::new(at.x, 0.25 * self.heights.iter().sum::<f64>(), at.y)
    }

    /// The slopes of the plane that fits best, and the twist: four times each corner's height off it, m.
    #[inline]
    fn plane(&self) -> (DVec2, f64) {
        let [a, b, c, d] = self.heights;
        (0.5 * DVec2::new(b - a + d - c, c - a + d - b) / (self.max - self.min), a - b - c + d)
    }

    #[inline]
    pub fn elevation(&self, at: DVec2) -> f64 {
        let (middle, (slope, twist)) = (self.middle(), self.plane());
        let offset = at.clamp(self.min, self.max) - middle.xz();
        let share = offset / (self.max - self.min);
        middle.y + slope.dot(offset) + 0.5 * twist * share.abs().min_element().copysign(share.x * share.y)
    }

    /// The square of a point's distance from its plane, m², and the x and z at which that is nearest.
    #[inline]
    pub fn foot(&self, point: DVec3) -> (f64, DVec2) {
        let (middle, (slope, _)) = (self.middle(), self.plane());
        let gap = point.y - middle.y - slope.dot(point.xz() - middle.xz());
        let drop = gap / (1.0 + slope.length_squared());
        (gap * drop, point.xz() + drop * slope)
    }

    /// Whether it is surely no nearer to a point than `limit`, m. On a slope its box would say little, so this
    /// goes by its plane.
    #[inline]
    pub fn is_beyond(&self, point: DVec3, limit: f64) -> bool {
        let ((above, foot), (_, twist)) = (self.foot(point), self.plane());
        above + foot.distance_squared(foot.clamp(self.min, self.max)) >= (limit + 0.25 * twist.abs()).powi(2)
    }

    /// Its triangles, beginning with the one on a point's side.
    #[inline]
    pub fn triangles(&self, point: DVec3) -> impl Iterator<Item = Triangle> {
        let ([a, b, c, d], Self { min, max, .. }, middle) = (self.heights, self, self.middle());
        let rim =
            [[min.x, a, min.y], [min.x, c, max.y], [max.x, d, max.y], [max.x, b, min.y]].map(DVec3::from);
        let towards = point - middle;
        let first = DVec4::new(-towards.x, towards.z, towards.x, -towards.z).max_position();
        (first..first + 4).map(move |side| Triangle([middle, rim[side % 4], rim[(side + 1) % 4]]))
    }
}
