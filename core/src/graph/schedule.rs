//! Sorting the graph into waves, and running them.

use std::fmt;
use std::time::Instant;

use bumpalo::Bump;
use bumpalo::collections::CollectIn;

use super::dependencies::{self, Edge};
use super::{Access, Key, Mode, Place, Shared, Stage, Step, Storage, Version, World};
use crate::device::Work;
use crate::pairs;
use crate::problem::Problem;

/// A stage, and where it came from.
pub(crate) struct Node {
    pub stage: Box<dyn Stage>,
    pub access: Access,
    /// The variant that installed it; empty for the engine's own.
    pub variant: String,
    /// That variant's place in the scene.
    pub path: Vec<String>,
}

impl Node {
    pub fn new(stage: Box<dyn Stage>, variant: String, path: Vec<String>) -> Self {
        Self { access: stage.access(), stage, variant, path }
    }

    pub fn label(&self) -> String {
        match self.variant.as_str() {
            "" => self.stage.name().to_owned(),
            variant => format!("{variant}: {}", self.stage.name()),
        }
    }

    /// Runs the stage on its own, outside the schedule.
    pub fn run_alone(&self, world: &World) {
        let scratch = &Bump::new();
        self.stage.run(&Step { world, stage: self.stage.name(), access: &self.access, scratch, stale: &[] });
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.label())
    }
}

/// One stage, or several pair sums that share a traversal.
pub(super) struct Job {
    pub nodes: Vec<usize>,
    name: String,
    pub access: Access,
    pub stale: Vec<Place>,
    scratch: Bump,
    seconds: f64,
    /// What a device does in its place.
    pub work: Option<Work>,
}

impl Job {
    pub fn is_open(&self, world: &World) -> bool {
        self.access.gate.and_then(|gate| world.shared::<bool>(gate.place)).is_none_or(|is_open| *is_open)
    }

    pub fn run(&mut self, nodes: &[Node], world: &World) {
        if !self.is_open(world) {
            return;
        }
        let started = Instant::now();
        let step = Step {
            world,
            stage: &self.name,
            access: &self.access,
            scratch: &self.scratch,
            stale: &self.stale,
        };
        if let [only] = self.nodes[..] {
            nodes[only].stage.run(&step);
        } else {
            let sums = self.nodes.iter().filter_map(|&node| nodes[node].stage.as_pair_sum());
            pairs::traverse(&step, &sums.collect_in::<bumpalo::collections::Vec<_>>(&self.scratch));
        }
        self.scratch.reset();
        self.seconds += started.elapsed().as_secs_f64();
    }
}

/// The wall time spent in one stage, or in pair sums that share a traversal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Timing {
    /// The stage's name; names joined by ` + ` for a shared traversal.
    pub stage: String,
    /// Seconds over the run so far. Stages that run side by side each count their own.
    pub seconds: f64,
}

impl Timing {
    /// See the fields.
    pub fn new(stage: String, seconds: f64) -> Self {
        Self { stage, seconds }
    }
}

/// The stages in running order: waves, one after another, of jobs that run side by side.
pub struct Schedule {
    pub(crate) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    pub(super) waves: Vec<Vec<Job>>,
}

impl Schedule {
    /// Ties are broken by the order of `nodes`, so additions and amendments have a fixed order.
    pub(crate) fn new(nodes: Vec<Node>, given: &[Place]) -> Result<Self, Problem> {
        let edges = dependencies::edges(&nodes, given)?;
        let mut schedule = Self { nodes, edges, waves: Vec::new() };
        let depths = schedule.sums_downstream();
        let mut done = vec![false; schedule.nodes.len()];
        while done.contains(&false) {
            let wave = schedule.next_wave(&done, &depths);
            wave.iter().flat_map(|job| &job.nodes).for_each(|&node| done[node] = true);
            schedule.waves.push(wave);
        }
        schedule.mark_stale_columns();
        Ok(schedule)
    }

    fn is_sum(&self, node: usize) -> bool {
        self.nodes[node].stage.as_pair_sum().is_some()
    }

    /// For each node, the most pair sums that follow it on any path.
    fn sums_downstream(&self) -> Vec<usize> {
        let mut depths = vec![0; self.nodes.len()];
        for _ in 0..self.nodes.len() {
            for edge in &self.edges {
                depths[edge.from] =
                    depths[edge.from].max(depths[edge.to] + usize::from(self.is_sum(edge.to)));
            }
        }
        depths
    }

    /// Whether a sum could still share a traversal with one that is not yet `ready`, if it waited.
    fn may_find_company(&self, sum: usize, done: &[bool], ready: &[usize]) -> bool {
        let mut follows = vec![false; self.nodes.len()];
        follows[sum] = true;
        while let Some(edge) = self.edges.iter().find(|edge| follows[edge.from] && !follows[edge.to]) {
            follows[edge.to] = true;
        }
        let mut others =
            (0..done.len()).filter(|&node| !done[node] && !follows[node] && !ready.contains(&node));
        others.any(|other| self.can_share([sum, other]))
    }

