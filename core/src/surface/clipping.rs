//! Clipping the liquid's surface at the domain's faces.
//!
//! Particles near a wall are mirrored in it, and particles near a periodic face are repeated beyond the opposite face.
//! The surface then runs straight through the face, and the part that overhangs is flattened against it. So a tank of
//! water has flat sides and a sharp rim, and the mesh stays closed. A two-dimensional scene is treated as one spacing
//! deep and periodic in z.

use glam::{DVec3, Vec3};

use crate::geometry::{Axis, Bounds, Dimensions, Domain, Face};

/// The factor by which an overhang is scaled when it is flattened. Zero would give triangles with no area.
const FLATTENING: f64 = 1.0 / 128.0;

/// The box at which the surface is clipped, in spacings and in the domain's rest coordinates.
#[derive(Clone, Copy)]
pub(super) struct ClipBox {
    /// Open faces are at infinity.
    pub bounds: Bounds,
    is_periodic: [bool; 3],
}

impl ClipBox {
    pub fn new(domain: &Domain, spacing: f64) -> Self {
        let closed = domain.bounded_by(Face::ALL.into_iter().filter(|face| !domain.open.contains(face)));
        let mut bounds = Bounds { min: closed.min / spacing, max: closed.max / spacing };
        let mut is_periodic = Axis::ALL.map(|axis| domain.is_periodic(axis));
        if domain.dimensions == Dimensions::Two {
            (bounds.min.z, bounds.max.z, is_periodic[2]) = (-0.5, 0.5, true);
        }
        Self { bounds, is_periodic }
    }

    /// Appends the mirror and periodic images that lie up to `depth` beyond each face. Each image gets the same entry
    /// in `sources` as its original.
    pub fn add_images(&self, points: &mut Vec<DVec3>, sources: &mut Vec<u32>, depth: f64) {
        for axis in 0..3 {
            let (low, high) = (self.bounds.min[axis], self.bounds.max[axis]);
            let period = high - low;
            // A period shorter than a spacing holds no particle, so the lower bound on the period loses no images.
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

    /// A vertex's position after flattening.
    pub fn flattened(&self, point: DVec3) -> DVec3 {
        let within = point.max(self.bounds.min).min(self.bounds.max);
        within + FLATTENING * (point - within)
    }

    /// A vertex's normal after flattening: the face's normal, unless the vertex belongs to the rim.
    pub fn flattened_normal(&self, point: DVec3, normal: Vec3) -> Vec3 {
        let ones = |mask| DVec3::select(mask, DVec3::ONE, DVec3::ZERO).as_vec3();
        let outwards = ones(point.cmpgt(self.bounds.max)) - ones(point.cmplt(self.bounds.min));
        Vec3::select((outwards * normal).cmpgt(Vec3::splat(0.3)), outwards, Vec3::ZERO).normalize_or(normal)
    }
}
