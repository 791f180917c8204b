//! The open-ended parts of a scene: choices of variant, and maps whose keys the user names.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use indexmap::IndexMap;
use lahar_core::registry::{Parameters, ron_options};
use ron::value::RawValue;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A variant with its parameters, kept as RON until a registry reads it.
///
/// Any variant converts into one: `Tait::new().sound_speed(35.0).into()`.
#[derive(Clone, Debug)]
pub struct Choice(String, Origin);

/// Whether the scene named the variant. A scheme overrides a slot's default, but not the same variant if it is named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Origin {
    Named,
    Default,
}

impl PartialEq for Choice {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Choice {}

impl Choice {
    /// Parses RON such as `Tait(sound_speed: 35)`. Returns `None` if the text is not exactly one RON value.
    pub fn parse(text: &str) -> Option<Self> {
        // The added line feed terminates any trailing comment.
        RawValue::from_ron(&format!("{text}\n"))
            .ok()
            .map(|raw| Self(raw.trim().get_ron().to_owned(), Origin::Named))
    }

    /// The default of a slot, used until a scene names a variant.
    pub(crate) fn by_default(variant: impl Parameters) -> Self {
        Self(Self::from(variant).0, Origin::Default)
    }

    /// The placeholder for a field that a scene has left out.
    pub(crate) fn none() -> Self {
        Self("None".to_owned(), Origin::Default)
    }

    pub(crate) fn is_named(&self) -> bool {
        self.1 == Origin::Named
    }

    /// The RON.
    pub fn text(&self) -> &str {
        &self.0
    }

    /// The variant's name: the word that the text begins with.
    pub fn name(&self) -> &str {
        let end = self.0.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.0.len());
        &self.0[..end]
    }
}

impl<V: Parameters> From<V> for Choice {
    fn from(variant: V) -> Self {
        let style = ron::ser::PrettyConfig::new().depth_limit(0);
        // A value that cannot be serialised becomes a lone opening bracket, which is refused when the scene is read.
        let fields = ron_options().to_string_pretty(&variant, style).unwrap_or_else(|_| "(".to_owned());
        Self(format!("{}{}", V::NAME, if fields == "()" { "" } else { &fields }), Origin::Named)
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Serialize for Choice {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_ron(&self.0).map_err(serde::ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Choice {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(Box::<RawValue>::deserialize(deserializer)?.trim().get_ron().to_owned(), Origin::Named))
    }
}

/// The key of an entry in curly brackets, with or without quotes.
pub(crate) struct MapKey(pub String);

impl<'de> Deserialize<'de> for MapKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Choice(text, _) = Choice::deserialize(deserializer)?;
        Ok(Self(ron::from_str(&text).unwrap_or(text)))
    }
}

impl From<MapKey> for String {
    fn from(key: MapKey) -> Self {
        key.0
    }
}

/// Values by name, in the order written. A name given twice is an error, where a plain map would silently
/// drop the first.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Named<T>(IndexMap<String, T>);

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self(IndexMap::new())
    }
}

impl<T> Deref for Named<T> {
    type Target = IndexMap<String, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> DerefMut for Named<T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<T, const N: usize> From<[(&str, T); N]> for Named<T> {
    fn from(entries: [(&str, T); N]) -> Self {
        Self(entries.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
            type Value = Named<T>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("quoted names and their values in curly brackets")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Named<T>, A::Error> {
                let mut named = Named::default();
                while let Some(name) = map.next_key::<String>()? {
                    if named.contains_key(&name) {
                        return Err(de::Error::custom(format!("the name {name:?} is used twice")));
                    }
                    named.insert(name, map.next_value()?);
                }
                Ok(named)
            }
        }
        deserializer.deserialize_map(Entries(PhantomData))
    }
}
