//! Turning a scene's solids into ground that can be dug.

use std::sync::Arc;

use lahar_core::engine::Physics;
use lahar_core::geometry::{Dimensions, Solid, Stroke, VoxelGround};
use lahar_core::problem::{Problem, require};
use lahar_core::registry::slots;

use crate::build::reader::Reader;
use crate::read::Diagnostic;
use crate::read::schema::Sculpting;

fn check_setting(physics: &Physics, solid: &Solid) -> Result<(), Problem> {
    let (reason, help) = if physics.dimensions() == Dimensions::Two {
        ("in a flat scene", "use three dimensions, and a narrow domain")
    } else if !physics.domain.periodic.is_empty() {
        ("in a periodic domain, where a stroke would need images", "use walls or open faces")
    } else if solid.is_meltable {
        ("as well as meltable, which makes it of particles", "remove one of the two")
    } else if solid.motion.displaces() {
        ("while it moves, since its voxels lie still in the domain", "remove its `motion`")
    } else {
        return Ok(());
    };
    Err(Problem::new(format!("a solid cannot be diggable {reason}")).help(help))
}

impl Reader<'_> {
    /// Replaces the shape of each diggable solid by a voxel grid that covers the domain.
    pub fn make_diggable(&self, physics: &mut Physics) -> Result<(), Diagnostic> {
        let diggable = self.scene.solids.iter().enumerate();
        for (index, given) in diggable.filter_map(|(index, solid)| Some((index, solid.diggable.as_ref()?))) {
            let (path, spacing) = (["solids", &index.to_string(), "diggable"], physics.spacing);
            self.locate(&path, check_setting(physics, &physics.solids[index]))?;
            let cell =
                require::between("cell", given.cell.unwrap_or(spacing), 0.25 * spacing..=4.0 * spacing);
            let cell = self.locate(&path, cell)?;
            let stroke = |(number, stroke): (usize, &Sculpting)| {
                let number = number.to_string();
                let within = |field| [&path[..], &["sculpt", &number, field]].concat();
                let (brush, field) = match (&stroke.add, &stroke.dig) {
                    (Some(brush), None) => (brush, "add"),
                    (None, Some(brush)) => (brush, "dig"),
                    _ => {
                        return self.locate(
                            &within("dig"),
                            Err(Problem::new("a stroke takes one of `add` and `dig`")),
                        );
                    }
                };
                Ok(Stroke::new(self.shape(physics, brush, &within(field))?, field == "add", cell))
            };
            let sculpt = given.sculpt.iter().enumerate().map(stroke).collect::<Result<_, _>>()?;
            let shape = Arc::clone(&physics.solids[index].shape);
            let ground =
                VoxelGround::new(shape, sculpt, physics.domain.bounds, cell, self.query_distance(physics)?);
            physics.solids[index].shape = Arc::new(self.locate(&path, ground)?);
        }
        Ok(())
    }

    /// The distance from a surface within which a boundary method may query the ground, m. This is the kernel's support
    /// radius, rounded up to whole spacings.
    fn query_distance(&self, physics: &Physics) -> Result<f64, Diagnostic> {
        let path = ["pipeline", "kernel"];
        let kernel =
            self.document.variant(self.registry, &slots::KERNEL, &self.scene.pipeline.kernel, &path)?;
        let kernel = self.locate(&path, kernel.variant.build(physics.spacing, physics.dimensions()))?;
        Ok((kernel.support() - 1e-3).ceil() * physics.spacing)
    }
}
