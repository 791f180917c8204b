//! Running a schedule with as many of its jobs as possible on a device.

use super::schedule::Job;
use super::{Key, Mode, Role, Schedule, Shared, World};
use crate::device::link::Link;
use crate::device::{Work, placement};

impl Job {
    fn raises(&self, alarm: Shared<bool>) -> bool {
        self.access.modes(Key::from(alarm).place).any(Mode::writes)
    }
}

impl Schedule {
    /// Decides where each job runs. Returns the device's work, and whether an ordinary step can run without the host.
    pub(crate) fn place(&mut self, link: &Link, alarm: Shared<bool>) -> (Vec<Work>, bool) {
        let (mut all, mut is_independent) = (Vec::new(), true);
        for job in self.waves.iter_mut().flatten() {
            let parts: Option<Vec<_>> = job.nodes.iter().map(|&node| self.nodes[node].stage.work()).collect();
            let work = parts.map(|mut parts| match &mut parts[..] {
                [Work::Sort(set, _)] => Work::Sort(*set, job.stale.clone()),
                [only] if job.raises(alarm) => Work::Sequence(vec![only.clone(), Work::HaltIf(alarm.into())]),
                [only] => only.clone(),
                several => {
                    let sums = several
                        .iter()
                        .flat_map(|part| if let Work::Sums(sums) = part { &sums[..] } else { &[] });
                    Work::Sums(sums.cloned().collect())
                }
            });
            job.work = work.filter(|work| link.can_run(work));
            is_independent &= job.access.gate.is_none()
                && job
                    .work
                    .as_ref()
                    .map_or(job.access.role == Role::UpdatesLazily, placement::is_independent);
            all.extend(job.work.clone());
        }
        (all, is_independent)
    }

    /// Submits one step to the device, and runs the host's jobs for it. When several steps are submitted together, the
    /// host's jobs run only in the first. If the alarm is raised or the device fails, returns the number of waves up to
    /// the one that can raise the alarm, or zero if that wave has not run.
    pub(crate) fn offload(
        &mut self,
        world: &World,
        is_first: bool,
        alarm: Shared<bool>,
    ) -> Result<(), usize> {
        let mut alarm_wave = None;
        for (index, wave) in self.waves.iter_mut().enumerate() {
            for job in wave {
                if !job.is_enabled(world) {
                    continue;
                }
                if let Some(work) = &job.work {
                    world.with_device(|device, host| device.run(host, work));
                } else if is_first {
                    let failure = world.with_device(|device, host| {
                        device.finish_loops(host);
                        device.failure()
                    });
                    // The host must not work on a state that has diverged, or that a failed device has left incomplete.
                    if failure.flatten().is_some() || alarm_wave.is_some() && world.is_set(alarm) {
                        return Err(alarm_wave.unwrap_or(0));
                    }
                    job.run(&self.nodes, world);
                }
                alarm_wave = alarm_wave.or(job.raises(alarm).then_some(index + 1));
            }
        }
        Ok(())
    }

    /// If the alarm is raised, returns as an error the number of waves up to and including the one that raises it.
    pub(crate) fn check_alarm(&self, world: &World, alarm: Shared<bool>) -> Result<(), usize> {
        let alarm_wave = self.waves.iter().position(|wave| wave.iter().any(|job| job.raises(alarm)));
        alarm_wave.filter(|_| world.is_set(alarm)).map_or(Ok(()), |index| Err(index + 1))
    }

    /// When a device is used, the stages that need the particles copied to the host in every step in which they run.
    pub fn on_host(&self) -> Vec<String> {
        let jobs = self.waves.iter().flatten().filter(|job| job.work.is_none());
        let nodes = jobs.flat_map(|job| &job.nodes).map(|&node| &self.nodes[node]);
        nodes.filter(|node| placement::needs_particles(&node.access)).map(|node| node.label()).collect()
    }
}
