//! Runs and recordings side by side, on one clock.

mod changes;
mod cloud;
mod form;
mod live;
mod relief;
mod replay;
mod resident;
mod scenery;
mod shot;
mod source;
mod spout;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use changes::Continuity;
pub(crate) use cloud::Cloud;
#[cfg(test)]
pub(crate) use cloud::Quantity;
pub(crate) use form::{Edit, Form, Row, SlotForm, required};
use lahar_core::geometry::Dimensions;
use lahar_core::problem::Problem;
use lahar_core::registry::Registry;
use lahar_formats::Recording;
use lahar_scenes::scene::{self, Camera};
use lahar_scenes::{Diagnostic, Divergence, Document, Options, study};
use live::Live;
use replay::Replay;
pub(crate) use resident::Resident;
pub(crate) use scenery::{Mesh, Scenery};
pub(crate) use shot::{Curve, Shot, Solver};
pub use source::Source;
use source::Watch;
pub(crate) use spout::Spout;

use crate::Error;

/// Beyond this many, panes are too small to read.
const MOST_PANES: usize = 9;

/// Asked between steps: whether to give up.
pub(crate) type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

enum Lane {
    Live(Box<Live>),
    Replay(Box<Replay>),
}

/// What one lane will hold, before anything is started.
enum Order {
    Scene { label: String, document: Document },
    Replay(Box<Replay>),
}

/// Runs and recordings side by side, on one clock.
pub struct Bench {
    registry: Registry,
    options: Options,
    sources: Vec<Source>,
    watches: Vec<Watch>,
    lanes: Vec<Lane>,
    /// How many lanes were asked for, which may be more than are shown.
    asked: usize,
    /// About the sources as a whole.
    doubts: Vec<Problem>,
    /// The time that every lane has reached, s.
    clock: f64,
}

/// The scene's camera, or the default one.
fn checked_camera(document: &Document) -> Result<Camera, Diagnostic> {
    let scene = document.scene()?;
    let dimensions = if scene.dimensions == 2 { Dimensions::Two } else { Dimensions::Three };
    let camera = Camera::of(&scene);
    camera.check(dimensions).map_err(|problem| document.error(problem.at("camera")))?;
    Ok(camera)
}

/// Reads the sources, and spreads each scene's `compare` and `cases` over lanes. With them are any doubts.
fn read(
    sources: &[Source],
    registry: &Registry,
    options: Options,
) -> Result<(Vec<Order>, Vec<Problem>), Error> {
    let (mut orders, mut doubts) = (Vec::new(), Vec::new());
    for source in sources {
        // Runs that are compared often share a title, so their files name them.
        let path = (sources.len() > 1).then(|| source.path.display().to_string());
        if Recording::is_one(&source.path) {
            let mut replay = Replay::open(source, registry, options)?;
            if let Some(path) = path {
                *replay.label() = path;
            }
            orders.push(Order::Replay(Box::new(replay)));
            continue;
        }
        let mut document = Document::open(&source.path)?;
        source.apply(&mut document, |_| true)?;
        let combinations = study::combinations(&document, &[])?;
        let overruled = study::overruled(&source.overrides, &combinations).into_iter();
        doubts.extend(
            overruled.map(|(_, doubt)| doubt.help("show one run with --set 'compare={}' --set 'cases={}'")),
        );
        if combinations.is_empty() {
            let title = path.clone().or(document.scene()?.name);
            orders
                .push(Order::Scene { label: title.unwrap_or_else(|| document.name().to_owned()), document });
        }
        for study::Combination { label, document, .. } in combinations {
            let label = path.as_ref().map_or(label.clone(), |path| format!("{path}: {label}"));
            orders.push(Order::Scene { label, document });
        }
    }
    let mut overrides = sources.iter().flat_map(|source| &source.overrides);
    if orders.iter().all(|order| matches!(order, Order::Replay(_)))
        && let Some(assignment) = overrides.find(|assignment| !source::is_of_look(assignment))
    {
        let problem = Problem::new(format!("`{assignment}` cannot change a recording"));
        return Err(problem.help("only its `camera` and its `surface` can be set").into());
    }
    Ok((orders, doubts))
}