    fn can_share(&self, nodes: impl IntoIterator<Item = usize>) -> bool {
        let sums = nodes.into_iter().map(|node| self.nodes[node].stage.as_pair_sum());
        sums.collect::<Option<Vec<_>>>().is_some_and(|sums| pairs::can_share(&sums))
    }

    /// Plain stages run as early as they can and pair sums as late, so that most sums find company.
    fn next_wave(&self, done: &[bool], depths: &[usize]) -> Vec<Job> {
        let is_ready = |node: usize| self.edges.iter().all(|edge| edge.to != node || done[edge.from]);
        let (mut sums, plain): (Vec<_>, Vec<_>) = (0..done.len())
            .filter(|&node| !done[node] && is_ready(node))
            .partition(|&node| self.is_sum(node));
        let deepest = sums.iter().map(|&node| depths[node]).max();
        let ready = sums.clone();
        sums.retain(|&node| Some(depths[node]) == deepest || !self.may_find_company(node, done, &ready));

        let mut wave: Vec<Job> = Vec::new();
        for index in if plain.is_empty() { sums } else { plain } {
            let node = &self.nodes[index];
            let host = wave.iter().position(|job| self.can_share(job.nodes.iter().copied().chain([index])));
            let clashes =
                |(other, job): (usize, &Job)| Some(other) != host && job.access.conflicts_with(&node.access);
            if wave.iter().enumerate().any(clashes) {
                continue;
            }
            match host.map(|host| &mut wave[host]) {
                Some(job) => {
                    job.nodes.push(index);
                    job.name = format!("{} + {}", job.name, node.label());
                    job.access = std::mem::take(&mut job.access).including(node.access.clone());
                }
                None => wave.push(Job {
                    nodes: vec![index],
                    name: node.label(),
                    access: node.access.clone(),
                    stale: Vec::new(),
                    scratch: Bump::new(),
                    seconds: 0.0,
                    work: None,
                }),
            }
        }
        wave
    }

    /// A column whose next use in the step is to be overwritten need not follow its particles.
    fn mark_stale_columns(&mut self) {
        let mut stale: Vec<Place> = Vec::new();
        // What a gated stage produces may be looked at, or read, in a step in which it does not run.
        let outlasts = |key: &Key, gate: Option<Key>| {
            let is_reader = |node: &Node| {
                let mut uses = node.access.uses.iter().filter(|(other, _)| other.place == key.place);
                uses.any(|(other, _)| node.access.gate != gate || other.version == Version::START)
            };
            let is_internal = matches!(key.storage, Storage::Column(info, _) if info.internal);
            gate.is_some() && (!is_internal || self.nodes.iter().any(is_reader))
        };
        for job in self.waves.iter_mut().rev().flatten() {
            for (key, _) in &job.access.uses {
                stale.retain(|place| *place != key.place);
                if job.access.modes(key.place).all(|mode| mode == Mode::Produces)
                    && !outlasts(key, job.access.gate)
                {
                    stale.push(key.place);
                }
            }
            job.stale.clone_from(&stale);
        }
    }

    /// Runs one step. If a stage raises the alarm, stops after its wave and returns how many ran.
    pub(crate) fn run(&mut self, world: &World, alarm: Shared<bool>) -> Result<(), usize> {
        fn side_by_side(jobs: &mut [Job], nodes: &[Node], world: &World) {
            match jobs {
                [] => {}
                [only] => only.run(nodes, world),
                [first, rest @ ..] => {
                    rayon::join(|| first.run(nodes, world), || side_by_side(rest, nodes, world));
                }
            }
        }
        for (index, wave) in self.waves.iter_mut().enumerate() {
            side_by_side(wave, &self.nodes, world);
            if world.is_set(alarm) {
                return Err(index + 1);
            }
        }
        Ok(())
    }

    /// The nodes of the first `waves` waves, in running order.
    pub(crate) fn order(&self, waves: usize) -> impl Iterator<Item = usize> {
        self.waves.iter().take(waves).flatten().flat_map(|job| job.nodes.iter().copied())
    }

    /// The names of the jobs in each wave.
    pub fn waves(&self) -> Vec<Vec<&str>> {
        self.waves.iter().map(|wave| wave.iter().map(|job| job.name.as_str()).collect()).collect()
    }

    /// Where the host's time has gone, in running order.
    pub fn timings(&self) -> Vec<Timing> {
        self.waves
            .iter()
            .flatten()
            .filter(|job| job.work.is_none())
            .map(|job| Timing { stage: job.name.clone(), seconds: job.seconds })
            .collect()
    }

    pub(crate) fn reset_timings(&mut self) {
        self.waves.iter_mut().flatten().for_each(|job| job.seconds = 0.0);
    }
}
