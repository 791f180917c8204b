//! Synchronising the host's copy of the world with a device's copy.

use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::host::Host;
use super::{Device, LiquidRegion, Work};
use crate::engine::Physics;
use crate::graph::{Place, StoredColumn, World};

/// The connection to a device that holds a copy of the world.
pub(crate) struct Link {
    device: Mutex<Box<dyn Device>>,
    pub(super) liquid_region: Mutex<LiquidRegion>,
    pub physics: Arc<Physics>,
    /// Whether the host sorts, searches and sums over pairs, because some stage needs its lists.
    pub sums_on_host: bool,
}

impl Link {
    pub fn new(
        device: Box<dyn Device>,
        liquid_region: LiquidRegion,
        physics: Arc<Physics>,
        sums_on_host: bool,
    ) -> Self {
        Self { device: device.into(), liquid_region: liquid_region.into(), physics, sums_on_host }
    }

    pub fn liquid_region(&self) -> MutexGuard<'_, LiquidRegion> {
        LiquidRegion::lock(&self.liquid_region)
    }

    /// Whether the device can do all of this work.
    pub fn can_run(&self, work: &Work) -> bool {
        !self.sums_on_host || !work.any(|part| matches!(part, Work::Sums(_) | Work::Sort(..)))
    }
}

impl World {
    /// Calls `act` with the device, or returns `None` if there is no device.
    pub(crate) fn with_device<R>(&self, act: impl FnOnce(&mut dyn Device, &Host) -> R) -> Option<R> {
        let link = self.link.as_ref()?;
        let mut device = link.device.lock().unwrap_or_else(PoisonError::into_inner);
        Some(act(
            &mut **device,
            &Host { world: self, physics: &link.physics, liquid_region: &link.liquid_region },
        ))
    }

    /// Submits the work of an inner stage to the device. Returns false if the stage must run on the host instead.
    pub(crate) fn offload(&self, work: impl FnOnce() -> Option<Work>) -> bool {
        let Some(work) = self.link.as_ref().and_then(|link| work().filter(|work| link.can_run(work))) else {
            return false;
        };
        self.with_device(|device, host| {
            device.run(host, &work);
            device.finish_loops(host);
        });
        true
    }

    /// Brings the host's copies of columns up to date, with one wait for all.
    pub(crate) fn fetch<'a>(&'a self, columns: impl Iterator<Item = &'a StoredColumn> + Clone) {
        let outdated = columns.filter(|column| column.is_host_outdated.load(Acquire));
        if outdated.clone().next().is_some() {
            self.with_device(|device, host| {
                // Another thread may have downloaded some of the columns while this thread waited for the device.
                let outdated = Vec::from_iter(outdated);
                let host = Host { world: self, ..*host };
                device.download(&host, &Vec::from_iter(outdated.iter().map(|column| host.view(column))));
                outdated.iter().for_each(|column| column.is_host_outdated.store(false, Release));
            });
        }
    }

    /// Brings the host's copy of a shared value up to date.
    pub(crate) fn fetch_shared(&self, place: Place, will_change: bool) {
        self.with_device(|device, host| device.sync_shared(host, place, will_change));
    }
}
