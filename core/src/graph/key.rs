//! Keys, which name the fields and shared values that stages pass to each other.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;

use crate::particles::{AnyColumn, FieldInfo, Set};

/// The state of a field at one point within a time step.
///
/// All versions of a field share one column, so the stage that produces a version runs after every stage that reads an
/// earlier one. The last version of one step is the [`START`](Self::START) of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    rank: u8,
    name: &'static str,
}

impl Version {
    /// As the previous step left the field (rank 0).
    pub const START: Self = Self::new(0, "start");
    /// After the opening kick, before the drift (rank 50).
    pub const KICKED: Self = Self::new(50, "kicked");
    /// After the drift: the state from which forces are computed (rank 100).
    pub const PREDICTED: Self = Self::new(100, "predicted");
    /// After the closing kick (rank 200).
    pub const END: Self = Self::new(200, "end");

    /// A custom version, which is ordered among the others by its rank.
    pub const fn new(rank: u8, name: &'static str) -> Self {
        Self { rank, name }
    }
}

/// Identifies the storage of a column or a shared value, which all its versions share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// The name of the field or the value.
    pub name: &'static str,
    /// The set that it belongs to.
    pub set: Option<Set>,
    /// The second set, for a value that relates two sets, as neighbour lists do.
    pub among: Option<Set>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(set) = self.set.filter(|set| *set != Set::LIQUID) {
            write!(f, "{} ", set.0)?;
        }
        f.write_str(self.name)?;
        self.among.map_or(Ok(()), |set| write!(f, " in {}", set.0))
    }
}

/// Whether a key names a column or a shared value, with a function that creates an empty one.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Storage {
    Column(FieldInfo, fn() -> Box<dyn AnyColumn>),
    Shared(fn() -> Box<dyn Any + Send + Sync>),
}

/// A [`Field`](crate::particles::Field) or a [`Shared`] value, without its type.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub(crate) place: Place,
    pub(crate) version: Version,
    pub(crate) storage: Storage,
}

impl Key {
    /// The key's storage, regardless of its version.
    #[doc(hidden)]
    pub fn place(self) -> Place {
        self.place
    }

    /// The same key in another set.
    #[doc(hidden)]
    pub fn of(mut self, set: Set) -> Self {
        self.place.set = Some(set);
        self
    }

    pub(crate) fn components(&self) -> usize {
        match self.storage {
            Storage::Column(info, _) => info.components,
            Storage::Shared(_) => 0,
        }
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.place == other.place && self.version == other.version
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.place, self.version.name)
    }
}

/// Names one value of `T` that stages share, such as a grid or the next step's length.
pub struct Shared<T> {
    place: Place,
    version: Version,
    value: PhantomData<fn() -> T>,
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Shared<T> {}

impl<T> Shared<T> {
    /// Names a shared value, which starts as `T::default()`.
    pub const fn new(name: &'static str) -> Self {
        Self {
            place: Place { name, set: None, among: None },
            version: Version::PREDICTED,
            value: PhantomData,
        }
    }

    /// The separate instance of this value that belongs to `set`.
    pub const fn of(mut self, set: Set) -> Self {
        self.place.set = Some(set);
        self
    }

    /// The separate instance of this value for a second set, such as the sources of a neighbour list.
    pub const fn among(mut self, set: Set) -> Self {
        self.place.among = Some(set);
        self
    }

    /// The same value at another version.
    pub const fn at(mut self, version: Version) -> Self {
        self.version = version;
        self
    }
}

impl<T: Any + Default + Send + Sync> From<Shared<T>> for Key {
    fn from(shared: Shared<T>) -> Self {
        Self {
            place: shared.place,
            version: shared.version,
            storage: Storage::Shared(|| Box::new(T::default())),
        }
    }
}
