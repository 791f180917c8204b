//! A shape from a triangle mesh in a file.
//!
//! A closed mesh is solid throughout. An open mesh has no inside: as a solid it is a thin wall along its triangles, and
//! as a fluid it is closed with a lid on each hole.

use std::sync::Arc;

use lahar_core::geometry::Triangle;
use lahar_core::glam::{DAffine3, DMat3};
use lahar_core::prelude::*;
use lahar_formats::geometry::mesh::{self, Body, Hole};

use super::placement::{PerAxis, in_file, pose};
use super::polyhedron::{Facet, Polyhedron, Role};

parameters! {
    /// Triangles from an OBJ, STL or PLY file; in two dimensions, the section through their middle.
    pub struct Mesh {
        /// The path of the file, relative to the scene file.
        path: String,
        /// The file's axis that is to point up: Y, or Z as in most CAD.
        up: Axis = Axis::Y,
        /// The number of metres per unit of the file, or one such factor for each axis.
        scale: PerAxis = PerAxis::One(1.0),
        /// Rotations about x, y and z, in that order, applied after scaling.
        rotate_degrees: PerAxis = PerAxis::Three([0.0; 3]),
        /// A translation, m, applied after the rotations.
        translate: Option<Point> = None,
        /// Whether a solid is only a wall along the triangles, as a tank is. By default, only if it is open.
        hollow: Option<bool> = None,
    }
}

impl Mesh {
    fn transform(&self, dimensions: Dimensions) -> Result<DAffine3, Problem> {
        let upright = match self.up {
            Axis::X => DMat3::from_cols(DVec3::Y, -DVec3::X, DVec3::Z),
            Axis::Y => DMat3::IDENTITY,
            Axis::Z => DMat3::from_cols(DVec3::X, -DVec3::Z, DVec3::Y),
        };
        let scale = match self.scale {
            PerAxis::One(factor) => [factor; 3],
            PerAxis::Three(factors) => factors,
        };
        scale.iter().try_for_each(|&factor| require::positive("scale", factor).map(drop))?;
        let pose = pose(self.rotate_degrees, self.translate, dimensions)?;
        Ok(pose * DAffine3::from_mat3(DMat3::from_diagonal(scale.into()) * upright))
    }

    /// The role of a body's triangles, and the role of the lids on its holes, or `None` if the holes stay open.
    fn roles(&self, body: &Body, context: &ShapeContext) -> (Role, Option<Role>) {
        let (area, spacing) = (body.area(), context.spacing);
        let is_crack = |hole: &Hole| hole.area() < (spacing * spacing).min(0.1 * area);
        // A sheet with a triangle for each side is closed, but encloses no volume.
        let is_flat = body.volume().abs() < 1e-6 * area * spacing;
        match self.hollow {
            _ if !context.is_solid => (Role::Face, Some(Role::Face)),
            Some(true) => (Role::Sheet, None),
            _ if is_flat => (Role::Sheet, None),
            _ if body.holes.iter().all(is_crack) => (Role::Face, Some(Role::Seal)),
            Some(false) => (Role::Face, Some(Role::Face)),
            None => (Role::Sheet, None),
        }
    }
}

impl ShapeVariant for Mesh {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let transform = self.transform(context.dimensions)?;
        let survey = mesh::Mesh::read(&context.folder.join(&self.path))
            .map_err(|problem| problem.at("path"))?
            .topology();
        let (mut facets, mut has_holes, mut has_sheets) = (Vec::new(), false, false);
        for mut body in survey.bodies {
            body.map_triangles(|triangle| {
                Triangle(triangle.0.map(|corner| transform.transform_point3(corner)))
            });
            let (role, lids) = self.roles(&body, context);
            (has_holes, has_sheets) =
                (has_holes || !body.holes.is_empty(), has_sheets || role == Role::Sheet);
            facets.extend(body.triangles.into_iter().map(|triangle| Facet::new(triangle, role)));
            if let Some(role) = lids {
                facets.extend(
                    body.holes
                        .into_iter()
                        .flat_map(|hole| hole.lid)
                        .map(|triangle| Facet::new(triangle, role)),
                );
            }
        }
        if context.is_body && has_sheets && self.hollow.is_none() {
            let problem = Problem::new("the mesh is open, so as a body it has no volume")
                .help("close its holes with `hollow: false`, or make it a shell one spacing thick with `hollow: true`");
            return Err(in_file(&self.path, problem));
        }
        let warning = match (context.is_solid, self.hollow) {
            (false, Some(true)) => return Err(Problem::new("a fluid cannot be hollow").help("remove this").at("hollow")),
            (false, _) => has_holes.then(|| {
                Problem::new("the mesh is open, and is filled as if each hole had a lid").help("close it to be sure of the volume")
            }),
            (true, None) if has_sheets => Some(
                Problem::new("the mesh is open, and is taken for a wall one spacing thick, with liquid free to go round it")
                    .help("say so with `hollow: true`, or close its holes with `hollow: false`"),
            ),
            (true, None) => has_holes.then(|| {
                Problem::new("the mesh is open, but only by cracks that no particle fits, and is taken as closed")
                    .help("say so with `hollow: false`")
            }),
            (true, Some(_)) => None,
        };
        context.warnings.extend(warning.map(|warning| in_file(&self.path, warning)));
        Polyhedron::build(facets, None, &self.path, context)
    }
}
