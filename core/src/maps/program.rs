//! A map or a reduction as data, for back ends.

use std::any::Any;

use super::Scalars;
use crate::graph::{Counter, Key, Shared};
use crate::particles::Set;
use crate::trace::tape::{Op, Tape, Value};

/// A type-erased shared value that consists of numbers.
#[derive(Clone, Copy)]
pub struct SharedNumbers {
    /// The shared value's key.
    pub key: Key,
    /// How many numbers it has.
    pub count: usize,
    pub(crate) get: fn(&dyn Any, usize) -> f64,
    pub(crate) set: fn(&mut dyn Any, usize, f64),
}

impl<T: Scalars> From<Shared<T>> for SharedNumbers {
    fn from(shared: Shared<T>) -> Self {
        Self {
            key: shared.into(),
            count: T::COUNT,
            get: |value, index| value.downcast_ref().map_or(0.0, |value| T::get(value, index)),
            set: |value, index, number| {
                value.downcast_mut().into_iter().for_each(|value| T::set(value, index, number))
            },
        }
    }
}

/// The source of one input of a tape.
#[derive(Clone, Copy)]
pub enum Input {
    /// A component of a field. It is zero if the pipeline lacks the field.
    Column(Key, usize),
    /// A number of a shared value.
    Shared(SharedNumbers, usize),
    /// Whether the pipeline has a field or a shared value.
    IsPresent(Key),
    /// The length of this step, s.
    StepLength,
    /// The time at the end of this step, s.
    Time,
    /// The number of particles.
    Count,
}

/// A tape, and where its inputs come from and its results go.
#[derive(Clone, Default)]
pub struct Program {
    /// The stage's name.
    pub name: String,
    /// The arithmetic.
    pub tape: Tape,
    /// The set that it runs over, unless it touches only shared values.
    pub set: Option<Set>,
    /// The inputs, indexed by their numbers on the tape.
    pub inputs: Vec<Input>,
    /// The new values of components of fields.
    pub columns: Vec<(Key, usize, Value)>,
    /// The new numbers of shared values. They are written after all particles have read the old ones.
    pub shared: Vec<(SharedNumbers, usize, Value)>,
    /// The amounts to add to counters.
    pub counters: Vec<(Counter, Value)>,
    /// If the stage removes particles: the flag that selects them, and their number.
    pub removal: Option<(Value, Value)>,
}

impl Program {
    /// The values that are computed once, after the loop over particles.
    pub fn totals(&self) -> impl Iterator<Item = Value> {
        let counters = self.counters.iter().map(|(_, value)| *value);
        self.shared
            .iter()
            .map(|(.., value)| *value)
            .chain(counters)
            .chain(self.removal.map(|(_, count)| count))
    }

    /// The node indices of the reductions on which the [`totals`](Self::totals) depend.
    pub fn reductions(&self) -> Vec<usize> {
        let is_needed = self.tape.needed_for(self.totals());
        let is_reduction =
            |&index: &usize| is_needed[index] && matches!(self.tape.nodes[index].op, Op::Reduce(..));
        (0..is_needed.len()).filter(is_reduction).collect()
    }

    /// The values that are computed for each particle.
    pub fn results(&self) -> impl Iterator<Item = Value> {
        let terms =
            self.reductions().into_iter().flat_map(|index| self.tape.operands(&self.tape.nodes[index].op));
        self.columns.iter().map(|(.., value)| *value).chain(terms).chain(self.removal.map(|(flag, _)| flag))
    }

    /// Whether the program reads the time, which only the host tracks.
    pub fn reads_time(&self) -> bool {
        self.inputs.iter().any(|input| matches!(input, Input::Time))
    }
}
