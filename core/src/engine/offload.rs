//! Stepping on a device: several steps at a time, where no stage needs the host in between.

use std::any::Any;

use super::divergence::{self, ALARM};
use super::stepping::{Engine, Offload};
use super::{Divergence, SHORTEST_STEP};
use crate::device::host::Host;
use crate::device::link::Link;
use crate::device::{Device, DeviceInfo, LiquidRegion, MultiStepLimits, TRAVEL, Traffic, Work, placement};
use crate::fields::POSITION;
use crate::graph::{Key, Stage, Timing};
use crate::particles::Set;
use crate::problem::Problem;

/// The most steps that a device takes before the host waits for it. The device stores the length of each until then.
#[doc(hidden)]
pub const MAX_STEPS: usize = 64;

impl Engine {
    /// Moves the run to a device. Stages that the device cannot run stay on the host.
    ///
    /// # Errors
    ///
    /// If the device cannot run the pipeline, or cannot hold this many liquid particles.
    #[doc(hidden)]
    pub fn attach(&mut self, device: Box<dyn Device>, particles: usize) -> Result<(), Problem> {
        let nodes = Vec::from_iter(self.schedule.order(usize::MAX).map(|node| &self.schedule.nodes[node]));
        let sums_on_host = placement::needs_sums_on_host(&nodes, &self.world.kernel);
        let is_followed = nodes.iter().any(|node| placement::needs_liquid_region(&node.access));
        let inner = Vec::from_iter(nodes.iter().flat_map(|node| node.access.inner.clone()));
        let liquid_region = LiquidRegion::new(&self.physics, &self.world.space, is_followed);
        let link = Link::new(device, liquid_region, self.physics.clone(), sums_on_host);

        let (mut all, is_independent) = self.schedule.place(&link, ALARM);
        let travel_stage = LiquidRegion::travel_stage().work().unwrap_or(Work::Sequence(Vec::new()));
        all.extend(inner.into_iter().chain([travel_stage.clone()]));
        all.retain(|work| {
            link.can_run(work) && !matches!(work, Work::Map(program) if !program.tape.is_portable())
        });
        self.world.declare(TRAVEL.into())?;
        self.world.link = Some(link);
        self.offload = Some(Offload { travel_stage, is_independent, traffic: Traffic::default() });
        let prepare = |device: &mut dyn Device, host: &Host| {
            device.check_capacity(host, particles).and_then(|()| device.prepare(host, &Work::Sequence(all)))
        };
        self.world.with_device(prepare).unwrap_or(Ok(()))
    }

    /// The device that the engine runs on, or `None` on the CPU.
    pub fn device(&self) -> Option<DeviceInfo> {
        self.world.with_device(|device, _| device.info().clone())
    }

    /// Calls `act` with the device, if there is one of type `D`.
    #[doc(hidden)]
    pub fn with_device<D: Device, R>(&self, act: impl FnOnce(&mut D, &Host) -> R) -> Option<R> {
        self.world
            .with_device(|device, host| (device as &mut dyn Any).downcast_mut().map(|own| act(own, host)))?
    }

    /// The traffic between host and device during steps. Reads between steps, such as those of probes, are not counted.
    pub fn traffic(&self) -> Option<Traffic> {
        self.offload.as_ref().map(|offload| offload.traffic)
    }

    /// The bytes of the device's memory that the run takes.
    pub fn device_memory(&self) -> Option<u64> {
        self.world.with_device(|device, _| device.memory())
    }

    /// The time spent in each stage. With a device, the host's stages come first, then the device's kernels if timed.
    pub fn timings(&self) -> Vec<Timing> {
        [
            self.schedule.timings(),
            self.world.with_device(|device, _| device.timings(false)).unwrap_or_default(),
        ]
        .concat()
    }

    /// Copies everything that has changed on the device to the host, so that the state stays readable if the device fails.
    ///
    /// # Errors
    ///
    /// If the device has failed. The state is then not to be trusted.
    pub fn synchronise(&self) -> Result<(), Divergence> {
        self.world.fetch(self.world.columns.iter());
        self.check_device()
    }

    /// Checks that the device has not failed, and so that the values read from it so far are valid.
    ///
    /// # Errors
    ///
    /// If the device has failed.
    pub fn check_device(&self) -> Result<(), Divergence> {
        let failure = self.world.with_device(|device, _| device.failure()).flatten();
        failure.map_or(Ok(()), |cause| Err(Divergence::of_device(&self.state(), cause)))
    }

    /// Runs the step that the clock has advanced to, and further ones if they begin before `until`, s.
    pub(super) fn run_on_device(&mut self, until: f64) -> Result<(), Divergence> {
        self.world.clear_joined_columns();
        let traffic =
            |engine: &Self| engine.world.with_device(|device, _| device.traffic()).unwrap_or_default();
        let (before, clock) = (traffic(self), self.world.clock);
        self.update_liquid_region();
        let (Some(offload), Some(link), world) = (&self.offload, &self.world.link, &self.world) else {
            return Ok(());
        };
        let (is_followed, travel) = {
            let liquid_region = link.liquid_region();
            (liquid_region.is_tracked(), liquid_region.max_travel())
        };
        // Slightly short, so that rounding never takes the device past the step at which the host's clock reaches `until`.
        let seconds = (until - clock.time()) * (1.0 - 1e-9) - SHORTEST_STEP;
        let extra_steps =
            if offload.is_independent && seconds > 0.0 { (seconds / clock.step_length).ceil() } else { 0.0 };
        let limits = MultiStepLimits { seconds, shortest_step: divergence::shortest_step(&clock), travel };

        let mut outcome = Ok(());
        for step in 0..=(extra_steps as usize).min(MAX_STEPS - 1) {
            world.with_device(
                |device, host| if step == 0 { device.begin(host, limits) } else { device.begin_next(host) },
            );
            outcome = self.schedule.offload(world, step == 0, ALARM);
            if is_followed {
                world.with_device(|device, host| device.run(host, &offload.travel_stage));
            }
        }
        let lengths = world.with_device(|device, host| device.finish(host)).unwrap_or_default();
        lengths.into_iter().for_each(|length| self.world.clock.advance(length));

        let after = traffic(self);
        if let Some(Offload { traffic, .. }) = self.offload.as_mut().filter(|_| clock.step_length > 0.0) {
            traffic.dispatches += after.dispatches - before.dispatches;
            traffic.waits += after.waits - before.waits;
            traffic.bytes += after.bytes - before.bytes;
        }
        self.check_device()?;
        let outcome =
            self.check_outcome(outcome.and_then(|()| self.schedule.check_alarm(&self.world, ALARM)));
        self.check_device().and(outcome)
    }

    /// Recomputes the region that the liquid can occupy, if the liquid may be about to leave the old one.
    fn update_liquid_region(&self) {
        let (Some(link), world, travel) = (&self.world.link, &self.world, Key::from(TRAVEL).place) else {
            return;
        };
        let travelled = world.shared::<f64>(travel).map_or(0.0, |travelled| *travelled);
        if link.liquid_region().needs_rebuild(travelled) {
            link.liquid_region().reset(&self.physics, world.count(Set::LIQUID));
            for set in [Set::LIQUID, Set::RESTING] {
                if let Some(positions) = world.read(POSITION.of(set)) {
                    link.liquid_region().cover(&*positions, 0..positions.len());
                }
            }
            world.shared_mut::<f64>(travel).into_iter().for_each(|mut travelled| *travelled = 0.0);
        }
    }
}
