//! Validation: testing variants against independent references.
//!
//! A [`Case`] is a bundled scene. It gives one [`Trial`] of the scene as written, and one more for each other variant
//! of each slot that it exercises.

mod analysis;
mod bodies;
mod case;
mod cases;
mod finding;
mod fit;
mod flows;
mod open_faces;
mod surface;

use std::path::Path;

pub use case::{Case, Tier};
use case::{Exception, Judge};
pub use cases::CASES;
pub use finding::Finding;
use lahar_core::registry::Registry;

use crate::build::{Blueprint, Options};
use crate::read::{Choice, Diagnostic, Document, Scene, bundled};
use crate::run::{Error, Simulation};

const LAW: &str = lahar_core::registry::slots::VISCOSITY_LAW.name;
const SURFACE: &str = lahar_core::registry::slots::SURFACE.name;

/// One variant in one case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The case.
    pub case: Case,
    /// The variants that the trial tests, each with its slot.
    pub variants: Vec<(String, Choice)>,
    /// The overrides that turn the bundled scene into this trial, each a path and RON.
    pub set: Vec<(String, String)>,
    /// The reason to skip the trial, if the variant cannot suit the case.
    pub unsuited: Option<&'static str>,
    has_own_settings: bool,
}

fn document(scene: &str, set: &[(String, String)]) -> Result<Document, Diagnostic> {
    let mut document = Document::parse(scene, bundled::text(scene).unwrap_or_default())?;
    set.iter().try_for_each(|(path, value)| document.set(path, value))?;
    Ok(document)
}

fn owned(settings: case::Settings) -> impl Iterator<Item = (String, String)> {
    settings.iter().map(|&(path, value)| (path.to_owned(), value.to_owned()))
}

impl Case {
    fn baseline(&self, full: bool) -> Result<(Trial, Scene), Diagnostic> {
        let set: Vec<_> = owned(self.settings).chain(owned(self.quick).filter(|_| !full)).collect();
        let written = document(self.scene, &set)?;
        let scene = written.scene()?;
        let (expanded, _) = crate::read::scheme::expand(&written, &scene.pipeline, &crate::registry())?;
        let pipeline = expanded.scene()?.pipeline;
        let laws =
            scene.materials.values().filter_map(|material| Some((LAW, material.viscosity_law.as_ref()?)));
        let is_tested = |slot: &str| self.slots.contains(&slot) || self.also_tests.contains(&slot);
        let tested = pipeline
            .scheme_and_choices()
            .into_iter()
            .chain(laws)
            .chain([(SURFACE, &scene.surface)])
            .filter(|(slot, _)| is_tested(slot));
        let variants = tested.map(|(slot, choice)| (slot.to_owned(), choice.clone())).collect();
        Ok((Trial { case: *self, variants, set, unsuited: None, has_own_settings: false }, scene))
    }

    /// Whether the case has a reference for the variant `name` of `slot`.
    pub fn exercises(&self, slot: &str, name: &str) -> bool {
        self.slots.contains(&slot) && (self.family.is_empty() || self.family.contains(&name))
    }

    /// The trial of one variant, written as in a scene. `full` selects the full-size scene instead of the quick one.
    ///
    /// # Errors
    ///
    /// Only if a bundled scene is broken.
    pub fn trial(&self, slot: &str, variant: &Choice, full: bool) -> Result<Trial, Diagnostic> {
        let (mut trial, Scene { pipeline, materials, .. }) = self.baseline(full)?;
        let is_replaced =
            |stage: &Choice| stage.name() == variant.name() || self.family.contains(&stage.name());
        let path = match (slot, materials.keys().next()) {
            ("stages", _) => format!(
                "pipeline.stages.{}",
                pipeline.stages.iter().take_while(|stage| !is_replaced(stage)).count()
            ),
            (LAW, Some(material)) => format!("materials.{material}.{LAW}"),
            (SURFACE, _) => SURFACE.to_owned(),
            _ => format!("pipeline.{slot}"),
        };
        trial.set.push((path, variant.to_string()));
        trial.variants = vec![(slot.to_owned(), variant.clone())];
        match self.exceptions.iter().find(|exception| (exception.0, exception.1) == (slot, variant.name())) {
            Some((.., Exception::Unsuited(reason))) => trial.unsuited = Some(reason),
            Some((.., Exception::With(settings))) => {
                trial.set.extend(owned(settings));
                trial.has_own_settings = true;
            }
            None => {}
        }
        Ok(trial)
    }

