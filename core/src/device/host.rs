//! The host's side of a run, as a device sees it. Nothing here asks the device for anything.

use std::sync::atomic::Ordering::Relaxed;

use super::TRAVEL;
use super::link::Link;
use crate::engine::{Clock, Physics};
use crate::fields::POSITION;
use crate::geometry::Bounds;
pub use crate::graph::key::Place;
use crate::graph::{Key, Read, StoredColumn, Tally, World, Write};
use crate::maps::program::SharedNumbers;
use crate::pairs::Kernel;
use crate::particles::{AnyColumn, FieldInfo, Set};
use crate::space::Space;

/// The particles, the shared values and the clock.
#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub(super) world: &'a World,
    pub(super) link: &'a Link,
}

/// One column, and how much of it each side has.
#[derive(Clone, Copy)]
pub struct HostColumn<'a> {
    host: Host<'a>,
    stored: &'a StoredColumn,
}

impl<'a> Host<'a> {
    /// The facts of the scene.
    pub fn physics(&self) -> &'a Physics {
        &self.link.physics
    }

    /// The frame of local positions.
    pub fn space(&self) -> &'a Space {
        &self.world.space
    }

    /// The scene's kernel.
    pub fn kernel(&self) -> &'a Kernel {
        &self.world.kernel
    }

    /// The clock, as of the first of the steps that the device has been given.
    pub fn clock(&self) -> Clock {
        self.world.clock
    }

    /// The number of particles in a set.
    pub fn count(&self, set: Set) -> usize {
        self.world.count(set)
    }

    /// Notes that the device has removed all but `count` of a set's particles.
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

    /// Sets one.
    pub fn set_number(&self, shared: SharedNumbers, index: usize, number: f64) {
        if let Some(cell) = self.world.cell(shared.key.place) {
            (shared.set)(&mut **cell.borrow_mut(), index, number);
        }
    }

    /// A shared table.
    pub fn table(&self, place: Place) -> Option<Read<'a, Vec<f32>>> {
        Read::filter_map(self.world.cell(place)?.borrow(), |value| value.downcast_ref())
    }

    /// Adds to a count that the run reports.
    pub fn tally(&self, tally: Tally, count: u64) {
        *self.world.tallies().entry(tally).or_default() += count;
    }

    /// How far the liquid may have gone, m, since the host last saw where it is.
    pub fn travel(&self) -> SharedNumbers {
        TRAVEL.into()
    }

    /// A number that changes whenever the [`territory`](Self::territory) does.
    pub fn territory_revision(&self) -> u64 {
        self.link.territory().revision()
    }

    /// Boxes, m, that hold all the liquid, and will until the host has looked again.
    pub fn territory(&self) -> Vec<Bounds> {
        self.link.territory().regions().collect()
    }
}

impl<'a> HostColumn<'a> {
    /// Its name.
    pub fn place(&self) -> Place {
        self.stored.place
    }

    /// Its type.
    pub fn info(&self) -> FieldInfo {
        self.stored.info
    }

    /// How many of its first rows are up to date on the device. The rest are up to date on the host.
    pub fn rows_on_device(&self) -> usize {
        self.stored.rows_on_device.load(Relaxed)
    }

    /// The host's copy.
    pub fn values(&self) -> Read<'a, Box<dyn AnyColumn>> {
        self.stored.values.borrow()
    }

    /// The host's copy, to be brought up to date.
    pub fn receive(&self) -> Write<'a, Box<dyn AnyColumn>> {
        self.stored.values.borrow_mut()
    }

    /// Notes that the device now has all `count` rows.
    pub fn mark_sent(&self, count: usize) {
        let first = self.stored.rows_on_device.swap(count, Relaxed);
        if [Set::LIQUID, Set::RESTING].iter().any(|&set| Key::from(POSITION.of(set)).place == self.place()) {
            self.host.link.territory().cover(&**self.values(), first..count);
        }
    }

    /// Notes that the device has changed its rows.
    pub fn mark_written(&self) {
        self.stored.is_behind.store(true, Relaxed);
    }
}
