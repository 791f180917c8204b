//! The control block: one small buffer with the clock, the shared values, the tallies and the state of loops.
//!
//! Each slot holds an `f64`, or two counts. The host reads the whole block whenever it waits.

use lahar_core::device::host::{Host, Place};
use lahar_core::engine::MOST_STEPS;
use lahar_core::graph::Tally;
use lahar_core::maps::program::SharedNumbers;
use rustc_hash::FxHashMap;

/// Zero while the device runs. Every shader does nothing otherwise.
pub(crate) const HALT: usize = 0;
/// The number of steps after the first that have begun.
pub(crate) const STEPS: usize = 1;
/// See [`Horizon`](lahar_core::device::Horizon).
pub(crate) const SECONDS_LEFT: usize = 2;
pub(crate) const SHORTEST_STEP: usize = 3;
pub(crate) const MOST_TRAVEL: usize = 4;
/// The length of the present step, and the time at its end.
pub(crate) const STEP_LENGTH: usize = 5;
pub(crate) const TIME: usize = 6;
/// The number of particles that the last map has marked for removal.
pub(crate) const REMOVED: usize = 7;
/// The lengths of the steps after the first.
pub(crate) const LOG: usize = 8;
pub(crate) const SLOTS: usize = 4096;

/// The values of [`HALT`]. A loop that has converged skips its remaining passes by halting with its own slot's number.
pub(crate) const STOPPED: u32 = 1;
/// Added to that number by a loop that has run out of recorded passes.
pub(crate) const UNFINISHED: u32 = 1 << 16;

/// Which side has changed a shared value since they last agreed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Newer {
    Neither,
    Host,
    Device,
}

pub(crate) struct SharedSlots {
    pub numbers: SharedNumbers,
    pub first: usize,
    pub newer: Newer,
}

/// How many passes a loop takes. Its slot counts the passes and the times that it has ended.
#[derive(Clone, Copy, Default)]
pub(crate) struct LoopHistory {
    seen: [u32; 2],
    recent: [u32; 4],
}

impl LoopHistory {
    /// How many passes to record. A spare one costs a few empty dispatches, and a missing one a wait.
    pub fn expected(&self) -> u32 {
        let most = self.recent.into_iter().fold(1, u32::max);
        most + most / 3
    }

    fn note(&mut self, [passes, ends]: [u32; 2]) {
        if ends != self.seen[1] {
            self.recent.rotate_left(1);
            self.recent[3] = passes.wrapping_sub(self.seen[0]).div_ceil(ends.wrapping_sub(self.seen[1]));
            self.seen = [passes, ends];
        }
    }
}

/// What the slots hold.
pub(crate) struct Control {
    pub used: usize,
    pub shared: FxHashMap<Place, SharedSlots>,
    /// Each with its slot, which only grows, and what the host has taken from it so far.
    tallies: Vec<(Tally, usize, f64)>,
    pub loops: FxHashMap<usize, LoopHistory>,
}

impl Default for Control {
    fn default() -> Self {
        Self {
            used: LOG + MOST_STEPS,
            shared: FxHashMap::default(),
            tallies: Vec::new(),
            loops: FxHashMap::default(),
        }
    }
}

impl Control {
    fn reserve(&mut self, count: usize) -> usize {
        self.used += count;
        self.used - count
    }

    /// The first slot of a shared value.
    pub fn slot_of(&mut self, numbers: SharedNumbers) -> usize {
        if let Some(known) = self.shared.get(&numbers.key.place()) {
            return known.first;
        }
        let first = self.reserve(numbers.count);
        self.shared.insert(numbers.key.place(), SharedSlots { numbers, first, newer: Newer::Host });
        first
    }

    pub fn slot_of_tally(&mut self, tally: Tally) -> usize {
        let known = self.tallies.iter().find(|(other, ..)| *other == tally).map(|&(_, slot, _)| slot);
        known.unwrap_or_else(|| {
            let slot = self.reserve(1);
            self.tallies.push((tally, slot, 0.0));
            slot
        })
    }

    pub fn slot_for_loop(&mut self) -> usize {
        let slot = self.reserve(1);
        self.loops.insert(slot, LoopHistory::default());
        slot
    }

    /// Hands the host what the device has changed.
    pub fn take_in(&mut self, host: &Host, slots: &[u64]) {
        for own in self.shared.values_mut().filter(|own| own.newer == Newer::Device) {
            (0..own.numbers.count).for_each(|index| {
                host.set_number(own.numbers, index, f64::from_bits(slots[own.first + index]))
            });
            own.newer = Newer::Neither;
        }
        for (tally, slot, taken) in &mut self.tallies {
            let total = f64::from_bits(slots[*slot]);
            host.tally(*tally, (total - std::mem::replace(taken, total)) as u64);
        }
        self.loops.iter_mut().for_each(|(&slot, history)| history.note(bytemuck::cast(slots[slot])));
    }
}
