//! A running scene.

mod device;
mod displace;
mod editing;
mod fluid;
mod report;
mod solids;
mod steering;

use std::sync::Arc;
use std::time::Instant;

use lahar_core::engine::{Engine, Interval, Seed, Snapshot, State};
use lahar_core::graph::Timing;
use lahar_core::lanes::Simd;
use lahar_core::problem::Problem;
use lahar_core::registry::{Probe, read_ron, ron_options};
use lahar_core::surface::SurfaceMethod;
use lahar_formats::{Checkpoint, Frame, SavedSeries};
use rayon::ThreadPool;

pub(crate) use self::solids::SOLIDS_CHANGED;
use self::solids::Workshop;
use crate::expect::{Expectations, Verdict};
use crate::outputs::Planned;
use crate::scene::Edit;
use crate::watch::{self, Promises, Watch};
use crate::{Blueprint, Diagnostic, Divergence, Document, Error, Options, Scene, Script};

/// One probe's samples so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The probe's name in the scene.
    pub name: String,
    /// The unit of its values.
    pub unit: &'static str,
    /// When each sample was taken, s.
    pub time: Vec<f64>,
    /// The samples.
    pub value: Vec<f64>,
    /// For a probe along a line, its points' distances from the start, m. Otherwise empty.
    pub stations: Vec<f64>,
    /// For a probe along a line, each sample's value at each station. `value` then holds their means.
    pub profiles: Vec<Vec<f64>>,
}

/// A scene being stepped, on threads of its own. Nothing is global: a process can hold several.
pub struct Simulation {
    scene: Scene,
    resolved: Document,
    /// Of the scene's files, as they were when it began.
    contents: Vec<(String, String)>,
    pub(crate) outputs: Vec<Planned>,
    surface: Arc<dyn SurfaceMethod>,
    pool: ThreadPool,
    expectations: Expectations,
    run: Run,
    workshop: Workshop,
    script: Script,
    scene_warnings: Vec<Diagnostic>,
}

/// The state from which a simulation begins.
pub(crate) enum Beginning<'a> {
    /// The scene's own particles.
    AtZero,
    /// Just where another run stopped.
    Exactly(&'a Snapshot),
    /// With another run's particles, whose forces are found anew, and with its edits.
    Afresh(&'a Snapshot, &'a [Edit]),
}

struct Run {
    engine: Engine,
    probes: Vec<Box<dyn Probe>>,
    series: Vec<Series>,
    interval: Interval,
    step_seconds: f64,
    steps: u64,
    watch: Watch,
    promises: Promises,
}

impl Run {
    /// Lets the run look at itself, if that is due.
    fn look(&mut self) -> Result<(), Divergence> {
        if self.engine.state().has_reached(self.watch.next_look()) {
            self.watch.look(&self.engine.state());
            self.engine.check_device()?;
        }
        Ok(())
    }

    fn sample(&mut self) -> Result<(), Divergence> {
        let state = self.engine.state();
        if !state.is_due(self.interval) {
            return Ok(());
        }
        for (probe, series) in self
            .probes
            .iter()
            .zip(&mut self.series)
            .filter(|(_, series)| series.time.last() != Some(&state.time()))
        {
            let value = probe.measure(&state);
            let profile = (!series.stations.is_empty()).then(|| probe.measure_along(&state));
            self.engine.check_device()?;
            if !value.is_finite() {
                self.engine.check_finite()?;
                let stage = format!("probe {}", series.name);
                let mut divergence =
                    Divergence::new(&state, stage, "its value is not a finite number".to_owned());
                divergence.advice =
                    "the particles are sound; a probe must give zero where it has no liquid to measure";
                return Err(divergence);
            }
            series.time.push(state.time());
            series.value.push(value);
            series.profiles.extend(profile);
        }
        Ok(())
    }
}

impl Simulation {
    /// Starts a scene with the built-in variants and default options. [`Blueprint`] offers a choice of both.
    ///
    /// # Errors
    ///
    /// If the scene has a mistake.
    pub fn new(document: &Document) -> Result<Self, Error> {
        Blueprint::new(document, &crate::registry(), Options::default())?.start()
    }

