//! Everything that changes during a run.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use atomic_refcell::{AtomicRef, AtomicRefCell, AtomicRefMut};
use rayon::prelude::*;

use super::{Initialiser, Key, Place, Storage, Tally};
use crate::engine::{Alarm, Clock};
use crate::lanes::Simd;
use crate::pairs::Kernel;
use crate::particles::{AnyColumn, Column, Field, FieldInfo, Set, Value};
use crate::problem::Problem;
use crate::space::Space;

/// Shared access to a column or a value.
pub type Read<'a, T> = AtomicRef<'a, T>;
/// Sole access to a column or a value.
pub type Write<'a, T> = AtomicRefMut<'a, T>;

pub(crate) struct StoredColumn {
    pub place: Place,
    pub info: FieldInfo,
    pub values: AtomicRefCell<Box<dyn AnyColumn>>,
    pub(super) create: fn() -> Box<dyn AnyColumn>,
    /// The liquid's values and then the resting particles', once someone has looked between two steps.
    pub(super) joined: OnceLock<AtomicRefCell<Box<dyn AnyColumn>>>,
}

impl StoredColumn {
    pub(super) fn new(place: Place, info: FieldInfo, create: fn() -> Box<dyn AnyColumn>) -> Self {
        Self { place, info, values: create().into(), create, joined: OnceLock::new() }
    }
}

#[derive(Default)]
struct Census {
    count: AtomicUsize,
    rearrangements: AtomicUsize,
}

/// The cells never wait: the scheduler keeps conflicting stages apart, and they only prove it.
pub(crate) struct World {
    pub columns: Vec<StoredColumn>,
    pub initialisers: Vec<Initialiser>,
    counts: BTreeMap<Set, Census>,
    shared: BTreeMap<Place, AtomicRefCell<Box<dyn Any + Send + Sync>>>,
    tallies: Mutex<BTreeMap<Tally, u64>>,
    alarm: Mutex<Option<Alarm>>,
    pub clock: Clock,
    pub space: Space,
    pub kernel: Kernel,
    pub simd: Simd,
}

impl World {
    pub fn new(space: Space, kernel: Kernel, simd: Simd) -> Self {
        Self {
            columns: Vec::new(),
            initialisers: Vec::new(),
            counts: BTreeMap::new(),
            shared: BTreeMap::new(),
            tallies: Mutex::default(),
            alarm: Mutex::default(),
            clock: Clock::default(),
            space,
            kernel,
            simd,
        }
    }

    /// Makes room for a key, unless there is some already.
    pub fn declare(&mut self, key: Key) -> Result<(), Problem> {
        let same_type = match key.storage {
            Storage::Shared(create) => {
                let stored = self.shared.entry(key.place).or_insert_with(|| AtomicRefCell::new(create()));
                (**stored.get_mut()).type_id() == (*create()).type_id()
            }
            Storage::Column(info, create) => match self.find(key.place) {
                Some(old) => (old.info.kind, old.info.components) == (info.kind, info.components),
                None => {
                    self.counts.entry(key.place.set.unwrap_or(Set::LIQUID)).or_default();
                    self.columns.push(StoredColumn::new(key.place, info, create));
                    true
                }
            },
        };
        if same_type {
            return Ok(());
        }
        Err(Problem::new(format!("two stages give `{}` different types", key.place))
            .help("rename one of them"))
    }

    pub fn find(&self, place: Place) -> Option<&StoredColumn> {
        self.columns.iter().find(|column| column.place == place)
    }

    pub fn columns_of(&self, set: Set) -> impl Iterator<Item = &StoredColumn> {
        self.columns.iter().filter(move |column| column.place.set == Some(set))
    }

    pub fn read<T: Value>(&self, field: Field<T>) -> Option<Read<'_, Column<T>>> {
        let column = self.find(Key::from(field).place)?.values.borrow();
        AtomicRef::filter_map(column, |column| (&**column as &dyn Any).downcast_ref())
    }

    pub fn write<T: Value>(&self, field: Field<T>) -> Option<Write<'_, Column<T>>> {
        let column = self.find(Key::from(field).place)?.values.borrow_mut();
        AtomicRefMut::filter_map(column, |column| (&mut **column as &mut dyn Any).downcast_mut())
    }

    pub fn shared<T: Any>(&self, place: Place) -> Option<Read<'_, T>> {
        AtomicRef::filter_map(self.shared.get(&place)?.borrow(), |value| value.downcast_ref())
    }

    pub fn shared_mut<T: Any>(&self, place: Place) -> Option<Write<'_, T>> {
        AtomicRefMut::filter_map(self.shared.get(&place)?.borrow_mut(), |value| value.downcast_mut())
    }

    pub fn count(&self, set: Set) -> usize {
        self.counts.get(&set).map_or(0, |census| census.count.load(Ordering::Relaxed))
    }

    /// How often particles have been added to a set, removed or reordered.
    pub fn rearrangements(&self, set: Set) -> usize {
        self.counts.get(&set).map_or(0, |census| census.rearrangements.load(Ordering::Relaxed))
    }

    pub fn resize(&self, set: Set, count: usize) {
        self.columns_of(set).for_each(|column| column.values.borrow_mut().resize(count));
        if let Some(census) = self.counts.get(&set) {
            census.count.store(count, Ordering::Relaxed);
            census.rearrangements.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Keeps the particles that `order` names. The `stale` columns only get the right length.
    pub fn permute(&self, set: Set, order: &[u32], stale: &[Place]) {
        let live = |column: &&StoredColumn| column.place.set == Some(set) && !stale.contains(&column.place);
        let columns = self.columns.par_iter().with_max_len(1);
        columns.filter(live).for_each(|column| column.values.borrow_mut().permute(order));
        self.resize(set, order.len());
    }

    pub fn tallies(&self) -> MutexGuard<'_, BTreeMap<Tally, u64>> {
        self.tallies.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn alarm(&self) -> MutexGuard<'_, Option<Alarm>> {
        self.alarm.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
