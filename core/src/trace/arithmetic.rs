//! The CPU's implementation of each operation of a tape. Constants, shared values and columns all use these
//! definitions.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::tape::Type;

/// `f32` or `f64`.
pub trait Real:
    bytemuck::Pod
    + PartialOrd
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// Its type on a tape.
    #[doc(hidden)]
    const TYPE: Type;
    /// The value of this type that is nearest to an `f64`.
    fn nearest(value: f64) -> Self;
    /// A function of one number.
    #[doc(hidden)]
    fn unary(self, op: Unary) -> Self;
    /// A function of two numbers.
    #[doc(hidden)]
    fn binary(self, op: Binary, other: Self) -> Self;
}

/// A function of one number. Flags are one and zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "these are the usual functions")]
pub enum Unary {
    /// Converts the number to the result's type.
    Convert,
    Negate,
    Abs,
    Sqrt,
    Floor,
    Exp,
    Ln,
    IsFinite,
    Not,
}

/// A function of two numbers. On flags, `Min` is "and" and `Max` is "or".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "these are the usual functions")]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Gives the second operand if either is NaN.
    Min,
    /// Gives the second operand if either is NaN.
    Max,
    Pow,
    Less,
    Equal,
}

macro_rules! reals {
    ($($real:ty: $kind:ident),*) => {$(
        impl Real for $real {
            const TYPE: Type = Type::$kind;

            #[inline(always)]
            fn nearest(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn unary(self, op: Unary) -> Self {
                match op {
                    Unary::Convert => self,
                    Unary::Negate => -self,
                    Unary::Abs => self.abs(),
                    Unary::Sqrt => self.sqrt(),
                    Unary::Floor => self.floor(),
                    Unary::Exp => libm::Libm::<Self>::exp(self),
                    Unary::Ln => libm::Libm::<Self>::log(self),
                    Unary::IsFinite => self.is_finite().into(),
                    Unary::Not => 1.0 - self,
                }
            }

            #[inline(always)]
            fn binary(self, op: Binary, other: Self) -> Self {
                match op {
                    Binary::Add => self + other,
                    Binary::Subtract => self - other,
                    Binary::Multiply => self * other,
                    Binary::Divide => self / other,
                    Binary::Min => if self < other { self } else { other },
                    Binary::Max => if other < self { self } else { other },
                    Binary::Pow => libm::Libm::<Self>::pow(self, other),
                    Binary::Less => (self < other).into(),
                    Binary::Equal => (self == other).into(),
                }
            }
        }
    )*};
}
reals!(f32: Single, f64: Double);

impl Unary {
    /// Applies the function to a number of the type `from`, and rounds the result to the type `to`.
    pub(crate) fn of(self, a: f64, from: Type, to: Type) -> f64 {
        let result = if from == Type::Double { a.unary(self) } else { (a as f32).unary(self).into() };
        if to == Type::Double { result } else { (result as f32).into() }
    }
}

impl Binary {
    /// Applies the function to two numbers of the type `from`.
    pub(crate) fn of(self, a: f64, b: f64, from: Type) -> f64 {
        if from == Type::Double { a.binary(self, b) } else { (a as f32).binary(self, b as f32).into() }
    }
}
