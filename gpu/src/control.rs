//! The control block: one small buffer with the clock, the shared values, the counters and the state of loops.
//!
//! Each slot holds an `f64` or two `u32` counts. The host reads the whole block whenever it waits for the device.

use lahar_core::device::host::{Host, Place};
use lahar_core::engine::MAX_STEPS;
use lahar_core::graph::Counter;
use lahar_core::maps::program::SharedNumbers;
use rustc_hash::FxHashMap;

/// The halt flag. Shaders do nothing unless it is zero.
pub(crate) const HALT: usize = 0;
/// The number of steps that have begun after the batch's first.
pub(crate) const STEPS: usize = 1;
/// This slot and the next two hold the limits of the batch of steps: see [`MultiStepLimits`](lahar_core::device::MultiStepLimits).
pub(crate) const SECONDS_LEFT: usize = 2;
pub(crate) const SHORTEST_STEP: usize = 3;
pub(crate) const MAX_TRAVEL: usize = 4;
/// The length of the current step, s.
pub(crate) const STEP_LENGTH: usize = 5;
/// The time at the end of the batch's first step, s. Only the host writes it.
pub(crate) const TIME: usize = 6;
/// The number of particles that the last map has marked for removal.
pub(crate) const REMOVED: usize = 7;
/// The first slot of the log of step lengths, which omits the batch's first step.
pub(crate) const LOG: usize = 8;
/// The total number of slots.
pub(crate) const SLOTS: usize = 4096;

/// The value of [`HALT`] when the device has stopped for the host. A loop that has converged instead sets [`HALT`] to
/// its own slot's number, to skip its remaining iterations.
pub(crate) const STOPPED: u32 = 1;
/// A loop that has used up its recorded iterations without converging sets [`HALT`] to this plus its slot's number.
pub(crate) const UNFINISHED: u32 = 1 << 16;

/// Which side has changed a shared value since the host and the device were last in sync.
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

/// The recent iteration counts of a loop. The loop's slot counts its iterations and the times that it has ended.
#[derive(Clone, Copy, Default)]
pub(crate) struct LoopHistory {
    seen: [u32; 2],
    recent: [u32; 4],
}

impl LoopHistory {
    /// How many iterations to record: the recent maximum plus a third. A surplus iteration costs a few empty
    /// dispatches, whereas a missing one makes the host wait.
    pub fn expected(&self) -> u32 {
        let recent_max = self.recent.into_iter().fold(1, u32::max);
        recent_max + recent_max / 3
    }

    fn update(&mut self, [iterations, ends]: [u32; 2]) {
        if ends != self.seen[1] {
            self.recent.rotate_left(1);
            self.recent[3] = iterations.wrapping_sub(self.seen[0]).div_ceil(ends.wrapping_sub(self.seen[1]));
            self.seen = [iterations, ends];
        }
    }
}

/// The allocation of the control block's slots.
pub(crate) struct Control {
    pub used: usize,
    pub shared: FxHashMap<Place, SharedSlots>,
    /// Each counter, its slot (whose value only grows), and the total that has already been passed to the host.
    counters: Vec<(Counter, usize, f64)>,
    pub loops: FxHashMap<usize, LoopHistory>,
}

impl Default for Control {
    fn default() -> Self {
        Self {
            used: LOG + MAX_STEPS,
            shared: FxHashMap::default(),
            counters: Vec::new(),
            loops: FxHashMap::default(),
        }
    }
}

impl Control {
    fn reserve(&mut self, count: usize) -> usize {
        self.used += count;
        self.used - count
    }

    /// The first slot of a shared value. The slots are allocated on first use.
    pub fn slot_of(&mut self, numbers: SharedNumbers) -> usize {
        if let Some(known) = self.shared.get(&numbers.key.place()) {
            return known.first;
        }
        let first = self.reserve(numbers.count);
        self.shared.insert(numbers.key.place(), SharedSlots { numbers, first, newer: Newer::Host });
        first
    }

    pub fn slot_of_counter(&mut self, counter: Counter) -> usize {
        let known = self.counters.iter().find(|(other, ..)| *other == counter).map(|&(_, slot, _)| slot);
        known.unwrap_or_else(|| {
            let slot = self.reserve(1);
            self.counters.push((counter, slot, 0.0));
            slot
        })
    }

    pub fn slot_for_loop(&mut self) -> usize {
        let slot = self.reserve(1);
        self.loops.insert(slot, LoopHistory::default());
        slot
    }

    /// Passes the device's changes to shared values and counters on to the host, and updates the loops' histories.
    pub fn update_host(&mut self, host: &Host, slots: &[u64]) {
        for shared in self.shared.values_mut().filter(|shared| shared.newer == Newer::Device) {
            (0..shared.numbers.count).for_each(|index| {
                host.set_number(shared.numbers, index, f64::from_bits(slots[shared.first + index]))
            });
            shared.newer = Newer::Neither;
        }
        for (counter, slot, taken) in &mut self.counters {
            let total = f64::from_bits(slots[*slot]);
            host.counter(*counter, (total - std::mem::replace(taken, total)) as u64);
        }
        self.loops.iter_mut().for_each(|(&slot, history)| history.update(bytemuck::cast(slots[slot])));
    }
}
