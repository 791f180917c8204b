//! Variants that are defined while the program runs, such as those written in Python. Their parameters are numbers.

use std::fmt;
use std::sync::Arc;

use serde::de::{self, DeserializeSeed, MapAccess, Visitor};

use super::{Entry, Parameter, Reader, Registry, Slot, field, ron_options};

/// The description of a variant that has no Rust type.
pub struct Definition {
    /// Its name in scenes.
    pub name: String,
    /// What it is.
    pub about: String,
    /// The name of each parameter, with its default unless it is required.
    pub parameters: Vec<(String, Option<f64>)>,
    /// Text that differs whenever the variant would compute something else.
    pub formula: String,
}

/// Reads the parameters that follow a variant's name, and returns them in the order of their definition.
#[derive(Clone, Copy)]
struct Numbers {
    names: &'static [&'static str],
    defaults: &'static [Option<f64>],
}

impl Registry {
    /// Registers a variant that `build` makes from the values of its parameters. The names are leaked, because those
    /// of all other variants are static.
    #[doc(hidden)]
    pub fn define<R: ?Sized + 'static>(
        &mut self,
        slot: Slot<R>,
        Definition { name, about, parameters, formula }: Definition,
        build: impl Fn(Vec<f64>) -> Box<R> + Send + Sync + 'static,
    ) -> &mut Self {
        let (names, defaults): (Vec<_>, Vec<_>) =
            parameters.into_iter().map(|(name, default)| (&*name.leak(), default)).unzip();
        let numbers = Numbers { names: names.leak(), defaults: defaults.leak() };
        let parameters = numbers.names.iter().zip(numbers.defaults);
        let reader: Reader<R> = Arc::new(move |text| ron_options().from_str_seed(text, numbers).map(&build));
        self.insert(Entry {
            slot: slot.name,
            name: name.leak(),
            about,
            parameters: parameters
                .map(|(name, &default)| Parameter::new(name, "f64", &[], default))
                .collect(),
            departures: None,
            formula: Some(format!("{formula}{:?}", numbers.defaults)),
            parser: Arc::new(reader),
            rewrite: Arc::new(move |text| {
                let values = ron_options().from_str_seed(text, numbers).ok()?;
                let fields =
                    numbers.names.iter().zip(values).map(|(name, value)| format!("{name}:{value:?}"));
                Some(format!("({})", Vec::from_iter(fields).join(",")))
            }),
        })
    }
}

impl<'de> DeserializeSeed<'de> for Numbers {
    type Value = Vec<f64>;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Vec<f64>, D::Error> {
        deserializer.deserialize_struct("", self.names, self)
    }
}

impl<'de> Visitor<'de> for Numbers {
    type Value = Vec<f64>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("named fields in round brackets")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Vec<f64>, A::Error> {
        let mut given = vec![None; self.names.len()];
        while let Some(key) = field::next_name(&mut map)? {
            let index = self.names.iter().position(|name| super::FieldName::new(name).0 == key);
            let index = index.ok_or_else(|| de::Error::unknown_field(&key, self.names))?;
            field::read(&mut map, self.names[index], &mut given[index])?;
        }
        let values = given.into_iter().zip(self.defaults).zip(self.names);
        values
            .map(|((value, default), name)| value.or(*default).ok_or(de::Error::missing_field(name)))
            .collect()
    }
}
