//! Structs that a scene can write, declared once for reading, writing and listing.

use std::fmt;

use ron::extensions::Extensions;
use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// A struct declared with [`parameters!`](crate::parameters).
pub trait Parameters: Serialize + DeserializeOwned + 'static {
    /// Its name in scenes.
    const NAME: &'static str;
    /// The first paragraph of its documentation.
    fn about() -> String;
    /// Its fields.
    fn parameters() -> Vec<Parameter>;
    /// How it departs from its source, if it says: the list under `# Departures` in its documentation.
    fn departures() -> Option<Vec<String>> {
        None
    }
}

/// One field of a variant, as listings show it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name in scenes.
    pub name: &'static str,
    /// The first paragraph of its documentation.
    pub about: String,
    /// Its Rust type, as written.
    pub kind: &'static str,
    /// Its default as RON, `None` (the text) if the scene's physics decides, or nothing if it is required.
    pub default: Option<String>,
}

impl Parameter {
    #[doc(hidden)]
    #[inline(never)]
    pub fn new<T: Serialize>(
        name: &'static str,
        kind: &'static str,
        doc: &[&str],
        default: Option<T>,
    ) -> Self {
        let default = default.and_then(|value| ron_options().to_string(&value).ok());
        Self { name, about: Self::first_paragraph(doc), kind, default }
    }

    #[doc(hidden)]
    pub fn first_paragraph(doc: &[&str]) -> String {
        doc.iter().map(|line| line.trim()).take_while(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
    }

    #[doc(hidden)]
    pub fn departures(doc: &[&str]) -> Option<Vec<String>> {
        let mut lines = doc.iter().map(|line| line.trim());
        lines.find(|line| *line == "# Departures")?;
        let section = Vec::from_iter(lines.take_while(|line| !line.starts_with('#')));
        let items = section.join("\n");
        Some(items.split("\n- ").skip(1).map(|item| item.trim().replace('\n', " ")).collect())
    }
}

/// The dialect of RON that scenes are written in, where an optional value needs no `Some(..)`.
pub fn ron_options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

/// Reads a value in the dialect of scenes.
///
/// # Errors
///
/// If the text is not such a value.
#[inline(never)]
pub fn read_ron<T: DeserializeOwned>(text: &str) -> ron::error::SpannedResult<T> {
    ron_options().from_str(text)
}

/// The name of a struct's field, with American spellings turned into British ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldName(pub String);

impl FieldName {
    /// Converts a name to British spelling.
    pub fn new(name: &str) -> Self {
        let words = name.split('_').map(|word| match word {
            "neighbors" => "neighbours",
            "center" => "centre",
            "color" => "colour",
            word => word,
        });
        Self(words.collect::<Vec<_>>().join("_"))
    }
}

impl<'de> Deserialize<'de> for FieldName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Name;
        impl Visitor<'_> for Name {
            type Value = FieldName;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a field's name")
            }

            fn visit_str<E>(self, name: &str) -> Result<FieldName, E> {
                Ok(FieldName::new(name))
            }
        }
        deserializer.deserialize_identifier(Name)
    }
}

/// The steps of reading and writing a field that all of [`parameters!`](crate::parameters)'s structs share.
///
/// They are kept out of line so that each is compiled once for each type of value, and not once for each field.
#[doc(hidden)]
pub mod field {
    use serde::de::{Error, MapAccess};
    use serde::ser::SerializeStruct;
    use serde::{Deserialize, Serialize};

    /// The name of the next field, if there is one.
    #[inline(never)]
    pub fn next_name<'de, A: MapAccess<'de>>(map: &mut A) -> Result<Option<String>, A::Error> {
        Ok(map.next_key::<super::FieldName>()?.map(|name| name.0))
    }

    /// Reads the next value into `slot`, unless the field has been given already.
    #[inline(never)]
    pub fn read<'de, A: MapAccess<'de>, T: Deserialize<'de>>(
        map: &mut A,
        name: &'static str,
        slot: &mut Option<T>,
    ) -> Result<(), A::Error> {
        if slot.is_some() {
            return Err(Error::duplicate_field(name));
        }
        *slot = Some(map.next_value()?);
        Ok(())
    }

    /// Writes a field, unless it has its default value.
    #[inline(never)]
    pub fn write<S: SerializeStruct, T: Serialize + PartialEq>(
        fields: &mut S,
        name: &'static str,
        value: &T,
        default: Option<T>,
    ) -> Result<(), S::Error> {
        if default.as_ref() == Some(value) { Ok(()) } else { fields.serialize_field(name, value) }
    }
}

