//! The loops that apply one operation to a block of particles. They are plain loops, which the compiler vectorises for
//! each instruction set.

use super::compile::Function;
use super::fuse::Fusion;
use super::registers::{Inputs, Numbers, Registers, table_of};
use crate::lanes::{LaneTask, Lanes};
use crate::trace::tape::{Binary, Reduction, Unary};
use crate::trace::{Real, entry};

/// A function to evaluate, with the data from which its arguments are read.
#[derive(Clone, Copy)]
pub(super) struct Operation<'a> {
    pub function: &'a Function,
    pub registers: &'a Registers,
    pub inputs: &'a Inputs<'a>,
}

/// Evaluates an operation on arguments of the type `T`, and writes results of the type `U`. The last field only fixes
/// `T`.
pub(super) struct TypedOperation<'a, T, U>(pub Operation<'a>, pub &'a mut [U], pub T);

/// How many numbers [`in_rows`] processes at a time.
const ROW: usize = 32;

/// An argument split into rows. An argument that is the same for all particles repeats one row, so that a loop needs no
/// special case for it.
struct Rows<'a, T>(&'a [[T; ROW]], [T; ROW]);

impl<'a, T: Real> Rows<'a, T> {
    #[inline(always)]
    fn new(numbers: Numbers<'a, T>) -> Self {
        match numbers {
            Numbers::Each(values) => Self(values.as_chunks().0, [T::nearest(0.0); ROW]),
            Numbers::Same(value) => Self(&[], [value; ROW]),
        }
    }

    #[inline(always)]
    fn get(&self, row: usize) -> &[T; ROW] {
        self.0.get(row).unwrap_or(&self.1)
    }
}

/// Fills `out` with a function of three arguments.
#[inline(always)]
fn in_rows<A: Real, B: Real, U: Real>(
    out: &mut [U],
    (a, b, c): (Numbers<A>, Numbers<B>, Numbers<U>),
    function: impl Fn(A, B, U) -> U,
) {
    let ((rows, rest), (p, q, r)) = (out.as_chunks_mut::<ROW>(), (Rows::new(a), Rows::new(b), Rows::new(c)));
    for (row, out) in rows.iter_mut().enumerate() {
        let (p, q, r) = (*p.get(row), *q.get(row), *r.get(row));
        for (lane, out) in out.iter_mut().enumerate() {
            *out = function(p[lane], q[lane], r[lane]);
        }
    }
    for (out, index) in rest.iter_mut().zip(ROW * rows.len()..) {
        *out = function(a.at(index), b.at(index), c.at(index));
    }
}

#[inline(always)]
fn combine<T: Copy, U>(out: &mut [U], a: Numbers<T>, b: Numbers<T>, function: impl Fn(T, T) -> U) {
    match (a, b) {
        (Numbers::Each(a), Numbers::Each(b)) => {
            for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                *out = function(a, b);
            }
        }
        (a, Numbers::Same(b)) => convert(out, a, move |a| function(a, b)),
        (Numbers::Same(a), b) => convert(out, b, move |b| function(a, b)),
    }
}

#[inline(always)]
pub(super) fn convert<T: Copy, U>(out: &mut [U], a: Numbers<T>, function: impl Fn(T) -> U) {
    match a {
        Numbers::Each(a) => {
            for (out, &a) in out.iter_mut().zip(a) {
                *out = function(a);
            }
        }
        Numbers::Same(a) => out.iter_mut().for_each(|out| *out = function(a)),
    }
}

