//! Terrain, and its place on a map.

use glam::{DVec2, DVec3};

use super::Bounds;
use crate::engine::Physics;
use crate::problem::{Problem, require};

/// A map's coordinate system as GeoTIFF states it. It is never interpreted, only handed on to results.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CoordinateSystem {
    /// Each key's number, where its value is kept, its length, and the value or its offset.
    pub keys: Vec<[u16; 4]>,
    /// The values that are real numbers.
    pub numbers: Vec<f64>,
    /// The values that are text.
    pub text: String,
}

/// How the scene's x and z lie on a map: x runs east and z south.
#[derive(Clone, Debug, PartialEq)]
pub struct MapFrame {
    /// The map's east and north at x = z = 0, in its own units.
    pub origin: DVec2,
    /// The metres of the scene to one of the map's units, eastwards and northwards.
    pub metres_per_unit: DVec2,
    /// The width and length of the map's cells in the scene, m. One has a corner at the origin.
    pub cell: DVec2,
    /// What the map's coordinates mean. It is empty if that is not known.
    pub system: CoordinateSystem,
}

impl MapFrame {
    /// A map in metres that is nowhere in particular, with cells of this size, m.
    pub fn local(cell: DVec2) -> Self {
        Self { origin: DVec2::ZERO, metres_per_unit: DVec2::ONE, cell, system: CoordinateSystem::default() }
    }

    /// The scene's x and z, m, at the map's east and north.
    pub fn to_scene(&self, on_map: DVec2) -> DVec2 {
        (on_map - self.origin) * self.metres_per_unit * DVec2::new(1.0, -1.0)
    }

    /// The map's east and north at the scene's x and z, m.
    pub fn to_map(&self, in_scene: DVec2) -> DVec2 {
        self.origin + in_scene * DVec2::new(1.0, -1.0) / self.metres_per_unit
    }
}

/// A shape with one elevation at each place.
pub trait Ground {
    /// The surface's y at an x and z, m. Beyond its extent, that at the nearest edge.
    fn elevation(&self, at: DVec2) -> f64;

    /// The box around its surface, m.
    fn extent(&self) -> Bounds;

    /// Its place on the map.
    fn map(&self) -> &MapFrame;
}

impl Physics {
    /// The first solid that is terrain, at rest.
    pub fn ground(&self) -> Option<&dyn Ground> {
        self.solids.iter().find_map(|solid| solid.shape.ground())
    }

    /// The point of the scene at an east and north of the [ground](Self::ground)'s map, in that map's units,
    /// and a height above the ground, m.
    ///
    /// # Errors
    ///
    /// If the scene has no terrain, or the place is not on it.
    pub fn map_position(&self, east: f64, north: f64, above_ground: f64) -> Result<DVec3, Problem> {
        let ground = self.ground().ok_or_else(|| {
            Problem::new("a position on the map needs terrain")
                .help("add a solid with the shape `Heightmap`, or give the position in metres")
        })?;
        let (map, size) = (ground.map(), ground.extent().size());
        let mask = DVec2::new(1.0, self.dimensions().mask().z);
        let at = map.to_scene(DVec2::new(require::finite("east", east)?, require::finite("north", north)?));
        let (at, far) = (at * mask, DVec2::new(size.x, size.z));
        if at.distance(at.clamp(DVec2::ZERO, far)) > 1e-6 * self.spacing {
            let ([west, top], [right, south]) = (map.origin.to_array(), map.to_map(far).to_array());
            return Err(Problem::new(format!("east {east}, north {north} is not on the terrain"))
                .help(format!("it runs from {west} to {right} east, and from {south} to {top} north")));
        }
        Ok(DVec3::new(at.x, ground.elevation(at) + require::finite("above_ground", above_ground)?, at.y))
    }
}
