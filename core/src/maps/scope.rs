//! The interface through which a formula reads and writes fields and shared values.

use std::ops::{Add, Deref, DerefMut};

use glam::Vec3;

use super::program::{Input, Program};
use super::{Operand, SymbolicLimit};
use crate::fields::{LOCAL_POSITION, STEP_LIMIT};
use crate::graph::{Access, Counter, Key, Mode, Place, Shared, Storage};
use crate::lanes::Vector;
use crate::particles::{Field, Set};
use crate::trace::tape::{self, Op, Phase, Reduction, TableSource, Type, Value};
use crate::trace::{Flag, Precise, Real, Symbol, Symbols, Table};

/// One particle, and the shared values, as a [`Map`](super::Map)'s formula sees them.
///
/// Each method also adds the corresponding declaration to the stage's [`Access`]. All fields must belong to one set. Do
/// not call the methods that write from inside [`Flag::then`].
#[derive(Default)]
pub struct Scope {
    pub(super) program: Program,
    pub(super) access: Access,
    /// The current value of each field and shared value that the formula has read or written.
    current: Vec<(Place, Vec<Value>)>,
}

/// A [`Scope`] that can also combine the values of all particles, as a [`Reduce`](super::Reduce)'s formula does.
#[derive(Default)]
pub struct Totals(pub(super) Scope);

impl Scope {
    fn declare(&mut self, key: Key, mode: Mode) {
        self.access = std::mem::take(&mut self.access).with(key, mode);
        if let (Storage::Column(..), Some(set)) = (key.storage, key.place.set) {
            let own = *self.program.set.get_or_insert(set);
            assert!(own == set, "`{}` mixes the fields of two sets", self.program.name);
        }
    }

    fn input(&mut self, input: Input, kind: Type) -> Value {
        self.program.inputs.push(input);
        let phase = if matches!(input, Input::Column(..)) { Phase::Each } else { Phase::Before };
        tape::input(self.program.inputs.len() - 1, kind, phase)
    }

    fn value<O: Operand>(&mut self, operand: O, mode: Mode) -> O::Symbols {
        let key: Key = operand.into();
        self.declare(key, mode);
        let known = self.current.iter().position(|(place, _)| *place == key.place).unwrap_or_else(|| {
            let values = O::blank().values().into_iter().enumerate().map(|(index, blank)| {
                let Value::Constant(_, kind) = blank else { unreachable!("blanks are constants") };
                self.input(operand.input(index), kind)
            });
            let values = values.collect();
            self.current.push((key.place, values));
            self.current.len() - 1
        });
        let mut values = self.current[known].1.iter();
        O::blank().replace(&mut |blank| values.next().copied().unwrap_or(blank))
    }

    fn write<O: Operand>(&mut self, operand: O, mode: Mode, new: O::Symbols) {
        let (key, values): (Key, _) = (operand.into(), new.values());
        self.declare(key, mode);
        self.program.columns.retain(|(other, ..)| other.place != key.place);
        self.program.shared.retain(|(other, ..)| other.key.place != key.place);
        for (index, &value) in values.iter().enumerate() {
            match operand.input(index) {
                Input::Shared(shared, _) => self.program.shared.push((shared, index, value)),
                _ => self.program.columns.push((key, index, value)),
            }
        }
        self.current.retain(|(place, _)| *place != key.place);
        self.current.push((key.place, values));
    }

    /// The particle's value of a field, or a shared value. After the formula has written it, that is the new value.
    pub fn read<O: Operand>(&mut self, operand: O) -> O::Symbols {
        self.value(operand, Mode::Reads)
    }

    /// Like [`read`](Self::read), but gives `otherwise` if no stage provides the value.
    pub fn read_or<O: Operand>(&mut self, operand: O, otherwise: impl Into<O::Symbols>) -> O::Symbols {
        let value = self.value(operand, Mode::ReadsIfPresent);
        self.is_present(operand).select(value, otherwise.into())
    }

    /// Whether any stage provides a field or a shared value.
    pub fn is_present(&mut self, operand: impl Operand) -> Flag {
        self.declare(operand.into(), Mode::ReadsIfPresent);
        Flag(self.input(Input::IsPresent(operand.into()), Type::Flag))
    }

    /// Creates a version.
    pub fn produce<O: Operand>(&mut self, operand: O, value: impl Into<O::Symbols>) {
        self.write(operand, Mode::Produces, value.into());
    }

    /// Adds a term to a version, as a force does.
    pub fn add_to<O: Operand<Symbols: Add<Output = O::Symbols>>>(&mut self, operand: O, term: O::Symbols) {
        let sum = self.value(operand, Mode::AddsTo) + term;
        self.write(operand, Mode::AddsTo, sum);
    }

    /// Adds to a version through a closure, which receives the old sum and returns the new one. Use it for a term that
    /// only some particles have.
    pub fn add_with<O: Operand>(
        &mut self,
        operand: O,
        sum: impl FnOnce(&mut Self, O::Symbols) -> O::Symbols,
    ) {
        let old = self.value(operand, Mode::AddsTo);
        let new = sum(self, old);
        self.write(operand, Mode::AddsTo, new);
    }

