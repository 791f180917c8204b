//! The vertex format that the shaders share for particles, sprites, lines and solids.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

/// A particle, a vertex of a triangle, or an end of a line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Vertex {
    offset: [f32; 3],
    bytes: [u8; 4],
}

impl Vertex {
    /// `bytes` holds either a colour or a packed normal.
    pub fn new(offset: Vec3, bytes: [u8; 4]) -> Self {
        Self { offset: offset.to_array(), bytes }
    }

    /// A vertex whose bytes are a unit normal, packed as signed normalised bytes.
    pub fn with_normal(offset: Vec3, normal: Vec3) -> Self {
        Self::new(offset, normal.extend(0.0).to_array().map(|part| (part * 127.0) as i8 as u8))
    }
}
