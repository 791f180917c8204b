//! The error of a run that has blown up, and the cheap check in each step that detects it.

use std::fmt;

use glam::DVec3;

use super::{Clock, Physics, SHORTEST_STEP, State};
use crate::fields::{ACCELERATION, NEXT_STEP, VELOCITY};
use crate::graph::Shared;
use crate::maps::Reduce;
use crate::problem::rounded;

/// A run that has blown up, or whose device has failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Divergence {
    /// The simulated time, s.
    pub time: f64,
    /// The number of the step.
    pub step: u64,
    /// The stage that is to blame.
    pub stage: String,
    /// The id of the particle that went wrong, if one did.
    pub particle: Option<u64>,
    /// Where that particle was, m.
    pub position: Option<DVec3>,
    /// What went wrong.
    pub symptom: Box<str>,
    /// What to try.
    pub advice: &'static str,
}

impl Divergence {
    /// A divergence of the present state that cannot be traced to one particle.
    pub fn new(state: &State, stage: String, symptom: String) -> Self {
        let (time, step, advice) = (state.time(), state.steps(), SHORTER_STEP);
        Self { time, step, stage, particle: None, position: None, symptom: symptom.into(), advice }
    }

    pub(super) fn of_device(state: &State, cause: String) -> Self {
        let advice = "what was written is intact: go on from the last checkpoint, with `--device cpu` if it happens again";
        Self { advice, ..Self::new(state, DEVICE.to_owned(), cause) }
    }

    /// Whether the device is to blame, and not the physics. The state is then lost.
    pub fn is_device_failure(&self) -> bool {
        self.stage == DEVICE
    }
}

impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { step, stage, symptom, .. } = self;
        if self.is_device_failure() {
            return write!(f, "the device failed at {} s (step {step}): {symptom}", rounded(self.time));
        }
        write!(
            f,
            "the run diverged at {} s (step {step}), in the stage `{stage}`: {symptom}",
            rounded(self.time)
        )?;
        if let Some(id) = self.particle {
            write!(f, ", for particle {id}")?;
        }
        self.position.map_or(Ok(()), |at| write!(f, " at ({})", at.to_array().map(rounded).join(", ")))
    }
}

impl std::error::Error for Divergence {}

/// The name that is reported in place of a stage's when the device fails.
const DEVICE: &str = "the device";

const SHORTER_STEP: &str =
    "try a shorter step (`time_step: Cfl`, or a lower `factor`), and see what `check` warns of";

/// Whether some liquid particle's speed is growing without bound.
pub(super) const ALARM: Shared<bool> = Shared::new("alarm");

/// The stage that raises the alarm.
///
/// Splashes reach a few times the speed scale. Ten times that scale counts as a blow-up if the particle also moves half
/// a spacing in one step. Where adaptive steps prevent so long a move, the limit is a thousand times the scale.
pub(super) fn watch(physics: &Physics, signal_speed: f64) -> Reduce {
    let (scale, spacing) = (physics.speed_scale.max(0.1 * signal_speed), physics.spacing);
    Reduce::new("watch for divergence", |all| {
        let next = all.read(NEXT_STEP);
        let limit = (0.5 * spacing / next).clamp(10.0 * scale, 1000.0 * scale);
        let square = (all.read(VELOCITY) + all.read(ACCELERATION) * next.narrow()).length_squared();
        // A maximum ignores NaN, so the sum is checked too.
        let is_running_away = all.max(square).greater(limit * limit) | !all.sum(square).is_finite();
        all.produce(ALARM, is_running_away);
    })
}

/// The shortest step, s, that a healthy run may take.
pub(super) fn shortest_step(clock: &Clock) -> f64 {
    SHORTEST_STEP.max(1e-6 * clock.longest_step)
}
