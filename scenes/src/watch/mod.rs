//! A run watching itself: it looks at the liquid now and then, keeps the books of its energy, and says what has gone wrong.
//!
//! Looks are taken between steps, at times that depend on the scene alone. They cannot change a result.

mod buoyancy;
mod energy;
mod gentle_flow;
mod spin;
mod voids;

use lahar_core::engine::Accuracy;
use lahar_core::prelude::*;
use lahar_core::problem::rounded;
use lahar_stages::boundary::PUT_BACK;
use lahar_stages::density::PACKING;
use lahar_stages::probes::Compression;
use serde::{Deserialize, Serialize};

pub use self::energy::EnergyBalance;
pub(crate) use self::voids::MOST_VOIDS;

/// The name under which a checkpoint keeps a [`Watch`].
pub(crate) const SAVED_AS: &str = "what the run has seen";

/// The greatest value that has lasted from one look to the next. A passing peak, as in an impact, counts by half.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Lasting {
    last: f64,
    greatest: f64,
    /// When that was, s.
    time: f64,
}

impl Lasting {
    fn note(&mut self, value: f64, state: &State) {
        let lasting = value.min(self.last).max(0.5 * value);
        if lasting > self.greatest {
            (self.greatest, self.time) = (lasting, state.time());
        }
        self.last = value;
    }

    /// The figure, for a message, if it is above a limit.
    fn above(&self, limit: f64) -> Option<String> {
        (self.greatest > limit)
            .then(|| format!("{} at {} s", percent(self.greatest.max(self.last)), rounded(self.time)))
    }
}

fn percent(fraction: f64) -> String {
    format!("{}%", rounded(100.0 * fraction))
}

/// A particle's mass, kg, by its index.
fn masses<'a>(state: &State<'a>) -> impl Fn(usize) -> f64 + 'a {
    let (density, volume, cell) =
        (state.read(REST_DENSITY), state.read(REST_VOLUME), state.physics().cell_volume());
    move |index| f64::from(density.get(index) * volume.get(index)) * cell
}

/// What the pipeline and the scene promise, which a checkpoint need not keep.
#[derive(Clone, Copy)]
pub(crate) struct Promises {
    pub accuracy: Accuracy,
    /// Whether a stage, such as surface tension, does work on the liquid.
    pub has_driving_stage: bool,
}

/// All that a run has seen of itself.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Watch {
    /// s.
    next_look: f64,
    compression: Lasting,
    /// By how much the packing exceeds an integrated density.
    hidden_compression: Lasting,
    /// The share of the particles that the guard puts back in a step.
    guarded: Lasting,
    /// The steps and the guard's count at the last look.
    counted: [u64; 2],
    energy: energy::Books,
    voids: voids::Voids,
    gentle_flow: gentle_flow::GentleFlow,
    buoyancy: buoyancy::Buoyancy,
    spin: spin::Spin,
}

impl Watch {
    /// The time of the next look, s.
    pub fn next_look(&self) -> f64 {
        self.next_look
    }

    /// Notes that an edit or a host program has changed the liquid or its solids, and so done work on it.
    pub fn disturb(&mut self) {
        self.energy.is_disturbed = true;
    }

    pub fn look(&mut self, state: &State) {
        let physics = state.physics();
        // Never so often as to cost a hundredth of the run, and ever more seldom as it goes on.
        let across = libm::pow(state.count() as f64, 1.0 / physics.dimensions().count() as f64);
        let least = (0.1 * across).max(2.0) * physics.spacing / physics.speed_scale;
        self.next_look = state.time() + least.max(0.04 * state.time());

        self.compression.note(Compression::new().measure(state), state);
        if let Some(packing) = state.try_read(PACKING) {
            let (packing, density, rest) = (&*packing, &*state.read(DENSITY), &*state.read(REST_DENSITY));
            let moving = state.count_of(Set::LIQUID);
            let hidden =
                parallel::sum(moving, |i| f64::from(packing.get(i) - density.get(i) / rest.get(i)).max(0.0));
            self.hidden_compression.note(hidden / moving.max(1) as f64, state);
        }
        let counted = [state.steps(), state.tally(PUT_BACK)];
        let [steps, put_back] = [0, 1].map(|index| counted[index].saturating_sub(self.counted[index]) as f64);
        if steps > 0.0 {
            // A few particles always lie against a wall, so a few do not count.
            self.guarded.note(put_back / steps / (state.count() as f64 + 100.0), state);
        }
        self.counted = counted;
        self.energy.look(state);
        self.voids.look(state);
        self.gentle_flow.look(state);
        self.buoyancy.look(state);
        self.spin.look(state);
    }

    /// Itself after a last look at the present state.
    pub fn up_to(&self, state: &State) -> Self {
        let mut watch = self.clone();
        if state.steps() != self.counted[0] {
            watch.look(state);
        }
        watch
    }

    pub fn void_share(&self) -> f64 {
        self.voids.share.greatest
    }

    pub fn energy_balance(&self, state: &State, promises: &Promises) -> EnergyBalance {
        self.energy.balance(state, promises)
    }

    /// What has gone wrong, each with its figure and its cure.
    pub fn warnings(&self, state: &State, promises: &Promises) -> Vec<Problem> {
        let hidden = self.hidden_compression.above(0.025).map(|figure| {
            Problem::new(format!("the particles are packed closer than their `density` says, by {figure}: the liquid has lost that much volume"))
                .help("use `density: Summation`, or `Continuity(anchoring: 1)`")
        });
        let guarded = self.guarded.above(0.1).filter(|_| !promises.accuracy.relies_on_guard).map(|figure| {
            Problem::new(format!(
                "the guard is doing the walls' work: in each step it put back {figure} of the particles"
            ))
            .help("use a finer `spacing` if the liquid is a thin film, and else raise `speed_scale`")
        });
        let is_left_alone = !self.energy.is_disturbed;
        let all = [
            self.compression_warning(state, &promises.accuracy),
            self.energy.warning(state, promises),
            hidden,
            self.voids.warning().filter(|_| is_left_alone),
            guarded,
            self.buoyancy
                .warning(state, &promises.accuracy)
                .or(self.gentle_flow.warning(state, promises))
                .filter(|_| is_left_alone),
            self.spin.warning().filter(|_| is_left_alone),
        ];
        all.into_iter().flatten().collect()
    }

    fn compression_warning(&self, state: &State, accuracy: &Accuracy) -> Option<Problem> {
        let speed = state.physics().speed_scale;
        let sound = state.try_get(SOUND_SPEED).map_or(10.0 * speed, |sound| *sound);
        let (allowed, source) = match accuracy.compression_tolerance {
            Some(tolerance) => (tolerance, "the solver's `tolerance` is"),
            None => ((speed / sound).powi(2).max(0.01), "its speed of sound should allow"),
        };
        let figure = self.compression.above((2.0 * allowed).max(allowed + 0.005))?;
        let enough = rounded(speed * (2.0 * self.compression.greatest / allowed).sqrt().min(10.0));
        let problem = Problem::new(format!(
            "the liquid was compressed by {figure}, where {source} {}",
            percent(allowed)
        ));
        Some(problem.help(format!(
            "if a moving solid or an emitter leaves it no room, give it a way out; otherwise set `speed_scale: {enough}`"
        )))
    }
}
