//! Where variants put their stages.

use std::any::Any;
use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::snapshot::Remembered;
use super::{Accuracy, Engine, Physics, Plan, Seed, divergence};
use crate::fields::{
    ACCELERATION, ID, MATERIAL, NEXT_STEP, PARTICLE_VOLUME, POSITION, REST_DENSITY, REST_VOLUME, STEP_LIMIT,
    SUBSTEP, StepLimit, VELOCITY, VISCOSITY,
};
use crate::graph::{
    Initialiser, Key, Mode, NEXT_ID, Node, Place, Schedule, Shared, Stage, Storage, Version, World,
};
use crate::lanes::Simd;
use crate::maps::{Map, Symbolic};
use crate::pairs::Kernel;
use crate::particles::{Field, Set, Value};
use crate::problem::Problem;
use crate::registry::{Walls, ron_options};
use crate::space::{AnySearch, GRID, NEIGHBOURS, Search, Space, search_stages, skin, sort_stage};

/// A default that a variant took from the scene's physics.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chosen {
    /// The parameter's place in the scene.
    pub path: Vec<String>,
    /// Its value, as RON that gives the same run.
    pub value: String,
    /// Where the value comes from.
    pub reason: String,
}

/// A pipeline being assembled.
pub struct Setup {
    physics: Arc<Physics>,
    kernel: Kernel,
    space: Space,
    nodes: Vec<Node>,
    search: Option<Arc<dyn AnySearch>>,
    walls: Vec<Arc<dyn Walls>>,
    given: Vec<Key>,
    initialisers: Vec<Initialiser>,
    remembered: Vec<Remembered>,
    names: Vec<&'static str>,
    notes: Vec<Box<dyn Any>>,
    companions: Vec<(Set, Field<f32>)>,
    signal_speed: f64,
    viscosity: f64,
    expected_step: f64,
    order: u32,
    substeps: &'static [f64],
    accuracy: Accuracy,
    warnings: Vec<Problem>,
    warnings_if_brief: Vec<(f64, Problem)>,
    chosen: Vec<Chosen>,
    /// The variant being installed, and its place in the scene.
    scope: (String, Vec<String>),
}

impl Setup {
    /// A pipeline with no stages, whose particles have an id, a position, a velocity and a material.
    pub fn new(physics: Physics, kernel: Kernel) -> Self {
        let mut setup = Self {
            space: Space::new(&physics.domain, physics.focus, kernel.reach()),
            viscosity: physics.greatest_viscosity(),
            physics: Arc::new(physics),
            kernel,
            nodes: Vec::new(),
            search: None,
            walls: Vec::new(),
            given: Vec::new(),
            initialisers: Vec::new(),
            remembered: vec![Remembered::new::<f64>(Key::from(NEXT_STEP).place)],
            names: Vec::new(),
            notes: Vec::new(),
            companions: Vec::new(),
            signal_speed: 0.0,
            expected_step: f64::INFINITY,
            order: 1,
            substeps: &[],
            accuracy: Accuracy::default(),
            warnings: Vec::new(),
            warnings_if_brief: Vec::new(),
            chosen: Vec::new(),
            scope: Default::default(),
        };
        let (densities, viscosities) = (setup.physics(), setup.physics());
        setup.give_identity(Set::LIQUID);
        setup.initialise(MATERIAL, |seed| seed.material as u32);
        setup.initialise(REST_VOLUME, |seed| seed.volume);
        if setup.physics.has_unequal_volumes {
            let cell = setup.physics.cell_volume() as f32;
            setup.initialise(PARTICLE_VOLUME, move |seed| seed.volume * cell);
        }
        setup.initialise(REST_DENSITY, move |seed| densities.materials[seed.material].density as f32);
        setup.initialise(VISCOSITY, move |seed| viscosities.materials[seed.material].viscosity as f32);
        setup
    }

    /// The facts of the scene.
    pub fn physics(&self) -> Arc<Physics> {
        Arc::clone(&self.physics)
    }

