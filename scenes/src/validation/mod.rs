//! Variants against independent references.
//!
//! A [`Case`] is a bundled scene. It gives one [`Trial`] as it stands, and one more for each other variant
//! of each slot that it exercises.

mod cases;
mod fit;
mod flows;
mod judge;
mod surface;

use std::path::Path;

pub use cases::{CASES, Case, Tier};
use cases::{Exception, Judge};
use lahar_core::registry::Registry;

use crate::{Blueprint, Choice, Diagnostic, Document, Error, Options, Scene, Simulation, bundled};

const LAW: &str = lahar_core::registry::slots::VISCOSITY_LAW.name;
const SURFACE: &str = lahar_core::registry::slots::SURFACE.name;

/// One variant in one case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The case.
    pub case: Case,
    /// The variants that it puts to the test, each with its slot.
    pub variants: Vec<(String, Choice)>,
    /// The overrides that turn the bundled scene into this trial, each a path and RON.
    pub set: Vec<(String, String)>,
    /// Why it is not to be run, if the variant cannot suit the case.
    pub unsuited: Option<&'static str>,
    has_own_settings: bool,
}

/// One figure of a trial.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// What was measured.
    pub name: String,
    /// Its error, or nothing if it could not be judged.
    pub error: Option<f64>,
    /// The greatest error allowed.
    pub tolerance: f64,
}

impl Finding {
    /// Whether the error is within the tolerance.
    pub fn passed(&self) -> bool {
        self.error.is_some_and(|error| error <= self.tolerance)
    }

    /// The one that is nearest to its tolerance, or furthest beyond it.
    pub fn worst(findings: &[Self]) -> Option<&Self> {
        let share = |finding: &Self| {
            finding.error.map_or(f64::INFINITY, |error| error / finding.tolerance.max(f64::MIN_POSITIVE))
        };
        findings.iter().max_by(|a, b| share(a).total_cmp(&share(b)))
    }
}

fn document(scene: &str, set: &[(String, String)]) -> Result<Document, Diagnostic> {
    let mut document = Document::parse(scene, bundled::text(scene).unwrap_or_default())?;
    set.iter().try_for_each(|(path, value)| document.set(path, value))?;
    Ok(document)
}

fn owned(settings: cases::Settings) -> impl Iterator<Item = (String, String)> {
    settings.iter().map(|&(path, value)| (path.to_owned(), value.to_owned()))
}

impl Case {
    fn as_it_stands(&self, full: bool) -> Result<(Trial, Scene), Diagnostic> {
        let set: Vec<_> = owned(self.settings).chain(owned(self.quick).filter(|_| !full)).collect();
        let written = document(self.scene, &set)?;
        let scene = written.scene()?;
        let (expanded, _) = crate::scheme::expand(&written, &scene.pipeline, &crate::registry())?;
        let pipeline = expanded.scene()?.pipeline;
        let laws =
            scene.materials.values().filter_map(|material| Some((LAW, material.viscosity_law.as_ref()?)));
        let is_tested = |slot: &str| self.slots.contains(&slot) || self.relies_on.contains(&slot);
        let tested = pipeline
            .scheme_and_choices()
            .into_iter()
            .chain(laws)
            .chain([(SURFACE, &scene.surface)])
            .filter(|(slot, _)| is_tested(slot));
        let variants = tested.map(|(slot, choice)| (slot.to_owned(), choice.clone())).collect();
        Ok((Trial { case: *self, variants, set, unsuited: None, has_own_settings: false }, scene))
    }

    /// Whether it has a reference for a slot's variant of this name.
    pub fn exercises(&self, slot: &str, name: &str) -> bool {
        self.slots.contains(&slot) && (self.family.is_empty() || self.family.contains(&name))
    }

    /// The trial of one variant, given as it would be in a scene. `full` is for the full size.
    ///
    /// # Errors
    ///
    /// Only if a bundled scene is broken.
    pub fn trial(&self, slot: &str, variant: &Choice, full: bool) -> Result<Trial, Diagnostic> {
        let (mut trial, Scene { pipeline, materials, .. }) = self.as_it_stands(full)?;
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

    /// The scene as it stands, and every other variant of the slots that it exercises.
    ///
    /// # Errors
    ///
    /// Only if a bundled scene is broken.
    pub fn trials(&self, registry: &Registry, full: bool) -> Result<Vec<Trial>, Diagnostic> {
        let (plain, _) = self.as_it_stands(full)?;
        let is_plain = |slot: &str, name: &str| {
            plain.variants.iter().any(|(other, choice)| other == slot && choice.name() == name)
        };
        let entries = registry
            .entries()
            .iter()
            .filter(|entry| self.exercises(entry.slot, entry.name) && !is_plain(entry.slot, entry.name));
        let others =
            entries.filter_map(|entry| Some(self.trial(entry.slot, &Choice::parse(entry.name)?, full)));
        [Ok(plain.clone())].into_iter().chain(others).collect()
    }
}

impl Trial {
    /// Its scene. Published measurements are looked for in `data`.
    ///
    /// # Errors
    ///
    /// If a variant's RON is malformed.
    pub fn document(&self, data: &Path) -> Result<Document, Diagnostic> {
        Ok(document(self.case.scene, &self.set)?.in_folder(data))
    }

    /// Runs it, for as long as `go_on` says so. A trial that is stopped cannot be judged.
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
        // gtΔt/2 against the starting height, which is about as far as it falls in a second.
        let lag = 0.5 * state.physics().gravity.length() * state.time() * state.time()
            / state.steps().max(1) as f64
            / 10.0;
        let allowance = if self.case.judge == Judge::FreeFall && order == 1 && !self.has_own_settings {
            lag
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
        // A flow that began full is not right with a hole in it, whatever its probes say.
        let voids = Finding {
            name: "voids".to_owned(),
            error: Some(simulation.void_share()),
            tolerance: crate::watch::MOST_VOIDS,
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
    // At short steps, the error of a high order is below the rounding.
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
