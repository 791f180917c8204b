//! The domain's faces, as a surface meets them.
//!
//! Particles near a wall are mirrored in it, and those near a periodic face are repeated beyond the other. The
//! surface then runs straight through the face, and what overhangs is pressed flat against it. So a tank of water
//! has plane sides and a sharp rim, and the mesh stays closed. A flat scene is one spacing deep, and periodic.

use glam::{DVec3, Vec3};

use crate::geometry::{Axis, Bounds, Dimensions, Domain, Face};

/// What is left of an overhang. Not nothing, or triangles would have no area.
const PRESSED: f64 = 1.0 / 128.0;

/// In spacings, and in the domain's rest coordinates.
#[derive(Clone, Copy)]
pub(super) struct Room {
    /// Open faces are at infinity.
    pub bounds: Bounds,
    is_periodic: [bool; 3],
}

impl Room {
    pub fn new(domain: &Domain, spacing: f64) -> Self {
        let closed = domain.bounded_by(Face::ALL.into_iter().filter(|face| !domain.open.contains(face)));
        let mut bounds = Bounds { min: closed.min / spacing, max: closed.max / spacing };
        let mut is_periodic = Axis::ALL.map(|axis| domain.is_periodic(axis));
        if domain.dimensions == Dimensions::Two {
            (bounds.min.z, bounds.max.z, is_periodic[2]) = (-0.5, 0.5, true);
        }
        Self { bounds, is_periodic }
    }

    /// Adds the images up to `depth` beyond each face, and to `sources` the source of the point that each repeats.
    pub fn add_images(&self, points: &mut Vec<DVec3>, sources: &mut Vec<u32>, depth: f64) {
        for axis in 0..3 {
            let (low, high) = (self.bounds.min[axis], self.bounds.max[axis]);
            let period = high - low;
            // A period under a spacing holds no particle, so the bound loses nothing.
            let repeats = (depth / period.max(0.5)).ceil() as i32;
            for index in 0..points.len() {
                let mut point = points[index];
                let at = point[axis];
                let mut add = |image: f64| {
                    if (low - depth..high + depth).contains(&image) {
                        point[axis] = image;
                        points.push(point);
                        sources.push(sources[index]);
                    }
                };
                if self.is_periodic[axis] {
                    (-repeats..=repeats)
                        .filter(|&by| by != 0)
                        .for_each(|by| add(at + f64::from(by) * period));
                } else if (low..=high).contains(&at) {
                    [low, high]
                        .into_iter()
                        .filter(|wall| wall.is_finite())
                        .for_each(|wall| add(2.0 * wall - at));
                }
            }
        }
    }

    /// Where a vertex ends up.
    pub fn pressed(&self, point: DVec3) -> DVec3 {
        let within = point.max(self.bounds.min).min(self.bounds.max);
        within + PRESSED * (point - within)
    }

    /// The normal that it then has: the face's own, unless it belongs to the rim.
    pub fn pressed_normal(&self, point: DVec3, normal: Vec3) -> Vec3 {
        let ones = |mask| DVec3::select(mask, DVec3::ONE, DVec3::ZERO).as_vec3();
        let outwards = ones(point.cmpgt(self.bounds.max)) - ones(point.cmplt(self.bounds.min));
        Vec3::select((outwards * normal).cmpgt(Vec3::splat(0.3)), outwards, Vec3::ZERO).normalize_or(normal)
    }
}