    /// The scene's kernel.
    pub fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    /// The frame of local positions. Its cells may yet grow.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// Adds a stage to the graph. Its place in the step follows from its [access](crate::graph::Access).
    pub fn add(&mut self, stage: impl Stage + 'static) {
        let (variant, path) = self.scope.clone();
        self.nodes.push(Node::new(Box::new(stage), variant, path));
    }

    /// Lets stages [spawn](crate::graph::Step::spawn) particles into a set of their own. Each gets an id that
    /// is unique in that set, and its seed's position and velocity.
    pub fn add_set(&mut self, set: Set) {
        self.give_identity(set);
        self.remember(NEXT_ID.of(set));
    }

    /// Makes a set a companion of the liquid: it counts in the state's hash, and recordings and pictures hold those of
    /// its particles whose `prominence` is not zero.
    pub fn show(&mut self, set: Set, prominence: Field<f32>) {
        self.companions.push((set, prominence.of(set)));
    }

    /// The one value of this type that variants share while they are installed. It begins as its default.
    pub fn note<T: Any + Default>(&mut self) -> &mut T {
        if !self.notes.iter().any(|note| note.is::<T>()) {
            self.notes.push(Box::new(T::default()));
        }
        self.notes.iter_mut().find_map(|note| note.downcast_mut()).expect("it has just been added")
    }

    fn give_identity(&mut self, set: Set) {
        self.given.extend([Key::from(ID.of(set)), NEXT_ID.of(set).into()]);
        self.initialise(POSITION.of(set), |seed| seed.position);
        self.initialise(VELOCITY.of(set), |seed| seed.velocity.as_vec3());
    }

    /// Gives each new particle of the field's set a value of it. Without this a field begins as zero.
    pub fn initialise<T: Value>(
        &mut self,
        field: Field<T>,
        value: impl Fn(&Seed) -> T + Send + Sync + 'static,
    ) {
        self.given.push(field.into());
        self.initialisers.push(Initialiser::new(field, value));
    }

