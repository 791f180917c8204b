//! The conditions on the domain's faces, as a scene writes them.

use std::fmt;

use lahar_core::geometry::Face;
use lahar_core::problem::suggest;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::read::Choice;
use crate::read::choice::MapKey;

/// A condition for each of some faces, as in `{MinX: Inflow(velocity: (1, 0)), MaxX: Outflow}`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Faces(Box<[Option<Choice>; 6]>);

impl Faces {
    /// The faces that have a condition, in the order of [`Face::ALL`].
    pub fn iter(&self) -> impl Iterator<Item = (Face, &Choice)> + Clone {
        Face::ALL
            .into_iter()
            .zip(self.0.iter())
            .filter_map(|(face, condition)| Some((face, condition.as_ref()?)))
    }

    /// Sets a face's condition, and returns the one that it had.
    pub fn insert(&mut self, face: Face, condition: impl Into<Choice>) -> Option<Choice> {
        self.0[face as usize].replace(condition.into())
    }
}

impl FromIterator<(Face, Choice)> for Faces {
    fn from_iter<I: IntoIterator<Item = (Face, Choice)>>(conditions: I) -> Self {
        let mut faces = Self::default();
        conditions.into_iter().for_each(|(face, condition)| drop(faces.insert(face, condition)));
        faces
    }
}

impl<const N: usize> From<[(Face, Choice); N]> for Faces {
    fn from(conditions: [(Face, Choice); N]) -> Self {
        Self::from_iter(conditions)
    }
}

impl Serialize for Faces {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Faces {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Faces {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("faces and their conditions in curly brackets")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        let names = Face::ALL.map(|face| format!("{face:?}"));
        while let Some(MapKey(name)) = map.next_key()? {
            let Some(index) = names.iter().position(|other| *other == name) else {
                let help = suggest(&name, &names.each_ref().map(String::as_str));
                return Err(de::Error::custom(format!("no face is called `{name}`: {help}")));
            };
            if self.insert(Face::ALL[index], map.next_value::<Choice>()?).is_some() {
                return Err(de::Error::custom(format!("the face {name} is given twice")));
            }
        }
        Ok(self)
    }
}