impl Bench {
    /// Starts each scene, once for each combination of its `compare` and `cases`, and opens each recording.
    ///
    /// # Errors
    ///
    /// If there is no source, or one cannot be read or started.
    pub fn open(sources: Vec<Source>, registry: &Registry, options: Options) -> Result<Self, Error> {
        if sources.is_empty() {
            return Err(Problem::new("there is nothing to show").help("name a scene or a recording").into());
        }
        let watches = sources.iter().map(|source| Watch::new(&source.path)).collect();
        let (orders, doubts) = read(&sources, registry, options)?;
        let (registry, lanes) = (registry.clone(), Vec::new());
        let mut bench = Self { registry, options, sources, watches, lanes, asked: 0, doubts, clock: 0.0 };
        bench.fill(orders, false)?;
        Ok(bench)
    }

    /// The GPU that its runs are on, if any.
    pub(crate) fn gpu(&self) -> Option<lahar_gpu::Gpu> {
        let lahar_scenes::Device::Gpu(index) = self.options.device else { return None };
        lahar_gpu::Gpu::open(index).ok()
    }

    /// Doubts about the scenes and recordings.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings =
            Vec::from_iter(self.doubts.iter().map(|doubt| Diagnostic::from(doubt.clone()).into_warning()));
        if self.asked > self.lanes.len() {
            let problem =
                Problem::new(format!("only the first {MOST_PANES} of {} runs are shown", self.asked));
            warnings.push(Diagnostic::from(problem.help("narrow `compare` with --set")).into_warning());
        }
        for warning in self.lanes.iter().flat_map(|lane| match lane {
            Lane::Live(live) => &live.warnings,
            Lane::Replay(replay) => &replay.warnings,
        }) {
            if !warnings.contains(warning) {
                warnings.push(warning.clone());
            }
        }
        warnings
    }

    fn runs(&self) -> impl Iterator<Item = &Live> {
        self.lanes.iter().filter_map(|lane| if let Lane::Live(live) = lane { Some(&**live) } else { None })
    }

    /// The runs that have not blown up.
    fn sound_runs(&mut self) -> impl Iterator<Item = &mut Live> {
        self.lanes.iter_mut().filter_map(|lane| match lane {
            Lane::Live(live) if live.divergence.is_none() => Some(&mut **live),
            _ => None,
        })
    }

    /// The times of all recorded frames, s.
    fn recorded_times(&self) -> impl Iterator<Item = f64> {
        let times = self.lanes.iter().flat_map(|lane| match lane {
            Lane::Live(_) => &[][..],
            Lane::Replay(replay) => replay.times(),
        });
        times.copied()
    }

    /// The time that every lane has reached, s.
    pub(crate) fn time(&self) -> f64 {
        self.clock
    }

    /// Zero, or the time of the first frame where there are only recordings, s.
    pub(crate) fn start(&self) -> f64 {
        self.recorded_times().reduce(f64::min).filter(|_| self.is_seekable()).unwrap_or(0.0)
    }

    /// The longest duration or recording, s.
    pub fn end(&self) -> f64 {
        self.runs()
            .map(|run| run.simulation.scene().duration)
            .chain(self.recorded_times())
            .fold(0.0, f64::max)
    }

    /// Simulated seconds to a second of watching: real time, unless the whole would then take under one
    /// second or over twenty. A sandbox has no whole to speak of.
    pub(crate) fn natural_speed(&self) -> f64 {
        let is_sandbox =
            self.runs().any(|run| run.simulation.scene().solids.iter().any(|solid| solid.diggable.is_some()));
        let length = self.end() - self.start();
        if length > 0.0 && !is_sandbox { length / length.clamp(1.0, 20.0) } else { 1.0 }
    }

    /// Whether the clock can go back: there are only recordings.
    pub(crate) fn is_seekable(&self) -> bool {
        self.runs().next().is_none()
    }

    /// Whether there are runs, and all have blown up.
    pub(crate) fn is_wrecked(&self) -> bool {
        !self.is_seekable() && self.runs().all(|run| run.divergence.is_some())
    }

    pub(crate) fn divergence(&self) -> Option<&Divergence> {
        self.runs().find_map(|run| run.divergence.as_ref())
    }

    /// The first lane's camera.
    pub(crate) fn camera(&self) -> Camera {
        match &self.lanes[0] {
            Lane::Live(live) => Camera::of(live.simulation.scene()),
            Lane::Replay(replay) => replay.camera.clone(),
        }
    }

    /// Brings every run to its first step at or past a time, s, with fluid pouring from `spout` if there is
    /// one. No step is shortened, so watching does not change a run. Only recordings can go back.
    pub(crate) fn advance_to(&mut self, time: f64, spout: Option<Spout>, stop: Stop) {
        if self.is_seekable() {
            self.clock = time.min(self.end()).max(self.start());
            return;
        }
        self.sound_runs().for_each(|run| run.advance_to(time, spout, stop));
        let reached = self.sound_runs().map(|run| run.time()).reduce(f64::min);
        // A run may count a time as reached when it is short of it by a rounding error.
        self.clock = reached.map_or(self.clock, |reached| if stop() { reached } else { reached.max(time) });
    }

    /// One step of the run that is furthest behind, which the others then catch up with; or the next frame.
    pub(crate) fn step(&mut self, stop: Stop) {
        let shown = self.nearest_recorded();
        let next_frame = self.recorded_times().filter(|&time| time > shown).reduce(f64::min);
        let laggard = self.sound_runs().min_by(|a, b| a.time().total_cmp(&b.time()));
        let stepped = laggard.map(|run| {
            run.step();
            run.time()
        });
        if let Some(time) = stepped.or(next_frame) {
            self.advance_to(time, None, stop);
        }
    }

    /// The frame before, where there are only recordings.
    pub(crate) fn step_back(&mut self) {
        let shown = self.nearest_recorded();
        let before = self.recorded_times().filter(|&time| time < shown).reduce(f64::max);
        self.clock = before.filter(|_| self.is_seekable()).unwrap_or(self.clock);
    }

    fn nearest_recorded(&self) -> f64 {
        let gap = |time: &f64| (time - self.clock).abs();
        self.recorded_times().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(self.clock)
    }

    /// Adds each run's starting fluid again.
    pub(crate) fn drop_in(&mut self) {
        self.sound_runs().for_each(Live::drop_in);
    }

    /// Makes an edit in each run now. One that refuses it does not keep it from the others.
    pub(crate) fn make(&mut self, edit: &scene::Edit) -> Result<(), Diagnostic> {
        let outcomes: Vec<_> = self.sound_runs().map(|run| run.make(edit.clone())).collect();
        outcomes.into_iter().collect()
    }

    /// Turns all emitters off if any is on, and else on. Says whether they are now on, if there are any.
    pub(crate) fn switch_emitters(&mut self) -> Option<bool> {
        let is_on = !self.sound_runs().any(|run| run.simulation.is_emitting());
        self.sound_runs().for_each(|run| run.simulation.set_emitting(is_on));
        self.sound_runs().any(|run| !run.simulation.state().physics().emitters.is_empty()).then_some(is_on)
    }

    /// Uses an idle moment to read recordings' probes. False when there is nothing left to read.
    pub(crate) fn read_ahead(&mut self) -> bool {
        self.lanes
            .iter_mut()
            .any(|lane| if let Lane::Replay(replay) = lane { replay.read_ahead() } else { false })
    }

    /// A copy of each lane. There is at least one.
    pub(crate) fn shots(&mut self) -> Vec<Shot> {
        let shot = |lane: &mut Lane| match lane {
            Lane::Live(live) => live.shot(),
            Lane::Replay(replay) => replay.shot(self.clock),
        };
        self.lanes.iter_mut().map(shot).collect()
    }
}
