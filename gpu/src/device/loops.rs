//! Recording actions, including iterative loops, and waiting for them to finish.
//!
//! The host cannot know how many iterations a loop will take, so it records a few more than the loop has recently
//! needed, and goes on to record what follows. A loop that converges sooner skips its remaining iterations. A loop that
//! has not converged halts the device. The host discovers that when it next waits, and records everything again from
//! that loop on.

use lahar_core::device::host::Host;

use super::Session;
use crate::control::{HALT, UNFINISHED};
use crate::plan::Action;
use crate::resource::Resource;

/// The maximum number of iterations of a loop that are recorded at a time.
const MAX_ITERATIONS: u32 = 512;

/// Where to resume recording: the slot of a loop that has not converged, and how many more iterations to record.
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
    /// Records an action, and logs it for replay if it contains or follows a loop that may not converge in time.
    pub(super) fn enqueue(&mut self, host: &Host, action: Action) -> Option<()> {
        // The host tracks sorts and removals as it records them, so they must never be skipped or replayed. Finish any
        // pending loops first.
        if action.any(&|part| matches!(part, Action::Sort(..) | Action::Remove(_))) {
            if let Action::Sequence(parts) = action {
                return parts.into_iter().try_for_each(|part| self.enqueue(host, part));
            }
            if !self.replay_log.is_empty() {
                self.synchronise(host)?;
            }
        }
        self.record(host, &action, &mut None)?;
        if !self.replay_log.is_empty() || action.any(&|part| matches!(part, Action::Loop(..))) {
            self.replay_log.push(action);
        }
        Some(())
    }

    /// Records an action. If `resume` is set, everything before that loop is skipped.
    fn record(&mut self, host: &Host, action: &Action, resume: &mut Resume) -> Option<()> {
        match *action {
            Action::Sequence(ref parts) => parts.iter().try_for_each(|part| self.record(host, part, resume)),
            Action::Loop(slot, test, ref body) => {
                let mut iterations = self.planner.as_ref()?.resources.control.loops.get(&slot)?.expected();
                if let Some((_, more)) = resume.take_if(|(unfinished, _)| *unfinished == slot) {
                    iterations = more;
                } else if resume.is_some() {
                    // The unconverged loop may be nested in this one. If so, resuming it completes one iteration of
                    // this loop.
                    self.record(host, body, resume)?;
                    if resume.is_some() {
                        return Some(());
                    }
                    iterations -= 1;
                }
                for _ in 0..iterations.min(MAX_ITERATIONS) {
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

    /// Waits until all recorded work is done, and passes the shared values and the counters to the host.
    pub(super) fn synchronise(&mut self, host: &Host) -> Option<()> {
        let (replay_log, mut last) = (Action::Sequence(std::mem::take(&mut self.replay_log)), (0, 0));
        while std::mem::take(&mut self.has_pending_work) {
            let (control, slots) = (&mut self.planner.as_mut()?.resources.control, &mut self.slots);
            let block = (self.buffers.get(Resource::Control)?, 8 * control.used);
            self.recorder.read(&[block], |_, bytes| *slots = bytemuck::pod_collect_to_vec(bytes))?;
            control.update_host(host, slots);
            if let Some(slot) = (slots[HALT] as u32).checked_sub(UNFINISHED).map(|slot| slot as usize) {
                let more = if last.0 == slot { 2 * last.1 } else { control.loops.get(&slot)?.expected() + 1 };
                last = (slot, more.min(MAX_ITERATIONS));
                self.write_slots(HALT, &[0])?;
                self.record(host, &replay_log, &mut Some(last))?;
            }
        }
        self.recorder.failure().is_none().then_some(())
    }
}
