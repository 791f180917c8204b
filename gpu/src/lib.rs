//! Runs a Lahar graph on a GPU, through wgpu.
//!
//! This crate knows no particular variant. Maps, reductions, pair laws and smoothing kernels reach it as
//! [tapes](lahar_core::trace) of recorded operations, which it translates to WGSL. It supplies the parts that a graph
//! assumes: the sort, the neighbour search, the reductions and the clock.
//!
//! Scenes and the command line choose a device with `Options::device` and `--device`. A program that builds its own
//! [`Engine`](lahar_core::engine::Engine) opens a [`Gpu`] and [attaches](Gpu::attach) it.

mod adapter;
mod bricks;
mod buffers;
mod columns;
mod control;
mod device;
mod dump;
mod grid;
mod pipeline;
mod plan;
mod recorder;
mod resource;
mod shader;
mod snapshot;

pub use adapter::{Gpu, adapters};
pub use dump::shaders;
pub use snapshot::{DeviceField, DeviceParticles, DeviceSnapshot};
