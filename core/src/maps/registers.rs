//! Running instructions on one block of particles.

use std::cell::Cell;

use glam::Vec3;

use super::compile::{Argument, Function, Instruction, Repeat, Source};
use super::loops::{Computing, Numbers, Typed};
use crate::graph::Place;
use crate::lanes::{LaneTask, Lanes, Simd};
use crate::trace::Real;
use crate::trace::tape::{TableSource, Unary};

/// The particles in a block. A few registers of this length fit in the first cache.
pub(super) const BLOCK: usize = 512;

/// Room for a block of `f64` or of `f32`.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Register([f64; BLOCK]);

/// One thread's working memory. It only grows, so that a steady step allocates nothing.
#[derive(Default)]
pub(super) struct Registers {
    values: Vec<Option<Box<Register>>>,
    /// Spare lists for the particles that take part in loops.
    lists: Vec<Vec<u16>>,
}

thread_local! {
    static SPARE: Cell<Registers> = Cell::default();
}

/// What a block's instructions read, other than registers.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    pub simd: Simd,
    /// The block's part of the planes that are written, as they are before that.
    pub written: &'a [&'a [u8]],
    /// The other planes, whole, each with the width of its numbers. The pipeline may lack some.
    pub read: &'a [Option<(&'a [u8], usize)>],
    /// The block's first particle.
    pub first: usize,
    /// The values of nodes that are the same for all particles.
    pub uniforms: &'a [f64],
    pub tables: &'a [(Place, &'a [f32])],
}

impl<'a> Inputs<'a> {
    #[inline(always)]
    pub fn plane(&self, plane: usize) -> Option<&'a [u8]> {
        let read =
            || self.read[plane - self.written.len()].map(|(bytes, width)| &bytes[self.first * width..]);
        self.written.get(plane).copied().or_else(read)
    }
}

