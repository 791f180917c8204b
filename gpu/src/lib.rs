//! Runs a Lahar graph on a GPU, through wgpu.
//!
//! This crate names no variant. Maps, reductions, pair laws and kernels reach it as [tapes](lahar_core::trace), which it
//! prints as WGSL. It adds what a graph takes for granted: the sort, the search, the reductions and the clock.
//!
//! Scenes and the command line choose a device with `Options::device` and `--device`. A host that builds its own
//! [`Engine`](lahar_core::engine::Engine) opens a [`Gpu`] and [attaches](Gpu::attach) it.

mod adapter;
mod bricks;
mod buffers;
mod columns;
mod control;
mod device;
mod grid;
mod plan;
mod portrait;
mod recorder;
mod shader;
mod transcript;

pub use adapter::{Gpu, adapters};
pub use portrait::{DeviceField, DeviceParticles, Portrait};
pub use transcript::shaders;
