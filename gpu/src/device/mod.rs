//! The GPU's implementation of [`Device`]: the state of one run on an adapter.

mod launch;
mod loops;
mod rearrange;
mod snapshot;

use lahar_core::device::host::{Host, HostColumn, Place};
use lahar_core::device::{Device, DeviceInfo, MultiStepLimits, Traffic, Work};
use lahar_core::engine::Engine;
use lahar_core::graph::Timing;
use lahar_core::particles::Set;
use lahar_core::problem::Problem;
use rustc_hash::{FxHashMap, FxHashSet};

use self::launch::Kernel;
use crate::Gpu;
use crate::buffers::Buffers;
use crate::columns::{self, Columns};
use crate::control::{LOG, Newer, SLOTS, STEPS};
use crate::plan::{Action, Planner, ShaderKey};
use crate::recorder::Recorder;
use crate::resource::Resource;
use crate::shader::SCRATCH_WORDS;

/// What the host knows about one particle set on the device.
#[derive(Clone, Copy, Default)]
struct SetState {
    /// The set's row of [`Resource::Layout`], as last uploaded.
    layout: [u32; 4],
    /// Whether the set's cell table and local positions are up to date with its positions.
    is_sorted: bool,
}

/// A run's state on an adapter. Methods that return an `Option` return `None` once the device has failed.
pub(crate) struct Session {
    recorder: Recorder,
    /// `None` until the run has been prepared.
    planner: Option<Planner>,
    /// Compiled shaders, keyed by shader index. Each is compiled when it is first needed.
    kernels: FxHashMap<usize, Kernel>,
    buffers: Buffers,
    columns: Columns,
    sets: FxHashMap<Set, SetState>,
    /// The shared tables that the host has not changed since they were uploaded.
    tables: FxHashSet<Place>,
    /// The actions recorded since the first loop that is not yet known to have converged.
    replay_log: Vec<Action>,
    /// The control block as it was last read.
    slots: Vec<u64>,
    /// Whether any shader has been launched since the control block was read.
    has_pending_work: bool,
}

impl Gpu {
    /// Moves an engine that has no particles yet to this adapter, for a run with up to `particles` liquid particles. If
    /// `is_timed`, each shader is timed where the adapter supports that, which slows the run a little.
    ///
    /// # Errors
    ///
    /// If the pipeline or the number of particles exceeds the adapter's limits.
    pub fn attach(&self, engine: &mut Engine, particles: usize, is_timed: bool) -> Result<(), Problem> {
        engine.attach(Box::new(Session::new(self.clone(), is_timed)), particles)
    }
}

impl Session {
    pub fn new(gpu: Gpu, is_timed: bool) -> Self {
        let (planner, kernels, buffers, columns, sets, tables, replay_log, slots, has_pending_work) =
            Default::default();
        Self {
            recorder: Recorder::new(gpu, is_timed),
            planner,
            kernels,
            buffers,
            columns,
            sets,
            tables,
            replay_log,
            slots,
            has_pending_work,
        }
    }

    /// Writes slots of the control block.
    fn write_slots(&mut self, first: usize, slots: &[u64]) -> Option<()> {
        let control = self.buffers.ensure_size(&mut self.recorder, Resource::Control, 8 * SLOTS)?;
        self.recorder.write(control, 8 * first, bytemuck::cast_slice(slots));
        Some(())
    }

    fn run_builtin(&mut self, host: &Host, key: ShaderKey) -> Option<()> {
        self.planner.as_mut()?.builtin(host, key).try_for_each(|kernel| self.launch(host, kernel))
    }
}

impl Device for Session {
    fn info(&self) -> &DeviceInfo {
        self.recorder.gpu.info()
    }

    fn prepare(&mut self, host: &Host, work: &Work) -> Result<(), Problem> {
        let max_bindings = self.recorder.gpu.device().limits().max_storage_buffers_per_shader_stage;
        self.planner = Some(Planner::new(host, work, max_bindings as usize)?);
        Ok(())
    }

    fn check_capacity(&self, _: &Host, particles: usize) -> Result<(), Problem> {
        let (largest, name) = (self.recorder.gpu.max_binding_bytes(), &self.info().name);
        let max_particles = largest.min(u32::MAX.into()) / (4 * SCRATCH_WORDS as u64) - 1;
        if particles as u64 <= max_particles {
            return Ok(());
        }
        let message = format!(
            "the scene has {particles} particles, and {name} holds at most {max_particles}: its buffers stop at {} MiB",
            largest >> 20
        );
        Err(Problem::new(message)
            .help("use a coarser spacing, another adapter, or `--device cpu`")
            .at("spacing"))
    }

    fn begin(&mut self, host: &Host, MultiStepLimits { seconds, shortest_step, travel }: MultiStepLimits) {
        let clock = host.clock();
        self.synchronise(host);
        self.write_slots(
            0,
            &[0.0, 0.0, seconds, shortest_step, travel, clock.step_length, clock.time()].map(f64::to_bits),
        );
        self.slots.clear();
    }

    fn begin_next(&mut self, host: &Host) {
        self.run_builtin(host, ShaderKey::NextStep);
    }

    fn run(&mut self, host: &Host, work: &Work) {
        if let Some(action) = self.planner.as_mut().map(|planner| planner.plan(host, work)) {
            self.enqueue(host, action);
        }
    }

    fn finish_loops(&mut self, host: &Host) {
        if !self.replay_log.is_empty() {
            self.synchronise(host);
        }
    }

    fn finish(&mut self, host: &Host) -> Vec<f64> {
        let steps = self.synchronise(host).and(self.slots.get(STEPS)).map_or(0, |&steps| steps as usize);
        let lengths = self.slots.iter().skip(LOG).take(steps).map(|&bits| f64::from_bits(bits)).collect();
        // Clear the halt flag, whatever set it: the host may want to run stages again to find the cause.
        if self.slots.first().is_some_and(|&halt| halt != 0) {
            self.write_slots(0, &[0]);
        }
        lengths
    }

    fn download(&mut self, host: &Host, columns: &[HostColumn]) {
        self.finish_loops(host);
        columns::receive(&mut self.recorder, &self.buffers, columns);
    }

    fn sync_shared(&mut self, host: &Host, place: Place, will_change: bool) {
        let newer =
            |session: &Self| Some(session.planner.as_ref()?.resources.control.shared.get(&place)?.newer);
        if newer(self) == Some(Newer::Device) {
            self.synchronise(host);
        }
        if will_change {
            self.tables.remove(&place);
            let shared =
                self.planner.as_mut().and_then(|planner| planner.resources.control.shared.get_mut(&place));
            shared.into_iter().for_each(|shared| shared.newer = Newer::Host);
        }
    }

    fn failure(&self) -> Option<String> {
        self.recorder.failure().cloned()
    }

    fn traffic(&self) -> Traffic {
        self.recorder.traffic
    }

    fn memory(&self) -> u64 {
        self.buffers.memory()
    }

    fn timings(&mut self, reset: bool) -> Vec<Timing> {
        self.recorder.timings(reset)
    }
}
