//! A scene that has passed every check short of running.

use std::num::NonZeroUsize;
use std::sync::Arc;

use lahar_core::device::DeviceInfo;
use lahar_core::engine::{Chosen, Engine, Physics, Plan, SHORTEST_STEP, Seed};

use lahar_core::fields::StepLimit;
use lahar_core::glam::DVec3;
use lahar_core::graph::Schedule;
use lahar_core::lanes::Simd;
use lahar_core::problem::{Problem, require, rounded};
use lahar_core::registry::{Parameters, Registry};
use lahar_core::surface::SurfaceMethod;
use lahar_stages::pressure::{IdealGas, Tait, has_high_density_ratio};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::expect::Expectations;
use crate::fill::{Filling, Start};
use crate::outputs::Planned;
use crate::reader::{Probes, Reader};
use crate::simulation::Beginning;
use crate::watch::Promises;
use crate::{
    Device, Diagnostic, Document, Error, Scene, Simulation, doubts, emitters, material, memory, speed_scale,
};

/// How to run. Only the device changes a result, and that by rounding.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The number of threads. By default, one for each core.
    pub threads: NonZeroUsize,
    /// The instruction set. By default the widest.
    pub simd: Simd,
    /// The bytes beyond which a scene is refused. By default the machine's memory, or the job's limit.
    pub memory: Option<u64>,
    /// What to compute on. By default the processor.
    pub device: Device,
    /// Whether a GPU measures the time in each of its kernels, which slows it a little. By default it does not.
    pub times_kernels: bool,
}

impl Default for Options {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        Self {
            threads,
            simd: Simd::widest(),
            memory: lahar_formats::memory::available(),
            device: Device::Cpu,
            times_kernels: false,
        }
    }
}

impl Options {
    /// The threads to work on.
    pub(crate) fn pool(&self) -> Result<ThreadPool, Diagnostic> {
        let refusal = |error| {
            Problem::new(format!("cannot start {} threads: {error}", self.threads)).help("use fewer").into()
        };
        ThreadPoolBuilder::new().num_threads(self.threads.get()).build().map_err(refusal)
    }
}

/// A checked scene, with its particles placed and its stages ordered.
pub struct Blueprint {
    /// As it was given.
    pub(crate) document: Document,
    pub(crate) scene: Scene,
    pub(crate) plan: Plan,
    pub(crate) seeds: Vec<Seed>,
    pub(crate) probes: Probes,
    pub(crate) outputs: Vec<Planned>,
    pub(crate) resolved: Document,
    pub(crate) registry: Registry,
    pub(crate) surface: Arc<dyn SurfaceMethod>,
    pub(crate) sample_every: f64,
    pub(crate) expectations: Expectations,
    pub(crate) options: Options,
    pub(crate) promises: Promises,
    pub(crate) warnings: Vec<Diagnostic>,
}

fn bytes_per_particle(plan: &Plan) -> f64 {
    plan.bytes_per_particle() + size_of::<Seed>() as f64
}

/// The number of particles after `duration` seconds, if none leave.
fn most_particles(physics: &Physics, at_start: usize, duration: f64) -> f64 {
    let room = physics.max_particles.saturating_sub(at_start as u64);
    at_start as f64 + emitters::due(physics, duration).round().min(room as f64)
}

/// The median position: unlike the mean, it stays in the bulk when one drop is far away.
fn focus(seeds: &[Seed]) -> DVec3 {
    DVec3::from([0, 1, 2].map(|axis| {
        let mut coordinates: Vec<_> = seeds.iter().map(|seed| seed.position[axis]).collect();
        *coordinates.select_nth_unstable_by(seeds.len() / 2, f64::total_cmp).1
    }))
}

/// The document with its scheme and its edition of the defaults written out, its scene, and whether the scheme starts fluids
/// hydrostatic.
fn written_out(document: &Document, registry: &Registry) -> Result<(Document, Scene, bool), Diagnostic> {
    let scene = document.scene()?;
    if scene.pipeline.scheme.is_none() && scene.defaults.is_none() {
        return Ok((document.clone(), scene, false));
    }
    let (document, is_hydrostatic) = crate::scheme::expand(document, &scene.pipeline, registry)?;
    let document = crate::defaults::expand(&document, &document.scene()?)?;
    document.scene().map(|scene| (document, scene, is_hydrostatic))
}

/// Whether a scene leaves the density open, and has a gas beside a liquid under an equation of state. No sum can serve that.
fn needs_continuity(document: &Document, scene: &Scene, physics: &Physics) -> bool {
    let is_open =
        document.value_at(&["pipeline", "density"].map(str::to_owned)).is_none() && scene.defaults != Some(1);
    is_open
        && has_high_density_ratio(physics)
        && [Tait::NAME, IdealGas::NAME].contains(&scene.pipeline.pressure.name())
}

