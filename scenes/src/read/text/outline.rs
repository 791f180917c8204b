//! Finding the position of each value in a RON text.
//!
//! A value borrowed as a `RawValue` is a slice of the text, so its address gives its offset.

use std::collections::HashMap;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::OnceLock;

use lahar_core::registry::FieldName;
use ron::value::RawValue;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::read::choice::MapKey;

/// A value within another.
pub(super) struct Child {
    /// Its field's name, its key, or its index.
    pub key: String,
    pub span: Range<usize>,
}

/// The span of a value that was borrowed from the text.
pub(super) fn span_in(text: &str, value: &RawValue) -> Range<usize> {
    let slice = value.trim().get_ron();
    let start = slice.as_ptr().addr() - text.as_ptr().addr();
    start..start + slice.len()
}

/// The values directly within the one at `span`.
pub(super) fn children(text: &str, span: Range<usize>) -> Vec<Child> {
    let is_map = text[span.clone()].starts_with('{');
    let entries = match is_map {
        true => ron::from_str(&text[span]).map(|Entries::<MapKey>(entries, _)| entries),
        false => ron::from_str(&text[span]).map(|Entries::<Key>(entries, _)| entries),
    };
    let Ok(entries) = entries else { return Vec::new() };
    let child = |(key, value): (String, _)| Child {
        key: if is_map { key } else { FieldName::new(&key).0 },
        span: span_in(text, value),
    };
    entries.into_iter().map(child).collect()
}

/// The span of a value, and the spans of its parts, computed on first use. Caching them means that a scene with
/// thousands of entries is read in linear time.
#[derive(Debug)]
pub(super) struct Outline {
    pub span: Range<usize>,
    parts: OnceLock<HashMap<String, Outline>>,
}

impl Outline {
    pub fn new(span: Range<usize>) -> Self {
        Self { span, parts: OnceLock::new() }
    }

    /// The outline after `span` has been replaced by `length` bytes. The cached parts that enclose the span are kept
    /// and shifted, so that the text need not be parsed again.
    pub fn after_replacing(&self, span: &Range<usize>, length: usize) -> Self {
        let moved = |offset: usize| offset - span.len() + length;
        if span.end <= self.span.start && span.start < self.span.start {
            return Self::new(moved(self.span.start)..moved(self.span.end));
        }
        if self.span.end <= span.start {
            return Self::new(self.span.clone());
        }
        let is_in_a_part = |parts: &&HashMap<String, Self>| {
            parts.values().any(|part| {
                part.span.start <= span.start && span.end <= part.span.end && span.start < part.span.end
            })
        };
        let parts = self.parts.get().filter(is_in_a_part).map(|parts| {
            HashMap::from_iter(
                parts.iter().map(|(key, part)| (key.clone(), part.after_replacing(span, length))),
            )
        });
        Self {
            span: self.span.start..moved(self.span.end),
            parts: parts.map_or_else(OnceLock::new, OnceLock::from),
        }
    }

    /// The span of the deepest value that exists along `path`, and the number of segments that lead to it.
    pub fn locate(&self, text: &str, path: &[String]) -> (Range<usize>, usize) {
        let mut outline = self;
        for (depth, segment) in path.iter().enumerate() {
            let is_map = text[outline.span.clone()].starts_with('{');
            let parts = outline.parts.get_or_init(|| {
                // Insert in reverse order, so that the first of two equal keys wins.
                children(text, outline.span.clone())
                    .into_iter()
                    .rev()
                    .map(|child| (child.key, Self::new(child.span)))
                    .collect()
            });
            match parts.get(&if is_map { segment.clone() } else { FieldName::new(segment).0 }) {
                Some(part) => outline = part,
                None => return (outline.span.clone(), depth),
            }
        }
        (outline.span.clone(), path.len())
    }
}

struct Entries<'a, K>(Vec<(String, &'a RawValue)>, PhantomData<K>);

impl<'de, K: Deserialize<'de> + Into<String>> Deserialize<'de> for Entries<'de, K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Entries(Vec::new(), PhantomData))
    }
}

impl<'de, K: Deserialize<'de> + Into<String>> Visitor<'de> for Entries<'de, K> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value with parts")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = map.next_entry::<K, _>()? {
            self.0.push((key.into(), value));
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut sequence: A) -> Result<Self, A::Error> {
        while let Some(value) = sequence.next_element()? {
            self.0.push((self.0.len().to_string(), value));
        }
        Ok(self)
    }
}

/// A field's name.
struct Key(String);

impl From<Key> for String {
    fn from(key: Key) -> Self {
        key.0
    }
}

impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Key(String::new()))
    }
}

impl Visitor<'_> for Key {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E>(self, key: &str) -> Result<Self, E> {
        Ok(Self(key.to_owned()))
    }
}
