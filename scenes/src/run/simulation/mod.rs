//! The [`Simulation`] type and its accessors. The submodules add its other methods, one job each.

mod device;
mod editing;
mod fields;
mod fluid;
mod report;
mod saving;
mod solids;
mod start;
mod stepping;

use std::sync::Arc;

use lahar_core::engine::State;
use lahar_core::graph::Timing;
use lahar_core::lanes::Simd;
use lahar_core::problem::Problem;
use lahar_core::registry::Probe;
use lahar_core::surface::SurfaceMethod;
use rayon::ThreadPool;

pub(super) use self::start::InitialState;
use crate::build::Script;
use crate::build::reader::{PlannedOutput, Reader};
use crate::judge::expect::{Expectations, Verdict};
use crate::read::{Choice, Diagnostic, Document, Scene};
use crate::run::Series;
use crate::run::solid_editor::SolidEditor;
use crate::run::stepper::Stepper;

/// A running scene, with its own threads. Nothing is global, so a process can hold several.
pub struct Simulation {
    scene: Scene,
    resolved: Document,
    /// The hashes of the scene's files when the simulation began.
    file_hashes: Vec<(String, String)>,
    pub(crate) outputs: Vec<PlannedOutput>,
    surface: Arc<dyn SurfaceMethod>,
    pool: ThreadPool,
    expectations: Expectations,
    stepper: Stepper,
    editor: SolidEditor,
    script: Script,
    scene_warnings: Vec<Diagnostic>,
}

impl Simulation {
    /// See [`Blueprint::resolved`](crate::Blueprint::resolved).
    pub fn resolved(&self) -> &Document {
        &self.resolved
    }

    /// The steps taken since this simulation was started or resumed.
    pub fn steps_since_start(&self) -> u64 {
        self.stepper.steps
    }

    /// The method that the scene's `surface` names.
    pub fn surface_method(&self) -> &Arc<dyn SurfaceMethod> {
        &self.surface
    }

    /// Does other parallel work, such as meshing, on the run's threads.
    pub fn on_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// The scene.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The particles and the clock.
    pub fn state(&self) -> State<'_> {
        self.stepper.engine.state()
    }

    /// The probes' samples, in the scene's order.
    pub fn probes(&self) -> &[Series] {
        &self.stepper.series
    }

    /// The samples of the probe with this name.
    pub fn probe(&self, name: &str) -> Option<&Series> {
        self.probes().iter().find(|series| series.name == name)
    }

    /// The results of the scene's expectations, given the samples so far.
    pub fn verdicts(&self) -> Vec<Verdict> {
        self.expectations.judge(self.probes())
    }

    /// Takes a measurement now, outside the scene's probes.
    pub fn measure(&self, probe: &dyn Probe) -> f64 {
        let state = self.state();
        self.pool.install(|| probe.measure(&state))
    }

    /// Reads a probe that is written as in a scene, and checks it against this run, ready to
    /// [`measure`](Self::measure).
    ///
    /// # Errors
    ///
    /// If the probe has a mistake, or this run does not compute what it measures.
    pub fn read_probe(&self, choice: &Choice) -> Result<Box<dyn Probe>, Diagnostic> {
        let document = &Document::parse("probe", choice.text())?.in_folder(self.resolved.folder());
        let (state, registry) = (self.state(), &self.editor.registry);
        let reader = Reader { document, registry, scene: &self.scene, warnings: Default::default() };
        let probe = reader.probe(choice, &[], state.physics())?;
        reader.locate(&[], probe.check_fields(&state))?;
        if probe.measures_domain(state.physics()) && !state.physics().is_domain_probed {
            let problem = Problem::new("this run does not sum the load on the domain's walls");
            return Err(problem.help("list such a probe in the scene's `probes`").into());
        }
        Ok(probe)
    }

    /// The wall time spent stepping and sampling, s.
    pub fn step_seconds(&self) -> f64 {
        self.stepper.step_seconds
    }

    /// The wall time of each stage. With a GPU, this covers the stages on the host, and the GPU's compute kernels if
    /// they are [timed](crate::Options::times_kernels).
    pub fn timings(&self) -> Vec<Timing> {
        self.stepper.engine.timings()
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// The instruction set.
    pub fn simd(&self) -> Simd {
        self.stepper.engine.simd()
    }
}