impl Blueprint {
    /// Checks a scene against the variants of a registry.
    ///
    /// # Errors
    ///
    /// At the scene's first mistake, or if it would not fit in memory or on the device.
    pub fn new(document: &Document, registry: &Registry, options: Options) -> Result<Self, Diagnostic> {
        let (given, (document, scene, is_hydrostatic)) = (document.clone(), written_out(document, registry)?);
        let document = &document;
        let reader = Reader { document, registry, scene: &scene, warnings: Default::default() };
        let mut physics = reader.setting()?;
        reader.locate(&[], require::not_negative("duration", scene.duration))?;

        let fluids = reader.fluids(&mut physics, is_hydrostatic)?;
        reader.emitters_and_sinks(&mut physics)?;
        if needs_continuity(document, &scene, &physics) {
            let mut integrated = given.clone();
            integrated.set("pipeline.density", "Continuity")?;
            return Ok(Self { document: given, ..Self::new(&integrated, registry, options)? });
        }
        let pipeline = reader.pipeline(&physics)?;
        let probes = reader.probes(&physics)?;
        let surface = reader.surface()?;
        reader.locate(
            &["camera"],
            scene.camera.iter().try_for_each(|camera| camera.check(physics.dimensions())),
        )?;

        // A first plan tells how wide a particle is. The real one needs the particles, for the speed scale.
        physics.is_full = true;
        let bytes_each =
            bytes_per_particle(&reader.locate(&[], pipeline.plan(physics.clone(), options.simd))?);
        let filling = Filling { fits: scene.fit, memory: (bytes_each, options.memory) };
        let Start { mut seeds, is_full } =
            reader.locate(&[], options.pool()?.install(|| filling.fill(&physics, &fluids)))?;
        (physics.is_full, physics.has_unequal_volumes) =
            (is_full, seeds.iter().any(|seed| seed.volume != 1.0));
        let (scouts, driven) = (emitters::scouts(&physics, seeds.len()), pipeline.driven_speed(&physics));
        let speed = match scene.speed_scale {
            Some(given) => Some(reader.locate(&[], require::between("speed_scale", given, 1e-12..=1e9))?),
            None => {
                let moving = [&seeds, &scouts]
                    .into_iter()
                    .filter_map(|seeds| speed_scale::of_motion(&physics, seeds, driven));
                let viscous = if scene.defaults == Some(1) {
                    0.0
                } else {
                    speed_scale::of_viscous_pressure(&physics, &seeds)
                };
                moving.reduce(f64::max).map(|speed| speed.max(viscous))
            }
        };
        // Where nothing drives the flow, there is only the spacing to go by.
        (physics.speed_scale, physics.is_driven) = (speed.unwrap_or(10.0 * physics.spacing), speed.is_some());
        physics.focus = focus(if seeds.is_empty() { &scouts } else { &seeds });
        // After the speed scale, so that runs that differ only in jitter have the same defaults.
        crate::fill::jitter(
            &physics,
            reader.locate(&[], require::between("jitter", scene.jitter, 0.0..=0.25))?,
            &mut seeds,
        );

        let decade = 10_f64.powi((2.0 * physics.spacing / physics.speed_scale).log10().floor() as i32);
        let sample_every = reader.locate(
            &[],
            scene.sample_every.map_or(Ok(decade), |every| require::positive("sample_every", every)),
        )?;
        let expectations = Expectations::new(document, registry, &scene, &physics, &probes, sample_every)?;
        let outputs = reader.outputs(&physics, sample_every)?;
        let mut doubts = [
            reader.warnings.take(),
            doubts::about_geometry(&physics, scene.duration, scene.fit),
            doubts::about_forces(document, &scene, &physics),
            material::unused(document, &scene),
        ]
        .concat();
        doubts.extend(expectations.doubts());
        doubts.extend(emitters::doubts(&physics, seeds.len(), scene.duration));
        let most = most_particles(&physics, seeds.len(), scene.duration);
        match memory::check(most, most * bytes_each, options.memory) {
            // How much of what is emitted will stay cannot be told.
            Err(doubt) if emitters::can_drain(&physics) => doubts.push(doubt),
            outcome => reader.locate(&[], outcome)?,
        }
        doubts.extend(reader.check_edits(&physics, options)?);
        let held = if emitters::can_drain(&physics) { seeds.len() } else { most as usize };
        let mut plan = reader.locate(&[], pipeline.plan(physics, options.simd))?;
        doubts.extend(
            plan.warnings.iter().cloned().chain(reader.locate(&[], check_length(&plan, scene.duration))?),
        );
        let if_brief = plan.warnings_if_brief.iter().filter(|(seconds, _)| scene.duration < *seconds);
        doubts.extend(if_brief.map(|(_, doubt)| doubt.clone()));
        for (name, probe) in &probes {
            reader.locate(&["probes", name], probe.check_fields(&plan.engine.state()))?;
        }
        reader.locate(&[], options.attach(&mut plan.engine, held))?;
        let warnings = doubts::abridged(doubts).into_iter().map(|doubt| document.warning(doubt)).collect();
        let resolved = crate::resolved::resolve(document, &scene, &plan.chosen, sample_every)?;
        Ok(Self {
            document: given,
            promises: Promises { accuracy: plan.accuracy, has_driving_stage: driven > 0.0 },
            registry: registry.clone(),
            surface,
            outputs,
            resolved,
            scene,
            plan,
            seeds,
            probes,
            sample_every,
            expectations,
            options,
            warnings,
        })
    }

