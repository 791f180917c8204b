//! The scene format, as Rust values. SI units, y up.

use lahar_core::geometry::{Axis, Face, Point, Slip};
use lahar_core::parameters;
use lahar_stages::{boundary, density, integrator, kernel, neighbours, pressure, time_step, viscosity};

use crate::Choice;
pub use crate::camera::{Camera, Mode};
pub use crate::choice::Named;
pub use crate::composite::{Difference, Intersection, Union};
pub use crate::edits::{Diggable, Edit, Sculpting};
pub use crate::expect::Expectation;
pub use crate::material::Material;
pub use crate::rates::RateColumns;

/// The newest version of the format.
pub const VERSION: u32 = 1;

parameters! {
    /// A whole scene.
    pub struct Scene {
        /// The version of the format.
        version: u32 = VERSION,
        /// The edition of the defaults: 1 for those of Lahar 0.1, some of which gave wrong results. By default the latest, 2.
        defaults: Option<u32> = None,
        /// A title.
        name: Option<String> = None,
        /// 2 or 3. Vectors have as many components.
        dimensions: u32 = 3,
        /// The seed of all random numbers.
        seed: u64 = 0,
        /// How far each particle starts from its lattice point at most, in spacings, at random from the seed.
        jitter: f64 = 0.0,
        /// Whether fluids are fitted to their true volumes and their walls. Otherwise they keep to a plain lattice.
        fit: bool = true,
        /// The side of the cube that a particle stands for, m.
        spacing: f64,
        /// How long to run, s.
        duration: f64,
        /// The acceleration of gravity, m/s². By default 9.81 downwards.
        gravity: Option<Point> = None,
        /// The speed that the flow will reach, m/s, from which defaults follow. By default it is found from the scene.
        speed_scale: Option<f64> = None,
        /// The box that holds everything. With terrain, by default its extent, open at the sides and the top.
        domain: Option<Domain> = None,
        /// Materials beyond the built-in ones, or changes to those.
        materials: Named<Material> = Named::default(),
        /// The liquid at the start. A later fluid does not overlap an earlier one.
        fluids: Vec<Fluid> = Vec::new(),
        /// Nozzles and vents, by which liquid enters as the run goes.
        emitters: Vec<Emitter> = Vec::new(),
        /// Regions in which liquid is removed.
        sinks: Vec<Sink> = Vec::new(),
        /// The number of particles at which emitters hold back, with a warning.
        max_particles: u64 = 20_000_000,
        /// Bodies that liquid cannot enter.
        solids: Vec<Solid> = Vec::new(),
        /// What is done as the run goes: digging, building, pouring and opening springs.
        edits: Vec<Edit> = Vec::new(),
        /// The methods.
        pipeline: Pipeline = Pipeline::new(),
        /// The time between the probes' samples, s. By default the power of ten below 2 × spacing / speed scale.
        sample_every: Option<f64> = None,
        /// Measurements, by name.
        probes: Named<Choice> = Named::default(),
        /// What `run` writes to its folder as it goes.
        outputs: Vec<Choice> = Vec::new(),
        /// How the liquid's surface is found, for meshes and pictures. It never changes a run.
        surface: Choice = lahar_stages::surface::ColourField::new().into(),
        /// What the probes should measure, by name.
        expect: Named<Expectation> = Named::default(),
        /// The view with which the window and pictures begin.
        camera: Option<Camera> = None,
        /// Values to compare, by their path in the scene. A single run ignores them.
        compare: Named<Vec<Choice>> = Named::default(),
        /// Labelled groups of settings to compare. A single run ignores them.
        cases: Named<Named<Choice>> = Named::default(),
    }
}

parameters! {
    /// The box that holds the scene. A face is a wall unless it is periodic or open.
    pub struct Domain {
        /// The lowest corner, m.
        min: Point,
        /// The highest corner, m.
        max: Point,
        /// The axes that wrap around.
        periodic: Vec<Axis> = Vec::new(),
        /// The faces by which particles leave.
        open: Vec<Face> = Vec::new(),
        /// The condition on the walls.
        wall: Slip = Slip::NoSlip,
        /// How the walls move, as one rigid box.
        motion: Option<Choice> = None,
    }
}

