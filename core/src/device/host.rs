//! The host's data, as a device accesses it. Nothing in this file calls back into the device.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use super::{LiquidRegion, TRAVEL};
use crate::engine::{Clock, Physics};
use crate::fields::POSITION;
use crate::geometry::Bounds;
pub use crate::graph::key::Place;
use crate::graph::{Counter, Key, Read, StoredColumn, World, Write};
use crate::maps::program::SharedNumbers;
use crate::pairs::Kernel;
use crate::particles::{AnyColumn, FieldInfo, Set};
use crate::space::Space;

/// A device's view of the host's particles, shared values and clock.
#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub(super) world: &'a World,
    pub(super) physics: &'a Physics,
    pub(super) liquid_region: &'a Mutex<LiquidRegion>,
}

/// One column on the host, with a record of which rows are up to date on the host and on the device.
#[derive(Clone, Copy)]
pub struct HostColumn<'a> {
    host: Host<'a>,
    stored: &'a StoredColumn,
}

impl<'a> Host<'a> {
    /// The scene's physical description.
    pub fn physics(&self) -> &'a Physics {
        self.physics
    }

    /// The frame of local positions.
    pub fn space(&self) -> &'a Space {
        &self.world.space
    }

    /// The scene's kernel.
    pub fn kernel(&self) -> &'a Kernel {
        &self.world.kernel
    }

    /// The clock at the first of the steps that have been submitted to the device.
    pub fn clock(&self) -> Clock {
        self.world.clock
    }

    /// The number of particles in a set.
    pub fn count(&self, set: Set) -> usize {
        self.world.count(set)
    }

    /// Records that the device has removed all but `count` of a set's particles.
    pub fn shrink(&self, set: Set, count: usize) {
        self.world.resize(set, count);
    }

    /// Whether the pipeline has a field or a shared value.
    pub fn has(&self, place: Place) -> bool {
        self.world.has(place)
    }

    /// A column, if the pipeline has it.
    pub fn column(&self, place: Place) -> Option<HostColumn<'a>> {
        self.world.find(place).map(|stored| self.view(stored))
    }

    /// All the columns of a set.
    pub fn columns(&self, set: Set) -> Vec<HostColumn<'a>> {
        self.world.columns_of(set).map(|stored| self.view(stored)).collect()
    }

    pub(super) fn view(&self, stored: &'a StoredColumn) -> HostColumn<'a> {
        HostColumn { host: *self, stored }
    }

    /// One number of a shared value; zero if the pipeline lacks it.
    pub fn number(&self, shared: SharedNumbers, index: usize) -> f64 {
        self.world.cell(shared.key.place).map_or(0.0, |cell| (shared.get)(&**cell.borrow(), index))
    }

    /// Sets one number of a shared value.
    pub fn set_number(&self, shared: SharedNumbers, index: usize, number: f64) {
        if let Some(cell) = self.world.cell(shared.key.place) {
            (shared.set)(&mut **cell.borrow_mut(), index, number);
        }
    }

    /// A shared lookup table, if the pipeline has it.
    pub fn table(&self, place: Place) -> Option<Read<'a, Vec<f32>>> {
        Read::filter_map(self.world.cell(place)?.borrow(), |value| value.downcast_ref())
    }

    /// Adds to a counter that the run reports.
    pub fn counter(&self, counter: Counter, count: u64) {
        *self.world.counters().entry(counter).or_default() += count;
    }

    /// The shared value that bounds how far any particle has moved, m, since the host last downloaded the positions.
    pub fn travel(&self) -> SharedNumbers {
        TRAVEL.into()
    }

    /// A number that changes whenever the [`liquid_region`](Self::liquid_region) does.
    pub fn liquid_region_revision(&self) -> u64 {
        LiquidRegion::lock(self.liquid_region).revision()
    }

    /// Boxes, m, that contain all the liquid until the host next downloads the positions.
    pub fn liquid_region(&self) -> Vec<Bounds> {
        LiquidRegion::lock(self.liquid_region).regions().collect()
    }
}

impl<'a> HostColumn<'a> {
    /// The column's name and set.
    pub fn place(&self) -> Place {
        self.stored.place
    }

    /// The description of the column's field.
    pub fn info(&self) -> FieldInfo {
        self.stored.info
    }

    /// The number of leading rows that are up to date on the device. The other rows are up to date on the host.
    pub fn rows_on_device(&self) -> usize {
        self.stored.rows_on_device.load(Relaxed)
    }

    /// The host's copy.
    pub fn values(&self) -> Read<'a, Box<dyn AnyColumn>> {
        self.stored.values.borrow()
    }

    /// The host's copy, for the device to write its values into.
    pub fn receive(&self) -> Write<'a, Box<dyn AnyColumn>> {
        self.stored.values.borrow_mut()
    }

    /// Records that all `count` rows have been uploaded to the device.
    pub fn mark_sent(&self, count: usize) {
        let first = self.stored.rows_on_device.swap(count, Relaxed);
        if [Set::LIQUID, Set::RESTING].iter().any(|&set| Key::from(POSITION.of(set)).place == self.place()) {
            LiquidRegion::lock(self.host.liquid_region).cover(&**self.values(), first..count);
        }
    }

    /// Records that the device has changed the column.
    pub fn mark_written(&self) {
        self.stored.is_host_outdated.store(true, Relaxed);
    }
}
