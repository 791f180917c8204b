//! A triangle of a polyhedron, with its role and its skin.

use lahar_core::geometry::Triangle;

/// The role that a triangle plays in the shape.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// A part of a closed surface, facing out.
    Face,
    /// A wall with liquid on either side.
    Sheet,
    /// A lid that closes a crack so that the shape has an inside, but that is not a wall itself.
    Seal,
}

/// A triangle of the shape's surface.
#[derive(Clone, Copy)]
pub(crate) struct Facet {
    pub triangle: Triangle,
    pub role: Role,
    /// How far the shape extends beyond the triangle, m.
    pub skin: f64,
}

impl Facet {
    pub fn new(triangle: Triangle, role: Role) -> Self {
        Self { triangle, role, skin: 0.0 }
    }
}
