//! A pair law as a stage: which sets it relates, and where its result goes.

use std::sync::Arc;

use glam::Vec3;

use super::consume::{Adapted, AnyLaw, MOST_COMPONENTS};
use super::traced::Sum;
use super::weighted::AnyWeightedLaw;
use super::{Input, Inputs, PairLaw, Quantity, Uses, WeightedLaw, Weights, traverse};
use crate::device::Work;
use crate::fields::LOCAL_POSITION;
use crate::graph::{Access, Key, Mode, Shared, Stage, Step};
use crate::particles::{Field, Set};
use crate::space::{GRID, NEIGHBOURS};

/// The two kinds of law.
#[derive(Clone)]
pub(super) enum Law {
    Kernel(Arc<dyn AnyLaw>),
    Weighted(Arc<dyn AnyWeightedLaw>),
}

/// A stage that sums a [`PairLaw`] over each particle's neighbours.
///
/// The parts of the law's sum go, in order, to the fields named by [`produces`](Self::produces) and
/// [`adds_to`](Self::adds_to). Parts left over, such as a weight that `finish` divides by, are dropped.
#[derive(Clone)]
pub struct PairSum {
    pub(super) name: String,
    pub(super) law: Law,
    /// Those that a kernel's law keeps, or that a weighted one reads.
    pub(super) weights: Option<Shared<Weights>>,
    /// The components at the front of the sum that go to no field.
    pub(super) skipped: usize,
    pub(super) uses: Uses,
    pub(super) components: usize,
    inputs: Vec<[Key; 2]>,
    pub(super) targets: Set,
    /// In ascending order, so that sharing a traversal does not change the order of a sum.
    pub(super) sources: Vec<Set>,
    pub(super) outputs: Vec<(Key, Mode)>,
    pub(super) displaced: Option<Key>,
    /// Whether walls take the opposite of what their particles add to an acceleration.
    pub(super) has_reaction: bool,
    declared: Access,
}

impl PairSum {
    /// A sum for the liquid, over the liquid.
    pub fn new<P: PairLaw>(name: impl Into<String>, law: P) -> Self {
        Self::with_law::<P::Inputs<f32>, P::Sum<f32>>(
            name,
            Law::Kernel(Arc::new(Adapted::<P, false>(law))),
            P::USES,
        )
    }

    /// The same, but the first number of each term is kept as that pair's weight. Outputs take the rest.
    pub fn keeping<P: PairLaw>(name: impl Into<String>, law: P, weights: Shared<Weights>) -> Self {
        let law = Law::Kernel(Arc::new(Adapted::<P, true>(law)));
        Self {
            weights: Some(weights),
            skipped: 1,
            ..Self::with_law::<P::Inputs<f32>, P::Sum<f32>>(name, law, P::USES)
        }
    }

    /// A sum over the pairs whose weights another sum has [kept](Self::keeping), at a fraction of the cost.
    pub fn weighted<P: WeightedLaw>(name: impl Into<String>, law: P, weights: Shared<Weights>) -> Self {
        let law = Law::Weighted(Arc::new(law));
        Self {
            weights: Some(weights),
            ..Self::with_law::<P::Inputs<f32>, P::Sum<f32>>(name, law, Uses::OFFSET)
        }
    }

    fn with_law<I: Inputs<f32>, S: Quantity<f32>>(name: impl Into<String>, law: Law, uses: Uses) -> Self {
        const { assert!(I::COMPONENTS <= MOST_COMPONENTS, "the law reads too much") };
        const { assert!(S::COMPONENTS <= MOST_COMPONENTS, "the law sums too much") };
        Self {
            name: name.into(),
            law,
            weights: None,
            skipped: 0,
            uses,
            components: S::COMPONENTS,
            inputs: I::keys(),
            targets: Set::LIQUID,
            sources: vec![Set::LIQUID],
            outputs: Vec::new(),
            displaced: None,
            has_reaction: true,
            declared: Access::new(),
        }
    }

    /// Sums for the particles of another set.
    pub fn for_set(mut self, targets: Set) -> Self {
        self.targets = targets;
        self
    }

    /// Sums over the particles of these sets, usually
    /// [`Setup::surroundings`](crate::engine::Setup::surroundings).
    pub fn over(mut self, sources: impl IntoIterator<Item = Set>) -> Self {
        self.sources = sources.into_iter().collect();
        self.sources.sort();
        self.sources.dedup();
        self
    }

    /// Writes the next part of the sum to a field.
    pub fn produces<T: Input>(self, field: Field<T>) -> Self {
        self.output(field.into(), Mode::Produces)
    }

    /// Adds the next part of the sum to a field.
    pub fn adds_to<T: Input>(self, field: Field<T>) -> Self {
        self.output(field.into(), Mode::AddsTo)
    }

