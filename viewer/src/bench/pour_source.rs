//! Interactive pouring, which adds liquid one layer of particles at a time.

use glam::DVec3;
use lahar_core::engine::Physics;
use lahar_core::geometry::Point;
use lahar_scenes::scene::{Edit, Fluid};
use lahar_scenes::stages::shapes::Cylinder;

/// The radius of a poured stream, in particle spacings.
const STREAM_RADIUS: f64 = 2.3;
/// The stream's initial speed, as a fraction of the scene's speed scale. It is low because the stream accelerates as it
/// falls.
const STREAM_SPEED: f64 = 0.35;

/// Where liquid is poured from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PourSource {
    /// The centre of the stream, m.
    pub position: DVec3,
    /// The material to pour. The default is the scene's first liquid, at that liquid's temperature.
    pub material: Option<&'static str>,
}

impl PourSource {
    /// Returns the edit that adds a disc of liquid perpendicular to gravity, as close to `position` as the domain
    /// allows. Also returns the time that the disc takes to move clear for the next one, s.
    pub(super) fn layer(self, physics: &Physics) -> (Edit, f64) {
        let (down, spacing) = (physics.gravity.normalize_or(DVec3::NEG_Y), physics.spacing);
        let (bounds, speed) = (physics.domain.bounds, STREAM_SPEED * physics.speed_scale);
        let margin = (0.5 * bounds.size()).min(DVec3::splat(STREAM_RADIUS * spacing));
        let centre = self.position.max(bounds.min + margin).min(bounds.max - margin);
        let point = |vector| Point::new(vector, physics.dimensions());
        let [from, to] = [-0.5, 0.5].map(|side| point(centre + side * spacing * down));
        let mut layer =
            Fluid::new(Cylinder::new(from, to, STREAM_RADIUS * spacing)).velocity(point(speed * down));
        if let Some(material) = self.material {
            layer.material = material.to_owned();
        } else if let Some(&(first, temperature)) = physics.temperatures.first() {
            (layer.material, layer.temperature) = (physics.materials[first].name.clone(), temperature);
        }
        (Edit::new().pour(layer), spacing / speed)
    }
}