pub(super) fn table_of<'a>(source: &'a TableSource, tables: &[(Place, &'a [f32])]) -> &'a [f32] {
    match source {
        TableSource::Constant(table) => table,
        TableSource::Shared(key) => {
            tables.iter().find(|(place, _)| *place == key.place).map_or(&[], |(_, table)| table)
        }
    }
}

impl Register {
    fn first<T: Real>(&mut self, count: usize) -> &mut [T] {
        &mut bytemuck::cast_slice_mut(&mut self.0)[..count]
    }
}

impl Registers {
    /// Lends this thread's registers, at least `count` of them.
    pub fn with<R>(count: usize, work: impl FnOnce(&mut Self) -> R) -> R {
        let mut registers = SPARE.take();
        registers
            .values
            .resize_with(count.max(registers.values.len()), || Some(Box::new(Register([0.0; BLOCK]))));
        let result = work(&mut registers);
        SPARE.set(registers);
        result
    }

    #[inline(always)]
    pub fn numbers<'a, T: Real>(
        &'a self,
        inputs: &Inputs<'a>,
        argument: Argument,
        count: usize,
    ) -> Numbers<'a, T> {
        let bytes = match argument.source {
            Source::Constant(number) => return Numbers::Same(T::nearest(number)),
            Source::Uniform(node) => return Numbers::Same(T::nearest(inputs.uniforms[node])),
            Source::Register(index) => {
                self.values[index].as_ref().map(|register| bytemuck::cast_slice(&register.0))
            }
            Source::Plane(plane) => inputs.plane(plane),
        };
        bytes.map_or(Numbers::Same(T::nearest(0.0)), |bytes: &[u8]| {
            Numbers::Each(bytemuck::cast_slice(&bytes[..count * size_of::<T>()]))
        })
    }

    /// Lets `fill` write to one register while it reads the others.
    #[inline(always)]
    fn write(&mut self, index: usize, fill: impl FnOnce(&Self, &mut Register)) {
        if let Some(mut register) = self.values[index].take() {
            fill(self, &mut register);
            self.values[index] = Some(register);
        }
    }

    /// Runs instructions for `count` particles. Returns false if they turn out to leave the block as it is.
    pub fn run(&mut self, instructions: &[Instruction], inputs: &Inputs, count: usize) -> bool {
        for instruction in instructions {
            match instruction {
                &Instruction::Compute(ref function, register, is_double) => {
                    self.compute(function, register, is_double, inputs, count);
                }
                Instruction::Contact(query, arguments, results) => {
                    for index in 0..count {
                        let [x, y, z, limit] =
                            arguments.map(|argument| self.numbers(inputs, argument, count).at(index));
                        let (distance, normal) = query.answer(Vec3::new(x, y, z), limit, results.len() > 1);
                        for (&register, value) in results.iter().zip([distance, normal.x, normal.y, normal.z])
                        {
                            self.write(register, |_, out| out.first(count)[index] = value);
                        }
                    }
                }
                Instruction::Repeat(repeat) => {
                    if !self.repeat(repeat, inputs, count) {
                        return false;
                    }
                }
            }
        }
        true
    }

    fn compute(
        &mut self,
        function: &Function,
        register: usize,
        is_double: bool,
        inputs: &Inputs,
        count: usize,
    ) {
        self.write(register, |registers, out| {
            let from_double = match function {
                Function::Unary(_, a) | Function::Binary(_, a, _) | Function::Fused(_, [a, ..]) => {
                    a.is_double
                }
                _ => is_double,
            };
            let work = Computing { function, registers, inputs };
            match (from_double, is_double) {
                (false, false) => inputs.simd.run(Typed::<f32, f32>(work, out.first(count), 0.0)),
                (false, true) => inputs.simd.run(Typed::<f32, f64>(work, out.first(count), 0.0)),
                (true, false) => inputs.simd.run(Typed::<f64, f32>(work, out.first(count), 0.0)),
                (true, true) => inputs.simd.run(Typed::<f64, f64>(work, out.first(count), 0.0)),
            }
        });
    }

    fn repeat(&mut self, repeat: &Repeat, inputs: &Inputs, count: usize) -> bool {
        let mut active = self.lists.pop().unwrap_or_else(|| Vec::with_capacity(BLOCK));
        choose(self.numbers(inputs, repeat.condition, count), count, inputs.simd, &mut active);
        let goes_on = !(repeat.is_all && active.is_empty());
        for &(first, register) in repeat.initial.iter().filter(|_| goes_on) {
            self.compute(&Function::Unary(Unary::Convert, first), register, first.is_double, inputs, count);
        }
        for _ in 0..repeat.most {
            if active.is_empty() {
                break;
            }
            for &(outside, register) in &repeat.packed {
                let pack = if outside.is_double { Self::pack::<f64> } else { Self::pack::<f32> };
                pack(self, outside, register, inputs, count, &active);
            }
            self.run(&repeat.body, inputs, active.len());
            for &(next, register) in &repeat.next {
                let unpack = if next.is_double { Self::unpack::<f64> } else { Self::unpack::<f32> };
                unpack(self, next, register, inputs, count, &active);
            }
            let (again, mut index) = (self.numbers::<f32>(inputs, repeat.again, active.len()), 0..);
            active.retain(|_| index.next().is_some_and(|index| again.at(index) != 0.0));
        }
        self.lists.push(active);
        goes_on
    }

    fn pack<T: Real>(&mut self, from: Argument, to: usize, inputs: &Inputs, count: usize, active: &[u16]) {
        self.write(to, |registers, out| match registers.numbers::<T>(inputs, from, count) {
            Numbers::Each(from) => {
                out.first(active.len())
                    .iter_mut()
                    .zip(active)
                    .for_each(|(out, &index)| *out = from[usize::from(index)]);
            }
            Numbers::Same(value) => out.first(active.len()).fill(value),
        });
    }

    fn unpack<T: Real>(&mut self, from: Argument, to: usize, inputs: &Inputs, count: usize, active: &[u16]) {
        self.write(to, |registers, out| {
            let (from, out) = (registers.numbers::<T>(inputs, from, active.len()), out.first(count));
            active.iter().enumerate().for_each(|(packed, &index)| out[usize::from(index)] = from.at(packed));
        });
    }
}

/// Lists the particles whose flag is set.
fn choose(flags: Numbers<f32>, count: usize, simd: Simd, active: &mut Vec<u16>) {
    struct Choosing<'a>(&'a [f32], &'a mut Vec<u16>);
    impl LaneTask for Choosing<'_> {
        type Output = ();

        #[inline(always)]
        fn run<L: Lanes>(self, zero: L) {
            for first in (0..self.0.len()).step_by(L::COUNT) {
                let mut bits = L::bits(zero.less(zero.load_padded(&self.0[first..])));
                while bits != 0 {
                    self.1.push(first as u16 + bits.trailing_zeros() as u16);
                    bits &= bits - 1;
                }
            }
        }
    }
    active.clear();
    match flags {
        Numbers::Each(flags) => simd.run(Choosing(flags, active)),
        Numbers::Same(flag) => active.extend((0..count as u16).filter(|_| flag != 0.0)),
    }
}