    pub(crate) fn begin(
        blueprint: Blueprint,
        beginning: Beginning,
        samples: Vec<SavedSeries>,
    ) -> Result<Self, Error> {
        let Blueprint {
            resolved,
            outputs,
            scene,
            registry,
            surface,
            plan,
            seeds,
            probes,
            sample_every,
            expectations,
            options,
            promises,
            warnings: scene_warnings,
            ..
        } = blueprint;
        let pool = options.pool()?;
        let series = |(name, probe): &(String, Box<dyn Probe>)| Series {
            name: name.clone(),
            unit: probe.unit(),
            time: Vec::new(),
            value: Vec::new(),
            stations: probe.stations(),
            profiles: Vec::new(),
        };
        let mut run = Run {
            engine: plan.engine,
            series: probes.iter().map(series).collect(),
            probes: probes.into_iter().map(|(_, probe)| probe).collect(),
            interval: Interval::new(sample_every),
            step_seconds: 0.0,
            steps: 0,
            watch: Watch::default(),
            promises,
        };
        if let Beginning::Exactly(snapshot) = beginning {
            let saved = snapshot.values.iter().find(|(name, _)| name == watch::SAVED_AS);
            run.watch = saved.and_then(|(_, text)| read_ron(text).ok()).unwrap_or_default();
        }
        for saved in samples.into_iter().filter(|saved| saved.time.len() == saved.value.len()) {
            if let Some(series) = run.series.iter_mut().find(|series| series.name == saved.name) {
                (series.time, series.value, series.profiles) = (saved.time, saved.value, saved.profiles);
            }
        }
        let mut script = Script::new(&scene, resolved.folder(), &registry, options);
        if let Beginning::Afresh(_, edits) = beginning {
            script.adopt(edits);
        }
        let workshop = Workshop::new(&scene, registry, options);
        let contents = resolved.contents();
        let mut simulation = Self {
            scene,
            resolved,
            contents,
            outputs,
            surface,
            pool,
            expectations,
            run,
            workshop,
            script,
            scene_warnings,
        };
        match beginning {
            Beginning::AtZero => simulation.run.engine.add_particles(&seeds),
            Beginning::Exactly(snapshot) | Beginning::Afresh(snapshot, _) => {
                let unusable = |problem| {
                    Diagnostic::from(Problem::new(format!("the saved state cannot be used: {problem}")))
                };
                simulation.catch_up(snapshot.clock.time())?;
                simulation.run.engine.restore(snapshot).map_err(unusable)?;
            }
        }
        drop(seeds);
        if !matches!(beginning, Beginning::Exactly(_)) {
            let Self { pool, run, .. } = &mut simulation;
            pool.install(|| run.engine.start().and_then(|()| run.sample())).map_err(|failure| {
                // No step has been taken, so it is the scene that is too much for the device.
                let refusal = Problem::new(format!("the device cannot run this scene: {}", failure.symptom));
                let refusal = Diagnostic::from(
                    refusal.help("use a coarser spacing, another adapter, or `--device cpu`"),
                );
                if failure.is_device_failure() { Error::from(refusal) } else { failure.into() }
            })?;
        }
        let Self { pool, run, .. } = &mut simulation;
        pool.install(|| run.look())?;
        simulation.make_due_edits()?;
        Ok(simulation)
    }

    /// Adds those of the particles that are in the domain and overlap nothing, and returns how many that was.
    ///
    /// # Errors
    ///
    /// If the forces with them are beyond computing.
    pub fn add_fluid(&mut self, seeds: &[Seed]) -> Result<usize, Divergence> {
        let seeds = crate::crowd::with_room(&self.state(), seeds);
        if !seeds.is_empty() {
            self.run.engine.add_particles(&seeds);
            self.refresh()?;
        }
        Ok(seeds.len())
    }

    /// All that [`Blueprint::resume`] needs to go on from here.
    pub fn checkpoint(&self) -> Checkpoint {
        let saved = |series: &Series| {
            let Series { name, time, value, profiles, .. } = series.clone();
            SavedSeries { name, time, value, profiles }
        };
        let mut checkpoint = Checkpoint::default();
        (checkpoint.scene, checkpoint.snapshot) =
            (self.with_edits(&self.resolved).text().to_owned(), self.run.engine.snapshot());
        checkpoint.snapshot.values.extend_from_slice(&self.contents);
        let seen = ron_options().to_string(&self.run.watch).ok();
        checkpoint.snapshot.values.extend(seen.map(|text| (watch::SAVED_AS.to_owned(), text)));
        if self.workshop.has_changed_solids {
            checkpoint.snapshot.values.push((SOLIDS_CHANGED.to_owned(), true.to_string()));
        }
        checkpoint.probes = self.probes().iter().map(saved).collect();
        checkpoint
    }

    /// A copy of every field, with the probes' latest samples.
    pub fn frame(&self) -> Frame {
        let mut frame = Frame::capture(&self.state());
        frame.probes = self
            .probes()
            .iter()
            .filter_map(|series| Some((series.name.clone(), *series.value.last()?)))
            .collect();
        frame
    }

