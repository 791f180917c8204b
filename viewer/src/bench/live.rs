//! A scene that is being simulated.

use std::sync::Arc;

use lahar_core::engine::Seed;
use lahar_core::registry::Registry;
use lahar_gpu::Portrait;
use lahar_scenes::scene::Edit;
use lahar_scenes::stages::pressure::ITERATIONS;
use lahar_scenes::{Blueprint, Diagnostic, Divergence, Document, Options, Simulation};

use super::{Cloud, Curve, Form, Resident, Scenery, Shot, Solver, Spout, Stop, checked_camera};
use crate::Error;

/// The clock and the solver's passes at one moment, from which recent means are taken.
#[derive(Clone, Copy)]
struct Mark {
    time: f64,
    steps: u64,
    iterations: u64,
}

impl Mark {
    fn of(simulation: &Simulation) -> Self {
        let state = simulation.state();
        Self { time: state.time(), steps: state.steps(), iterations: state.tally(ITERATIONS) }
    }
}

pub(super) struct Live {
    pub label: String,
    pub document: Document,
    pub simulation: Simulation,
    pub warnings: Vec<Diagnostic>,
    pub divergence: Option<Divergence>,
    seeds: Vec<Seed>,
    form: Arc<Form>,
    scenery: Arc<Scenery>,
    /// The step at which this pipeline's timings began.
    first_step: u64,
    /// The latest two marks that differ.
    marks: [Mark; 2],
    /// When the last poured layer will have made room for the next, s.
    next_layer: f64,
}

impl Live {
    /// Starts a scene from time zero or, if `from` is given, from that run's particles and clock.
    pub fn new(
        label: &str,
        document: Document,
        (registry, options): (&Registry, Options),
        from: Option<&Self>,
    ) -> Result<Self, Error> {
        checked_camera(&document)?;
        let blueprint = Blueprint::new(&document, registry, options)?;
        let form = Arc::new(Form::new(&document, &blueprint, registry));
        let (seeds, warnings) = (blueprint.seeds().to_vec(), blueprint.warnings().to_vec());
        let simulation = match from {
            Some(old) => blueprint.take_over(&old.simulation)?,
            None => blueprint.start()?,
        };
        // Diggable ground belongs to its own run.
        let kept = from.map(|old| Arc::clone(&old.scenery)).filter(|old| old.voxel().is_none());
        let scenery = kept.unwrap_or_else(|| {
            let (state, duration) = (simulation.state(), simulation.scene().duration);
            Arc::new(Scenery::new(state.physics().clone(), &Cloud::of_state(&state), duration))
        });
        let mark = Mark::of(&simulation);
        Ok(Self {
            label: label.to_owned(),
            document,
            simulation,
            warnings,
            divergence: None,
            seeds,
            form,
            scenery,
            first_step: mark.steps,
            marks: [mark; 2],
            next_layer: 0.0,
        })
    }

    /// The simulated time, s.
    pub fn time(&self) -> f64 {
        self.simulation.state().time()
    }

    fn attempt(&mut self, action: impl FnOnce(&mut Simulation) -> Result<(), Divergence>) {
        if self.divergence.is_none() {
            self.divergence = action(&mut self.simulation).err();
            self.scenery.follow_ground();
        }
    }

    /// Makes an edit now, unless it is refused.
    pub fn make(&mut self, edit: Edit) -> Result<(), Diagnostic> {
        let mut outcome = Ok(());
        self.attempt(|run| match run.edit(edit) {
            Err(lahar_scenes::Error::Diverged(divergence)) => Err(divergence),
            Err(lahar_scenes::Error::Scene(refusal)) => {
                outcome = Err(refusal);
                Ok(())
            }
            _ => Ok(()),
        });
        outcome
    }

    pub fn step(&mut self) {
        self.attempt(Simulation::step);
    }

    /// Runs to the first step at or past a time, s, pouring on the way if there is a spout.
    pub fn advance_to(&mut self, time: f64, spout: Option<Spout>, stop: Stop) {
        loop {
            let until = spout.map_or(time, |spout| self.pour(spout).min(time));
            self.attempt(|run| {
                run.advance_until(|state| (!state.has_reached(until) && !stop()).then_some(until))
            });
            if until >= time || self.divergence.is_some() || stop() {
                return;
            }
        }
    }

    /// Adds a layer of the stream if one is due, and says when the next is, s.
    fn pour(&mut self, spout: Spout) -> f64 {
        let state = self.simulation.state();
        if state.has_reached(self.next_layer) {
            let (layer, seconds) = spout.layer(state.physics());
            self.next_layer = state.time() + seconds;
            // A layer for which the domain has no room is simply not poured.
            let _ = self.make(layer);
        }
        self.next_layer
    }

    /// Adds the starting fluid again, wherever there is room for it.
    pub fn drop_in(&mut self) {
        let seeds = std::mem::take(&mut self.seeds);
        self.attempt(|run| run.add_fluid(&seeds).map(drop));
        self.seeds = seeds;
    }

    pub fn shot(&mut self) -> Shot {
        let now = Mark::of(&self.simulation);
        if now.steps != self.marks[1].steps {
            self.marks = [self.marks[1], now];
        }
        let [then, _] = self.marks;
        let [recent, all] = [then.steps, self.first_step].map(|from| (now.steps - from).max(1) as f64);
        let timings = self.simulation.timings().into_iter();
        let solver = Solver {
            form: Arc::clone(&self.form),
            step_length: (now.time - then.time) / recent,
            iterations: now.iterations.saturating_sub(then.iterations) as f64 / recent,
            edits: self.simulation.edits().len(),
            stages: timings.map(|timing| (timing.stage, timing.seconds / all)).collect(),
        };
        let (probes, state) = (self.simulation.probes().iter(), self.simulation.state());
        let resident =
            Portrait::of(self.simulation.engine()).and_then(|portrait| Resident::new(portrait, &state));
        Shot {
            label: self.label.clone(),
            time: now.time,
            steps: now.steps,
            cloud: resident
                .as_ref()
                .map_or_else(|| Arc::new(Cloud::of_state(&state)), |own| Arc::clone(&own.sample)),
            resident: resident.map(Arc::new),
            scenery: Arc::clone(&self.scenery),
            curves: probes
                .map(|probe| Curve::new(&probe.name, probe.unit, &probe.time, &probe.value))
                .collect(),
            surface: Arc::clone(self.simulation.surface_method()),
            solver: Some(solver),
            failure: self.divergence.as_ref().map(|cause| format!("{cause}; {}", cause.advice)),
        }
    }
}
