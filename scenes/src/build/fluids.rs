//! Reading a scene's fluids and meltable solids, ready to be filled with particles.

use lahar_core::engine::{NewParticle, Physics};
use lahar_core::glam::DVec3;
use lahar_core::problem::Problem;
use lahar_core::registry::slots;
use lahar_stages::pressure::has_high_density_ratio;

use super::fill::{Fluid, Source, read_particles};
use super::reader::Reader;
use super::shapes::with_images;
use crate::read::{Choice, Diagnostic, schema};

impl Reader<'_> {
    /// Reads the meltable solids, followed by the fluids, and adds their materials to `physics`. `is_hydrostatic` is
    /// the default for fluids that do not set `hydrostatic`.
    pub fn fluids(&self, physics: &mut Physics, is_hydrostatic: bool) -> Result<Vec<Fluid>, Diagnostic> {
        let has_faces = self.scene.domain.as_ref().is_some_and(|domain| domain.faces.iter().next().is_some());
        let has_liquid = !self.scene.fluids.is_empty() || !self.scene.emitters.is_empty() || has_faces;
        if !has_liquid
            && !physics.solids.iter().any(|solid| solid.is_meltable || solid.motion.body().is_some())
        {
            let help = "add an emitter, or fluids: [(shape: Box(min: (0, 0, 0), max: (0.5, 0.5, 0.5)))]";
            return self.locate(&["fluids"], Err(Problem::new("the scene has no fluid").help(help)));
        }
        let mut fluids = Vec::new();
        if !has_liquid && physics.bodies().next().is_some() {
            // The stages take their defaults from a material, even if the bodies move in empty space.
            self.particle_template(physics, &schema::Fluid::new(Choice::none()).material, None, &[])?;
        }
        for (index, fluid) in self.scene.fluids.iter().enumerate() {
            let path = ["fluids", &index.to_string(), "shape"];
            let mut template =
                self.particle_template(physics, &fluid.material, fluid.temperature, &path[..2])?;
            let velocity = fluid
                .velocity
                .map_or(Ok(DVec3::ZERO), |velocity| physics.dimensions().vector("velocity", velocity));
            template.velocity = self.locate(&path[..2], velocity)?;
            let flow_path = ["fluids", path[1], "flow"];
            let flow = fluid
                .flow
                .as_ref()
                .map(|flow| self.document.variant(self.registry, &slots::FLOWS, flow, &flow_path));
            let flow = flow.transpose()?.map(|placed| placed.variant);
            self.locate(&flow_path, flow.iter().try_for_each(|flow| flow.check(physics.dimensions())))?;
            let source = self.source(physics, fluid, template, &path)?;
            let is_hydrostatic = fluid.hydrostatic.unwrap_or(is_hydrostatic);
            fluids.push(Fluid { place: ("fluids", index), source, template, flow, is_hydrostatic });
        }
        // A liquid that settled under a gas would drive currents in the gas, so start it hydrostatic by default.
        if has_high_density_ratio(physics) && self.scene.defaults != Some(1) {
            fluids
                .iter_mut()
                .zip(&self.scene.fluids)
                .for_each(|(fluid, given)| fluid.is_hydrostatic = given.hydrostatic.unwrap_or(true));
        }
        let mut solids = Vec::new();
        for (index, solid) in self.scene.solids.iter().enumerate().filter(|(_, solid)| solid.meltable) {
            let path = ["solids", &index.to_string(), "shape"];
            let mut template =
                self.particle_template(physics, solid.material_name(), solid.temperature, &path[..2])?;
            template.is_fixed = true;
            solids.push(Fluid {
                place: ("solids", index),
                source: Source::Shape(with_images(self.shape(physics, &solid.shape, &path)?, physics)),
                template,
                flow: None,
                is_hydrostatic: false,
            });
        }
        solids.append(&mut fluids);
        Ok(solids)
    }

    /// Reads the fluid's shape, which is at `path`, or the particles in its file.
    fn source(
        &self,
        physics: &mut Physics,
        fluid: &schema::Fluid,
        template: NewParticle,
        path: &[&str],
    ) -> Result<Source, Diagnostic> {
        let refuse =
            |message: &str, help: &str| self.locate(&path[..2], Err(Problem::new(message).help(help)));
        match (&fluid.particles, fluid.shape != Choice::none()) {
            (None, true) => self.shape(physics, &fluid.shape, path).map(Source::Shape),
            (None, false) => {
                refuse("the field `shape` is missing", "add it, or name a CSV file as `particles`")
            }
            (Some(_), true) => refuse("a fluid takes either `shape` or `particles`", "remove one"),
            (Some(_), false) if fluid.hydrostatic == Some(true) => refuse(
                "particles from a file have no shape to find their depth in",
                "give the file a column `pressure`",
            ),
            (Some(file), false) => {
                let new_particles = read_particles(&self.document.folder().join(file), template, physics);
                let new_particles = self.locate(&[path[0], path[1], "particles"], new_particles)?;
                let temperatures = || new_particles.iter().filter_map(|template| template.temperature);
                let extremes = [temperatures().reduce(f64::min), temperatures().reduce(f64::max)];
                physics
                    .temperatures
                    .extend(extremes.into_iter().flatten().map(|kelvin| (template.material, Some(kelvin))));
                Ok(Source::File(new_particles))
            }
        }
    }
}
