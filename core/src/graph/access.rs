//! What a stage declares.

use super::{Key, Place, Shared};
use crate::device::Work;
use crate::fields::StepLimit;
use crate::particles::Set;
use crate::space::{GRID, NEIGHBOURS};

/// How a stage uses one version of a field, in the order in which such uses run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mode {
    Produces,
    AddsTo,
    RespondsTo,
    Amends,
    Reads,
    ReadsIfPresent,
}

impl Mode {
    pub fn writes(self) -> bool {
        self < Self::Reads
    }
}

/// What a stage on the host does with the particles, which tells what it costs while a device has them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    #[default]
    Computes,
    /// See [`Access::directs`].
    Directs,
    /// See [`Access::supplies`].
    Supplies,
}

/// The fields and shared values that a stage touches.
///
/// For each version of a field, the stage that produces it runs first, then those that add to it, then
/// those that respond to it, then those that amend it, then those that read it.
#[derive(Clone, Debug, Default)]
pub struct Access {
    pub(crate) uses: Vec<(Key, Mode)>,
    pub(crate) rearranged: Vec<Set>,
    pub(crate) limit: StepLimit,
    /// What to tell a user whose pipeline lacks a producer or a reader of these.
    pub(crate) advice: Vec<(Key, &'static str)>,
    pub(crate) gate: Option<Key>,
    pub(crate) role: Role,
    /// The maps and sums that it is, or that it runs.
    pub(crate) inner: Vec<Work>,
    /// Whether it reads a grid or lists for itself. Only the host has those.
    pub(crate) reads_lists: bool,
    pub(crate) follows_liquid: bool,
}

impl Access {
    /// Touches nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn with(mut self, key: Key, mode: Mode) -> Self {
        // One entry for each version: the earliest use decides when the stage runs.
        match self.uses.iter_mut().find(|(other, _)| *other == key) {
            Some((_, old)) => *old = mode.min(*old),
            None => self.uses.push((key, mode)),
        }
        self
    }

    /// Reads a version once it is complete.
    pub fn reads(self, key: impl Into<Key>) -> Self {
        self.looking_at(key.into(), Mode::Reads)
    }

    fn looking_at(mut self, key: Key, mode: Mode) -> Self {
        let is_like = |other: Key| other.place.name == key.place.name && key.components() == 0;
        self.reads_lists |= is_like(GRID.into()) || is_like(NEIGHBOURS.into());
        self.with(key, mode)
    }

    /// Asks roughly [where the liquid is](super::Step::occupancy), once that is sorted.
    pub fn follows_liquid(mut self) -> Self {
        self.follows_liquid = true;
        self.with(GRID.into(), Mode::Reads)
    }

    /// Promises that an ordinary step reaches the liquid only through inner stages, or by
    /// [spawning](super::Step::spawn). While a device has the particles, they then stay there.
    pub fn directs(self) -> Self {
        Self { role: Role::Directs, ..self }
    }

    /// Promises to do nothing unless the [occupancy](super::Step::occupancy) or the scene's solids have changed. A device
    /// can then take several steps without it.
    pub fn supplies(self) -> Self {
        Self { role: Role::Supplies, ..self }
    }

    pub(crate) fn running(mut self, work: Work) -> Self {
        self.inner.push(work);
        self
    }

    /// Reads a version that only some variants produce. Without one, the pipeline is refused with `advice`.
    pub fn needs(mut self, key: impl Into<Key> + Copy, advice: &'static str) -> Self {
        self.advice.push((key.into(), advice));
        self.reads(key)
    }

    /// Produces a version that only some variants read. Without one, the pipeline is refused with `advice`.
    pub fn serves(mut self, key: impl Into<Key> + Copy, advice: &'static str) -> Self {
        self.advice.push((key.into(), advice));
        self.produces(key)
    }

    /// Reads a version if any stage provides it.
    pub fn reads_if_present(self, key: impl Into<Key>) -> Self {
        self.looking_at(key.into(), Mode::ReadsIfPresent)
    }

    /// Creates a version. Unless the stage also reads an earlier one, it must write every value: the
    /// sort does not carry along what nobody will read.
    pub fn produces(self, key: impl Into<Key>) -> Self {
        self.with(key.into(), Mode::Produces)
    }

    /// Adds a term to a version, as a force does.
    pub fn adds_to(self, key: impl Into<Key>) -> Self {
        self.with(key.into(), Mode::AddsTo)
    }

    /// Adds a term that depends on the sum of the others, as an implicit force does.
    pub fn responds_to(self, key: impl Into<Key>) -> Self {
        self.with(key.into(), Mode::RespondsTo)
    }

    /// Corrects a version after all additions.
    pub fn amends(self, key: impl Into<Key>) -> Self {
        self.with(key.into(), Mode::Amends)
    }

    /// Adds, removes or reorders a set's particles. Nothing else touches the set meanwhile.
    pub fn rearranges(mut self, set: Set) -> Self {
        self.rearranged.push(set);
        self
    }

    /// Is stable only for steps up to `seconds`. For a limit that changes with the state, add to
    /// [`STEP_LIMIT`](crate::fields::STEP_LIMIT).
    pub fn limits_step(mut self, seconds: f64, reason: &'static str) -> Self {
        self.limit.tighten(seconds, reason);
        self
    }

    /// Runs only in the steps in which `gate` is true. So do the sorts and searches that only such stages need. What
    /// it produces keeps its values in between, unless it is internal and no other kind of stage reads it.
    pub fn when(self, gate: Shared<bool>) -> Self {
        self.gated(Some(gate.into()))
    }

    pub(crate) fn gated(mut self, gate: Option<Key>) -> Self {
        self.gate = gate;
        gate.into_iter().fold(self, Self::reads)
    }

    /// Takes on all that an inner stage declares, so that it can be run from within this one.
    pub fn including(mut self, inner: Self) -> Self {
        self.rearranged.extend(inner.rearranged);
        self.advice.extend(inner.advice);
        self.inner.extend(inner.inner);
        self.reads_lists |= inner.reads_lists;
        self.follows_liquid |= inner.follows_liquid;
        self.limit.tighten(inner.limit.seconds, inner.limit.reason);
        inner.uses.into_iter().fold(self, |access, (key, mode)| access.with(key, mode))
    }

    pub(crate) fn advice_on(&self, key: Key) -> Option<&'static str> {
        self.advice.iter().find(|(other, _)| *other == key).map(|(_, advice)| *advice)
    }

    pub(crate) fn modes(&self, place: Place) -> impl Iterator<Item = Mode> {
        self.uses.iter().filter(move |(key, _)| key.place == place).map(|(_, mode)| *mode)
    }

    /// Whether the two could not run at the same time.
    pub(crate) fn conflicts_with(&self, other: &Self) -> bool {
        let disturbs = |a: &Self, b: &Self| {
            let touched = |set: &Set| b.uses.iter().any(|(key, _)| key.place.set == Some(*set));
            a.rearranged.iter().any(|set| touched(set) || b.rearranged.contains(set))
                || a.uses.iter().any(|(key, mode)| mode.writes() && b.modes(key.place).next().is_some())
        };
        disturbs(self, other) || disturbs(other, self)
    }
}
