//! Expectations: a probe compared with a reference, using a norm, a time window and a tolerance.

mod measure;
mod norm;
mod oscillation;
mod pairing;
pub mod references;
mod window;

use std::borrow::Cow;

use lahar_core::engine::Physics;
use lahar_core::problem::{Problem, require, suggest};
use lahar_core::registry::{Probe, Registry};
pub use oscillation::{Oscillation, spectrum};
pub use pairing::interpolate;
pub use references::{Context, Curve, REFERENCES, Reference};

use self::window::Window;
pub use crate::read::schema::{Expectation, Measure, Norm, Only};
use crate::read::{Diagnostic, Document, Scene};
use crate::run::Series;

/// The result of one expectation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The expectation's name in the scene.
    pub name: String,
    /// The error in the expectation's norm, or `None` if the run cannot be judged.
    pub error: Option<f64>,
    /// The greatest error allowed.
    pub tolerance: f64,
    /// Whether the error is within the tolerance.
    pub passed: bool,
    /// The unit of the error and the tolerance: `s`, or empty for a fraction.
    pub unit: &'static str,
    /// Why the error could not be computed, if `error` is `None`.
    pub obstacle: Option<String>,
    /// The probe's name.
    pub probe: String,
    /// The statistic that was compared in place of the samples, if any.
    pub measure: Option<Measure>,
    /// That statistic's value. For a statistic of each point of a line, it is their mean.
    pub measured: Option<f64>,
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
    /// The reference for plotting: against time, s, or against distance, m, for a probe along a line.
    pub reference: Vec<[f64; 2]>,
    /// For a probe along a line, the measured profile for plotting. It is the mean over the window if the reference is
    /// a table, and the window's last sample if it is a formula. Empty for other probes.
    pub profile: Vec<[f64; 2]>,
    /// When that profile was sampled, s, unless it is a mean.
    pub profile_time: Option<f64>,
}

/// One expectation, checked and with its reference read.
struct PreparedExpectation {
    name: String,
    given: Expectation,
    /// An index into the scene's probes.
    probe: usize,
    window: Window,
    curve: Curve,
    /// The warnings that the reference raised.
    warnings: Vec<Problem>,
}

impl PreparedExpectation {
    /// Checks before the run that the error can be computed.
    fn check(&self, stations: &[f64]) -> Result<(), Problem> {
        require::not_negative("tolerance", self.given.tolerance)?;
        self.given.scale.map(|scale| require::positive("scale", scale)).transpose()?;
        self.given
            .measure
            .map(|measure| measure.check(stations))
            .transpose()
            .map_err(|problem| problem.at("measure"))?;
        let stations = if self.given.measure.is_some_and(Measure::spans_line) { &[] } else { stations };
        let ideal = pairing::ideal_points(&self.curve, &self.window, stations)?;
        if ideal.is_empty() {
            return Ok(());
        }
        self.given.norm.denominator(&ideal, self.given.scale).map(drop)
    }

    /// The series that is compared: the probe's own, or its statistic.
    fn compared<'a>(&self, series: &'a Series) -> Result<Cow<'a, Series>, Problem> {
        self.window.check_reached(&series.time)?;
        let statistic =
            self.given.measure.map(|measure| measure.apply(series, self.window.samples(&series.time)));
        Ok(statistic.transpose()?.map_or(Cow::Borrowed(series), Cow::Owned))
    }

    fn error(&self, series: &Series) -> Result<f64, Problem> {
        let points = pairing::pair(&self.curve, &self.window, series);
        let Expectation { norm, scale, only, .. } = self.given;
        norm.error(&points, &pairing::measured(&self.curve, &self.window, series), scale, only)
    }

    fn judge(&self, series: &Series) -> Verdict {
        let (compared, measure) = (self.compared(series), self.given.measure);
        let outcome = compared.as_ref().map_err(Problem::clone).and_then(|compared| self.error(compared));
        let (series, tolerance) = (compared.as_deref().unwrap_or(series), self.given.tolerance);
        // A statistic of a single record has no place on that record's chart.
        let (reference, profile) =
            match measure.is_some() && (series.stations.is_empty() || compared.is_err()) {
                true => Default::default(),
                false => pairing::plot_data(&self.curve, &self.window, series),
            };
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
            measure,
            measured: measure.and(compared.as_ref().ok()).and_then(|series| series.value.first().copied()),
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
pub(crate) struct Expectations(Vec<PreparedExpectation>);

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
            let prepared = PreparedExpectation {
                name: name.clone(),
                given: given.clone(),
                probe,
                window,
                curve,
                warnings,
            };
            prepared.check(&stations).map_err(locate)?;
            Ok(prepared)
        };
        scene.expect.iter().map(prepare).collect::<Result<_, _>>().map(Self)
    }

    /// The references' warnings, and a warning for each tolerance that looks like a percentage. Read as a fraction,
    /// such a tolerance would pass even a probe that read zero.
    pub fn warnings(&self) -> impl Iterator<Item = Problem> {
        let looks_like_percentage =
            |given: &Expectation| given.norm != Norm::Peak && given.scale.is_none() && given.tolerance >= 1.0;
        let percentages = self.0.iter().filter(move |prepared| looks_like_percentage(&prepared.given)).map(
            |PreparedExpectation { name, given, .. }| {
                Problem::new(format!("this allows an error of {}%", 100.0 * given.tolerance))
                    .help(format!(
                        "it is a fraction: for {}%, write {}",
                        given.tolerance,
                        given.tolerance / 100.0
                    ))
                    .within(&["expect", name, "tolerance"])
            },
        );
        self.0.iter().flat_map(|prepared| prepared.warnings.clone()).chain(percentages)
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
