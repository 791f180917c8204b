//! Translating [`Work`] into shaders, each of which is generated only once. Nothing here needs an adapter.

use std::ops::Range;
use std::sync::Arc;

use lahar_core::device::Work;
use lahar_core::device::host::{Host, Place};
use lahar_core::pairs::traced::Sum;
use lahar_core::particles::Set;
use lahar_core::problem::Problem;
use lahar_core::trace::tape::Op;
use rustc_hash::FxHashMap;

use crate::control::SLOTS;
use crate::resource::Resource;
use crate::shader::sort::Sorter;
use crate::shader::{MAX_SETS, ResourceTable, Shader, clock, map, resultant, sum};

/// Shaders that run one after another, by their indices in [`Planner::shaders`].
pub(crate) type Kernels = Range<usize>;

/// The device's plan for a piece of [`Work`].
#[derive(Clone)]
pub(crate) enum Action {
    Run(Kernels),
    /// Removes the particles that the preceding map has marked.
    Remove(Set),
    /// Sorts a set. The listed columns are stale, and need not be permuted.
    Sort(Set, Vec<Place>),
    Sequence(Vec<Action>),
    /// A loop's slot, the index of the first of its two [test shaders](clock::loop_tests), and its body.
    Loop(usize, usize, Box<Action>),
}

/// What a group of shaders is for. It is the key under which they are cached.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum ShaderKey {
    /// A map or some pair sums, identified by the address of the program or the identities of the sums.
    Stages(Vec<usize>),
    /// The tests of the loop with this slot.
    Loop(usize),
    HaltIf(Place),
    NextStep,
    FindOrder(Set),
    FindSurvivors(Set),
    Permute(Set, Vec<Place>),
    Localise(Set),
}

pub(crate) struct Planner {
    pub resources: ResourceTable,
    pub shaders: Vec<Arc<Shader>>,
    cache: FxHashMap<ShaderKey, Kernels>,
    /// The slot of each loop, keyed by the first stage of the enclosing work and the loop's index within that work.
    loops: FxHashMap<(usize, usize), usize>,
    /// The sums that store pair weights for other sums to read.
    weight_sources: Vec<Sum>,
    /// Keeps alive the stages whose addresses are used as keys.
    kept_alive: Vec<Work>,
    /// The maximum number of storage buffers that a shader may bind.
    max_bindings: usize,
}

fn identities(work: &Work) -> Vec<usize> {
    match work {
        Work::Map(program) => vec![Arc::as_ptr(program).addr()],
        Work::Resultant(fields) => vec![Arc::as_ptr(fields).addr()],
        Work::Sums(sums) => sums.iter().map(Sum::identity).collect(),
        _ => Vec::new(),
    }
}

fn storage_buffer_count(shader: &Shader) -> usize {
    shader.bindings.iter().filter(|binding| binding.resource != Resource::Layout).count()
}

impl Planner {
    /// Generates the shaders for all the work of a run.
    pub fn new(host: &Host, all: &Work, max_bindings: usize) -> Result<Self, Problem> {
        let (shaders, cache, loops, weight_sources, kept_alive) = Default::default();
        let mut planner = Self {
            resources: ResourceTable::new(host),
            shaders,
            cache,
            loops,
            weight_sources,
            kept_alive,
            max_bindings,
        };
        all.visit(&mut |work| match work {
            Work::Sums(sums) => planner
                .weight_sources
                .extend(sums.iter().filter(|sum| sum.keeps_weights().is_some()).cloned()),
            Work::Map(program) => program.tape.nodes.iter().for_each(|node| {
                if let Op::Distance(query, _) = &node.op {
                    planner.resources.bricks.register(query);
                }
            }),
            _ => {}
        });
        let parts = if let Work::Sequence(parts) = all { &parts[..] } else { std::slice::from_ref(all) };
        parts.iter().for_each(|work| drop(planner.plan(host, work)));
        planner.builtin(host, ShaderKey::NextStep);
        planner.check().map(|()| planner)
    }

    fn check(&self) -> Result<(), Problem> {
        let problem =
            match self.shaders.iter().find(|shader| storage_buffer_count(shader) > self.max_bindings) {
                Some(shader) => format!(
                    "`{}` needs {} buffers, and this adapter allows {}",
                    shader.name,
                    storage_buffer_count(shader),
                    self.max_bindings
                ),
                None if self.resources.sets.len() > MAX_SETS => {
                    format!("a device holds at most {MAX_SETS} sets of particles")
                }
                None if self.resources.control.used > SLOTS => {
                    format!("a device holds at most {SLOTS} shared numbers")
                }
                None => return Ok(()),
            };
        Err(Problem::new(problem).help("use another adapter, or `--device cpu`"))
    }

