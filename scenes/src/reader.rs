//! Turning each part of a scene into what the engine takes, with errors that point into the text.

use std::cell::RefCell;
use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use lahar_core::engine::{Interval, Physics, Seed};
use lahar_core::geometry::{Movement, Shape, Solid};
use lahar_core::glam::DVec3;
use lahar_core::problem::{Problem, rounded};
use lahar_core::registry::{Probe, Registry, ShapeContext, slots};
use lahar_core::surface::SurfaceMethod;
use lahar_formats::outputs::OUTPUTS;
use lahar_stages::pressure::has_high_density_ratio;
use lahar_stages::{Pipeline, Placed, SolidBoundary};

use crate::fill::{Fluid, Source, read_particles};
use crate::material::Material;
use crate::outputs::Planned;
use crate::repeated::with_images;
use crate::seamless::joined;
use crate::{Choice, Diagnostic, Document, Scene, physics, scene, terrain};

/// A scene's probes, with their names.
pub(crate) type Probes = Vec<(String, Box<dyn Probe>)>;

/// Reads one document's variants from one registry.
pub(crate) struct Reader<'a> {
    pub document: &'a Document,
    pub registry: &'a Registry,
    pub scene: &'a Scene,
    /// The doubts raised while reading.
    pub warnings: RefCell<Vec<Problem>>,
}