    /// See [`Blueprint::resolved`].
    pub fn resolved(&self) -> &Document {
        &self.resolved
    }

    /// The resolved scene as RON that can be saved in any folder: its paths are absolute, and comments note the contents of
    /// its files, by which [`Document::with_files_near`] later tells that one has changed.
    pub fn portable_scene(&self) -> String {
        self.resolved.with_absolute_paths().with_notes_of(&self.contents)
    }

    /// The steps taken since this simulation was started or resumed.
    pub fn steps_here(&self) -> u64 {
        self.run.steps
    }

    /// Takes steps for as long as `go_on` says so. It is asked before each.
    ///
    /// # Errors
    ///
    /// If the run blows up.
    pub fn advance_while(&mut self, mut go_on: impl FnMut(&State) -> bool + Send) -> Result<(), Divergence> {
        self.advance_until(|state| go_on(state).then_some(0.0))
    }

    /// Takes steps for as long as `next_look` gives a time, s. It is asked again at the first step at or past that time, if
    /// not sooner. A GPU can take the steps in between without waiting for the host, which makes small ones far faster.
    ///
    /// # Errors
    ///
    /// If the run blows up.
    pub fn advance_until(
        &mut self,
        mut next_look: impl FnMut(&State) -> Option<f64> + Send,
    ) -> Result<(), Divergence> {
        loop {
            let (run, script) = (&mut self.run, &self.script);
            // One hand-over to the pool for all the steps up to an edit: waking it costs as much as a small step.
            self.pool.install(|| {
                while !script.is_due(run.engine.state().time())
                    && let Some(look) = next_look(&run.engine.state())
                {
                    let (started, state) = (Instant::now(), run.engine.state());
                    let sample =
                        if run.probes.is_empty() { f64::INFINITY } else { state.next_due(run.interval) };
                    let (before, until) =
                        (state.steps(), look.min(sample).min(script.next_time()).min(run.watch.next_look()));
                    let outcome = run.engine.step_towards(until).and_then(|()| run.sample());
                    run.step_seconds += started.elapsed().as_secs_f64();
                    run.steps += run.engine.state().steps() - before;
                    outcome.and_then(|()| run.look())?;
                }
                Ok(())
            })?;
            if !self.script.is_due(self.state().time()) {
                return Ok(());
            }
            self.make_due_edits()?;
        }
    }

    /// The method that the scene's `surface` names.
    pub fn surface_method(&self) -> &Arc<dyn SurfaceMethod> {
        &self.surface
    }

    /// Does other parallel work, such as meshing, on the run's threads.
    pub fn on_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// Takes one step.
    ///
    /// # Errors
    ///
    /// If the run blows up.
    pub fn step(&mut self) -> Result<(), Divergence> {
        let before = self.state().steps();
        self.advance_while(|state| state.steps() == before)
    }

    /// Runs to the first step at or past a time, s. No step is shortened to meet it.
    ///
    /// # Errors
    ///
    /// If the run blows up.
    pub fn advance_to(&mut self, time: f64) -> Result<(), Divergence> {
        self.advance_until(|state| (!state.has_reached(time)).then_some(time))
    }

    /// Runs to the scene's duration, and checks that every field is finite.
    ///
    /// # Errors
    ///
    /// If the run blows up.
    pub fn finish(&mut self) -> Result<(), Divergence> {
        self.advance_to(self.scene.duration)?;
        self.run.engine.check_finite()
    }

    /// The scene.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The particles and the clock.
    pub fn state(&self) -> State<'_> {
        self.run.engine.state()
    }

    /// The probes' samples, in the scene's order.
    pub fn probes(&self) -> &[Series] {
        &self.run.series
    }

    /// The samples of the probe with this name.
    pub fn probe(&self, name: &str) -> Option<&Series> {
        self.probes().iter().find(|series| series.name == name)
    }

    /// The scene's expectations, held against the samples so far.
    pub fn verdicts(&self) -> Vec<Verdict> {
        self.expectations.judge(self.probes())
    }

    /// Takes a measurement now, outside the scene's probes.
    pub fn measure(&self, probe: &dyn Probe) -> f64 {
        let state = self.state();
        self.pool.install(|| probe.measure(&state))
    }

    /// The wall time spent stepping and sampling, s.
    pub fn step_seconds(&self) -> f64 {
        self.run.step_seconds
    }

    /// The wall time by stage. With a GPU, that of the stages on the host, and of its kernels if they are
    /// [timed](Options::times_kernels).
    pub fn timings(&self) -> Vec<Timing> {
        self.run.engine.timings()
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// The instruction set.
    pub fn simd(&self) -> Simd {
        self.run.engine.simd()
    }
}
