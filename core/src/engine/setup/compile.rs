//! Turning a setup into a plan: adding the implied stages, allocating the columns and ordering the graph.

use std::collections::BTreeSet;

use super::Setup;
use crate::engine::{Engine, Plan, divergence};
use crate::fields::{ACCELERATION, LOCAL_POSITION, STEP_LIMIT, StepLimit};
use crate::graph::{Key, Mode, Node, Place, Schedule, Storage, Version, World};
use crate::lanes::Simd;
use crate::maps::{Map, Symbolic};
use crate::problem::Problem;
use crate::space::{GRID, NEIGHBOURS, Space, search_stages, skin, sort_stage};

impl Setup {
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
        let (physics, support_radius) = (self.physics(), self.kernel.support_radius());
        let skin = skin::thickness(support_radius, self.expected_step * physics.speed_scale);
        self.space = Space::with_skin(&physics.domain, physics.focus, support_radius, skin);
        self.add_searches();
        self.add_sorts();

        self.check_remembered()?;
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
        world.add_resting_columns();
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
            step_remedies: self.step_remedies,
            order: self.order,
            accuracy: self.accuracy,
        })
    }

    /// Adds the stages that build the neighbour lists which other stages read.
    fn add_searches(&mut self) {
        if let Some(search) = self.search.clone() {
            let pairs = self
                .places_named(NEIGHBOURS.into())
                .into_iter()
                .filter_map(|place| place.set.zip(place.among));
            // They are added in reverse, because a search's index takes its gate from the lists that read the index.
            let first = self.nodes.len();
            for (product, stage) in
                search_stages(&search, &self.space, &Vec::from_iter(pairs)).into_iter().rev()
            {
                self.add(stage.gated(self.gate_of_users(&[product])));
            }
            self.nodes[first..].reverse();
        }
    }

    /// Adds a sort for each set whose grid or local positions some stage reads.
    fn add_sorts(&mut self) {
        let mut sorted = self.places_named(GRID.into());
        sorted.extend(self.places_named(LOCAL_POSITION.into()));
        for set in sorted.iter().filter_map(|place| place.set).collect::<BTreeSet<_>>() {
            let products = [GRID.of(set).into(), LOCAL_POSITION.of(set).into()];
            self.add(sort_stage(&self.space, set).gated(self.gate_of_users(&products)));
        }
    }

    /// Fails if a stage keeps a value between steps that checkpoints do not save, since a resumed run would then differ.
    fn check_remembered(&self) -> Result<(), Problem> {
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

    /// The gate that every stage using any of these keys has, if they all have the same one.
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
