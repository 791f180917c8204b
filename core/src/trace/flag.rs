//! Conditions in a formula, and the selections, branches and loops that depend on them.

use std::ops::{BitAnd, BitOr, Not};

use super::symbol::{binary, unary};
use super::tape::{self, Binary, Loop, Op, Phase, Type, Unary, Value};
use super::{Real, Symbol};
use crate::lanes::Vector;

/// A `bool` in a formula. Combine flags with `&`, `|` and `!`.
#[derive(Clone, Copy, Debug)]
pub struct Flag(#[doc(hidden)] pub Value);

/// Any number of symbols and flags: one, a vector, an array, a tuple, or a struct declared with
/// [`symbols!`](crate::symbols).
pub trait Symbols: Copy {
    /// Replaces each value, in order, by the result of `with`.
    #[doc(hidden)]
    fn replace(self, with: &mut dyn FnMut(Value) -> Value) -> Self;

    /// The values, in the order in which `replace` visits them.
    #[doc(hidden)]
    fn values(self) -> Vec<Value> {
        let mut values = Vec::new();
        self.replace(&mut |value| {
            values.push(value);
            value
        });
        values
    }
}

impl Symbols for Flag {
    fn replace(self, with: &mut dyn FnMut(Value) -> Value) -> Self {
        Self(with(self.0))
    }
}

impl<T: Real> Symbols for Symbol<T> {
    fn replace(self, with: &mut dyn FnMut(Value) -> Value) -> Self {
        Self::of(with(self.0))
    }
}

impl<S: Symbols> Symbols for Vector<S> {
    fn replace(self, with: &mut dyn FnMut(Value) -> Value) -> Self {
        Self::from_fn(|axis| self[axis].replace(with))
    }
}

impl<S: Symbols, const N: usize> Symbols for [S; N] {
    fn replace(self, with: &mut dyn FnMut(Value) -> Value) -> Self {
        self.map(|part| part.replace(with))
    }
}

macro_rules! tuples {
    ($(($($part:ident $index:tt),*)),*) => {$(
        impl<$($part: Symbols),*> Symbols for ($($part,)*) {
            fn replace(self, with: &mut dyn FnMut(Value) -> Value) -> Self {
                ($(self.$index.replace(with),)*)
            }
        }
    )*};
}
tuples!((A 0, B 1), (A 0, B 1, C 2), (A 0, B 1, C 2, D 3));

/// Declares a struct of symbols that a [`Flag`](crate::trace::Flag) can select as a whole, or carry through a loop.
#[macro_export]
macro_rules! symbols {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident { $($(#[$doc:meta])* $member:ident: $type:ty),+ $(,)? }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy)]
        $visibility struct $name { $($(#[$doc])* $visibility $member: $type),+ }

        impl $crate::trace::Symbols for $name {
            fn replace(self, with: &mut dyn FnMut($crate::trace::tape::Value) -> $crate::trace::tape::Value) -> Self {
                Self { $($member: $crate::trace::Symbols::replace(self.$member, with)),+ }
            }
        }
    };
}

impl From<bool> for Flag {
    fn from(holds: bool) -> Self {
        Self(Value::Constant(holds.into(), Type::Flag))
    }
}

fn kind_of(value: Value) -> Type {
    match value {
        Value::Constant(_, kind) => kind,
        Value::Node(_) => tape::with_tape(|tape| tape.kind(value)),
    }
}

impl Flag {
    /// The flag's value, if it depends only on constants.
    pub fn constant(self) -> Option<bool> {
        if let Value::Constant(value, _) = self.0 { Some(value != 0.0) } else { None }
    }

    /// Whether any of the flags is true.
    pub fn any(flags: impl IntoIterator<Item = Self>) -> Self {
        flags.into_iter().fold(false.into(), Self::bitor)
    }

    /// One where the flag is true, and zero elsewhere.
    pub fn number(self) -> Symbol {
        Symbol::of(unary(Unary::Convert, self.0, Type::Single))
    }

    /// `yes` where the flag is true, and `no` elsewhere. Both are computed, and the one that is not selected may be
    /// NaN.
    pub fn select<S: Symbols>(self, yes: S, no: S) -> S {
        if let Some(holds) = self.constant() {
            return if holds { yes } else { no };
        }
        let mut others = no.values().into_iter();
        yes.replace(&mut |yes| match others.next() {
            Some(no) if no != yes => tape::push(Op::Select([self.0, yes, no]), kind_of(yes)),
            _ => yes,
        })
    }

    /// A branch: `change(state)` where the flag is true, and `state` elsewhere. Only the particles for which the flag
    /// is true pay for the change. Symbols that are made inside `change` must not be used outside it.
    pub fn then<S: Symbols>(self, state: S, change: impl FnOnce(S) -> S) -> S {
        if self.constant() == Some(true) {
            return change(state);
        }
        self.repeat(1, state, |state| (change(state), false.into()))
    }

    /// A loop: like [`then`](Self::then), but a particle repeats `pass` while the flag that `pass` returns is true, up
    /// to `max_passes` times in all.
    pub fn repeat<S: Symbols>(self, max_passes: u32, state: S, pass: impl FnOnce(S) -> (S, Self)) -> S {
        if self.constant() == Some(false) {
            return state;
        }
        let (initial, number) = (state.values(), tape::with_tape(|tape| tape.loops.len()));
        let variables = tape::with_tape(|tape| {
            let first = tape.nodes.len();
            let variables = state.replace(&mut |value| {
                tape.push_in(Op::Carried(number, tape.nodes.len() - first), tape.kind(value), Phase::Each)
            });
            let (condition, begin) = (self.0, tape.nodes.len());
            tape.loops.push(Loop {
                condition,
                again: condition,
                max_passes,
                next: Vec::new(),
                initial,
                begin,
                end: 0,
            });
            tape.push_in(Op::Begin(number), Type::Flag, Phase::Each);
            variables
        });
        let (next, again) = pass(variables);
        tape::with_tape(|tape| {
            let (end, this_loop) = (tape.nodes.len(), &mut tape.loops[number]);
            (this_loop.next, this_loop.again, this_loop.end) = (next.values(), again.0, end);
            tape.push_in(Op::End(number), Type::Flag, Phase::Each);
        });
        variables
    }
}

impl BitAnd for Flag {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        match (self.constant(), other.constant()) {
            (Some(true), _) | (_, Some(false)) => other,
            (_, Some(true)) | (Some(false), _) => self,
            _ => Self(binary(Binary::Min, self.0, other.0, Type::Flag)),
        }
    }
}

impl BitOr for Flag {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        match (self.constant(), other.constant()) {
            (Some(false), _) | (_, Some(true)) => other,
            (_, Some(false)) | (Some(true), _) => self,
            _ => Self(binary(Binary::Max, self.0, other.0, Type::Flag)),
        }
    }
}

impl Not for Flag {
    type Output = Self;
    fn not(self) -> Self {
        Self(unary(Unary::Not, self.0, Type::Flag))
    }
}