parameters! {
    /// A body of liquid at the start.
    pub struct Fluid {
        /// The name of its material.
        material: String = "water".to_owned(),
        /// Where it is.
        shape: Choice [or Choice::none()],
        /// In place of a shape, a CSV file of particles with the columns of `run --final`, relative to the scene's file.
        particles: Option<String> = None,
        /// Whether it starts under its own weight, and not at rest density. By default as the scheme says.
        hydrostatic: Option<bool> = None,
        /// Its velocity, m/s. At rest by default.
        velocity: Option<Point> = None,
        /// A field of velocities, added to that.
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
        /// The middle of its mouth, m.
        position: Option<Point> = None,
        /// The same on the terrain's map, in place of `position`.
        map_position: Option<MapPosition> = None,
        /// The mouth's radius, m; half its width in two dimensions.
        radius: f64,
        /// The velocity of the liquid in the mouth, m/s.
        velocity: Option<Point> = None,
        /// The volume that it delivers, m³/s; m²/s in two dimensions.
        rate: Option<f64> = None,
        /// A CSV file of times and such rates, relative to the scene's file. Units in its headers are converted.
        rates: Option<String> = None,
        /// That file's columns, as in (time: "t", rate: 3). By default they are found from its headers.
        columns: Option<RateColumns> = None,
        /// What stands between its cells, such as ";". By default it is found from the file.
        separator: Option<String> = None,
        /// The line of its header, from 1, or 0 for none. By default it is found from the file.
        header: Option<usize> = None,
        /// The way that the mouth faces, with `rate` or `rates`. Up by default.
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
        /// Where it is.
        shape: Choice,
    }
}

parameters! {
    /// A body that liquid cannot enter.
    pub struct Solid {
        /// A name for it.
        name: Option<String> = None,
        /// Where it is.
        shape: Choice,
        /// Makes it ground that edits can dig and build on.
        diggable: Option<Diggable> = None,
        /// The condition on its surface.
        wall: Slip = Slip::NoSlip,
        /// How liquid is kept out of it. By default as the pipeline says.
        boundary: Option<Choice> = None,
        /// How it moves.
        motion: Option<Choice> = None,
        /// Its temperature at the start, K. Without one it insulates.
        temperature: Option<f64> = None,
        /// The name of its material, for heat. By default basalt, or for a thermostat a perfect conductor.
        material: Option<String> = None,
        /// Whether it keeps its temperature.
        thermostat: bool = false,
        /// Whether it is made of particles of its material, which can melt and flow.
        meltable: bool = false,
    }
}

parameters! {
    /// A variant for each slot.
    pub struct Pipeline {
        /// A whole method, which fills the slots that are not named beside it.
        scheme: Option<Choice> = None,
        /// How neighbours are found.
        neighbours: Choice = Choice::by_default(neighbours::SortedGrid::new()),
        /// The smoothing kernel.
        kernel: Choice = Choice::by_default(kernel::CubicSpline::new()),
        /// How density is found.
        density: Choice = Choice::by_default(density::Summation::new()),
        /// The pressure solver.
        pressure: Choice = Choice::by_default(pressure::Tait::new()),
        /// The viscous force.
        viscosity: Choice = Choice::by_default(viscosity::Damped::new()),
        /// The walls' treatment.
        boundary: Choice = Choice::by_default(boundary::StaticParticles::new()),
        /// How particles are advanced.
        integrator: Choice = Choice::by_default(integrator::Leapfrog::new()),
        /// How long steps are.
        time_step: Choice = Choice::by_default(time_step::Cfl::new()),
        /// Any further stages, in any order.
        stages: Vec<Choice> = Vec::new(),
    }
}

impl Pipeline {
    /// The names of the slots, in the order of [`choices`](Self::choices).
    pub const SLOTS: [&str; 9] = [
        "neighbours",
        "kernel",
        "density",
        "pressure",
        "viscosity",
        "boundary",
        "integrator",
        "time_step",
        "stages",
    ];

    /// The path by which to set a slot's variant; for `stages`, the first.
    pub fn path(slot: &str) -> String {
        format!("pipeline.{slot}{}", if slot == "stages" { ".0" } else { "" })
    }

    /// Its scheme, if it has one, and then its [`choices`](Self::choices).
    pub fn scheme_and_choices(&self) -> Vec<(&'static str, &Choice)> {
        self.scheme.iter().map(|scheme| ("scheme", scheme)).chain(self.choices()).collect()
    }

    /// Each slot's name with its variant, and then `stages` once for each further stage.
    pub fn choices(&self) -> Vec<(&'static str, &Choice)> {
        let Self {
            scheme: _,
            neighbours,
            kernel,
            density,
            pressure,
            viscosity,
            boundary,
            integrator,
            time_step,
            stages,
        } = self;
        let single = [neighbours, kernel, density, pressure, viscosity, boundary, integrator, time_step];
        Self::SLOTS.into_iter().zip(single).chain(stages.iter().map(|stage| ("stages", stage))).collect()
    }
}
