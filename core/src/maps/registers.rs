//! The registers of the CPU's interpreter, and the other data that instructions read.

use std::cell::Cell;

use super::compile::{Argument, Source};
use crate::graph::Place;
use crate::lanes::Simd;
use crate::trace::Real;
use crate::trace::tape::TableSource;

/// The number of particles in a block. A few registers of this length fit in the L1 cache.
pub(super) const BLOCK: usize = 512;

/// Storage for one `f64` or `f32` per particle of a block.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Register([f64; BLOCK]);

/// One thread's working memory. It only grows, so that a typical step allocates nothing.
#[derive(Default)]
pub(super) struct Registers {
    values: Vec<Option<Box<Register>>>,
    /// A pool of lists, for the indices of the particles that are active in a loop.
    pub lists: Vec<Vec<u16>>,
}

thread_local! {
    static THREAD_REGISTERS: Cell<Registers> = Cell::default();
}

/// An argument's values for a block: one for each particle, or the same for all.
#[derive(Clone, Copy)]
pub(super) enum Numbers<'a, T> {
    Each(&'a [T]),
    Same(T),
}

impl<T: Copy> Numbers<'_, T> {
    #[inline(always)]
    pub fn at(&self, index: usize) -> T {
        match self {
            Self::Each(values) => values[index],
            Self::Same(value) => *value,
        }
    }
}

/// The place and the component that a lookup table comes from, and its entries.
pub(super) type BorrowedTable<'a> = ((Place, usize), &'a [f32]);

/// What a block's instructions read, other than registers.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    pub simd: Simd,
    /// The block's part of each plane that the stage writes, with the values from before the write.
    pub written: &'a [&'a [u8]],
    /// The other planes in full, each with the size of its numbers in bytes. A plane is `None` if the pipeline lacks
    /// its field.
    pub read: &'a [Option<(&'a [u8], usize)>],
    /// The block's first particle.
    pub first: usize,
    /// The values of nodes that are the same for all particles.
    pub uniforms: &'a [f64],
    pub tables: &'a [BorrowedTable<'a>],
}

impl<'a> Inputs<'a> {
    #[inline(always)]
    pub fn plane(&self, plane: usize) -> Option<&'a [u8]> {
        let read =
            || self.read[plane - self.written.len()].map(|(bytes, width)| &bytes[self.first * width..]);
        self.written.get(plane).copied().or_else(read)
    }
}

pub(super) fn table_of<'a>(source: &'a TableSource, tables: &[BorrowedTable<'a>]) -> &'a [f32] {
    let wanted = match source {
        TableSource::Constant(table) => return table,
        TableSource::Shared(key) => (key.place, 0),
        TableSource::Column(key, component) => (key.place, *component),
    };
    tables.iter().find(|(source, _)| *source == wanted).map_or(&[], |(_, table)| table)
}

impl Register {
    pub fn first<T: Real>(&mut self, count: usize) -> &mut [T] {
        &mut bytemuck::cast_slice_mut(&mut self.0)[..count]
    }
}

impl Registers {
    /// Calls `work` with this thread's registers, of which there are at least `count`.
    pub fn with<R>(count: usize, work: impl FnOnce(&mut Self) -> R) -> R {
        let mut registers = THREAD_REGISTERS.take();
        registers
            .values
            .resize_with(count.max(registers.values.len()), || Some(Box::new(Register([0.0; BLOCK]))));
        let result = work(&mut registers);
        THREAD_REGISTERS.set(registers);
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
    pub fn write(&mut self, index: usize, fill: impl FnOnce(&Self, &mut Register)) {
        if let Some(mut register) = self.values[index].take() {
            fill(self, &mut register);
            self.values[index] = Some(register);
        }
    }
}
