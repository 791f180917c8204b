//! The meshes of the solids for each frame. A solid is written again only if it has moved or been dug.

use lahar_core::engine::Physics;
use lahar_core::geometry::{Solid, TriangleMesh};
use lahar_core::problem::Problem;
use lahar_core::registry::Registry;
use lahar_core::surface::mesh_solid;
use lahar_formats::Frame;

use crate::build::{Blueprint, Options, Script};
use crate::read::{Diagnostic, Document};

pub(super) struct SolidMeshes {
    physics: Physics,
    /// The scene's edits, if it has any and ground for them to change.
    script: Option<Script>,
    /// For each solid that changes, its latest mesh in the rest pose, with the ground's revision number for that mesh.
    latest: Vec<Option<(usize, TriangleMesh)>>,
}

impl SolidMeshes {
    /// `scene` is RON whose paths are absolute.
    pub fn new(physics: &Physics, scene: &str, registry: &Registry) -> Result<Self, Problem> {
        let mut solids =
            Self { physics: physics.clone(), script: None, latest: vec![None; physics.solids.len()] };
        if physics.solids.iter().any(|solid| solid.shape.voxels().is_some()) {
            solids.load_edits(scene, registry).map_err(|error| Problem::new(error.message))?;
        }
        Ok(solids)
    }

    /// Prepares to replay the edits on a separate copy of the ground, because the run's own ground is ahead of the
    /// frame being written.
    fn load_edits(&mut self, scene: &str, registry: &Registry) -> Result<(), Diagnostic> {
        let document = Document::parse("the scene", scene)?;
        let scene = document.scene()?;
        if !scene.edits.is_empty() {
            self.physics = Blueprint::setting(&document, registry)?;
            self.script = Some(Script::new(&scene, document.folder(), registry, Options::default()));
        }
        Ok(())
    }

    fn changes(&self, solid: &Solid) -> bool {
        solid.motion.displaces() || self.script.is_some() && solid.shape.voxels().is_some()
    }

    /// The meshes of the solids that never change, each with the solid's index.
    pub fn still(&self) -> impl Iterator<Item = (usize, TriangleMesh)> {
        let still = self.physics.solids.iter().enumerate().filter(|(_, solid)| !self.changes(solid));
        still.map(|(number, solid)| (number, mesh_solid(solid, &self.physics)))
    }

    /// The meshes in a frame of the solids that have changed since the previous call, each with the solid's index. A body
    /// that has left the domain has an empty mesh.
    pub fn changed(&mut self, frame: &Frame) -> Result<Vec<(usize, TriangleMesh)>, Problem> {
        self.script.iter_mut().try_for_each(|script| script.replay_ground(&self.physics, frame.time))?;
        let (mut changed, poses) = (Vec::new(), frame.poses(&self.physics));
        for (number, solid) in self.physics.solids.iter().enumerate() {
            if !self.changes(solid) {
                continue;
            }
            let revision = solid.shape.voxels().map_or(0, |ground| ground.revision());
            let kept = self.latest[number].take().filter(|(then, _)| *then == revision);
            let is_due = kept.is_none() || solid.motion.displaces();
            let (_, at_rest) = self.latest[number]
                .insert(kept.unwrap_or_else(|| (revision, mesh_solid(solid, &self.physics))));
            if is_due {
                let (mut mesh, pose) = poses[number].map(|pose| (at_rest.clone(), pose)).unwrap_or_default();
                mesh.positions.iter_mut().for_each(|position| *position = pose.transform_point3(*position));
                mesh.normals.iter_mut().for_each(|normal| *normal = pose.matrix3.as_mat3() * *normal);
                changed.push((number, mesh));
            }
        }
        Ok(changed)
    }
}
