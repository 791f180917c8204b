//! The options with which a scene overrides what would be detected from a table's file.

use std::fmt;

use lahar_core::problem::Problem;
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// How a table is laid out. Anything that is omitted is detected from the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// The character between cells. A space stands for any run of spaces and tabs.
    pub separator: Option<u8>,
    /// The line of the header, from 1, or 0 if there is none.
    pub header: Option<usize>,
}

impl Layout {
    /// Builds a layout from a scene's fields `separator` and `header`.
    ///
    /// # Errors
    ///
    /// If the separator is not one ASCII character, or could be part of a number.
    pub fn new(separator: Option<&str>, header: Option<usize>) -> Result<Self, Problem> {
        let separator = separator.map(|text| match *text.as_bytes() {
            [byte] if !byte.is_ascii_alphanumeric() && !b"\r\n\".+-".contains(&byte) => Ok(byte),
            _ => Err(Problem::new(format!("{text:?} cannot separate cells"))
                .help(r#"give one character, such as ",", ";", "\t" or " ""#)
                .at("separator")),
        });
        Ok(Self { separator: separator.transpose()?, header })
    }
}

/// A column of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    /// The column with this header.
    Name(String),
    /// The column at this position, counting from 1.
    Number(usize),
}

impl Serialize for Column {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Name(name) => name.serialize(serializer),
            Self::Number(number) => number.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Column {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl Visitor<'_> for Either {
            type Value = Column;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a column's header in quotes, or its number from 1")
            }

            fn visit_str<E>(self, name: &str) -> Result<Column, E> {
                Ok(Column::Name(name.to_owned()))
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Column, E> {
                number.try_into().map(Column::Number).map_err(E::custom)
            }
        }
        deserializer.deserialize_any(Either)
    }
}