impl<T: Real, U: Real> LaneTask for TypedOperation<'_, T, U> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, _: L) {
        let Self(Operation { function, registers, inputs }, out, _) = self;
        let (count, result) = (out.len(), |value: T| U::nearest(value.into()));
        // Each operation gets a loop of its own.
        macro_rules! each {
            ($op:expr, $kind:ident: $($name:ident)*, $body:expr) => {
                match $op { $($kind::$name => { const OP: $kind = $kind::$name; $body })* }
            };
        }
        match *function {
            Function::Unary(op, a) => {
                let a = registers.numbers::<T>(inputs, a, count);
                each!(op, Unary: Convert Negate Abs Sqrt Floor Exp Ln IsFinite Not, convert(out, a, |a| result(a.unary(OP))));
            }
            Function::Binary(op, a, b) => {
                let (a, b) = (registers.numbers::<T>(inputs, a, count), registers.numbers(inputs, b, count));
                each!(
                    op, Binary: Add Subtract Multiply Divide Min Max Pow Less Equal,
                    combine(out, a, b, |a, b| result(a.binary(OP, b)))
                );
            }
            Function::Fused(fusion, [a, b, c]) => {
                let (a, b) =
                    (registers.numbers::<T>(inputs, a, count), registers.numbers::<T>(inputs, b, count));
                let arguments = (a, b, registers.numbers(inputs, c, count));
                match fusion {
                    Fusion::MultiplyAdd => in_rows(out, arguments, |a, b, c| result(a * b) + c),
                    Fusion::MultiplySubtract => in_rows(out, arguments, |a, b, c| result(a * b) - c),
                    Fusion::SubtractProduct => in_rows(out, arguments, |a, b, c| c - result(a * b)),
                    Fusion::MultiplyTwice => in_rows(out, arguments, |a, b, c| result(a * b) * c),
                    Fusion::LessOr => {
                        in_rows(out, arguments, |a, b, c| if a < b { U::nearest(1.0) } else { c })
                    }
                }
            }
            Function::LengthSquared(vector) => {
                let [x, y, z] = vector;
                let arguments = (
                    registers.numbers::<U>(inputs, x, count),
                    registers.numbers::<U>(inputs, y, count),
                    registers.numbers(inputs, z, count),
                );
                in_rows(out, arguments, |x, y, z| x * x + y * y + z * z);
            }
            Function::Select([flags, yes, no]) => {
                let arguments = (
                    registers.numbers::<f32>(inputs, flags, count),
                    registers.numbers::<U>(inputs, yes, count),
                    registers.numbers(inputs, no, count),
                );
                in_rows(out, arguments, |flag, yes, no| if flag != 0.0 { yes } else { no });
            }
            Function::Lookup(ref table, at) => {
                let table = table_of(table, inputs.tables);
                convert(out, registers.numbers(inputs, at, count), |at| U::nearest(entry(table, at).into()));
            }
            Function::Call(ref call, arguments) => {
                let arguments = arguments.map(|argument| registers.numbers::<f64>(inputs, argument, count));
                for (index, out) in out.iter_mut().enumerate() {
                    *out = U::nearest(call(arguments.map(|argument| argument.at(index))));
                }
            }
            Function::FromInteger(plane) => {
                let integers =
                    inputs.plane(plane).map(|bytes| Numbers::Each(bytemuck::cast_slice::<u8, u32>(bytes)));
                convert(out, integers.unwrap_or(Numbers::Same(0)), |integer| {
                    U::nearest((integer as i32).into())
                });
            }
        }
    }
}

/// Reduces one block. There is a fixed number of partial results, so that the rounding does not depend on the
/// instruction set.
pub(super) struct ReduceBlock<'a, T>(pub Reduction, pub Numbers<'a, T>, pub usize);

impl<T: Real> LaneTask for ReduceBlock<'_, T> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes>(self, _: L) -> f64 {
        #[inline(always)]
        fn fold<T: Real>(values: &[T], start: f64, op: Binary) -> f64 {
            let ((rows, rest), mut partial) = (values.as_chunks::<32>(), [T::nearest(start); 32]);
            for row in rows {
                for (partial, &value) in partial.iter_mut().zip(row) {
                    *partial = value.binary(op, *partial);
                }
            }
            for half in [16, 8, 4, 2, 1] {
                for lane in 0..half {
                    partial[lane] = partial[lane + half].binary(op, partial[lane]);
                }
            }
            rest.iter().fold(partial[0].into(), |total, &value| value.into().binary(op, total))
        }
        match self {
            Self(Reduction::Sum, Numbers::Each(values), _) => fold(values, 0.0, Binary::Add),
            Self(Reduction::Max, Numbers::Each(values), _) => fold(values, f64::NEG_INFINITY, Binary::Max),
            Self(Reduction::Sum, Numbers::Same(value), count) => value.into() * count as f64,
            Self(Reduction::Max, Numbers::Same(value), _) => value.into(),
        }
    }
}