    fn output(mut self, key: Key, mode: Mode) -> Self {
        self.outputs.push((key, mode));
        let written: usize = self.outputs.iter().map(|(key, _)| key.components()).sum();
        assert!(
            self.skipped + written <= self.components,
            "`{}` has more outputs than its law has sums",
            self.name
        );
        self
    }

    /// Reads `field` wherever the law's inputs name `named`.
    pub fn reading<T: Input>(mut self, named: Field<T>, field: Field<T>) -> Self {
        let (named, field) = (Key::from(named), Key::from(field));
        self.inputs.iter_mut().flatten().filter(|key| **key == named).for_each(|key| *key = field);
        self
    }

    /// Reads from the set `set` whatever the law's inputs name in the set `named`.
    pub fn reading_set(mut self, named: Set, set: Set) -> Self {
        let keys = self.inputs.iter_mut().flatten().filter(|key| key.place.set == Some(named));
        keys.for_each(|key| *key = key.of(set));
        self
    }

    /// Measures the present neighbours at other local positions. A set without them stays where it is.
    pub fn at_positions(mut self, positions: Field<Vec3>) -> Self {
        self.displaced = Some(positions.into());
        self
    }

    /// Leaves it out of the force on solids. This is for a correction whose terms cancel over a whole neighbourhood and not
    /// pair by pair: the part that comes from wall particles is then no load on the wall.
    pub fn without_reaction(mut self) -> Self {
        self.has_reaction = false;
        self
    }

    /// Is stable only for steps up to `seconds`.
    pub fn limits_step(mut self, seconds: f64, reason: &'static str) -> Self {
        self.declared = self.declared.limits_step(seconds, reason);
        self
    }

    /// Runs only [when](Access::when) `gate` is true.
    pub fn when(mut self, gate: Shared<bool>) -> Self {
        self.declared = self.declared.when(gate);
        self
    }

    fn as_work(&self) -> Work {
        Work::Sums(vec![Sum(Arc::new(self.clone()))])
    }

    pub(super) fn gate(&self) -> Option<Key> {
        self.declared.gate
    }

    /// The weights of its pairs with one set, if it has any.
    pub(super) fn weights_among(&self, sources: Set) -> Option<Shared<Weights>> {
        self.weights
            .filter(|_| self.sources.contains(&sources))
            .map(|weights| weights.of(self.targets).among(sources))
    }

    pub(super) fn is_weighted(&self) -> bool {
        matches!(self.law, Law::Weighted(_))
    }

    /// Whether a column is among its outputs. It then counts as lacking among the inputs.
    pub(super) fn writes(&self, key: Key) -> bool {
        self.outputs.iter().any(|(output, _)| output.of(self.targets).place == key.place)
    }

    /// The law's inputs in one set, each with whether it is to be read there at all.
    pub(super) fn inputs_in(&self, set: Set) -> impl Iterator<Item = (Key, bool)> {
        let keys = self.inputs.iter().map(move |keys| keys[usize::from(set != Set::LIQUID)]);
        keys.map(move |key| (key.of(set), key.place.set == Some(Set::LIQUID) || key.place.set == Some(set)))
    }

    /// The inputs that are read from one set.
    pub(super) fn reads_in(&self, set: Set) -> impl Iterator<Item = Key> {
        self.inputs_in(set).filter_map(|(key, is_read)| is_read.then_some(key))
    }
}

impl Stage for PairSum {
    fn name(&self) -> &str {
        &self.name
    }

    fn access(&self) -> Access {
        let reads_own_output = self.sources.iter().any(|&set| self.reads_in(set).any(|key| self.writes(key)));
        assert!(!reads_own_output, "`{}` writes a field that it reads from neighbours", self.name);
        let mut access =
            self.declared.clone().running(self.as_work()).with(GRID.of(self.targets).into(), Mode::Reads);
        for &(key, mode) in &self.outputs {
            access = access.with(key.of(self.targets), mode);
        }
        for &sources in &self.sources {
            access = access.with(NEIGHBOURS.of(self.targets).among(sources).into(), Mode::Reads);
            if let Some(weights) = self.weights_among(sources) {
                access = access
                    .with(weights.into(), if self.is_weighted() { Mode::Reads } else { Mode::Produces });
            }
        }
        for &set in self.sources.iter().chain([&self.targets]) {
            let mode = if set == Set::LIQUID { Mode::Reads } else { Mode::ReadsIfPresent };
            let keys = self.reads_in(set).chain(self.displaced.map(|key| key.of(set)));
            access = keys.fold(access.reads(LOCAL_POSITION.of(set)), |access, key| access.with(key, mode));
        }
        access
    }

    fn run(&self, step: &Step) {
        if !step.world.offload(|| self.work()) {
            traverse(step, &[self]);
        }
    }

    fn work(&self) -> Option<Work> {
        Some(self.as_work())
    }

    fn as_pair_sum(&self) -> Option<&PairSum> {
        Some(self)
    }
}
