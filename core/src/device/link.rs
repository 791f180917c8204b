//! Keeping the host's copy of the world and a device's in step.

use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::host::Host;
use super::{Device, Territory, Work};
use crate::engine::Physics;
use crate::graph::{Place, StoredColumn, World};

/// A device that holds a copy of the world.
pub(crate) struct Link {
    device: Mutex<Box<dyn Device>>,
    territory: Mutex<Territory>,
    pub physics: Arc<Physics>,
    /// Whether the host sorts, searches and sums over pairs, because some stage needs its lists.
    pub sums_on_host: bool,
}

impl Link {
    pub fn new(
        device: Box<dyn Device>,
        territory: Territory,
        physics: Arc<Physics>,
        sums_on_host: bool,
    ) -> Self {
        Self { device: device.into(), territory: territory.into(), physics, sums_on_host }
    }

    pub fn territory(&self) -> MutexGuard<'_, Territory> {
        self.territory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the device can do all of this work.
    pub fn takes(&self, work: &Work) -> bool {
        !self.sums_on_host || !work.any(|part| matches!(part, Work::Sums(_) | Work::Sort(..)))
    }
}

impl World {
    /// Does something with the device, if there is one.
    pub(crate) fn with_device<R>(&self, act: impl FnOnce(&mut dyn Device, &Host) -> R) -> Option<R> {
        let link = self.link.as_ref()?;
        let mut device = link.device.lock().unwrap_or_else(PoisonError::into_inner);
        Some(act(&mut **device, &Host { world: self, link }))
    }

    /// Hands a stage that runs within another to the device, and says whether that took it.
    pub(crate) fn offload(&self, work: impl FnOnce() -> Option<Work>) -> bool {
        let Some(work) = self.link.as_ref().and_then(|link| work().filter(|work| link.takes(work))) else {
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
        let behind = columns.filter(|column| column.is_behind.load(Acquire));
        if behind.clone().next().is_some() {
            self.with_device(|device, host| {
                // Another thread may have fetched some while this one waited for the device.
                let behind = Vec::from_iter(behind);
                let host = Host { world: self, link: host.link };
                device.download(&host, &Vec::from_iter(behind.iter().map(|column| host.view(column))));
                behind.iter().for_each(|column| column.is_behind.store(false, Release));
            });
        }
    }

    /// The same for a shared value.
    pub(crate) fn fetch_shared(&self, place: Place, will_change: bool) {
        self.with_device(|device, host| device.share(host, place, will_change));
    }
}
