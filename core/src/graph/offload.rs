//! Running a schedule of which a device takes what it can.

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
    /// Decides where each job runs. Returns the device's work, and whether that is all that an ordinary step needs.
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
            job.work = work.filter(|work| link.takes(work));
            is_independent &= job.access.gate.is_none()
                && job.work.as_ref().map_or(job.access.role == Role::Supplies, placement::is_independent);
            all.extend(job.work.clone());
        }
        (all, is_independent)
    }

    /// Gives the device one step, and does the host's part of it. That is nothing in all but the first of several steps.
    pub(crate) fn offload(
        &mut self,
        world: &World,
        is_first: bool,
        alarm: Shared<bool>,
    ) -> Result<(), usize> {
        let mut watched = None;
        for (index, wave) in self.waves.iter_mut().enumerate() {
            for job in wave {
                if !job.is_open(world) {
                    continue;
                }
                if let Some(work) = &job.work {
                    world.with_device(|device, host| device.run(host, work));
                } else if is_first {
                    let failure = world.with_device(|device, host| {
                        device.finish_loops(host);
                        device.failure()
                    });
                    // The host must not work on a state that has blown up, or that a lost device has left it.
                    if failure.flatten().is_some() || watched.is_some() && world.is_set(alarm) {
                        return Err(watched.unwrap_or(0));
                    }
                    job.run(&self.nodes, world);
                }
                watched = watched.or(job.raises(alarm).then_some(index + 1));
            }
        }
        Ok(())
    }

    /// If the alarm is raised, the number of waves that had run by then.
    pub(crate) fn check_alarm(&self, world: &World, alarm: Shared<bool>) -> Result<(), usize> {
        let watched = self.waves.iter().position(|wave| wave.iter().any(|job| job.raises(alarm)));
        watched.filter(|_| world.is_set(alarm)).map_or(Ok(()), |index| Err(index + 1))
    }

    /// With a device, the stages that need particles on the host in every step in which they run.
    pub fn on_host(&self) -> Vec<String> {
        let jobs = self.waves.iter().flatten().filter(|job| job.work.is_none());
        let nodes = jobs.flat_map(|job| &job.nodes).map(|&node| &self.nodes[node]);
        nodes.filter(|node| placement::needs_particles(&node.access)).map(|node| node.label()).collect()
    }
}
