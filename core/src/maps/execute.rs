//! Running compiled instructions on one block of particles.

use glam::Vec3;

use super::compile::{Argument, Function, Instruction, Repeat};
use super::loops::{Operation, TypedOperation};
use super::registers::{BLOCK, Inputs, Numbers, Registers};
use crate::lanes::{LaneTask, Lanes, Simd};
use crate::trace::Real;
use crate::trace::tape::Unary;

impl Registers {
    /// Runs instructions for `count` particles. Returns false if the block is unchanged, so that its stores can be
    /// skipped.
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
                        let (distance, normal) = query.evaluate(Vec3::new(x, y, z), limit, results.len() > 1);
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
            let work = Operation { function, registers, inputs };
            match (from_double, is_double) {
                (false, false) => inputs.simd.run(TypedOperation::<f32, f32>(work, out.first(count), 0.0)),
                (false, true) => inputs.simd.run(TypedOperation::<f32, f64>(work, out.first(count), 0.0)),
                (true, false) => inputs.simd.run(TypedOperation::<f64, f32>(work, out.first(count), 0.0)),
                (true, true) => inputs.simd.run(TypedOperation::<f64, f64>(work, out.first(count), 0.0)),
            }
        });
    }

    fn repeat(&mut self, repeat: &Repeat, inputs: &Inputs, count: usize) -> bool {
        let mut active = self.lists.pop().unwrap_or_else(|| Vec::with_capacity(BLOCK));
        find_active(self.numbers(inputs, repeat.condition, count), count, inputs.simd, &mut active);
        let is_needed = !(repeat.covers_all_effects && active.is_empty());
        for &(first, register) in repeat.initial.iter().filter(|_| is_needed) {
            self.compute(&Function::Unary(Unary::Convert, first), register, first.is_double, inputs, count);
        }
        for _ in 0..repeat.max_passes {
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
        is_needed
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

/// Fills `active` with the indices of the particles whose flag is true.
fn find_active(flags: Numbers<f32>, count: usize, simd: Simd, active: &mut Vec<u16>) {
    struct FindActive<'a>(&'a [f32], &'a mut Vec<u16>);
    impl LaneTask for FindActive<'_> {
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
        Numbers::Each(flags) => simd.run(FindActive(flags, active)),
        Numbers::Same(flag) => active.extend((0..count as u16).filter(|_| flag != 0.0)),
    }
}
