//! Checks and warnings that building and running share: suspect geometry, overlap, memory and run length.

pub(crate) mod memory;
pub(crate) mod overlap;
pub(crate) mod run_length;
pub(crate) mod warnings;
pub(crate) mod waves;