    /// Replaces the sum of all additions by a response to it, as an implicit force does.
    pub fn respond<O: Operand>(&mut self, operand: O, value: O::Symbols) {
        self.write(operand, Mode::RespondsTo, value);
    }

    /// Corrects a version after all additions.
    pub fn amend<O: Operand>(&mut self, operand: O, value: impl Into<O::Symbols>) {
        self.write(operand, Mode::Amends, value.into());
    }

    /// Makes the stage run after a set's sort, so that the sort need not reorder the fields that this stage produces.
    pub fn after_sort(&mut self, set: Set) {
        self.declare(LOCAL_POSITION.of(set).into(), Mode::Reads);
    }

    /// A lookup table of any length, whose entries a host stage writes to a shared value.
    pub fn table(&mut self, shared: Shared<Vec<f32>>) -> Table {
        self.declare(shared.into(), Mode::Reads);
        Table(TableSource::Shared(shared.into()))
    }

    /// The value of a field of another set, for the particle of that set with this index. That set must keep its order.
    pub fn gather(&mut self, field: Field<Vec3>, index: Symbol) -> Vector<Symbol> {
        self.access = std::mem::take(&mut self.access).reads(field);
        Vector::from_fn(|axis| Table(TableSource::Column(field.into(), axis)).at(index))
    }

    /// The length of this time step, s. A run starts with a step of zero length.
    pub fn step_length(&mut self) -> Precise {
        Symbol::of(self.input(Input::StepLength, Type::Double))
    }

    /// The time at the end of this step, s. Only the host tracks the time, so reading it makes a device take one step
    /// at a time.
    pub fn time(&mut self) -> Precise {
        Symbol::of(self.input(Input::Time, Type::Double))
    }

    /// Limits the next step to at most `seconds`, which must be the same for all particles.
    pub fn limit_step(&mut self, seconds: Precise, reason: &'static str) {
        self.add_with(STEP_LIMIT, |_, old| {
            seconds.less(old.seconds).select(SymbolicLimit::new(seconds, reason), old)
        });
    }

    /// Adds a whole number, which must be the same for all particles, to a counter that the run reports.
    pub fn increment(&mut self, counter: Counter, count: Precise) {
        self.program.counters.push((counter, count.0));
    }

    /// Counts the particles for which a flag is true, for the run's report.
    pub fn increment_where(&mut self, counter: Counter, flag: Flag) {
        self.increment(counter, reduce(Reduction::Sum, flag.0));
    }

    /// Removes the particles for which a flag is true, after the fields have been written, and counts them.
    pub fn remove(&mut self, counter: Counter, flag: Flag) {
        let (count, set) = (reduce(Reduction::Sum, flag.0), self.program.set.unwrap_or(Set::LIQUID));
        assert!(self.program.removal.is_none(), "`{}` removes particles twice", self.program.name);
        self.program.removal = Some((flag.0, count.0));
        self.access = std::mem::take(&mut self.access).rearranges(set);
        self.increment(counter, count);
    }
}

fn reduce(reduction: Reduction, term: Value) -> Precise {
    Symbol::of(tape::push(Op::Reduce(reduction, term), Type::Double))
}

impl Totals {
    /// The sum over all particles. It is bit-identical on any number of threads.
    pub fn sum<T: Real>(&mut self, term: Symbol<T>) -> Precise {
        reduce(Reduction::Sum, term.0)
    }

    /// The mean over all particles; zero if there are none.
    pub fn mean<T: Real>(&mut self, term: Symbol<T>) -> Precise {
        self.sum(term) / self.count().max(1.0)
    }

    /// The maximum over all particles, or `−∞` if there are none. NaN is ignored.
    pub fn max(&mut self, value: Symbol) -> Precise {
        reduce(Reduction::Max, value.0)
    }

    /// The minimum over all particles, or `∞` if there are none. NaN is ignored.
    pub fn min(&mut self, value: Symbol) -> Precise {
        -self.max(-value)
    }

    /// The length of the longest vector; zero if there are no particles.
    pub fn max_length(&mut self, vector: Vector<Symbol>) -> Precise {
        self.max(vector.length_squared()).narrow().max(0.0).sqrt().widen()
    }

    /// Whether a flag is true for any particle.
    pub fn any(&mut self, flag: Flag) -> Flag {
        reduce(Reduction::Max, flag.0).greater(0.0)
    }

    /// The number of particles.
    pub fn count(&mut self) -> Precise {
        Symbol::of(self.input(Input::Count, Type::Double))
    }
}

impl Deref for Totals {
    type Target = Scope;

    fn deref(&self) -> &Scope {
        &self.0
    }
}

impl DerefMut for Totals {
    fn deref_mut(&mut self) -> &mut Scope {
        &mut self.0
    }
}
