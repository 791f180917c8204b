//! Records a pair law on a tape, by running it once with symbols for its lanes.

use super::columns::Components;
use super::profile::Scales;
use super::{Fetch, Inputs, Kernel, Pair, PairLaw, Quantity, Sink, Uses};
use crate::lanes::Vector;
use crate::trace::Symbol;
use crate::trace::tape::{self, Phase, Tape, Type, Value};

/// The indices of the inputs of a law's tape.
pub mod input {
    /// The three components of the offset.
    pub const OFFSET: usize = 0;
    /// The square of the distance. It is also the one input of a kernel's tape.
    pub const SQUARE: usize = 3;
    /// The kernel's value.
    pub const VALUE: usize = 4;
    /// The kernel's gradient factor.
    pub const GRADIENT_FACTOR: usize = 5;
    /// The pair's stored weight.
    pub const WEIGHT: usize = 6;
    /// The components of the particle's own inputs.
    pub const OWN: usize = 7;
    /// The components of the neighbour's inputs or, in the tape of `finish`, those of the sum.
    pub const OTHER: usize = OWN + super::super::columns::MAX_COMPONENTS;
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

/// The tape's inputs from a given index on.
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

fn both_inputs<I: Inputs<Symbol>>() -> (I, I) {
    let own = I::assemble(&Arguments(input::OWN));
    (own, I::assemble(&Arguments(input::OTHER)).with_own(own))
}

fn pair(scales: Scales, uses: Uses, is_with_wall: bool) -> Pair<Symbol> {
    let [distance_squared, value, gradient_factor] =
        [input::SQUARE, input::VALUE, input::GRADIENT_FACTOR].map(argument);
    Pair { offset: offset(), distance_squared, value, gradient_factor, scales, uses, is_with_wall }
}

pub(super) fn term<P: PairLaw>(law: &P, scales: Scales, is_with_wall: bool) -> Traced {
    trace(|| {
        let (pair, (i, j)) = (pair(scales, P::USES, is_with_wall), both_inputs());
        law.term(pair, i, j)
    })
}

/// A term's components as a function of the pair, the particle's own inputs and its neighbour's.
type UntypedTerm<'a> = &'a dyn Fn(Pair<Symbol>, &Components<Symbol>, &Components<Symbol>) -> Vec<Symbol>;

fn trace_components(function: impl FnOnce() -> Vec<Symbol>) -> Traced {
    let (tape, results) = tape::record(function);
    Traced { tape, results: results.into_iter().map(|result| result.0).collect() }
}

pub(super) fn untyped_term(scales: Scales, uses: Uses, is_with_wall: bool, term: UntypedTerm) -> Traced {
    trace_components(|| {
        let [own, other] =
            [input::OWN, input::OTHER].map(|first| std::array::from_fn(|index| argument(first + index)));
        term(pair(scales, uses, is_with_wall), &own, &other)
    })
}

/// Records the `finish` of a law whose sum has this many components, and is its result.
pub(super) fn unchanged(components: usize) -> Traced {
    trace_components(|| (0..components).map(|component| argument(input::OTHER + component)).collect())
}

pub(super) fn weighted_term<I: Inputs<Symbol>, S: Quantity<Symbol>>(
    term: impl FnOnce(Symbol, Vector<Symbol>, I, I) -> S,
) -> Traced {
    trace(|| {
        let (i, j) = both_inputs();
        term(argument(input::WEIGHT), offset(), i, j)
    })
}

pub(super) fn finish<I: Inputs<Symbol>, S: Quantity<Symbol>>(finish: impl FnOnce(S, I) -> S) -> Traced {
    trace(|| finish(S::assemble(&Arguments(input::OTHER), 0), I::assemble(&Arguments(input::OWN))))
}

impl Kernel {
    /// The value and the gradient factor, from a squared distance that is above zero and within the support radius.
    #[doc(hidden)]
    pub fn trace(&self) -> Traced {
        trace(|| {
            let (value, gradient_factor) =
                self.profile.symbols_at(argument(input::SQUARE).sqrt() * self.scales.support_radius.recip());
            (value * self.scales.value, gradient_factor * self.scales.gradient)
        })
    }
}