    /// Returns the shaders cached under `key`, and calls `generate` first if there are none.
    fn cached(&mut self, key: ShaderKey, generate: impl FnOnce(&mut Self) -> Vec<Shader>) -> Kernels {
        if let Some(cache) = self.cache.get(&key) {
            return cache.clone();
        }
        let (new, first) = (generate(self), self.shaders.len());
        self.shaders.extend(new.into_iter().map(Arc::new));
        self.cache.insert(key, first..self.shaders.len());
        first..self.shaders.len()
    }

    /// The built-in shaders with this key, which belong to no stage: those of the clock, the sort and the removal.
    pub fn builtin(&mut self, host: &Host, key: ShaderKey) -> Kernels {
        self.cached(key.clone(), |Self { resources, .. }| match key {
            ShaderKey::NextStep => vec![clock::next_step(host, resources)],
            ShaderKey::FindOrder(set) => Sorter { host, resources, set }.find_order(),
            ShaderKey::FindSurvivors(set) => Sorter { host, resources, set }.find_survivors(),
            ShaderKey::Permute(set, places) => Sorter { host, resources, set }.permute(&places),
            ShaderKey::Localise(set) => Sorter { host, resources, set }.localise(),
            ShaderKey::Stages(_) | ShaderKey::Loop(_) | ShaderKey::HaltIf(_) => Vec::new(),
        })
    }

    pub fn plan(&mut self, host: &Host, work: &Work) -> Action {
        let mut first = None;
        work.visit(&mut |part| first = first.or_else(|| identities(part).first().copied()));
        self.action(host, work, &mut (first.unwrap_or(0), 0))
    }

    fn action(&mut self, host: &Host, work: &Work, next_loop: &mut (usize, usize)) -> Action {
        match work {
            Work::Map(program) => {
                let run = Action::Run(self.cached(ShaderKey::Stages(identities(work)), |planner| {
                    planner.kept_alive.push(work.clone());
                    map::shaders(host, &mut planner.resources, program)
                }));
                let Some(set) = program.removal.and(program.set) else { return run };
                self.builtin(host, ShaderKey::FindSurvivors(set));
                Action::Sequence(vec![run, Action::Remove(set)])
            }
            Work::Sums(sums) => Action::Run(self.cached(ShaderKey::Stages(identities(work)), |planner| {
                planner.kept_alive.push(work.clone());
                planner.sums(host, sums)
            })),
            Work::Resultant(fields) => {
                Action::Run(self.cached(ShaderKey::Stages(identities(work)), |planner| {
                    planner.kept_alive.push(work.clone());
                    resultant::shaders(host, &mut planner.resources, fields)
                }))
            }
            Work::Sort(set, stale) => {
                self.builtin(host, ShaderKey::FindOrder(*set));
                self.builtin(host, ShaderKey::Localise(*set));
                Action::Sort(*set, stale.clone())
            }
            Work::Sequence(parts) => {
                Action::Sequence(parts.iter().map(|part| self.action(host, part, next_loop)).collect())
            }
            Work::Iterate(flag, body) => {
                let slot =
                    *self.loops.entry(*next_loop).or_insert_with(|| self.resources.control.slot_for_loop());
                next_loop.1 += 1;
                let tests = self.cached(ShaderKey::Loop(slot), |planner| {
                    clock::loop_tests(host, &mut planner.resources, *flag, slot)
                });
                Action::Loop(slot, tests.start, Box::new(self.action(host, body, next_loop)))
            }
            Work::HaltIf(flag) => Action::Run(self.cached(ShaderKey::HaltIf(flag.key.place()), |planner| {
                vec![clock::halt_if(host, &mut planner.resources, *flag)]
            })),
        }
    }

    /// Generates one shader for all the sums, or one for each if that would bind too many buffers.
    fn sums(&mut self, host: &Host, sums: &[Sum]) -> Vec<Shader> {
        let weight_source_of = |sum: &Sum| {
            let weights = sum.reads_weights()?;
            self.weight_sources
                .iter()
                .find(|source| source.keeps_weights() == Some(weights) && source.targets() == sum.targets())
        };
        let sums = Vec::from_iter(sums.iter().map(|sum| (sum, weight_source_of(sum))));
        match sum::shader(host, &mut self.resources, &sums) {
            Some(shader) if storage_buffer_count(&shader) > self.max_bindings => {
                sums.chunks(1).filter_map(|alone| sum::shader(host, &mut self.resources, alone)).collect()
            }
            shader => Vec::from_iter(shader),
        }
    }
}
