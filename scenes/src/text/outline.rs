//! Where each value of a RON text is.
//!
//! A value borrowed as a `RawValue` is a slice of the text, so its address gives its offset.

use std::fmt;
use std::ops::Range;

use lahar_core::registry::FieldName;
use ron::value::RawValue;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

/// A value within another.
pub(super) struct Child {
    /// Its field's name, its key, or its index.
    pub key: String,
    pub span: Range<usize>,
}

fn span_in(text: &str, value: &RawValue) -> Range<usize> {
    let slice = value.trim().get_ron();
    let start = slice.as_ptr().addr() - text.as_ptr().addr();
    start..start + slice.len()
}

/// The span of the outermost value.
pub(super) fn root(text: &str) -> Range<usize> {
    RawValue::from_ron(text).map_or(0..0, |value| span_in(text, value))
}

/// The values directly within the one at `span`.
pub(super) fn children(text: &str, span: Range<usize>) -> Vec<Child> {
    let is_map = text[span.clone()].starts_with('{');
    let Ok(Entries(entries)) = ron::from_str(&text[span]) else { return Vec::new() };
    let child = |(key, value): (String, _)| Child {
        key: if is_map { key } else { FieldName::new(&key).0 },
        span: span_in(text, value),
    };
    entries.into_iter().map(child).collect()
}

/// The span of the value that is furthest along `path`, and how many segments lead there.
pub(super) fn locate(text: &str, path: &[String]) -> (Range<usize>, usize) {
    let mut span = root(text);
    for (depth, segment) in path.iter().enumerate() {
        let key =
            if text[span.clone()].starts_with('{') { segment.clone() } else { FieldName::new(segment).0 };
        match children(text, span.clone()).into_iter().find(|child| child.key == key) {
            Some(child) => span = child.span,
            None => return (span, depth),
        }
    }
    (span, path.len())
}

struct Entries<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Entries(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Entries<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value with parts")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Key(key), value)) = map.next_entry()? {
            self.0.push((key, value));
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

/// A field's name or a quoted key.
struct Key(String);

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
