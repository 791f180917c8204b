//! A pair sum as data, for a back end that compiles its own traversal.

use std::sync::Arc;

use super::sum::Law;
pub use super::trace::{Traced, input};
use super::{Kernel, PairSum};
use crate::fields::LOCAL_POSITION;
use crate::graph::{Key, Mode, Place};
use crate::particles::Set;
use crate::trace::tape::Op;

/// A view of a [`PairSum`] that exposes its inputs, outputs and tapes.
#[derive(Clone)]
pub struct Sum(pub(super) Arc<PairSum>);

impl Sum {
    /// A number that no other sum has while this one exists.
    pub fn identity(&self) -> usize {
        match &self.0.law {
            Law::Kernel(law) => Arc::as_ptr(law).addr(),
            Law::Weighted(law) => Arc::as_ptr(law).addr(),
        }
    }

    /// The stage's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The set that it sums for.
    pub fn targets(&self) -> Set {
        self.0.targets
    }

    /// The sets that it sums over, in order.
    pub fn sources(&self) -> &[Set] {
        &self.0.sources
    }

    /// Whether an input that the set being summed for lacks has the neighbour's value, and not zero.
    pub fn mirrors_neighbours(&self) -> bool {
        self.0.is_reversed
    }

    /// Whether pairs at zero distance count.
    pub fn counts_itself(&self) -> bool {
        self.0.uses.itself
    }

    /// The positions at which pairs are measured, if not the present ones.
    pub fn displaced(&self) -> Option<Key> {
        self.0.displaced.filter(|_| !self.0.is_weighted())
    }

    /// The name of the weights that it keeps. They are the first component of its terms.
    pub fn keeps_weights(&self) -> Option<&'static str> {
        self.0.weights.filter(|_| !self.0.is_weighted()).map(|weights| Key::from(weights).place.name)
    }

    /// The name of the weights that it reads.
    pub fn reads_weights(&self) -> Option<&'static str> {
        self.0.weights.filter(|_| self.0.is_weighted()).map(|weights| Key::from(weights).place.name)
    }

    /// For each component of its inputs, the column and component that it comes from in a set. The component is missing in
    /// that set if its entry is `None`, or if the pipeline has no such column.
    pub fn inputs(&self, set: Set) -> Vec<Option<(Place, usize)>> {
        let components = |(key, is_read): (Key, bool)| {
            let is_read = is_read && !self.0.writes(key);
            (0..key.components()).map(move |component| is_read.then_some((key.place, component)))
        };
        self.0.inputs_in(set).flat_map(components).collect()
    }

    /// For each component of its result, the column and component that it goes to, and whether it is added there.
    pub fn outputs(&self) -> Vec<Option<(Place, usize, bool)>> {
        let components = |&(key, mode): &(Key, Mode)| {
            let place = key.of(self.0.targets).place;
            (0..key.components()).map(move |component| Some((place, component, mode == Mode::AddsTo)))
        };
        let mut outputs = vec![None; self.0.skipped];
        outputs.extend(self.0.outputs.iter().flat_map(components));
        outputs.resize(self.0.components, None);
        outputs
    }

    /// The term for a neighbour in a set.
    pub fn term(&self, kernel: &Kernel, sources: Set) -> Traced {
        match &self.0.law {
            Law::Kernel(law) => law.trace_term(kernel.scales, sources != Set::LIQUID),
            Law::Weighted(law) => law.trace_term(),
        }
    }

    /// The law's `finish`, which turns the sum into the result.
    pub fn finish(&self) -> Traced {
        match &self.0.law {
            Law::Kernel(law) => law.trace_finish(),
            Law::Weighted(law) => law.trace_finish(),
        }
    }

    pub(crate) fn is_portable(&self, kernel: &Kernel) -> bool {
        self.finish().tape.is_portable()
            && self.sources().iter().all(|&set| self.term(kernel, set).tape.is_portable())
    }

    /// The columns that its weights depend on.
    pub(crate) fn weight_sources(&self, kernel: &Kernel) -> Vec<Place> {
        let (own, mut places) = (self.inputs(self.targets()), Vec::new());
        for &set in self.sources() {
            let (Traced { tape, results }, other) = (self.term(kernel, set), self.inputs(set));
            places.extend([set, self.targets()].map(|set| Key::from(LOCAL_POSITION.of(set)).place));
            for (node, _) in
                tape.nodes.iter().zip(tape.needed_for(results.first().copied())).filter(|(_, is)| *is)
            {
                let read = match node.op {
                    Op::Input(number @ input::OTHER..) => {
                        [other[number - input::OTHER], own[number - input::OTHER]]
                    }
                    Op::Input(number @ input::OWN..) => [own[number - input::OWN], None],
                    _ => continue,
                };
                places.extend(read.into_iter().flatten().map(|(place, _)| place));
            }
        }
        places
    }
}
