//! The fields and shared values that a formula can read and write, and the symbols that stand for them.

use std::any::Any;
use std::sync::{Mutex, PoisonError};

use glam::{DVec3, Vec3};

use super::program::Input;
use crate::fields::{Kick, Prediction, StepLimit};
use crate::graph::{Key, Shared};
use crate::lanes::Vector;
use crate::particles::{Field, Value};
use crate::trace::{Flag, Precise, Symbol, Symbols};

/// A type that can be represented by symbols in a formula.
pub trait Symbolic {
    /// The symbols that represent a value of this type.
    type Symbols: Symbols;

    /// This value as constant symbols.
    fn symbols(&self) -> Self::Symbols;
}

/// A shared value that consists of a few numbers, so that a device can store it. Arrays of `f64` serve most needs.
pub trait Scalars: Symbolic + Any + Default + Send + Sync {
    /// How many numbers it has. They are indexed in the order of its symbols.
    const COUNT: usize;
    /// The number at an index.
    fn get(&self, index: usize) -> f64;
    /// Sets the number at an index. The numbers are always set in ascending order of index.
    fn set(&mut self, index: usize, number: f64);
}

/// A [`Field`] or a [`Shared`] value that a formula can read and write.
pub trait Operand: Copy + Into<Key> {
    /// The symbols that represent its value.
    type Symbols: Symbols;
    /// Placeholder constants with the structure and types of those symbols.
    #[doc(hidden)]
    fn blank() -> Self::Symbols;
    /// The tape input for the number at an index.
    #[doc(hidden)]
    fn input(self, index: usize) -> Input;
}

impl<T: Symbolic + Value + Default> Operand for Field<T> {
    type Symbols = T::Symbols;

    fn blank() -> T::Symbols {
        T::default().symbols()
    }

    fn input(self, index: usize) -> Input {
        Input::Column(self.into(), index)
    }
}

impl<T: Scalars> Operand for Shared<T> {
    type Symbols = T::Symbols;

    fn blank() -> T::Symbols {
        T::default().symbols()
    }

    fn input(self, index: usize) -> Input {
        Input::Shared(self.into(), index)
    }
}

macro_rules! symbolic {
    ($($(#[$doc:meta])* $type:ty => $symbols:ty, |$value:ident| $constants:expr;)*) => {$(
        $(#[$doc])*
        impl Symbolic for $type {
            type Symbols = $symbols;

            fn symbols(&self) -> $symbols {
                let $value = *self;
                $constants
            }
        }
    )*};
}
symbolic! {
    f32 => Symbol, |value| value.into();
    f64 => Precise, |value| value.into();
    bool => Flag, |value| value.into();
    /// A `u32` is represented as an `f32`, which is exact below 2²⁴.
    u32 => Symbol, |value| (value as f32).into();
    Vec3 => Vector<Symbol>, |value| value.into();
    DVec3 => Vector<Precise>, |value| value.to_array().map(Precise::from).into();
    /// Whether there is a value, and the value.
    Option<f64> => (Flag, Precise), |value| (value.is_some().into(), value.unwrap_or(0.0).into());
    /// `[owed, share]`.
    Kick => [Precise; 2], |value| [value.owed.into(), value.share.into()];
    /// `[kick, drift]`.
    Prediction => [Precise; 2], |value| [value.kick.into(), value.drift.into()];
    StepLimit => SymbolicLimit, |value| SymbolicLimit::new(value.seconds.into(), value.reason);
}

impl<const N: usize> Symbolic for [f64; N] {
    type Symbols = [Precise; N];

    fn symbols(&self) -> [Precise; N] {
        self.map(Precise::from)
    }
}

macro_rules! scalars {
    ($($type:ty: $count:literal, |$value:ident| $numbers:expr, |$new:pat_param| $rebuilt:expr;)*) => {$(
        impl Scalars for $type {
            const COUNT: usize = $count;

            fn get(&self, index: usize) -> f64 {
                let $value = *self;
                $numbers[index]
            }

            fn set(&mut self, index: usize, number: f64) {
                let $new: [f64; $count] = std::array::from_fn(|other| if other == index { number } else { self.get(other) });
                *self = $rebuilt;
            }
        }
    )*};
}
scalars! {
    f32: 1, |value| [f64::from(value)], |[value]| value as f32;
    f64: 1, |value| [value], |[value]| value;
    bool: 1, |value| [f64::from(value)], |[value]| value != 0.0;
    Vec3: 3, |value| value.as_dvec3(), |value| DVec3::from(value).as_vec3();
    Option<f64>: 2, |value| [value.is_some().into(), value.unwrap_or(0.0)], |[is_some, value]| (is_some != 0.0).then_some(value);
    Kick: 2, |value| [value.owed, value.share], |[owed, share]| Kick { owed, share };
    Prediction: 2, |value| [value.kick, value.drift], |[kick, drift]| Prediction { kick, drift };
    StepLimit: 2, |value| [value.seconds, number_of(value.reason)], |[seconds, reason]| StepLimit { seconds, reason: reason_of(reason) };
}

impl<const N: usize> Scalars for [f64; N]
where
    Self: Default,
{
    const COUNT: usize = N;

    fn get(&self, index: usize) -> f64 {
        self[index]
    }

    fn set(&mut self, index: usize, number: f64) {
        self[index] = number;
    }
}

crate::symbols! {
    /// A [`StepLimit`] in a formula.
    pub struct SymbolicLimit {
        /// The longest step allowed, s.
        seconds: Precise,
        /// A number that identifies the condition that sets the limit.
        reason: Precise,
    }
}

impl SymbolicLimit {
    /// A limit of `seconds`, set by the condition that `reason` names.
    pub fn new(seconds: Precise, reason: &'static str) -> Self {
        Self { seconds, reason: number_of(reason).into() }
    }
}

/// The interned reasons for step limits. A tape cannot hold text, so it holds an index into this list. No result
/// depends on the indices.
static REASONS: Mutex<Vec<&'static str>> = Mutex::new(Vec::new());

fn number_of(reason: &'static str) -> f64 {
    let mut reasons = REASONS.lock().unwrap_or_else(PoisonError::into_inner);
    let known = reasons.iter().position(|other| *other == reason);
    known.unwrap_or_else(|| {
        reasons.push(reason);
        reasons.len() - 1
    }) as f64
}

fn reason_of(number: f64) -> &'static str {
    REASONS.lock().unwrap_or_else(PoisonError::into_inner).get(number as usize).copied().unwrap_or_default()
}
