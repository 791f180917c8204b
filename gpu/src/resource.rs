//! The kinds of buffer that a run keeps on the device.

use lahar_core::device::host::Place;
use lahar_core::particles::Set;

/// The size in bytes of a buffer that can be bound as a uniform buffer.
pub(crate) const UNIFORM_BYTES: usize = 1 << 16;

/// What a buffer holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Resource {
    /// See [`control`](crate::control).
    Control,
    /// For each set, its particle count and the three dimensions of its cell table.
    Layout,
    Column(Place),
    /// A set's cell table: the index of the first particle in each cell, followed by the number of particles.
    Cells(Set),
    /// Working space for the sort.
    Scratch,
    /// The index that each particle had before the sort.
    Order,
    /// The partial result of each workgroup, in a reduction or a prefix sum.
    Partials,
    /// A shared table.
    Table(Place),
    /// A constant table, by its number.
    Constants(usize),
    Bricks,
    BrickIndex,
}
