//! Symbolic numbers, which record the operations applied to them.

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::tape::{self, Binary, Op, Type, Unary, Value};
use super::{Flag, Real, Symbols};
use crate::lanes::{Lanes, Vector};

/// A symbolic `f32` in a formula. It may differ between particles or be the same for all. It implements [`Lanes`].
#[derive(Clone, Copy, Debug)]
pub struct Symbol<T = f32>(#[doc(hidden)] pub Value, PhantomData<T>);

/// A symbolic `f64`, for quantities that accumulate, such as positions, times and enthalpies.
///
/// A GPU adds, subtracts and compares these in full precision. Its other operations on them have only the precision of
/// `f32`.
pub type Precise = Symbol<f64>;

pub(super) fn unary(op: Unary, a: Value, to: Type) -> Value {
    match a {
        Value::Constant(a, from) => Value::Constant(op.of(a, from, to), to),
        Value::Node(_) => tape::push(Op::Unary(op, a), to),
    }
}

pub(super) fn binary(op: Binary, a: Value, b: Value, to: Type) -> Value {
    match (a, b) {
        (Value::Constant(a, from), Value::Constant(b, _)) => Value::Constant(op.of(a, b, from), to),
        _ => tape::push(Op::Binary(op, a, b), to),
    }
}

impl<T: Real> From<T> for Symbol<T> {
    fn from(value: T) -> Self {
        Self::of(Value::Constant(value.into(), T::TYPE))
    }
}

impl<T: Real> Symbol<T> {
    #[doc(hidden)]
    pub fn of(value: Value) -> Self {
        Self(value, PhantomData)
    }

    fn unary(self, op: Unary) -> Self {
        Self::of(unary(op, self.0, T::TYPE))
    }

    fn binary(self, op: Binary, other: impl Into<Self>) -> Self {
        Self::of(binary(op, self.0, other.into().0, T::TYPE))
    }

    /// Its value, if it depends on nothing but constants.
    pub fn constant(self) -> Option<T> {
        if let Value::Constant(value, _) = self.0 { Some(T::nearest(value)) } else { None }
    }

    /// The square root.
    pub fn sqrt(self) -> Self {
        self.unary(Unary::Sqrt)
    }

    /// The absolute value.
    pub fn abs(self) -> Self {
        self.unary(Unary::Abs)
    }

    /// The value rounded down to a whole number.
    pub fn floor(self) -> Self {
        self.unary(Unary::Floor)
    }

    /// `eˣ`.
    pub fn exp(self) -> Self {
        self.unary(Unary::Exp)
    }

    /// The natural logarithm.
    pub fn ln(self) -> Self {
        self.unary(Unary::Ln)
    }

    /// `xʸ`, for `x` above zero.
    pub fn pow(self, exponent: impl Into<Self>) -> Self {
        self.binary(Binary::Pow, exponent)
    }

    /// The smaller of two values.
    pub fn min(self, other: impl Into<Self>) -> Self {
        self.binary(Binary::Min, other)
    }

    /// The larger of two values.
    pub fn max(self, other: impl Into<Self>) -> Self {
        self.binary(Binary::Max, other)
    }

    /// The value clamped between `low` and `high`.
    pub fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        self.max(low).min(high)
    }

    /// Whether `self < other`.
    pub fn less(self, other: impl Into<Self>) -> Flag {
        Flag(binary(Binary::Less, self.0, other.into().0, Type::Flag))
    }

    /// Whether `self > other`.
    pub fn greater(self, other: impl Into<Self>) -> Flag {
        other.into().less(self)
    }

    /// Whether `self == other`.
    pub fn equals(self, other: impl Into<Self>) -> Flag {
        Flag(binary(Binary::Equal, self.0, other.into().0, Type::Flag))
    }

    /// Whether it is neither infinite nor NaN.
    pub fn is_finite(self) -> Flag {
        Flag(unary(Unary::IsFinite, self.0, Type::Flag))
    }
}

impl Symbol {
    /// Treats this symbol as an index into `choices`, such as a particle's material, and returns `formula` of that
    /// choice. Returns `otherwise` if `choices` is empty.
    pub fn pick<T, S: Symbols>(
        self,
        choices: impl IntoIterator<Item = T>,
        otherwise: S,
        formula: impl FnMut(T) -> S,
    ) -> S {
        let values = choices.into_iter().map(formula).zip(0_u16..);
        let chosen = values.reduce(|(earlier, _), (value, index)| {
            (self.equals(f32::from(index)).select(value, earlier), index)
        });
        chosen.map_or(otherwise, |(value, _)| value)
    }

    /// The same number as an `f64`.
    pub fn widen(self) -> Precise {
        Symbol::of(unary(Unary::Convert, self.0, Type::Double))
    }
}

impl Precise {
    /// The nearest `f32`.
    pub fn narrow(self) -> Symbol {
        Symbol::of(unary(Unary::Convert, self.0, Type::Single))
    }

