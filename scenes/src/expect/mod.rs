//! Expectations: a probe held against a reference, with a norm, a time window and a tolerance.

mod norm;
mod pairing;
pub mod references;
mod window;

use lahar_core::engine::Physics;
use lahar_core::parameters;
use lahar_core::problem::{Problem, require, suggest};
use lahar_core::registry::{Probe, Registry};
pub use norm::{Norm, Only};
pub use pairing::interpolate;
pub use references::{Context, Curve, REFERENCES, Reference};

use self::window::Window;
use crate::{Choice, Diagnostic, Document, Scene, Series};

parameters! {
    /// What one probe should measure.
    pub struct Expectation {
        /// The probe's name. By default the expectation's own.
        probe: Option<String> = None,
        /// What it is held against.
        reference: Choice,
        /// How the deviations become one error.
        norm: Norm = Norm::L2,
        /// The start of the window, s. By default the run's.
        from: Option<f64> = None,
        /// The end of the window, s. By default the run's.
        to: Option<f64> = None,
        /// The greatest error allowed: a fraction, or seconds for `Peak`.
        tolerance: f64,
        /// What to divide by in place of the norm's own denominator, in the unit of that.
        scale: Option<f64> = None,
        /// Counts only deviations on this side of the reference.
        only: Option<Only> = None,
    }
}

/// How one expectation came out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The expectation's name in the scene.
    pub name: String,
    /// The error in its norm, or nothing if the run cannot be judged.
    pub error: Option<f64>,
    /// The greatest error allowed.
    pub tolerance: f64,
    /// Whether the error is within that.
    pub passed: bool,
    /// The unit of the error and the tolerance: `s`, or empty for a fraction.
    pub unit: &'static str,
    /// Why there is no error, if there is none.
    pub obstacle: Option<String>,
    /// The probe's name.
    pub probe: String,
    /// The norm.
    pub norm: Norm,
    /// The side on which deviations count, if only one.
    pub only: Option<Only>,
    /// The start and the end of the window, s.
    pub window: [f64; 2],
    /// The name of the reference's variant.
    pub source: String,
    /// Whether the reference is separate points rather than a formula.
    pub is_table: bool,
    /// The reference, to be drawn: against time, s, or for a probe along a line against distance, m.
    pub reference: Vec<[f64; 2]>,
    /// For a probe along a line, the profile to draw beside it: the window's mean against a table, and its
    /// last sample against a formula. Otherwise empty.
    pub profile: Vec<[f64; 2]>,
    /// When that profile was sampled, s, unless it is a mean.
    pub profile_time: Option<f64>,
}

/// One expectation, checked and with its reference read.
struct Prepared {
    name: String,
    given: Expectation,
    /// An index into the scene's probes.
    probe: usize,
    window: Window,
    curve: Curve,
    /// What its reference has warned of.
    warnings: Vec<Problem>,
}

impl Prepared {
    /// Finds before the run what would leave it without an error.
    fn check(&self, stations: &[f64]) -> Result<(), Problem> {
        require::not_negative("tolerance", self.given.tolerance)?;
        self.given.scale.map(|scale| require::positive("scale", scale)).transpose()?;
        let rehearsal = pairing::rehearse(&self.curve, &self.window, stations)?;
        if rehearsal.is_empty() {
            return Ok(());
        }
        self.given.norm.denominator(&rehearsal, self.given.scale).map(drop)
    }

    fn error(&self, series: &Series) -> Result<f64, Problem> {
        self.window.check_reached(&series.time)?;
        let points = pairing::pair(&self.curve, &self.window, series);
        let Expectation { norm, scale, only, .. } = self.given;
        norm.error(&points, &pairing::measured(&self.curve, &self.window, series), scale, only)
    }

