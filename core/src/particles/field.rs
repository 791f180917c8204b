//! Typed keys for columns.

use std::marker::PhantomData;

use super::{AnyColumn, Column, Scalar, ScalarKind, Value};
use crate::graph::{Key, Place, Storage, Version};

/// A group of particles with columns of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set(pub &'static str);

impl Set {
    /// The liquid. A field belongs to this set unless [`Field::of`] names another.
    pub const LIQUID: Self = Self("liquid");
    /// Liquid particles that a stage has [deactivated](crate::graph::Step::deactivate), such as frozen ones. The
    /// liquid's stages skip them, but a [`State`](crate::engine::State) still includes them.
    pub const RESTING: Self = Self("resting");
}

/// A description of a field that does not depend on its Rust type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FieldInfo {
    /// Its name in exports.
    pub name: &'static str,
    /// Its unit, empty for a pure number.
    pub unit: &'static str,
    /// The type of its components.
    pub kind: ScalarKind,
    /// The number of components: one or three.
    pub components: usize,
    /// Whether it is a stage's working data, left out of exports.
    pub internal: bool,
}

/// Names a column of `T`, in one set and at one version within the step.
///
/// ```
/// # use lahar_core::prelude::*;
/// const AGE: Field<f64> = Field::new("age", "s");
/// let last_steps = AGE.at(Version::START);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Field<T> {
    info: FieldInfo,
    set: Set,
    version: Version,
    value: PhantomData<T>,
}

impl<T: Value> Field<T> {
    /// A field of the liquid at [`Version::PREDICTED`], the version from which forces are computed.
    pub const fn new(name: &'static str, unit: &'static str) -> Self {
        let info =
            FieldInfo { name, unit, kind: T::Scalar::KIND, components: T::COMPONENTS, internal: false };
        Self { info, set: Set::LIQUID, version: Version::PREDICTED, value: PhantomData }
    }

    /// Marks the field as working data, left out of exports.
    pub const fn internal(mut self) -> Self {
        self.info.internal = true;
        self
    }

    /// The same field in another set.
    pub const fn of(mut self, set: Set) -> Self {
        self.set = set;
        self
    }

    /// The same field at another version.
    pub const fn at(mut self, version: Version) -> Self {
        self.version = version;
        self
    }

    /// Its name, unit and type.
    pub const fn info(self) -> FieldInfo {
        self.info
    }
}

impl<T: Value> From<Field<T>> for Key {
    fn from(field: Field<T>) -> Self {
        let create = || Box::new(Column::<T>::default()) as Box<dyn AnyColumn>;
        Self {
            place: Place { name: field.info.name, set: Some(field.set), among: None },
            version: field.version,
            storage: Storage::Column(field.info, create),
        }
    }
}