    /// Records a call to a function that cannot be traced. The stage that contains the call runs on the host.
    pub(crate) fn call(function: tape::HostFunction, arguments: [Self; 3]) -> Self {
        match arguments.map(Self::constant) {
            [Some(a), Some(b), Some(c)] => function([a, b, c]).into(),
            _ => Self::of(tape::push(Op::Call(Arc::clone(&function), arguments.map(|a| a.0)), Type::Double)),
        }
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $op:ident),*) => {$(
        impl<T: Real> $operator for Symbol<T> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.binary(Binary::$op, other)
            }
        }

        impl<T: Real> $operator<T> for Symbol<T> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.binary(Binary::$op, other)
            }
        }

        impl $operator<Symbol> for f32 {
            type Output = Symbol;
            fn $method(self, other: Symbol) -> Symbol {
                Symbol::from(self).binary(Binary::$op, other)
            }
        }

        impl $operator<Precise> for f64 {
            type Output = Precise;
            fn $method(self, other: Precise) -> Precise {
                Symbol::from(self).binary(Binary::$op, other)
            }
        }
    )*};
}
operators!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);

impl<T: Real> Neg for Symbol<T> {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Negate)
    }
}

/// Records that a pair law has accessed individual lanes, which cannot be traced. The tape is then discarded.
fn mark_untraceable() -> Symbol {
    tape::with_tape(|tape| tape.is_untraceable = true);
    1.0.into()
}

/// A symbol behaves as two lanes that differ in every mask. A pair law that takes a short cut when all its lanes agree
/// is therefore traced along its general path.
impl Lanes for Symbol {
    const COUNT: usize = 2;
    type Mask = Flag;

    fn splat(self, value: f32) -> Self {
        value.into()
    }

    fn load(self, _: &[f32]) -> Self {
        mark_untraceable()
    }

    fn store(self, _: &mut [f32]) {
        mark_untraceable();
    }

    fn sqrt(self) -> Self {
        self.sqrt()
    }

    fn abs(self) -> Self {
        self.abs()
    }

    fn less(self, other: Self) -> Flag {
        self.less(other)
    }

    fn select(mask: Flag, yes: Self, no: Self) -> Self {
        mask.select(yes, no)
    }

    fn masked(self, mask: Flag) -> Self {
        mask.select(self, 0.0.into())
    }

    fn bits(_: Flag) -> u32 {
        0b01
    }

    fn extremes(self) -> (f32, f32) {
        mark_untraceable();
        (1.0, 1.0)
    }

    fn pack(self, _: Flag, _: &mut [f32]) {
        mark_untraceable();
    }

    fn pack_indices(self, _: Flag, _: u32, _: &[u32], _: &mut [u32]) -> usize {
        mark_untraceable();
        0
    }

    fn gather(self, _: &[f32], _: &[u32]) -> Self {
        mark_untraceable()
    }

    fn max(self, other: Self) -> Self {
        self.max(other)
    }

    fn min(self, other: Self) -> Self {
        self.min(other)
    }

    fn exp(self) -> Self {
        self.exp()
    }

    fn ln(self) -> Self {
        self.ln()
    }

    fn pow(self, exponent: Self) -> Self {
        self.pow(exponent)
    }
}

impl From<Vec3> for Vector<Symbol> {
    fn from(vector: Vec3) -> Self {
        vector.to_array().map(Symbol::from).into()
    }
}

impl Mul<f32> for Vector<Symbol> {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        self * Symbol::from(factor)
    }
}

impl Vector<Symbol> {
    /// The zero vector.
    pub fn zero() -> Self {
        Vec3::ZERO.into()
    }

    /// The unit vector in the same direction, or zero if the length is negligible.
    pub fn direction(self) -> Self {
        let length = self.length();
        self * length.greater(1e-18).select(1.0 / length, 0.0.into())
    }

    /// The same vector, shortened to `max_length` if it is longer.
    pub fn clamp_length_max(self, max_length: impl Into<Symbol>) -> Self {
        let (length, max_length) = (self.length(), max_length.into());
        self * length.greater(max_length).select(max_length / length, 1.0.into())
    }

    /// Its value, if it depends on nothing but constants.
    pub fn constant(self) -> Option<Vec3> {
        Some(Vec3::new(self.x.constant()?, self.y.constant()?, self.z.constant()?))
    }
}

impl Vector<Precise> {
    /// The offset of this point from `origin`, m, rounded to `f32`.
    pub fn offset_from(self, origin: DVec3) -> Vector<Symbol> {
        Vector::from_fn(|axis| (self[axis] - origin[axis]).narrow())
    }

    /// This point after a displacement, m.
    pub fn moved_by(self, displacement: Vector<Symbol>) -> Self {
        Vector::from_fn(|axis| self[axis] + displacement[axis].widen())
    }
}