    /// A scene's spacing, gravity, domain and solids, without placing its particles or checking the rest.
    ///
    /// # Errors
    ///
    /// If one of those has a mistake.
    pub fn setting(document: &Document, registry: &Registry) -> Result<Physics, Diagnostic> {
        let document = &crate::defaults::expand(document, &document.scene()?)?;
        Reader { document, registry, scene: &document.scene()?, warnings: Default::default() }.setting()
    }

    /// The scene with every slot named and every default from physics written out. It gives the same run.
    pub fn resolved(&self) -> &Document {
        &self.resolved
    }

    /// The scene.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Its facts, with the speed scale.
    pub fn physics(&self) -> &Physics {
        self.plan.engine.state().physics()
    }

    /// Whether any of its probes lies along a line.
    pub fn has_profiles(&self) -> bool {
        self.probes.iter().any(|(_, probe)| !probe.stations().is_empty())
    }

    /// The number of particles at the start.
    pub fn particles(&self) -> usize {
        self.seeds.len()
    }

    /// The number of particles at the end, with those that are emitted, if none leave.
    pub fn most_particles(&self) -> usize {
        most_particles(self.physics(), self.particles(), self.scene.duration) as usize
    }

    /// The particles at the start.
    pub fn seeds(&self) -> &[Seed] {
        &self.seeds
    }

    /// Doubts that do not stop a run.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The defaults that variants took from the scene's physics.
    pub fn chosen(&self) -> &[Chosen] {
        &self.plan.chosen
    }

    /// The stages in running order.
    pub fn schedule(&self) -> &Schedule {
        self.plan.engine.schedule()
    }

    /// The device that it will run on, unless that is the processor.
    pub fn device(&self) -> Option<DeviceInfo> {
        self.plan.engine.device()
    }

    /// The ordered pipeline, with no particles, for a host that steps it or looks into it itself.
    pub fn into_engine(self) -> Engine {
        self.plan.engine
    }

    /// The order of accuracy that the integrator claims.
    pub fn claimed_order(&self) -> u32 {
        self.plan.order
    }

    /// About how many steps the run will take.
    pub fn estimated_steps(&self) -> u64 {
        (self.scene.duration / self.plan.expected_step - 1e-6).ceil() as u64
    }

    /// About how much memory it will take, in bytes.
    pub fn estimated_memory(&self) -> u64 {
        (self.most_particles() as f64 * bytes_per_particle(&self.plan)) as u64
    }

    /// Makes the particles, finds their first forces, and samples the probes at time zero.
    ///
    /// # Errors
    ///
    /// If the threads cannot be started, or the first forces are already beyond computing.
    pub fn start(self) -> Result<Simulation, Error> {
        Simulation::begin(self, Beginning::AtZero, Vec::new())
    }
}

/// Refuses a run that could never end, and doubts one that would take weeks.
fn check_length(plan: &Plan, duration: f64) -> Result<Option<Problem>, Problem> {
    let (step, steps) = (plan.expected_step, duration / plan.expected_step);
    let problem =
        Problem::new(format!("the run needs about {} steps of {} s", rounded(steps), rounded(step)));
    let mut most = 1e8;
    let problem = match plan.step_limit {
        StepLimit { seconds, reason: lahar_stages::viscosity::EXPLICIT } if seconds <= step => {
            // One word cures it, so it is worth saying sooner.
            most = 2e6;
            problem.help("explicit viscosity sets that step: use `viscosity: Implicit`, which sets none")
        }
        StepLimit { seconds, reason } if seconds <= step => {
            problem.help(format!("{reason} sets that step: shorten the run, or use a coarser spacing"))
        }
        _ => problem.help("shorten it, or look for a stiffness or a speed that is far too large"),
    };
    let problem = problem.at("duration");
    if step < SHORTEST_STEP || steps > 1e12 { Err(problem) } else { Ok((steps > most).then_some(problem)) }
}