/// Declares a struct that scenes can write: a variant's parameters, or a part of the scene itself.
///
/// A field with `= value` is optional. By convention, `Option<T> = None` means that the scene's physics
/// decides. The doc comments are what `lahar list` shows. The struct gets a constructor `new` that takes
/// the required fields, and a chainable setter for each field. A list under the heading `# Departures` says how a variant
/// differs from its source, and is printed by `lahar list` and in reports.
///
/// A field with `[or value]` after its type is required by `new`, but a scene may leave it out.
///
/// ```
/// lahar_core::parameters! {
///     /// Slows particles down.
///     pub struct Drag {
///         /// The rate at which speed is lost, 1/s.
///         rate: f64 = 1.0,
///     }
/// }
/// assert_eq!(Drag::new().rate(2.0), lahar_core::registry::read_ron("(rate: 2)").unwrap());
/// ```
#[macro_export]
macro_rules! parameters {
    (
        $(#[doc = $about:literal])*
        $visibility:vis struct $name:ident {
            $($(#[doc = $doc:literal])* $field:ident: $type:ty $([or $absent:expr])? $(= $default:expr)?),* $(,)?
        }
    ) => {
        $(#[doc = $about])*
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        $visibility struct $name {
            $($(#[doc = $doc])* pub $field: $type),*
        }

        $crate::parameters!(@new $name [] [] $([$field: $type $(= $default)?])*);

        #[allow(dead_code, clippy::wrong_self_convention)]
        impl $name {
            $(
                $(#[doc = $doc])*
                #[must_use]
                pub fn $field(mut self, value: impl Into<$type>) -> Self {
                    self.$field = value.into();
                    self
                }
            )*
        }

        impl $crate::registry::Parameters for $name {
            const NAME: &'static str = stringify!($name);

            fn about() -> String {
                $crate::registry::Parameter::first_paragraph(&[$($about),*])
            }

            fn departures() -> Option<Vec<String>> {
                $crate::registry::Parameter::departures(&[$($about),*])
            }

            #[cold]
            fn parameters() -> Vec<$crate::registry::Parameter> {
                vec![$($crate::registry::Parameter::new::<$type>(
                    stringify!($field),
                    stringify!($type),
                    &[$($doc),*],
                    $crate::parameters!(@default $($absent)? $($default)?),
                )),*]
            }
        }

        const _: () = {
            use $crate::serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser::SerializeStruct};

            const FIELDS: &[&str] = &[$(stringify!($field)),*];

            impl Serialize for $name {
                #[cold]
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    #[allow(unused_mut)]
                    let mut fields = serializer.serialize_struct(stringify!($name), FIELDS.len())?;
                    $(
                        let default: Option<$type> = $crate::parameters!(@default $($absent)? $($default)?);
                        $crate::registry::field::write(&mut fields, stringify!($field), &self.$field, default)?;
                    )*
                    fields.end()
                }
            }

            struct Fields;

            impl<'de> de::Visitor<'de> for Fields {
                type Value = $name;

                fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                    f.write_str("named fields in round brackets")
                }

                #[cold]
                fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<$name, A::Error> {
                    $(let mut $field: Option<$type> = None;)*
                    while let Some(key) = $crate::registry::field::next_name(&mut map)? {
                        $(if key == stringify!($field) {
                            $crate::registry::field::read(&mut map, stringify!($field), &mut $field)?;
                            continue;
                        })*
                        Err(de::Error::unknown_field(&key, FIELDS))?;
                    }
                    Ok($name {$(
                        $field: match ($field, $crate::parameters!(@default $($absent)? $($default)?)) {
                            (Some(value), _) | (None, Some(value)) => value,
                            (None, None) => return Err(de::Error::missing_field(stringify!($field))),
                        }
                    ),*})
                }
            }

            impl<'de> Deserialize<'de> for $name {
                #[cold]
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    deserializer.deserialize_struct(stringify!($name), FIELDS, Fields)
                }
            }
        };
    };

    (@default) => { None };
    (@default $default:expr) => { Some($default) };

    // Sorts the fields into the constructor's arguments and the values that it starts from.
    (@new $name:ident [$($argument:tt)*] [$($value:tt)*] [$field:ident: $type:ty = $default:expr] $($rest:tt)*) => {
        $crate::parameters!(@new $name [$($argument)*] [$($value)* $field: $default,] $($rest)*);
    };
    (@new $name:ident [$($argument:tt)*] [$($value:tt)*] [$field:ident: $type:ty] $($rest:tt)*) => {
        $crate::parameters!(
            @new $name [$($argument)* $field: impl Into<$type>,] [$($value)* $field: $field.into(),] $($rest)*
        );
    };
    (@new $name:ident [] [$($value:tt)*]) => {
        $crate::parameters!(@constructor $name [] [$($value)*]);

        impl Default for $name {
            fn default() -> Self {
                Self::new()
            }
        }
    };
    (@new $name:ident $arguments:tt $values:tt) => {
        $crate::parameters!(@constructor $name $arguments $values);
    };
    (@constructor $name:ident [$($argument:tt)*] [$($value:tt)*]) => {
        #[allow(dead_code)]
        impl $name {
            /// With these required fields, and every other at its default.
            pub fn new($($argument)*) -> Self {
                Self { $($value)* }
            }
        }
    };
}
