//! All that is kept of one run. A report is made from records alone, so it is the same whichever process
//! made them.

use indexmap::{IndexMap, IndexSet};
use lahar_scenes::expect::{Norm, Only, Verdict};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Status {
    Ok,
    Diverged,
    #[default]
    Refused,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Diverged => "diverged",
            Self::Refused => "refused",
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub status: Status,
    /// Why it diverged or was refused.
    pub reason: Option<String>,
    pub warnings: Vec<String>,
    /// The particles' spacing, m.
    pub spacing: f64,
    /// Each slot with its variant, and each solid with its boundary.
    pub pipeline: Vec<(String, String)>,
    /// How each of those variants departs from its source, by slot and name.
    #[serde(default)]
    pub departures: IndexMap<String, Vec<String>>,
    /// What variants took from the scene's physics, by path.
    pub defaults: IndexMap<String, ChosenDefault>,
    /// Nothing if the run never started.
    pub summary: Option<Summary>,
    pub verdicts: Vec<Judged>,
    pub health: Health,
    /// Watched whether or not the scene has such probes.
    pub energy: Samples,
    pub kinetic_energy: Samples,
    pub compression: Samples,
    /// One for each instant that it reached.
    pub pictures: Vec<Picture>,
    /// The mesh of its last state, where surfaces are compared.
    #[serde(default)]
    pub surface: Option<super::surface::Meshed>,
    /// How many runs its process had going at once.
    pub jobs: usize,
    /// Whether that process was a shard, beside which others may have run.
    pub in_shard: bool,
    /// Whether it was found in the folder rather than made now.
    #[serde(skip)]
    pub reused: bool,
}

impl Record {
    /// The summary of a run that went to its end.
    pub fn finished(&self) -> Option<&Summary> {
        self.summary.as_ref().filter(|_| self.status == Status::Ok)
    }

    /// Its warnings, and why any expectation could not be judged, each once.
    pub fn doubts(&self) -> IndexSet<&String> {
        self.warnings
            .iter()
            .chain(self.verdicts.iter().filter_map(|verdict| verdict.obstacle.as_ref()))
            .collect()
    }

    pub fn verdict(&self, name: &str) -> Option<&Judged> {
        self.verdicts.iter().find(|verdict| verdict.name == name)
    }

    pub fn probe(&self, name: &str) -> Option<&Samples> {
        self.summary.as_ref()?.probes.get(name)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct ChosenDefault {
    /// As RON.
    pub value: String,
    /// Its unit, and where it comes from.
    pub reason: String,
}

/// What `lahar run --json` prints.
#[derive(Serialize, Deserialize)]
pub(super) struct Summary {
    pub particles: u64,
    pub steps: u64,
    pub time: f64,
    pub step_seconds: f64,
    pub state_hash: String,
    pub escaped: u64,
    pub simd: String,
    pub threads: usize,
    pub stages: Vec<StageTime>,
    pub probes: IndexMap<String, Samples>,
    /// The keys that a comparison only hands on.
    #[serde(flatten)]
    pub rest: Map<String, Value>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StageTime {
    pub stage: String,
    pub seconds: f64,
}

/// A probe's samples, as in [`lahar_scenes::Series`].
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Samples {
    pub unit: String,
    pub time: Vec<f64>,
    pub value: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stations: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub profiles: Vec<Vec<f64>>,
}

impl Samples {
    /// Values against time or, for a probe along a line, the last profile against distance.
    pub fn curve(&self) -> (&[f64], &[f64]) {
        self.profiles.last().map_or((&self.time, &self.value), |profile| (&self.stations, profile))
    }
}

/// A [`Verdict`] that can be stored.
#[derive(Serialize, Deserialize)]
pub(super) struct Judged {
    pub name: String,
    pub error: Option<f64>,
    pub tolerance: f64,
    pub passed: bool,
    pub unit: String,
    pub obstacle: Option<String>,
    pub probe: String,
    pub norm: Norm,
    pub only: Option<Only>,
    pub window: [f64; 2],
    pub source: String,
    pub is_table: bool,
    pub reference: Vec<[f64; 2]>,
    pub profile: Vec<[f64; 2]>,
    pub profile_time: Option<f64>,
}

impl From<Verdict> for Judged {
    fn from(verdict: Verdict) -> Self {
        // JSON has no infinity.
        let finite =
            |points: Vec<[f64; 2]>| points.into_iter().filter(|[x, y]| (x + y).is_finite()).collect();
        Self {
            name: verdict.name,
            error: verdict.error,
            tolerance: verdict.tolerance,
            passed: verdict.passed,
            unit: verdict.unit.to_owned(),
            obstacle: verdict.obstacle,
            probe: verdict.probe,
            norm: verdict.norm,
            only: verdict.only,
            window: verdict.window,
            source: verdict.source,
            is_table: verdict.is_table,
            reference: finite(verdict.reference),
            profile: finite(verdict.profile),
            profile_time: verdict.profile_time,
        }
    }
}

/// Signs of a run's quality that need no reference. Each is absent where it has no meaning.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Health {
    /// The change in kinetic plus gravitational energy from start to end, as a fraction.
    pub energy_drift: Option<f64>,
    /// The change in the particles' mean `m/ρ` from start to end, as a fraction.
    pub volume_change: Option<f64>,
    /// The greatest mean compression seen, as a fraction.
    pub compression: Option<f64>,
    /// The pressure solver's passes for each step.
    pub iterations_per_step: Option<f64>,
}

/// The particles at one instant.
#[derive(Serialize, Deserialize)]
pub(super) struct Picture {
    /// A PNG in Base64 for each of speed and pressure.
    pub images: [String; 2],
    /// The value at the top of each one's colour scale, m/s and Pa.
    pub tops: [f64; 2],
    /// Whether it is a cut through three dimensions.
    pub is_cut: bool,
}
