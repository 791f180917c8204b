//! Terrain, and its place on a map.

use glam::{DVec2, DVec3};

use super::Bounds;
use crate::engine::Physics;
use crate::problem::{Problem, require};

/// A map's coordinate system, in GeoTIFF's encoding. Lahar never interprets it, and only copies it to the results.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CoordinateSystem {
    /// The GeoKey entries: each key's ID, the tag that stores its value, the value's length, and the value or its
    /// offset.
    pub keys: Vec<[u16; 4]>,
    /// The values that are real numbers.
    pub numbers: Vec<f64>,
    /// The values that are text.
    pub text: String,
}

/// How the scene's x and z correspond to a map's coordinates. x runs east and z south.
#[derive(Clone, Debug, PartialEq)]
pub struct MapFrame {
    /// The easting and northing at x = z = 0, in the map's units.
    pub origin: DVec2,
    /// The scene's metres per map unit, eastwards and northwards.
    pub metres_per_unit: DVec2,
    /// The width and length of the map's cells in the scene, m. One cell has a corner at the origin.
    pub cell: DVec2,
    /// The map's coordinate system, which is empty if it is unknown.
    pub system: CoordinateSystem,
}

impl MapFrame {
    /// A map in metres with no georeference, whose cells have this size, m.
    pub fn local(cell: DVec2) -> Self {
        Self { origin: DVec2::ZERO, metres_per_unit: DVec2::ONE, cell, system: CoordinateSystem::default() }
    }

    /// Converts an easting and northing to the scene's x and z, m.
    pub fn to_scene(&self, on_map: DVec2) -> DVec2 {
        (on_map - self.origin) * self.metres_per_unit * DVec2::new(1.0, -1.0)
    }

    /// Converts the scene's x and z, m, to an easting and northing.
    pub fn to_map(&self, in_scene: DVec2) -> DVec2 {
        self.origin + in_scene * DVec2::new(1.0, -1.0) / self.metres_per_unit
    }
}

/// Terrain: a shape with one elevation at each horizontal position.
pub trait Ground {
    /// The surface's y at an x and z, m. Outside the terrain's extent, this is the elevation at the nearest edge.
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

    /// The point of the scene at an easting and northing on the [ground](Self::ground)'s map, in that map's units, and
    /// at a height above the ground, m.
    ///
    /// # Errors
    ///
    /// If the scene has no terrain, or the position is outside the terrain.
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
