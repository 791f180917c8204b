//! Points from a spreadsheet's file.

use std::fmt;

use lahar_core::prelude::*;
use lahar_formats::table::Table as Sheet;
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Context, Curve, Reference, Table};

/// A column of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    /// The one under this header.
    Name(String),
    /// The one at this place, counting from 1.
    Number(usize),
}

parameters! {
    /// Two columns of a CSV file, as a table. Rows with a blank value are left out.
    pub struct Csv {
        /// The file, relative to the scene's.
        path: String,
        /// The column of times or distances: its header in quotes, or its number from 1.
        time: Column = Column::Number(1),
        /// The column of values, likewise.
        value: Column = Column::Number(2),
        /// What the first is multiplied by to give seconds, or metres.
        time_scale: f64 = 1.0,
        /// Another name for `time_scale`, for a probe along a line.
        distance_scale: Option<f64> = None,
        /// What the second is multiplied by to give the probe's unit.
        value_scale: f64 = 1.0,
    }
}

impl Column {
    fn find(&self, sheet: &Sheet) -> Result<usize, Problem> {
        match *self {
            Self::Name(ref name) => sheet.find(name),
            Self::Number(number) if (1..=sheet.width()).contains(&number) => Ok(number - 1),
            Self::Number(number) => Err(Problem::new(format!("the file has no column {number}"))
                .help(format!("its columns count from 1 to {}", sheet.width()))),
        }
    }
}

impl Reference for Csv {
    fn curve(&self, context: &Context) -> Result<Curve, Problem> {
        let sheet = Sheet::read(&context.folder.join(&self.path)).map_err(|problem| problem.at("path"))?;
        let time = self.time.find(&sheet).map_err(|problem| problem.at("time"))?;
        let value = self.value.find(&sheet).map_err(|problem| problem.at("value"))?;
        if time == value {
            let problem = Problem::new(format!("column {} is both the time and the value", time + 1));
            return Err(problem.help("name each, with `time: ...` and `value: ...`"));
        }
        let points = sheet.pairs(time, value).map_err(|problem| problem.at("path"))?;
        let Self { time_scale, distance_scale, value_scale, .. } = *self;
        Table { points, time_scale, distance_scale, value_scale }.curve(context)
    }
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