    /// Keeps a shared value in checkpoints. A stage that reads one at [`Version::START`] must ask for this.
    /// Fields are always kept.
    pub fn remember<T: Default + Serialize + DeserializeOwned + Send + Sync + 'static>(
        &mut self,
        shared: Shared<T>,
    ) {
        self.remembered.push(Remembered::new::<T>(Key::from(shared).place));
    }

    /// A name for a set or a field: `name` itself the first time, and then `name 2` and so on.
    pub fn unique_name(&mut self, name: &'static str) -> &'static str {
        self.names.push(name);
        match self.names.iter().filter(|other| **other == name).count() {
            1 => name,
            // Keys are named by constants. These few bytes are kept for as long.
            count => format!("{name} {count}").leak(),
        }
    }

    /// Sets how neighbours are found.
    pub fn search_with(&mut self, search: impl Search) {
        self.search = Some(Arc::new(search));
    }

    /// Makes a boundary known to the variants installed after it.
    pub fn add_walls(&mut self, walls: Arc<dyn Walls>) {
        self.walls.push(walls);
    }

    /// The stages with which the boundaries answer one question.
    pub fn ask_walls(&self, question: impl Fn(&dyn Walls) -> Option<Box<dyn Stage>>) -> Vec<Box<dyn Stage>> {
        self.walls.iter().filter_map(|walls| question(&**walls)).collect()
    }

    /// Adds those stages to the graph.
    pub fn add_from_walls(&mut self, question: impl Fn(&dyn Walls) -> Option<Box<dyn Stage>>) {
        self.ask_walls(question).into_iter().for_each(|stage| self.add(stage));
    }

    /// The sets that act on the liquid: itself, and the boundaries' particles.
    pub fn surroundings(&self) -> Vec<Set> {
        self.walls.iter().filter_map(|walls| walls.particles()).chain([Set::LIQUID]).collect()
    }

    /// Declares that disturbances travel through the liquid at this speed, m/s.
    pub fn declare_signal_speed(&mut self, speed: f64) {
        self.signal_speed = self.signal_speed.max(speed);
    }

    /// The greatest signal speed declared so far, m/s; zero if there is none.
    pub fn signal_speed(&self) -> f64 {
        self.signal_speed
    }

    /// Declares that some liquid may reach this kinematic viscosity, m²/s.
    pub fn declare_viscosity(&mut self, viscosity: f64) {
        self.viscosity = self.viscosity.max(viscosity);
    }

    /// The greatest kinematic viscosity, m²/s, of the materials and their laws.
    pub fn greatest_viscosity(&self) -> f64 {
        self.viscosity
    }

    /// The tightest of the constant limits that the stages so far put on the step.
    pub fn step_limit(&self) -> StepLimit {
        self.nodes.iter().fold(StepLimit::default(), |mut limit, node| {
            limit.tighten(node.access.limit.seconds, node.access.limit.reason);
            limit
        })
    }

    /// Claims an order of accuracy above the first for the integrator. Validation holds it to that.
    pub fn claim_order(&mut self, order: u32) {
        self.order = order;
    }

    /// Runs the whole graph several times in each step, for an integrator that needs the forces more than once. `ends` has
    /// the fraction of the step at which each substep ends. Stages see each as a step of its own length, which may be zero,
    /// and can tell them apart by [`SUBSTEP`].
    pub fn divide_step(&mut self, ends: &'static [f64]) {
        self.given.push(SUBSTEP.into());
        self.substeps = ends;
    }

    /// What the variants claim of their errors. A run is held to it.
    pub fn accuracy(&mut self) -> &mut Accuracy {
        &mut self.accuracy
    }

    /// Says how long a typical step will be, s: for estimates, and to decide whether lists can outlast one.
    pub fn expect_step(&mut self, seconds: f64) {
        self.expected_step = seconds;
    }

    /// Reports a doubt that need not stop the run.
    pub fn warn(&mut self, warning: Problem) {
        self.warnings.push(warning.within(&self.scope.1));
    }

    /// Reports a doubt that holds for runs of less than `seconds`.
    pub fn warn_if_shorter_than(&mut self, seconds: f64, warning: Problem) {
        self.warnings_if_brief.push((seconds, warning.within(&self.scope.1)));
    }

    /// The parameter `name` as `given`, or else `default`, which is then reported with its reason.
    pub fn choose<T: Serialize>(&mut self, name: &str, given: Option<T>, default: T, reason: &str) -> T {
        given.unwrap_or_else(|| {
            let path = self.scope.1.iter().cloned().chain([name.to_owned()]).collect();
            let value = ron_options().to_string(&default).unwrap_or_default();
            self.chosen.push(Chosen { path, value, reason: reason.to_owned() });
            default
        })
    }

    /// Runs `install` on behalf of a variant at a place in the scene, to which its stages, warnings and
    /// errors are then attributed.
    ///
    /// # Errors
    ///
    /// Those of `install`.
    pub fn on_behalf_of<T>(
        &mut self,
        variant: &str,
        path: &[String],
        install: impl FnOnce(&mut Self) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        let outer = std::mem::replace(&mut self.scope, (variant.to_owned(), path.to_vec()));
        let outcome = install(self).map_err(|problem| problem.within(path));
        self.scope = outer;
        outcome
    }

    /// Adds the sorts and searches that the stages need, and orders the graph.
    ///
    /// # Errors
    ///
    /// If the graph cannot be ordered.
    pub fn finish(mut self, simd: Simd) -> Result<Plan, Problem> {
        if self.is_used(STEP_LIMIT.into()) {
            self.add(Map::new("reset the step limit", |all| {
                all.produce(STEP_LIMIT, StepLimit::default().symbols())
            }));
        }
        if self.is_used(ACCELERATION.into()) {
            self.add(divergence::watch(&self.physics, self.signal_speed));
        }
        let (physics, reach) = (self.physics(), self.kernel.reach());
        let skin = skin::thickness(reach, self.expected_step * physics.speed_scale);
        self.space = Space::with_skin(&physics.domain, physics.focus, reach, skin);
        if let Some(search) = self.search.clone() {
            let pairs = self
                .places_named(NEIGHBOURS.into())
                .into_iter()
                .filter_map(|place| place.set.zip(place.among));
            // Last first, since an index has the gate of the lists that read it.
            let first = self.nodes.len();
            for (product, stage) in
                search_stages(&search, &self.space, &Vec::from_iter(pairs)).into_iter().rev()
            {
                self.add(stage.gated(self.gate_of_users(&[product])));
            }
            self.nodes[first..].reverse();
        }
        let mut sorted = self.places_named(GRID.into());
        sorted.extend(self.places_named(crate::fields::LOCAL_POSITION.into()));
        for set in sorted.iter().filter_map(|place| place.set).collect::<BTreeSet<_>>() {
            let products = [GRID.of(set).into(), crate::fields::LOCAL_POSITION.of(set).into()];
            self.add(sort_stage(&self.space, set).gated(self.gate_of_users(&products)));
        }

        self.check_memories()?;
        let step_limit = self.step_limit();
        let mut world = World::new(self.space, self.kernel, simd);
        world.initialisers = self.initialisers;
        self.given.iter().try_for_each(|&key| world.declare(key))?;
        for node in &self.nodes {
            let keys = node.access.uses.iter().filter(|(_, mode)| *mode != Mode::ReadsIfPresent);
            keys.into_iter()
                .try_for_each(|&(key, _)| world.declare(key))
                .map_err(|problem| problem.within(&node.path))?;
        }
        world.make_room_to_rest();
        let sums = self.nodes.iter().filter_map(|node| node.stage.as_pair_sum());
        world.forces = sums.filter(|sum| sum.is_force()).cloned().collect();
        let given: Vec<_> = self.given.iter().map(|key| key.place).collect();
        let schedule = Schedule::new(self.nodes, &given)?;
        let engine = Engine {
            physics: self.physics,
            world,
            schedule,
            walls: self.walls,
            remembered: self.remembered,
            companions: self.companions,
            substeps: self.substeps,
            divergence: None,
            offload: None,
        };
        Ok(Plan {
            engine,
            warnings: self.warnings,
            warnings_if_brief: self.warnings_if_brief,
            chosen: self.chosen,
            expected_step: self.expected_step,
            step_limit,
            order: self.order,
            accuracy: self.accuracy,
        })
    }

    /// A value that outlives its step unknown to checkpoints would make a resumed run differ in silence.
    fn check_memories(&self) -> Result<(), Problem> {
        let is_lost = |key: &Key| {
            let outlives = matches!(key.storage, Storage::Shared(_)) && key.version == Version::START;
            outlives && self.remembered.iter().all(|value| value.place != key.place)
        };
        for node in &self.nodes {
            if let Some((key, _)) = node.access.uses.iter().find(|(key, _)| is_lost(key)) {
                let problem = Problem::new(format!(
                    "{node} keeps {} from step to step, but checkpoints would lose it",
                    key.place
                ));
                return Err(problem.help("its variant must call `Setup::remember`").within(&node.path));
            }
        }
        Ok(())
    }

    /// The gate, if there is one, that all the stages which use any of these have.
    fn gate_of_users(&self, keys: &[Key]) -> Option<Key> {
        let is_user = |node: &&Node| keys.iter().any(|key| node.access.modes(key.place).next().is_some());
        let gates = self.nodes.iter().filter(is_user).map(|node| node.access.gate);
        gates.reduce(|a, b| a.filter(|_| a == b)).flatten()
    }

    fn is_used(&self, key: Key) -> bool {
        !self.places_named(key).is_empty()
    }

    /// The places that stages use under this key's name and kind, in any set.
    fn places_named(&self, like: Key) -> BTreeSet<Place> {
        let is_shared = |key: &Key| matches!(key.storage, Storage::Shared(_));
        let keys = self.nodes.iter().flat_map(|node| &node.access.uses).map(|(key, _)| key);
        keys.filter(|key| key.place.name == like.place.name && is_shared(key) == is_shared(&like))
            .map(|key| key.place)
            .collect()
    }
}