    fn judge(&self, series: &Series) -> Verdict {
        let (outcome, tolerance) = (self.error(series), self.given.tolerance);
        let (reference, profile) = pairing::to_draw(&self.curve, &self.window, series);
        let is_table = matches!(self.curve, Curve::Points(_));
        let last = series.time[self.window.samples(&series.time)].last().copied();
        Verdict {
            name: self.name.clone(),
            error: outcome.as_ref().ok().copied(),
            tolerance,
            passed: outcome.as_ref().is_ok_and(|&error| error <= tolerance),
            unit: if self.given.norm == Norm::Peak && self.given.scale.is_none() { "s" } else { "" },
            obstacle: outcome.err().map(|problem| problem.message),
            probe: series.name.clone(),
            norm: self.given.norm,
            only: self.given.only,
            window: [self.window.from, self.window.end()],
            source: self.given.reference.name().to_owned(),
            is_table,
            reference,
            profile,
            profile_time: last.filter(|_| !is_table && !series.stations.is_empty()),
        }
    }
}

/// A scene's expectations, with their references read.
pub(crate) struct Expectations(Vec<Prepared>);

impl Expectations {
    pub fn new(
        document: &Document,
        registry: &Registry,
        scene: &Scene,
        physics: &Physics,
        probes: &[(String, Box<dyn Probe>)],
        sample_every: f64,
    ) -> Result<Self, Diagnostic> {
        let prepare = |(name, given): (&String, &Expectation)| {
            let locate = |problem: Problem| document.error(problem.within(&["expect", name]));
            let probe = find_probe(given.probe.as_ref().unwrap_or(name), probes).map_err(locate)?;
            let stations = probes[probe].1.stations();
            let path = ["expect", name, "reference"];
            let reference = document.variant(registry, &REFERENCES, &given.reference, &path)?.variant;
            let (warnings, raised) = std::sync::mpsc::channel();
            let context = Context { physics, folder: document.folder(), stations: &stations, warnings };
            let curve = reference.curve(&context).map_err(|problem| locate(problem.at("reference")))?;
            let window = Window::new(given, scene, sample_every).map_err(locate)?;
            let warnings = raised.try_iter().map(|warning| warning.within(&path)).collect();
            let prepared =
                Prepared { name: name.clone(), given: given.clone(), probe, window, curve, warnings };
            prepared.check(&stations).map_err(locate)?;
            Ok(prepared)
        };
        scene.expect.iter().map(prepare).collect::<Result<_, _>>().map(Self)
    }

    /// The references' warnings, and tolerances that look like percentages. As fractions, even a probe that read zero would pass them.
    pub fn doubts(&self) -> impl Iterator<Item = Problem> {
        let is_lax =
            |given: &Expectation| given.norm != Norm::Peak && given.scale.is_none() && given.tolerance >= 1.0;
        let lax = self.0.iter().filter(move |prepared| is_lax(&prepared.given)).map(
            |Prepared { name, given, .. }| {
                Problem::new(format!("this allows an error of {}%", 100.0 * given.tolerance))
                    .help(format!(
                        "it is a fraction: for {}%, write {}",
                        given.tolerance,
                        given.tolerance / 100.0
                    ))
                    .within(&["expect", name, "tolerance"])
            },
        );
        self.0.iter().flat_map(|prepared| prepared.warnings.clone()).chain(lax)
    }

    pub fn judge(&self, series: &[Series]) -> Vec<Verdict> {
        self.0.iter().map(|prepared| prepared.judge(&series[prepared.probe])).collect()
    }
}

fn find_probe(name: &str, probes: &[(String, Box<dyn Probe>)]) -> Result<usize, Problem> {
    let names: Vec<_> = probes.iter().map(|(name, _)| name.as_str()).collect();
    names.iter().position(|other| *other == name).ok_or_else(|| {
        let help =
            format!("name one of the scene's `probes` with `probe: \"...\"`; {}", suggest(name, &names));
        Problem::new(format!("no probe is called {name:?}")).help(help).at("probe")
    })
}

pub(crate) fn register(registry: &mut Registry) {
    references::register(registry);
}
