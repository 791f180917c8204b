//! A voxel model from a file. It is upright, with the lowest corner of its voxels at the origin.

use std::sync::Arc;

use lahar_core::geometry::Triangle;
use lahar_core::prelude::*;
use lahar_formats::geometry::voxels;

use super::placement::{PerAxis, in_file, pose};
use super::polyhedron::{Facet, Polyhedron, Role};

parameters! {
    /// Cubes from a MagicaVoxel .vox file; in two dimensions, the section through their middle.
    pub struct Voxels {
        /// The path of the file, relative to the scene file.
        path: String,
        /// The side of a voxel, m. By default the spacing.
        cell: Option<f64> = None,
        /// Rotations about x, y and z, in that order, applied after scaling.
        rotate_degrees: PerAxis = PerAxis::Three([0.0; 3]),
        /// A translation, m, applied after the rotations.
        translate: Option<Point> = None,
    }
}

impl ShapeVariant for Voxels {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let cell = require::positive("cell", self.cell.unwrap_or(context.spacing))?;
        let pose = pose(self.rotate_degrees, self.translate, context.dimensions)?;
        let model =
            voxels::Voxels::read(&context.folder.join(&self.path)).map_err(|problem| problem.at("path"))?;
        let surface = model.surface().map_err(|problem| in_file(&self.path, problem))?;
        let placed = |face: Triangle| Triangle(face.0.map(|corner| pose.transform_point3(corner * cell)));
        Polyhedron::build(
            surface.into_iter().map(|face| Facet::new(placed(face), Role::Face)).collect(),
            Some(pose.translation),
            &self.path,
            context,
        )
    }
}
