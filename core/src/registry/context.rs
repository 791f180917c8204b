//! What a shape may know about its scene while it is built.

use std::path::Path;

use super::Registry;
use crate::engine::Physics;
use crate::geometry::{Dimensions, Domain};
use crate::problem::Problem;

/// The scene around a shape that is being built, and the warnings that building it has raised.
#[non_exhaustive]
pub struct ShapeContext<'a> {
    /// Whether the scene has two or three dimensions.
    pub dimensions: Dimensions,
    /// The side of the cell that a particle stands for, m.
    pub spacing: f64,
    /// The seed of all random numbers.
    pub seed: u64,
    /// The folder that paths are relative to.
    pub folder: &'a Path,
    /// The domain, unless it is to be taken from the terrain.
    pub domain: Option<&'a Domain>,
    /// The walls, and the solids that have been built so far.
    pub physics: Option<&'a Physics>,
    /// The variants, for a shape that is made of others.
    pub registry: Option<&'a Registry>,
    /// Whether the shape is to keep liquid out, and not to be filled with it.
    pub is_solid: bool,
    /// Whether the shape is that of a free body, and so must enclose a volume.
    pub is_body: bool,
    /// Warnings, which do not stop a run. A shape adds its own.
    pub warnings: Vec<Problem>,
}

impl ShapeContext<'_> {
    /// The context of a solid without a scene, at a spacing, m, with paths relative to the working folder.
    pub fn new(dimensions: Dimensions, spacing: f64) -> Self {
        let folder = Path::new("");
        let (domain, physics, registry) = (None, None, None);
        Self {
            dimensions,
            spacing,
            seed: 0,
            folder,
            domain,
            physics,
            registry,
            is_solid: true,
            is_body: false,
            warnings: Vec::new(),
        }
    }
}
