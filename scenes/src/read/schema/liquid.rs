//! The parts of a scene that add or remove liquid: fluids, emitters and sinks.

use lahar_core::geometry::Point;
use lahar_core::parameters;
use lahar_formats::table::Column;

use crate::read::Choice;

parameters! {
    /// A body of liquid at the start.
    pub struct Fluid {
        /// The name of its material.
        material: String = "water".to_owned(),
        /// The region that it fills.
        shape: Choice [or Choice::none()],
        /// In place of a shape, a CSV file of particles with the columns of `run --final`, relative to the scene's
        /// file.
        particles: Option<String> = None,
        /// Whether it starts with a hydrostatic pressure instead of at rest density. By default as the scheme says.
        hydrostatic: Option<bool> = None,
        /// Its velocity, m/s. At rest by default.
        velocity: Option<Point> = None,
        /// A velocity field, added to `velocity`.
        flow: Option<Choice> = None,
        /// Its temperature, K. By default its material's.
        temperature: Option<f64> = None,
    }
}

impl Fluid {
    /// A fluid whose particles are read from a CSV file.
    pub fn from_particles(path: impl Into<String>) -> Self {
        Self::new(Choice::none()).particles(path.into())
    }
}

parameters! {
    /// A nozzle or a vent. It takes one of `velocity`, `rate` and `rates`.
    pub struct Emitter {
        /// The name of its material.
        material: String = "water".to_owned(),
        /// The centre of its mouth, m.
        position: Option<Point> = None,
        /// The mouth's position on the terrain's map, in place of `position`.
        map_position: Option<MapPosition> = None,
        /// The mouth's radius, m; half its width in two dimensions.
        radius: f64,
        /// The velocity of the liquid in the mouth, m/s.
        velocity: Option<Point> = None,
        /// The flow rate, m³/s; m²/s in two dimensions.
        rate: Option<f64> = None,
        /// A CSV file of times and flow rates, relative to the scene's file. Units in its headers are converted.
        rates: Option<String> = None,
        /// That file's columns, as in (time: "t", rate: 3). By default they are found from its headers.
        columns: Option<RateColumns> = None,
        /// The separator between the file's cells, such as ";". By default it is detected.
        separator: Option<String> = None,
        /// The line of the file's header, from 1, or 0 for none. By default it is detected.
        header: Option<usize> = None,
        /// The direction that the mouth faces, for use with `rate` or `rates`. Up by default.
        direction: Option<Point> = None,
        /// When it opens, s.
        start: f64 = 0.0,
        /// When it closes, s. Never by default.
        stop: Option<f64> = None,
        /// The temperature of its liquid, K. By default its material's.
        temperature: Option<f64> = None,
        /// How it moves.
        motion: Option<Choice> = None,
    }
}

parameters! {
    /// The columns of an emitter's table, each by its header in quotes or its number from 1.
    pub struct RateColumns {
        /// The column of times.
        time: Column,
        /// The column of rates.
        rate: Column,
    }
}

parameters! {
    /// A place on the map of the scene's terrain.
    pub struct MapPosition {
        /// The easting or the longitude, in the map's units.
        east: f64,
        /// The northing or the latitude.
        north: f64,
        /// The height above the ground, m.
        above_ground: f64 = 0.0,
    }
}

parameters! {
    /// A region in which liquid is removed, and counted.
    pub struct Sink {
        /// The region from which liquid is removed.
        shape: Choice,
    }
}