impl Reader<'_> {
    pub fn locate<T>(&self, path: &[&str], outcome: Result<T, Problem>) -> Result<T, Diagnostic> {
        outcome.map_err(|problem| self.document.error(problem.within(path)))
    }

    /// The methods, for the materials and solids of `physics`.
    pub fn pipeline(&self, physics: &Physics) -> Result<Pipeline, Diagnostic> {
        let Self { document, registry, scene: Scene { pipeline: given, .. }, .. } = self;
        let mut pipeline = Pipeline::default();
        pipeline.kernel =
            document.variant(registry, &slots::KERNEL, &given.kernel, &["pipeline", "kernel"])?;
        pipeline.boundary =
            document.variant(registry, &slots::BOUNDARY, &given.boundary, &["pipeline", "boundary"])?;
        for (placed, slot, choice) in [
            (&mut pipeline.neighbours, slots::NEIGHBOURS, &given.neighbours),
            (&mut pipeline.density, slots::DENSITY, &given.density),
            (&mut pipeline.pressure, slots::PRESSURE, &given.pressure),
            (&mut pipeline.viscosity, slots::VISCOSITY, &given.viscosity),
            (&mut pipeline.integrator, slots::INTEGRATOR, &given.integrator),
            (&mut pipeline.time_step, slots::TIME_STEP, &given.time_step),
        ] {
            *placed = document.variant(registry, &slot, choice, &["pipeline", slot.name])?;
        }
        for (index, choice) in given.stages.iter().enumerate() {
            let path = ["pipeline", "stages", &index.to_string()];
            pipeline.stages.push(document.variant(registry, &slots::STAGES, choice, &path)?);
        }
        for material in &physics.materials {
            let path = ["materials", &material.name, "viscosity_law"];
            let law = self.scene.materials.get(&material.name).and_then(|given| given.viscosity_law.as_ref());
            let law = law.map(|law| document.variant(registry, &slots::VISCOSITY_LAW, law, &path));
            pipeline.viscosity_laws.push(law.transpose()?);
            pipeline.thermal_laws.push(Material::thermal_law(self.scene, &material.name).map(Placed::of));
        }
        pipeline.solid_boundaries = self.solid_boundaries()?;
        Ok(pipeline)
    }

    /// Solids that name the same boundary share it, so that many cost no more than one.
    fn solid_boundaries(&self) -> Result<Vec<SolidBoundary>, Diagnostic> {
        let mut groups = indexmap::IndexMap::new();
        for (index, solid) in self.scene.solids.iter().enumerate() {
            if let Some(choice) = &solid.boundary {
                let path = ["solids", &index.to_string(), "boundary"];
                let boundary = self.document.variant(self.registry, &slots::BOUNDARY, choice, &path)?;
                let same = crate::resolved::normalised(choice, self.registry, "boundary").to_string();
                groups
                    .entry(same)
                    .or_insert(SolidBoundary { boundary, solids: Vec::new() })
                    .solids
                    .push(index);
            }
        }
        Ok(groups.into_values().collect())
    }

    pub fn shape(
        &self,
        physics: &Physics,
        choice: &Choice,
        path: &[&str],
    ) -> Result<Arc<dyn Shape>, Diagnostic> {
        let placed = self.document.variant(self.registry, &slots::SHAPES, choice, path)?;
        let mut context = ShapeContext::new(physics.dimensions(), physics.spacing);
        (context.seed, context.folder) = (physics.seed, self.document.folder());
        context.domain = Some(&physics.domain).filter(|domain| domain.bounds.size() != DVec3::ZERO);
        (context.physics, context.registry) = (Some(physics), Some(self.registry));
        context.is_solid = path.first() == Some(&"solids");
        let shape = self.locate(path, placed.variant.build(&mut context))?;
        self.warnings.borrow_mut().extend(context.warnings.into_iter().map(|doubt| doubt.within(path)));
        Ok(shape)
    }

    pub fn motion(
        &self,
        physics: &Physics,
        choice: Option<&Choice>,
        path: &[&str],
    ) -> Result<Movement, Diagnostic> {
        let Some(choice) = choice else { return Ok(Movement::default()) };
        let variant = self.document.variant(self.registry, &slots::MOTIONS, choice, path)?.variant;
        self.locate(path, variant.build(physics.dimensions(), self.document.folder())).map(Movement::new)
    }

    /// The spacing, gravity, domain and solids.
    pub fn setting(&self) -> Result<Physics, Diagnostic> {
        let mut physics = self.locate(&[], physics::setting(self.scene))?;
        let motion = self.scene.domain.as_ref().and_then(|domain| domain.motion.as_ref());
        physics.domain.motion = self.motion(&physics, motion, &["domain", "motion"])?;
        if physics.domain.motion.displaces() && !physics.domain.periodic.is_empty() {
            let problem =
                Problem::new("a periodic domain cannot move").help("use `Slide`, or move a solid within it");
            return self.locate(&["domain", "motion"], Err(problem));
        }
        // Solids that move alike share their motion, so that many cost little more than one.
        let (mut names, mut motions) = (HashSet::new(), HashMap::new());
        for (index, given) in self.scene.solids.iter().enumerate() {
            let index = &index.to_string();
            if let Some(name) = given.name.as_ref().filter(|&name| !names.insert(name)) {
                let problem = Problem::new(format!("two solids are called {name:?}")).help("rename one");
                return self.locate(&["solids", index, "name"], Err(problem));
            }
            let shape = self.shape(&physics, &given.shape, &["solids", index, "shape"])?;
            let mut solid = Solid::new(joined(shape, &physics.domain, physics.spacing));
            (solid.name, solid.slip) = (given.name.clone(), given.wall);
            solid.motion = match motions.entry(given.motion.as_ref().map(Choice::text)) {
                Entry::Occupied(known) => Movement::clone(known.get()),
                Entry::Vacant(new) => new
                    .insert(self.motion(&physics, given.motion.as_ref(), &["solids", index, "motion"])?)
                    .clone(),
            };
            if !solid.motion.displaces() {
                solid.shape = with_images(solid.shape, &physics);
            }
            self.warm(&mut solid, given, &["solids", index])?;
            physics.solids.push(solid);
        }
        if self.scene.domain.is_none() {
            physics.domain = self.locate(&[], terrain::default_domain(&physics))?;
        }
        self.make_diggable(&mut physics)?;
        Ok(physics)
    }

    /// The meltable solids, and then the fluids. Their materials join `physics`. A fluid that does not say `is_hydrostatic` as
    /// given.
    pub fn fluids(&self, physics: &mut Physics, is_hydrostatic: bool) -> Result<Vec<Fluid>, Diagnostic> {
        if self.scene.fluids.is_empty()
            && self.scene.emitters.is_empty()
            && !physics.solids.iter().any(|solid| solid.is_meltable)
        {
            let help = "add an emitter, or fluids: [(shape: Box(min: (0, 0, 0), max: (0.5, 0.5, 0.5)))]";
            return self.locate(&["fluids"], Err(Problem::new("the scene has no fluid").help(help)));
        }
        let mut fluids = Vec::new();
        for (index, fluid) in self.scene.fluids.iter().enumerate() {
            let path = ["fluids", &index.to_string(), "shape"];
            let mut seed = self.substance(physics, &fluid.material, fluid.temperature, &path[..2])?;
            let velocity = fluid
                .velocity
                .map_or(Ok(DVec3::ZERO), |velocity| physics.dimensions().vector("velocity", velocity));
            seed.velocity = self.locate(&path[..2], velocity)?;
            let flow_path = ["fluids", path[1], "flow"];
            let flow = fluid
                .flow
                .as_ref()
                .map(|flow| self.document.variant(self.registry, &slots::FLOWS, flow, &flow_path));
            let flow = flow.transpose()?.map(|placed| placed.variant);
            self.locate(&flow_path, flow.iter().try_for_each(|flow| flow.check(physics.dimensions())))?;
            let source = self.source(physics, fluid, seed, &path)?;
            let is_hydrostatic = fluid.hydrostatic.unwrap_or(is_hydrostatic);
            fluids.push(Fluid { place: ("fluids", index), source, seed, flow, is_hydrostatic });
        }
        // A liquid that settled under a gas would set it blowing.
        if has_high_density_ratio(physics) && self.scene.defaults != Some(1) {
            fluids
                .iter_mut()
                .zip(&self.scene.fluids)
                .for_each(|(fluid, given)| fluid.is_hydrostatic = given.hydrostatic.unwrap_or(true));
        }
        let mut solids = Vec::new();
        for (index, solid) in self.scene.solids.iter().enumerate().filter(|(_, solid)| solid.meltable) {
            let path = ["solids", &index.to_string(), "shape"];
            let mut seed = self.substance(physics, solid.material_name(), solid.temperature, &path[..2])?;
            seed.is_fixed = true;
            solids.push(Fluid {
                place: ("solids", index),
                source: Source::Shape(with_images(self.shape(physics, &solid.shape, &path)?, physics)),
                seed,
                flow: None,
                is_hydrostatic: false,
            });
        }
        solids.append(&mut fluids);
        Ok(solids)
    }

    /// A fluid's shape, which is at `path`, or the particles of its file.
    fn source(
        &self,
        physics: &mut Physics,
        fluid: &scene::Fluid,
        seed: Seed,
        path: &[&str],
    ) -> Result<Source, Diagnostic> {
        let refuse =
            |message: &str, help: &str| self.locate(&path[..2], Err(Problem::new(message).help(help)));
        match (&fluid.particles, fluid.shape != Choice::none()) {
            (None, true) => self.shape(physics, &fluid.shape, path).map(Source::Shape),
            (None, false) => {
                refuse("the field `shape` is missing", "add it, or name a CSV file as `particles`")
            }
            (Some(_), true) => refuse("a fluid takes either `shape` or `particles`", "remove one"),
            (Some(_), false) if fluid.hydrostatic == Some(true) => refuse(
                "particles from a file have no shape to find their depth in",
                "give the file a column `pressure`",
            ),
            (Some(file), false) => {
                let seeds = read_particles(&self.document.folder().join(file), seed, physics);
                let seeds = self.locate(&[path[0], path[1], "particles"], seeds)?;
                let temperatures = || seeds.iter().filter_map(|seed| seed.temperature);
                let extremes = [temperatures().reduce(f64::min), temperatures().reduce(f64::max)];
                physics
                    .temperatures
                    .extend(extremes.into_iter().flatten().map(|kelvin| (seed.material, Some(kelvin))));
                Ok(Source::File(seeds))
            }
        }
    }

    pub fn surface(&self) -> Result<Arc<dyn SurfaceMethod>, Diagnostic> {
        let method =
            self.document.variant(self.registry, &slots::SURFACE, &self.scene.surface, &["surface"])?.variant;
        self.locate(&["surface"], method.reach()).map(|_| method.into())
    }

    pub fn outputs(&self, physics: &Physics, sample_every: f64) -> Result<Vec<Planned>, Diagnostic> {
        let read = |(index, choice): (usize, _)| {
            let path = ["outputs", &index.to_string()];
            let mut placed = self.document.variant(self.registry, &OUTPUTS, choice, &path)?;
            let linked = self.locate(&path, placed.variant.link(self.registry, self.document.text()))?;
            placed.variant = linked.unwrap_or(placed.variant);
            self.locate(&path, placed.variant.check(physics))?;
            let every = self.locate(&path, placed.variant.interval())?.unwrap_or(sample_every);
            let (duration, last) =
                (self.scene.duration, (self.scene.duration / every + 1e-9).floor() * every);
            if placed.variant.accumulates() && last < 0.99 * duration {
                let doubt = Problem::new(format!(
                    "the last frame is at {} s, and leaves out the rest of the run",
                    rounded(last)
                ));
                self.warnings
                    .borrow_mut()
                    .push(doubt.help("choose an `every` that divides the `duration`").within(&path));
            }
            let name = format!("{}{}", placed.name, placed.variant.stem());
            Ok(Planned { name, output: placed.variant.into(), interval: Interval::new(every) })
        };
        self.scene.outputs.iter().enumerate().map(read).collect()
    }

    pub fn probes(&self, physics: &Physics) -> Result<Probes, Diagnostic> {
        let read = |(name, choice): (&String, _)| {
            let probe =
                self.document.variant(self.registry, &slots::PROBES, choice, &["probes", name])?.variant;
            self.locate(&["probes", name], probe.check(physics))?;
            Ok((name.clone(), probe))
        };
        self.scene.probes.iter().map(read).collect()
    }
}
