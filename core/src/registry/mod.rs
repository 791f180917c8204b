//! The slots of a scene, the traits that variants implement, and the registry that finds a variant by name.
//!
//! Declare a variant's parameters with [`parameters!`](crate::parameters), implement the trait of its slot (see
//! [`slots`]), and [add](Registry::add) it to a [`Registry`]. The built-in variants register in the same way.

mod both_names;
mod context;
mod defined;
mod parameters;
mod rheology;
mod roles;
pub mod slots;
mod walls;

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;

pub(crate) use both_names::UnderBothNames;
pub use context::ShapeContext;
#[doc(hidden)]
pub use defined::Definition;
#[doc(hidden)]
pub use parameters::{FieldName, field};
pub use parameters::{Parameter, Parameters, read_ron, ron_options};
pub use rheology::{Conditions, Rheology, SymbolicConditions, ViscosityFormula, ViscosityLaw};
#[doc(hidden)]
pub use roles::Holds;
pub use roles::{
    FaceVariant, Flow, JointVariant, KernelVariant, MotionVariant, Probe, Scheme, ShapeVariant, Variant,
};
pub use walls::{Boundary, Forces, Surfaces, WallDrag, WallForce, Walls, When};

#[doc(hidden)]
#[expect(deprecated)]
pub use crate::compat::{Grip, Push};
use crate::problem::{Problem, closest, suggest};

/// A place in a scene that takes a variant with the trait `R`.
pub struct Slot<R: ?Sized> {
    /// Its name in scenes and listings.
    pub name: &'static str,
    role: PhantomData<fn() -> Box<R>>,
}

impl<R: ?Sized> Slot<R> {
    /// A slot with this name.
    pub const fn new(name: &'static str) -> Self {
        Self { name, role: PhantomData }
    }
}

/// Reads a variant from the text that follows its name.
pub type Parser<R> = fn(&str) -> ron::error::SpannedResult<Box<R>>;

/// Like a [`Parser`], but also for a variant that is defined while the program runs.
#[doc(hidden)]
pub type Reader<R> = Arc<dyn Fn(&str) -> ron::error::SpannedResult<Box<R>> + Send + Sync>;

/// Rewrites the text that follows a variant's name in a canonical form.
type Rewrite = Arc<dyn Fn(&str) -> Option<String> + Send + Sync>;

/// One registered variant.
#[derive(Clone)]
#[non_exhaustive]
pub struct Entry {
    /// The slot that it fills.
    pub slot: &'static str,
    /// Its name in scenes.
    pub name: &'static str,
    /// What it is: the first paragraph of its documentation.
    pub about: String,
    /// What a scene can set.
    pub parameters: Vec<Parameter>,
    /// How it departs from its source, if it says.
    pub departures: Option<Vec<String>>,
    /// For a variant that is not compiled into the program, text that identifies what it computes.
    #[doc(hidden)]
    pub formula: Option<String>,
    /// A [`Parser`] or a [`Reader`].
    parser: Arc<dyn Any + Send + Sync>,
    rewrite: Rewrite,
}

impl Entry {
    /// Rewrites the text that follows the variant's name in a canonical form, so that equal parameters give equal text.
    pub fn normalise(&self, fields: &str) -> Option<String> {
        (self.rewrite)(fields)
    }
}

/// The variants that scenes can choose from.
#[derive(Clone, Default)]
pub struct Registry {
    entries: Vec<Entry>,
}

impl Registry {
    /// A registry with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Registers `V` in a slot under its type's name. It replaces any variant of that name in that slot.
    pub fn add<V: Parameters>(&mut self, slot: Slot<impl Holds<V> + ?Sized + 'static>) -> &mut Self {
        fn parser<V: Parameters, R: Holds<V> + ?Sized>(_: &Slot<R>) -> Parser<R> {
            |text| read_ron::<V>(text).map(R::hold)
        }
        let parser = Arc::new(parser::<V, _>(&slot));
        let rewrite: fn(&str) -> Option<String> =
            |text| ron_options().to_string(&read_ron::<V>(text).ok()?).ok();
        self.insert(Entry {
            slot: slot.name,
            name: V::NAME,
            about: V::about(),
            parameters: V::parameters(),
            departures: V::departures(),
            formula: None,
            parser,
            rewrite: Arc::new(rewrite),
        })
    }

    // Apart from `add`, so that it is compiled once and not for each variant.
    #[inline(never)]
    fn insert(&mut self, entry: Entry) -> &mut Self {
        match self.entries.iter_mut().find(|old| old.slot == entry.slot && old.name == entry.name) {
            Some(old) => *old = entry,
            None => self.entries.push(entry),
        }
        self
    }

    /// Every variant, in the order of registration.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// A slot's variant of this name.
    pub fn entry(&self, slot: &str, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.slot == slot && entry.name == name)
    }

    /// The slots that have variants, in the order of registration.
    pub fn slots(&self) -> Vec<&'static str> {
        let mut slots = Vec::new();
        for entry in &self.entries {
            if !slots.contains(&entry.slot) {
                slots.push(entry.slot);
            }
        }
        slots
    }

    /// The names of a slot's variants.
    pub fn names(&self, slot: &str) -> Vec<&'static str> {
        self.entries.iter().filter(|entry| entry.slot == slot).map(|entry| entry.name).collect()
    }

    /// The reader of a slot's variant.
    ///
    /// # Errors
    ///
    /// If the slot has none of that name.
    #[doc(hidden)]
    pub fn reader<R: ?Sized + 'static>(&self, slot: &Slot<R>, name: &str) -> Result<Reader<R>, Problem> {
        match self.entry(slot.name, name).and_then(|entry| entry.parser.downcast_ref()) {
            Some(reader) => Ok(Arc::clone(reader)),
            None => Ok(Arc::new(self.parser(slot, name)?)),
        }
    }

    /// The parser of a slot's variant.
    ///
    /// # Errors
    ///
    /// If the slot has none of that name.
    pub fn parser<R: ?Sized + 'static>(&self, slot: &Slot<R>, name: &str) -> Result<Parser<R>, Problem> {
        let named = || self.entries.iter().filter(|entry| entry.name == name);
        if let Some(parser) =
            named().find(|entry| entry.slot == slot.name).and_then(|entry| entry.parser.downcast_ref())
        {
            return Ok(*parser);
        }
        let names = self.names(slot.name);
        let help = match named().next() {
            Some(other) if closest(name, names.iter().copied()).is_none() => {
                format!("`{name}` belongs in `{}`; here {}", other.slot, suggest(name, &names))
            }
            _ => suggest(name, &names),
        };
        Err(Problem::new(format!("no {} variant is called `{name}`", slot.name)).help(help))
    }
}
