//! The pressure of the liquid that seeps beneath a grounded body.
//!
//! No particle enters a gap that is narrower than a spacing. Without this force, a body on the floor would lack all
//! pressure from below, and even a cork would stay there. So while a body is that near the ground, its lift is made up to
//! the weight of the liquid that it displaces:
//!
//! `F = max(0, ρ g V − L)`
//!
//! `L` is the lift from the particles, and `V` is the body's volume below the level to which they wet it. The ground takes
//! the reaction.

use lahar_core::geometry::{RigidBody, Spatial, SurfacePoint};
use lahar_core::prelude::*;

/// The gaps, in spacings, up to which the force acts in full, and at which it has faded out.
pub(super) const GAPS: [f64; 2] = [0.9, 1.4];
/// The speed of rise at which the force has faded out, in units of `√(gΔ)`. Faster, a lack of lift is drag.
const MAX_RISE: f64 = 0.3;
/// The time over which the force is smoothed, in units of `√(Δ/g)`.
const SMOOTHING: f64 = 0.3;

/// A body near the ground.
pub(super) struct Grounded<'a> {
    pub body: &'a RigidBody,
    pub physics: &'a Physics,
    /// The unit vector against gravity.
    pub up: DVec3,
    /// Its distance from the ground, m.
    pub gap: f64,
    /// The mass, kg, and the volume, m³, of the particles within a spacing of it.
    pub wetting: [f64; 2],
}

impl Grounded<'_> {
    /// The upward force, N, after a step of `length` seconds. It may be negative, and must then not be applied.
    pub fn update(&self, force: f64, load: Spatial, length: f64) -> f64 {
        let (spacing, gravity) = (self.physics.spacing, self.physics.settling_gravity().length());
        let nearness = ((GAPS[1] - self.gap / spacing) / (GAPS[1] - GAPS[0])).clamp(0.0, 1.0);
        let rise = self.body.state().velocity.linear.dot(self.up) / (gravity * spacing).sqrt();
        let buoyancy = self.wetting[0] / self.wetting[1] * gravity * self.displaced_volume();
        let wanted =
            nearness * (1.0 - rise / MAX_RISE).clamp(0.0, 1.0) * (buoyancy - load.linear.dot(self.up));
        force + (wanted - force) * (length / (SMOOTHING * (spacing / gravity).sqrt())).min(1.0)
    }

    /// The volume below the level at which the wetted area would end, if it were all as low as possible, m³.
    fn displaced_volume(&self) -> f64 {
        let (survey, spacing, up) =
            (&self.body.survey, self.physics.spacing, self.body.state().rotation.inverse() * self.up);
        let mut points = Vec::from_iter(survey.surface.iter().map(|point| (point.position.dot(up), point)));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (Some(&(bottom, _)), Some(&(top, _))) = (points.first(), points.last()) else { return 0.0 };
        let can_be_wet = |(height, point): &&(f64, &SurfacePoint)| {
            point.normal.dot(up) > -0.5 || height - bottom + self.gap > GAPS[0] * spacing
        };
        let mut area = self.wetting[1] / spacing;
        let first_dry = points.iter().filter(can_be_wet).find(|(_, point)| {
            area -= point.area;
            area < 0.0
        });
        // The divergence theorem gives the volume below a level.
        let below = |level: f64| -> f64 {
            points
                .iter()
                .map(|(height, point)| point.area * point.normal.dot(up) * (height - level).min(0.0))
                .sum()
        };
        survey.volume * (below(first_dry.map_or(top, |(height, _)| *height)) / below(top)).clamp(0.0, 1.0)
    }
}
