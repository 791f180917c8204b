//! Building the pipeline of numerical methods that a scene chooses.

use lahar_core::engine::Physics;
use lahar_core::fields::VORTICITY;
use lahar_core::registry::{Parameters, slots};
use lahar_stages::extras::Vorticity;
use lahar_stages::{Located, Pipeline, SolidBoundary};

use super::heat;
use super::reader::Reader;
use crate::read::{Diagnostic, Scene};

impl Reader<'_> {
    /// Builds the pipeline for the materials and solids of `physics`.
    pub fn pipeline(&self, physics: &Physics) -> Result<Pipeline, Diagnostic> {
        let Self { document, registry, scene: Scene { pipeline: given, .. }, .. } = self;
        let mut pipeline = Pipeline::default();
        pipeline.kernel =
            document.variant(registry, &slots::KERNEL, &given.kernel, &["pipeline", "kernel"])?;
        pipeline.boundary =
            document.variant(registry, &slots::BOUNDARY, &given.boundary, &["pipeline", "boundary"])?;
        for (located, slot, choice) in [
            (&mut pipeline.neighbours, slots::NEIGHBOURS, &given.neighbours),
            (&mut pipeline.density, slots::DENSITY, &given.density),
            (&mut pipeline.pressure, slots::PRESSURE, &given.pressure),
            (&mut pipeline.viscosity, slots::VISCOSITY, &given.viscosity),
            (&mut pipeline.integrator, slots::INTEGRATOR, &given.integrator),
            (&mut pipeline.time_step, slots::TIME_STEP, &given.time_step),
        ] {
            *located = document.variant(registry, &slot, choice, &["pipeline", slot.name])?;
        }
        for (index, choice) in given.stages.iter().enumerate() {
            let path = ["pipeline", "stages", &index.to_string()];
            pipeline.stages.push(document.variant(registry, &slots::STAGES, choice, &path)?);
        }
        if self.shows_vorticity() && given.stages.iter().all(|stage| stage.name() != Vorticity::NAME) {
            pipeline.stages.push(Located::of(Vorticity::new()));
        }
        for material in &physics.materials {
            let path = ["materials", &material.name, "viscosity_law"];
            let law = self.scene.materials.get(&material.name).and_then(|given| given.viscosity_law.as_ref());
            let law = law.map(|law| document.variant(registry, &slots::VISCOSITY_LAW, law, &path));
            pipeline.viscosity_laws.push(law.transpose()?);
            pipeline.thermal_laws.push(heat::thermal_law(self.scene, &material.name).map(Located::of));
        }
        pipeline.solid_boundaries = self.solid_boundaries()?;
        Ok(pipeline)
    }

    /// Whether the camera shows the field `vorticity`, or one of its components.
    fn shows_vorticity(&self) -> bool {
        self.scene
            .camera
            .as_ref()
            .is_some_and(|camera| camera.colour.split('.').next() == Some(VORTICITY.info().name))
    }

    /// Groups the solids that name the same boundary method, so that many cost no more than one.
    fn solid_boundaries(&self) -> Result<Vec<SolidBoundary>, Diagnostic> {
        let mut groups = indexmap::IndexMap::new();
        for (index, solid) in self.scene.solids.iter().enumerate() {
            if let Some(choice) = &solid.boundary {
                let path = ["solids", &index.to_string(), "boundary"];
                let boundary = self.document.variant(self.registry, &slots::BOUNDARY, choice, &path)?;
                let same = crate::read::resolved::normalised(choice, self.registry, "boundary").to_string();
                groups
                    .entry(same)
                    .or_insert(SolidBoundary { boundary, solids: Vec::new() })
                    .solids
                    .push(index);
            }
        }
        Ok(groups.into_values().collect())
    }
}
