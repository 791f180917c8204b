//! Recording actions, loops among them, and waiting for them.
//!
//! The host cannot know how many passes a loop will take, so it records as many as it has lately taken, and goes on to what
//! follows. A loop that converges sooner skips the rest. One that has not converged halts the device. The host finds that out
//! when it next waits, and records again from that loop on.

use lahar_core::device::host::Host;

use super::Session;
use crate::control::{HALT, UNFINISHED};
use crate::plan::Action;
use crate::shader::Resource;

/// The most passes that are recorded at a time.
const MOST_PASSES: u32 = 512;

/// Where recording goes on: the slot of a loop that has not ended, and the further passes to give it.
type Resume = Option<(usize, u32)>;

impl Action {
    fn any(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Sequence(parts) => parts.iter().any(|part| part.any(test)),
                Self::Loop(.., body) => body.any(test),
                _ => false,
            }
    }
}

impl Session {
    pub(super) fn take_on(&mut self, host: &Host, action: Action) -> Option<()> {
        // The host keeps track of rearrangements, so it must be sure that they happen when they are recorded.
        if action.any(&|part| matches!(part, Action::Sort(..) | Action::Remove(_))) {
            if let Action::Sequence(parts) = action {
                return parts.into_iter().try_for_each(|part| self.take_on(host, part));
            }
            if !self.journal.is_empty() {
                self.settle(host)?;
            }
        }
        self.record(host, &action, &mut None)?;
        if !self.journal.is_empty() || action.any(&|part| matches!(part, Action::Loop(..))) {
            self.journal.push(action);
        }
        Some(())
    }

    /// Records an action. While there is a place to `resume` at, all that comes before it is passed over.
    fn record(&mut self, host: &Host, action: &Action, resume: &mut Resume) -> Option<()> {
        match *action {
            Action::Sequence(ref parts) => parts.iter().try_for_each(|part| self.record(host, part, resume)),
            Action::Loop(slot, test, ref body) => {
                let mut passes = self.planner.as_ref()?.directory.control.loops.get(&slot)?.expected();
                if let Some((_, more)) = resume.take_if(|(unfinished, _)| *unfinished == slot) {
                    passes = more;
                } else if resume.is_some() {
                    // It may be a loop within this one that has not ended. One pass of this one has then begun.
                    self.record(host, body, resume)?;
                    if resume.is_some() {
                        return Some(());
                    }
                    passes -= 1;
                }
                for _ in 0..passes.min(MOST_PASSES) {
                    self.launch(host, test)?;
                    self.record(host, body, &mut None)?;
                }
                self.launch(host, test + 1)
            }
            _ if resume.is_some() => Some(()),
            Action::Run(ref kernels) => kernels.clone().try_for_each(|kernel| self.launch(host, kernel)),
            Action::Sort(set, ref stale) => self.sort(host, set, stale),
            Action::Remove(set) => self.remove(host, set),
        }
    }

    /// Waits until all that has been recorded is done, and hands the host the shared values and the tallies.
    pub(super) fn settle(&mut self, host: &Host) -> Option<()> {
        let (journal, mut last) = (Action::Sequence(std::mem::take(&mut self.journal)), (0, 0));
        while std::mem::take(&mut self.is_ahead) {
            let (control, slots) = (&mut self.planner.as_mut()?.directory.control, &mut self.slots);
            let block = (self.buffers.get(Resource::Control)?, 8 * control.used);
            self.recorder.read(&[block], |_, bytes| *slots = bytemuck::pod_collect_to_vec(bytes))?;
            control.take_in(host, slots);
            if let Some(slot) = (slots[HALT] as u32).checked_sub(UNFINISHED).map(|slot| slot as usize) {
                let more = if last.0 == slot { 2 * last.1 } else { control.loops.get(&slot)?.expected() + 1 };
                last = (slot, more.min(MOST_PASSES));
                self.write_slots(HALT, &[0])?;
                self.record(host, &journal, &mut Some(last))?;
            }
        }
        self.recorder.failure().is_none().then_some(())
    }
}
