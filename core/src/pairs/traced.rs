//! Pair sums and kernels as data, for back ends: each law is run once with symbols for its lanes.

use std::sync::Arc;

use super::kernel::Scales;
use super::sum::Law;
use super::{Fetch, Inputs, Kernel, Pair, PairLaw, PairSum, Quantity, Sink, WeightedLaw};
use crate::fields::LOCAL_POSITION;
use crate::graph::{Key, Mode, Place};
use crate::lanes::Vector;
use crate::particles::Set;
use crate::trace::Symbol;
use crate::trace::tape::{self, Op, Phase, Tape, Type, Value};

/// The numbers of the inputs of a law's tape.
pub mod input {
    /// The three components of the offset.
    pub const OFFSET: usize = 0;
    /// The square of the distance. It is also the one input of a kernel's tape.
    pub const SQUARE: usize = 3;
    /// The kernel's value.
    pub const VALUE: usize = 4;
    /// The kernel's slope.
    pub const SLOPE: usize = 5;
    /// The kept weight.
    pub const WEIGHT: usize = 6;
    /// The components of the particle's own inputs.
    pub const OWN: usize = 7;
    /// Those of its neighbour's; or, when finishing, those of the sum.
    pub const OTHER: usize = OWN + super::super::consume::MOST_COMPONENTS;
}

/// A function as a tape.
pub struct Traced {
    /// Its arithmetic.
    pub tape: Tape,
    /// The components of its result.
    pub results: Vec<Value>,
}

fn argument(number: usize) -> Symbol {
    Symbol::of(tape::input(number, Type::Single, Phase::Each))
}

/// The inputs from a number on.
struct Arguments(usize);

impl Fetch<Symbol> for Arguments {
    fn fetch(&self, component: usize) -> Symbol {
        argument(self.0 + component)
    }
}

struct Results(Vec<Value>);

impl Sink<Symbol> for Results {
    fn put(&mut self, component: usize, value: Symbol) {
        self.0[component] = value.0;
    }
}

fn trace<S: Quantity<Symbol>>(function: impl FnOnce() -> S) -> Traced {
    let mut results = Results(vec![Value::Constant(0.0, Type::Single); S::COMPONENTS]);
    let (tape, ()) = tape::record(|| function().scatter(&mut results, 0));
    Traced { tape, results: results.0 }
}

fn offset() -> Vector<Symbol> {
    Vector::from_fn(|axis| argument(input::OFFSET + axis))
}

fn ends<I: Inputs<Symbol>>() -> (I, I) {
    (I::assemble(&Arguments(input::OWN)), I::assemble(&Arguments(input::OTHER)))
}

pub(super) fn term<P: PairLaw>(law: &P, scales: Scales, is_with_wall: bool) -> Traced {
    trace(|| {
        let ([distance_squared, value, slope], (i, j)) =
            ([input::SQUARE, input::VALUE, input::SLOPE].map(argument), ends());
        law.term(
            Pair { offset: offset(), distance_squared, value, slope, scales, uses: P::USES, is_with_wall },
            i,
            j,
        )
    })
}

pub(super) fn weighted_term<P: WeightedLaw>(law: &P) -> Traced {
    trace(|| {
        let (i, j) = ends();
        law.term(argument(input::WEIGHT), offset(), i, j)
    })
}

pub(super) fn finish<I: Inputs<Symbol>, S: Quantity<Symbol>>(finish: impl FnOnce(S, I) -> S) -> Traced {
    trace(|| finish(S::assemble(&Arguments(input::OTHER), 0), I::assemble(&Arguments(input::OWN))))
}

impl Kernel {
    /// The value and the slope, from the square of a distance that is within reach and not zero.
    #[doc(hidden)]
    pub fn trace(&self) -> Traced {
        trace(|| {
            let (value, slope) =
                self.profile.symbols_at(argument(input::SQUARE).sqrt() * self.scales.reach.recip());
            (value * self.scales.value, slope * self.scales.slope)
        })
    }
}

/// A [`PairSum`], taken apart.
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

    /// For each component of its inputs, the column and component that it comes from in a set. The set lacks it if there is
    /// none, or if the pipeline has no such column.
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

    /// The way from the sum to the result.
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