    /// The trial of the scene as written, and one for every other variant of the slots that the case exercises.
    ///
    /// # Errors
    ///
    /// Only if a bundled scene is broken.
    pub fn trials(&self, registry: &Registry, full: bool) -> Result<Vec<Trial>, Diagnostic> {
        let (baseline, _) = self.baseline(full)?;
        let is_baseline = |slot: &str, name: &str| {
            baseline.variants.iter().any(|(other, choice)| other == slot && choice.name() == name)
        };
        let entries = registry
            .entries()
            .iter()
            .filter(|entry| self.exercises(entry.slot, entry.name) && !is_baseline(entry.slot, entry.name));
        let others =
            entries.filter_map(|entry| Some(self.trial(entry.slot, &Choice::parse(entry.name)?, full)));
        [Ok(baseline.clone())].into_iter().chain(others).collect()
    }
}

impl Trial {
    /// The trial's scene. Published measurements are read from the folder `data`.
    ///
    /// # Errors
    ///
    /// If a variant's RON is malformed.
    pub fn document(&self, data: &Path) -> Result<Document, Diagnostic> {
        Ok(document(self.case.scene, &self.set)?.in_folder(data))
    }

    /// Runs the trial for as long as `go_on` returns true. A trial that is stopped early cannot be judged.
    ///
    /// # Errors
    ///
    /// If the variant refuses the scene, or the run diverges.
    pub fn run(
        &self,
        registry: &Registry,
        options: Options,
        data: &Path,
        go_on: &(dyn Fn() -> bool + Sync),
    ) -> Result<Vec<Finding>, Error> {
        let document = self.document(data)?;
        let run = |document: &Document| -> Result<(u32, Simulation), Error> {
            let blueprint = Blueprint::new(document, registry, options)?;
            let (order, duration, mut simulation) =
                (blueprint.claimed_order(), blueprint.scene().duration, blueprint.start()?);
            simulation
                .advance_until(|state| (!state.has_reached(duration) && go_on()).then_some(duration))?;
            simulation.synchronise()?;
            Ok((order, simulation))
        };
        match self.case.judge {
            Judge::Order => return order_of_accuracy(document, run),
            Judge::Analysis(analysis) => return Ok(analysis.findings(&run(&document)?.1)),
            Judge::Surface => return Ok(surface::findings(document, registry, options)?),
            Judge::Expectations | Judge::FreeFall => {}
        }
        let (order, simulation) = run(&document)?;
        let state = simulation.state();
        // The first-order error gtΔt/2, relative to the starting height of 10 m.
        let first_order_error = 0.5 * state.physics().gravity.length() * state.time() * state.time()
            / state.steps().max(1) as f64
            / 10.0;
        let allowance = if self.case.judge == Judge::FreeFall && order == 1 && !self.has_own_settings {
            first_order_error
        } else {
            0.0
        };
        let verdicts = simulation.verdicts().into_iter();
        let findings = verdicts.map(|verdict| Finding {
            name: verdict.name,
            error: verdict.error,
            tolerance: verdict.tolerance + allowance,
        });
        let leak = Finding {
            name: "escaped particles".to_owned(),
            error: Some(state.escaped() as f64),
            tolerance: 0.0,
        };
        // A flow that began without a free surface fails if it has voids, whatever its probes measure.
        let voids = Finding {
            name: "voids".to_owned(),
            error: Some(simulation.void_fraction()),
            tolerance: crate::run::monitor::MAX_VOID_FRACTION,
        };
        Ok([leak, voids].into_iter().filter(|fault| !fault.passed()).chain(findings).collect())
    }
}

/// The order that the integrator claims, and the finished run.
type Outcome = Result<(u32, Simulation), Error>;

fn order_of_accuracy(
    mut document: Document,
    run: impl Fn(&Document) -> Outcome,
) -> Result<Vec<Finding>, Error> {
    let (mut ends, (claimed, _)) = (Vec::new(), run(&document)?);
    // A high order needs longer steps, because at short ones its error is below rounding.
    for step in if claimed > 2 { ["0.05", "0.025", "0.0125"] } else { ["0.02", "0.01", "0.005"] } {
        document.set("pipeline.time_step.step", step)?;
        let (_, simulation) = run(&document)?;
        ends.push(
            simulation.probes().first().and_then(|series| series.value.last().copied()).unwrap_or(f64::NAN),
        );
    }
    let error = (libm::log2((ends[0] - ends[1]) / (ends[1] - ends[2])) - f64::from(claimed)).abs();
    Ok(vec![Finding {
        name: format!("order {claimed}"),
        error: Some(error).filter(|error| error.is_finite()),
        tolerance: 0.2,
    }])
}
