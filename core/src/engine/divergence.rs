//! Noticing that a run has blown up, and finding the stage that did it.
//!
//! A step pays for one look at the velocities and accelerations. Only when that fails are the stages run
//! again, one at a time, to see which of them is to blame.

use std::fmt;

use glam::{DVec3, Vec3};

use super::{Clock, Engine, Physics, SHORTEST_STEP, State};
use crate::fields::{ACCELERATION, ID, NEXT_STEP, STEP_LIMIT, StepLimit, VELOCITY};
use crate::graph::{Key, Mode, Node, Shared, StoredColumn, World};
use crate::maps::Reduce;
use crate::particles::Set;
use crate::problem::rounded;

/// A run that has blown up, or whose device has failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Divergence {
    /// When, s.
    pub time: f64,
    /// In which step.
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
    /// A divergence of the present state that no one particle is known to be behind.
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

/// What is blamed in place of a stage when the device fails.
const DEVICE: &str = "the device";

const SHORTER_STEP: &str =
    "try a shorter step (`time_step: Cfl`, or a lower `factor`), and see what `check` warns of";

/// Whether a liquid particle is running away.
pub(super) const ALARM: Shared<bool> = Shared::new("alarm");

/// The stage that raises the alarm.
///
/// Splashes reach a few times the speed scale. Ten times it is a blow-up if the particle also jumps half
/// a spacing in a step; with steps that shrink to prevent that, a thousand times is.
pub(super) fn watch(physics: &Physics, signal_speed: f64) -> Reduce {
    let (scale, spacing) = (physics.speed_scale.max(0.1 * signal_speed), physics.spacing);
    Reduce::new("watch for divergence", |all| {
        let next = all.read(NEXT_STEP);
        let limit = (0.5 * spacing / next).clamp(10.0 * scale, 1000.0 * scale);
        let square = (all.read(VELOCITY) + all.read(ACCELERATION) * next.narrow()).length_squared();
        // The greatest ignores NaN, which a sum does not.
        let is_running_away = all.greatest(square).greater(limit * limit) | !all.sum(square).is_finite();
        all.produce(ALARM, is_running_away);
    })
}

/// The index of the liquid particle that will be fastest after the next step, and that speed, m/s.
fn fastest(engine: &Engine) -> (usize, f64) {
    let next = engine.next_step();
    let speeds = engine.world.read(VELOCITY).zip(engine.world.read(ACCELERATION)).and_then(
        |(velocity, acceleration)| {
            let speeds = velocity
                .iter()
                .zip(acceleration.iter())
                .map(|(v, a)| (v.as_dvec3() + next * a.as_dvec3()).length());
            speeds.enumerate().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
        },
    );
    speeds.unwrap_or((0, f64::NAN))
}

fn report(engine: &Engine, stage: String, particle: Option<(Set, usize)>, symptom: String) -> Divergence {
    Divergence {
        particle: particle.and_then(|(set, index)| Some(engine.world.read(ID.of(set))?.get(index))),
        position: particle.and_then(|(set, index)| engine.position_of(set, index)),
        ..Divergence::new(&engine.state(), stage, symptom)
    }
}

/// The first particle with a value that is not finite.
fn first_bad(world: &World, column: &StoredColumn) -> Option<(Set, usize)> {
    let (values, set) = (world.values(column), column.place.set?);
    let is_bad =
        |index| (0..column.info.components).any(|component| !values.number(component, index).is_finite());
    (0..world.count(set)).find(|&index| is_bad(index)).map(|index| (set, index))
}

/// Blames a stage if a column that it writes is not finite.
fn check_outputs(engine: &Engine, node: &Node) -> Result<(), Divergence> {
    let written = node.access.uses.iter().filter(|(_, mode)| mode.writes());
    for column in written.filter_map(|(key, _)| engine.world.find(key.place)) {
        if let Some(particle) = first_bad(&engine.world, column) {
            let symptom = format!("the {} is no longer a finite number", column.place);
            return Err(report(engine, node.label(), Some(particle), symptom));
        }
    }
    Ok(())
}

pub(super) fn check_fields(engine: &Engine) -> Result<(), Divergence> {
    engine.schedule.order(usize::MAX).try_for_each(|node| check_outputs(engine, &engine.schedule.nodes[node]))
}

/// Says why the alarm was raised in the first `waves` waves of the last step.
pub(super) fn explain(engine: &Engine, waves: usize) -> Divergence {
    let world = &engine.world;
    let (index, speed) = fastest(engine);
    let ran: Vec<&Node> = engine.schedule.order(waves).map(|node| &engine.schedule.nodes[node]).collect();
    // Particles keep their places and indices from the liquid's sort on, so that part can run again.
    let sorted =
        ran.iter().rposition(|node| node.access.rearranged.contains(&Set::LIQUID)).map_or(0, |last| last + 1);
    let acceleration = || world.read(ACCELERATION).map_or(Vec3::ZERO, |column| column.get(index));

    let mut hardest = (f32::NEG_INFINITY, String::new());
    for (order, node) in ran.iter().enumerate() {
        let mut modes = node.access.modes(Key::from(ACCELERATION).place);
        let before = if modes.any(|mode| mode == Mode::Produces) { Vec3::ZERO } else { acceleration() };
        if order >= sorted {
            node.run_alone(world);
        }
        if let Err(divergence) = check_outputs(engine, node) {
            return divergence;
        }
        let push = (acceleration() - before).as_dvec3().length() as f32;
        if push > hardest.0 {
            hardest = (push, node.label());
        }
    }
    let scale = rounded(engine.physics.speed_scale);
    let speed =
        if speed.is_finite() { format!("{} m/s", rounded(speed)) } else { "no finite value".to_owned() };
    let symptom = format!("the speed reaches {speed} in a scene whose own is about {scale} m/s");
    report(engine, hardest.1, Some((Set::LIQUID, index)), symptom)
}

/// The shortest step, s, that does not count as having shrunk to nothing.
pub(super) fn shortest_step(clock: &Clock) -> f64 {
    SHORTEST_STEP.max(1e-6 * clock.longest_step)
}

/// A step that has shrunk to nothing would never reach the end.
pub(super) fn check_next_step(engine: &Engine) -> Result<(), Divergence> {
    let (world, next) = (&engine.world, engine.next_step());
    if next.is_finite() && next >= shortest_step(&world.clock) {
        return Ok(());
    }
    let produces = |node: &&Node| node.access.modes(Key::from(NEXT_STEP).place).any(Mode::writes);
    let Some(node) = engine.schedule.nodes.iter().find(produces) else { return Ok(()) };
    let limit = world.shared::<StepLimit>(Key::from(STEP_LIMIT).place).filter(|limit| limit.seconds <= next);
    let reason = limit.map_or(String::new(), |limit| format!(", held down by {}", limit.reason));
    let mut divergence =
        report(engine, node.label(), None, format!("the step has shrunk to nothing{reason}"));
    divergence.advice = "look for a stiffness, a viscosity or a speed that is far too large";
    Err(divergence)
}
