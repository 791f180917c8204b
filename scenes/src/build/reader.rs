//! The `Reader`, which turns each part of a scene into the engine's types, with errors that point into the text. The
//! other files of `build` add methods to it.

use std::cell::RefCell;
use std::sync::Arc;

use lahar_core::engine::{Interval, Physics};
use lahar_core::geometry::{Movement, Shape};
use lahar_core::glam::DVec3;
use lahar_core::problem::{Problem, rounded};
use lahar_core::registry::{Probe, Registry, ShapeContext, slots};
use lahar_core::surface::SurfaceMethod;
use lahar_formats::outputs::{OUTPUTS, Output};

use crate::read::{Choice, Diagnostic, Document, Scene};

/// A scene's probes, with their names.
pub(crate) type Probes = Vec<(String, Box<dyn Probe>)>;

/// One of a scene's outputs, checked.
#[derive(Clone)]
pub(crate) struct PlannedOutput {
    /// The variant's name followed by its files' stem. Outputs with the same name are told apart by their order.
    pub name: String,
    pub output: Arc<dyn Output>,
    pub interval: Interval,
}

/// Reads one document's variants from one registry.
pub(crate) struct Reader<'a> {
    pub document: &'a Document,
    pub registry: &'a Registry,
    pub scene: &'a Scene,
    /// The warnings raised while reading.
    pub warnings: RefCell<Vec<Problem>>,
}

impl Reader<'_> {
    pub fn locate<T>(&self, path: &[&str], outcome: Result<T, Problem>) -> Result<T, Diagnostic> {
        outcome.map_err(|problem| self.document.error(problem.within(path)))
    }

    fn shape_context<'b>(&'b self, physics: &'b Physics) -> ShapeContext<'b> {
        let mut context = ShapeContext::new(physics.dimensions(), physics.spacing);
        (context.seed, context.folder, context.is_solid) = (physics.seed, self.document.folder(), false);
        context.domain = Some(&physics.domain).filter(|domain| domain.bounds.size() != DVec3::ZERO);
        (context.physics, context.registry) = (Some(physics), Some(self.registry));
        context
    }

    pub fn shape(
        &self,
        physics: &Physics,
        choice: &Choice,
        path: &[&str],
    ) -> Result<Arc<dyn Shape>, Diagnostic> {
        let located = self.document.variant(self.registry, &slots::SHAPES, choice, path)?;
        let mut context = self.shape_context(physics);
        context.is_solid = path.first() == Some(&"solids");
        let solid = path.get(1).and_then(|index| self.scene.solids.get(index.parse::<usize>().ok()?));
        context.is_body = context.is_solid && solid.is_some_and(|solid| solid.body.is_some());
        let shape = self.locate(path, located.variant.build(&mut context))?;
        self.warnings.borrow_mut().extend(context.warnings.into_iter().map(|warning| warning.within(path)));
        Ok(shape)
    }

    pub fn motion(
        &self,
        physics: &Physics,
        choice: Option<&Choice>,
        path: &[&str],
    ) -> Result<Movement, Diagnostic> {
        let Some(choice) = choice else { return Ok(Movement::default()) };
        let variant = self.document.variant(self.registry, &slots::MOTIONS, choice, path)?.variant;
        self.locate(path, variant.build_in(physics, self.document.folder())).map(Movement::new)
    }

    pub fn surface(&self) -> Result<Arc<dyn SurfaceMethod>, Diagnostic> {
        let method =
            self.document.variant(self.registry, &slots::SURFACE, &self.scene.surface, &["surface"])?.variant;
        self.locate(&["surface"], method.reach()).map(|_| method.into())
    }

    pub fn outputs(&self, physics: &Physics, sample_every: f64) -> Result<Vec<PlannedOutput>, Diagnostic> {
        let read = |(index, choice): (usize, _)| {
            let path = ["outputs", &index.to_string()];
            let mut located = self.document.variant(self.registry, &OUTPUTS, choice, &path)?;
            let linked = self.locate(&path, located.variant.link(self.registry, self.document.text()))?;
            located.variant = linked.unwrap_or(located.variant);
            self.locate(&path, located.variant.check(physics))?;
            let every = self.locate(&path, located.variant.interval())?.unwrap_or(sample_every);
            let (duration, last) =
                (self.scene.duration, (self.scene.duration / every + 1e-9).floor() * every);
            if located.variant.accumulates() && last < 0.99 * duration {
                let warning = Problem::new(format!(
                    "the last frame is at {} s, and leaves out the rest of the run",
                    rounded(last)
                ));
                self.warnings
                    .borrow_mut()
                    .push(warning.help("choose an `every` that divides the `duration`").within(&path));
            }
            let name = format!("{}{}", located.name, located.variant.stem());
            Ok(PlannedOutput { name, output: located.variant.into(), interval: Interval::new(every) })
        };
        self.scene.all_outputs().iter().enumerate().map(read).collect()
    }

    pub fn probes(&self, physics: &Physics) -> Result<Probes, Diagnostic> {
        let read = |(name, choice): (&String, _)| {
            Ok((name.clone(), self.probe(choice, &["probes", name], physics)?))
        };
        self.scene.probes.iter().map(read).collect()
    }

    pub fn probe(
        &self,
        choice: &Choice,
        path: &[&str],
        physics: &Physics,
    ) -> Result<Box<dyn Probe>, Diagnostic> {
        let probe = self.document.variant(self.registry, &slots::PROBES, choice, path)?.variant;
        let probe = self.locate(path, probe.with_shapes(&mut self.shape_context(physics)))?.unwrap_or(probe);
        self.locate(path, probe.check(physics))?;
        Ok(probe)
    }
}
