//! The top level of the scene format, and the domain.

use lahar_core::geometry::{Axis, Face, Point, Slip};
use lahar_core::parameters;
use lahar_core::registry::Parameters;
use lahar_formats::outputs::Poses;

use super::{Camera, Edit, Emitter, Expectation, Faces, Fluid, Material, Pipeline, Sink, Solid};
use crate::read::Choice;
use crate::read::choice::Named;

/// The newest version of the format.
pub const VERSION: u32 = 1;

parameters! {
    /// A whole scene.
    pub struct Scene {
        /// The version of the format.
        version: u32 = VERSION,
        /// The edition of the defaults: 1 for those of Lahar 0.1, some of which gave wrong results. By default the
        /// latest, 2.
        defaults: Option<u32> = None,
        /// A title.
        name: Option<String> = None,
        /// 2 or 3. Vectors have as many components.
        dimensions: u32 = 3,
        /// The seed of all random numbers.
        seed: u64 = 0,
        /// The maximum random offset of each particle from its lattice point at the start, in spacings.
        jitter: f64 = 0.0,
        /// Whether fluids are fitted to their true volumes and their walls. Otherwise they stay on a regular lattice.
        fit: bool = true,
        /// The particle spacing: the side of the cube that one particle represents, m.
        spacing: f64,
        /// How long to run, s.
        duration: f64,
        /// The acceleration of gravity, m/s². By default 9.81 downwards.
        gravity: Option<Point> = None,
        /// The speed that the flow will reach, m/s, from which defaults follow. By default it is estimated.
        speed_scale: Option<f64> = None,
        /// The box that holds everything. With terrain, by default its extent, open at the sides and the top.
        domain: Option<Domain> = None,
        /// Materials beyond the built-in ones, or changes to those.
        materials: Named<Material> = Named::default(),
        /// The liquid at the start. A later fluid does not overlap an earlier one.
        fluids: Vec<Fluid> = Vec::new(),
        /// Nozzles and vents through which liquid enters during the run.
        emitters: Vec<Emitter> = Vec::new(),
        /// Regions in which liquid is removed.
        sinks: Vec<Sink> = Vec::new(),
        /// The number of particles at which emitters pause, with a warning.
        max_particles: u64 = 20_000_000,
        /// Bodies that liquid cannot enter.
        solids: Vec<Solid> = Vec::new(),
        /// Hinges, ropes and other joints that hold free bodies.
        joints: Vec<Choice> = Vec::new(),
        /// Changes during the run: digging, building, pouring and opening springs.
        edits: Vec<Edit> = Vec::new(),
        /// The numerical methods.
        pipeline: Pipeline = Pipeline::new(),
        /// The time between the probes' samples, s. By default the power of ten below 2 × spacing / speed scale.
        sample_every: Option<f64> = None,
        /// Measurements, by name.
        probes: Named<Choice> = Named::default(),
        /// The files that `run` writes to its folder during the run.
        outputs: Vec<Choice> = Vec::new(),
        /// How the liquid's surface is found, for meshes and pictures. It never changes a run.
        surface: Choice = lahar_stages::surface::ColourField::new().into(),
        /// What the probes should measure, by name.
        expect: Named<Expectation> = Named::default(),
        /// The initial view of the window and of pictures.
        camera: Option<Camera> = None,
        /// Values to compare, by their path in the scene. A single run ignores them.
        compare: Named<Vec<Choice>> = Named::default(),
        /// Labelled groups of settings to compare. A single run ignores them.
        cases: Named<Named<Choice>> = Named::default(),
    }
}

parameters! {
    /// The box that holds the scene. A face is a wall unless it is periodic, open, or listed in `faces`.
    pub struct Domain {
        /// The lowest corner, m.
        min: Point,
        /// The highest corner, m.
        max: Point,
        /// The axes that wrap around.
        periodic: Vec<Axis> = Vec::new(),
        /// The faces through which particles leave.
        open: Vec<Face> = Vec::new(),
        /// The inflow and outflow conditions, as in {MinX: Inflow(velocity: (1, 0)), MaxX: Outflow(pressure: 0)}.
        faces: Faces = Faces::default(),
        /// The slip condition on the walls.
        wall: Slip = Slip::NoSlip,
        /// How the walls move, as one rigid box.
        motion: Option<Choice> = None,
    }
}

impl Scene {
    /// The outputs that a run writes to its folder: `outputs`, followed by `Poses` if the scene has free bodies and does
    /// not list it.
    pub fn all_outputs(&self) -> Vec<Choice> {
        let is_implied = self.solids.iter().any(|solid| solid.body.is_some())
            && self.outputs.iter().all(|output| output.name() != Poses::NAME);
        self.outputs.iter().cloned().chain(is_implied.then(|| Poses::new().into())).collect()
    }
}

impl Camera {
    /// A scene's camera. If the scene gives none and has liquid above 1000 K, the default shows the liquid's glow.
    pub fn of(scene: &Scene) -> Self {
        let is_thermal = scene
            .pipeline
            .stages
            .iter()
            .any(|stage| ["Conduction", "SurfaceCooling"].contains(&stage.name()));
        let default_temperature = |name: &str| {
            let own = scene.materials.get(name).and_then(|material| material.temperature);
            own.or_else(|| Material::built_in().get(name)?.temperature).filter(|_| is_thermal)
        };
        let fluids = scene
            .fluids
            .iter()
            .map(|fluid| fluid.temperature.or_else(|| default_temperature(&fluid.material)));
        let emitters = scene
            .emitters
            .iter()
            .map(|emitter| emitter.temperature.or_else(|| default_temperature(&emitter.material)));
        let glows = fluids.chain(emitters).flatten().any(|temperature| temperature > 1000.0);
        let plain = || if glows { Self::new().colour("temperature").colour_map("glow") } else { Self::new() };
        scene.camera.clone().unwrap_or_else(plain)
    }
}
