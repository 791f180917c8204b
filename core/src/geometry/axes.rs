//! Axes, faces, and vectors as scenes write them.

use std::fmt;

use glam::DVec3;
use serde::de::{self, SeqAccess, Visitor};
use serde::ser::SerializeTuple;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::problem::{Problem, require};

/// The number of dimensions of a scene. A two-dimensional scene lies in the plane z = 0, and its masses, forces and
/// energies are per metre of depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimensions {
    /// x and y.
    Two,
    /// x, y and z.
    Three,
}

impl Dimensions {
    /// Two or three.
    pub fn count(self) -> usize {
        if self == Self::Two { 2 } else { 3 }
    }

    /// The axes that exist.
    pub fn axes(self) -> impl Iterator<Item = Axis> + Clone {
        Axis::ALL.into_iter().take(self.count())
    }

    /// A vector that is one along each axis of the scene, and zero along z in two dimensions.
    pub fn mask(self) -> DVec3 {
        DVec3::new(1.0, 1.0, if self == Self::Two { 0.0 } else { 1.0 })
    }

    /// The volume of a box with these sides, m³, or its area in two dimensions.
    pub fn volume(self, sides: DVec3) -> f64 {
        self.axes().map(|axis| sides[axis.index()]).product()
    }

    /// Checks the vector given in the scene's field `name`, and returns its value.
    ///
    /// # Errors
    ///
    /// If the vector has the wrong number of components, or a component is not finite.
    pub fn vector(self, name: &str, point: Point) -> Result<DVec3, Problem> {
        if point.dimensions != self {
            let (given, needed) = (point.dimensions.count(), self.count());
            return Err(Problem::new(format!(
                "`{name}` has {given} components, but the scene has {needed} dimensions"
            ))
            .help(format!("give {needed} components, or set `dimensions: {given}`"))
            .at(name));
        }
        point.value.to_array().into_iter().try_for_each(|value| require::finite(name, value).map(drop))?;
        Ok(point.value)
    }

    /// Checks the axis given in the scene's field `name`, and returns it.
    ///
    /// # Errors
    ///
    /// If the axis is z in a two-dimensional scene.
    pub fn axis(self, name: &str, axis: Axis) -> Result<Axis, Problem> {
        if axis.index() < self.count() {
            return Ok(axis);
        }
        Err(Problem::new("a scene of two dimensions has no z axis").help("use x or y").at(name))
    }
}

/// A coordinate axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Axis {
    /// The first axis, which is horizontal.
    X,
    /// The second axis, which points up.
    Y,
    /// The third axis, which two-dimensional scenes lack.
    Z,
}

impl Axis {
    /// All three.
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    /// The axis's index: 0, 1 or 2.
    #[inline]
    pub fn index(self) -> usize {
        self as usize
    }

    /// The unit vector along the axis.
    pub fn unit(self) -> DVec3 {
        DVec3::AXES[self.index()]
    }
}

/// An end of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Side {
    /// Towards lower coordinates.
    Min,
    /// Towards higher coordinates.
    Max,
}

impl Side {
    /// −1 for `Min` and 1 for `Max`.
    pub fn sign(self) -> f64 {
        if self == Self::Min { -1.0 } else { 1.0 }
    }
}

/// A face of the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Face {
    /// The face at the lowest x.
    MinX,
    /// The face at the highest x.
    MaxX,
    /// The floor.
    MinY,
    /// The ceiling.
    MaxY,
    /// The face at the lowest z.
    MinZ,
    /// The face at the highest z.
    MaxZ,
}

impl Face {
    /// All six.
    pub const ALL: [Self; 6] = [Self::MinX, Self::MaxX, Self::MinY, Self::MaxY, Self::MinZ, Self::MaxZ];

    /// The axis that is normal to the face.
    pub fn axis(self) -> Axis {
        Axis::ALL[self as usize / 2]
    }

    /// The end of that axis at which the face lies.
    pub fn side(self) -> Side {
        [Side::Min, Side::Max][self as usize % 2]
    }
}

/// A vector as a scene writes it: `(x, y, z)`, or `(x, y)` in two dimensions.
/// [`Dimensions::vector`] checks it and gives its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    value: DVec3,
    dimensions: Dimensions,
}

impl Point {
    /// A point with those components of `value` that exist in `dimensions`.
    pub fn new(value: DVec3, dimensions: Dimensions) -> Self {
        Self { value: value * dimensions.mask(), dimensions }
    }

    /// The components, unchecked. A missing z is zero.
    #[inline]
    pub fn value(self) -> DVec3 {
        self.value
    }
}

impl From<[f64; 3]> for Point {
    fn from(components: [f64; 3]) -> Self {
        Self { value: components.into(), dimensions: Dimensions::Three }
    }
}

impl From<[f64; 2]> for Point {
    fn from([x, y]: [f64; 2]) -> Self {
        Self { value: DVec3::new(x, y, 0.0), dimensions: Dimensions::Two }
    }
}

impl Serialize for Point {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut tuple = serializer.serialize_tuple(self.dimensions.count())?;
        self.dimensions.axes().try_for_each(|axis| tuple.serialize_element(&self.value[axis.index()]))?;
        tuple.end()
    }
}

impl<'de> Deserialize<'de> for Point {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Components;
        impl<'de> Visitor<'de> for Components {
            type Value = Point;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a vector such as (0, 1, 0)")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Point, A::Error> {
                let components = std::iter::from_fn(|| sequence.next_element().transpose());
                match components.collect::<Result<Vec<f64>, _>>()?[..] {
                    [x, y] => Ok([x, y].into()),
                    [x, y, z] => Ok([x, y, z].into()),
                    ref other => Err(de::Error::custom(format!(
                        "a vector has three components, or two in a flat scene, but this has {}",
                        other.len()
                    ))),
                }
            }
        }
        deserializer.deserialize_tuple(3, Components)
    }
}

/// A direction in space as a scene writes it: `X`, `Y`, `Z`, or its components.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direction(pub DVec3);

impl From<Axis> for Direction {
    fn from(axis: Axis) -> Self {
        Self(axis.unit())
    }
}

impl Serialize for Direction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match Axis::ALL.into_iter().find(|axis| axis.unit() == self.0) {
            Some(axis) => axis.serialize(serializer),
            None => self.0.to_array().serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Direction {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Box::<ron::value::RawValue>::deserialize(deserializer)?;
        let direction = raw
            .into_rust::<Axis>()
            .map(Self::from)
            .or_else(|_| raw.into_rust::<[f64; 3]>().map(|parts| Self(parts.into())))
            .or_else(|_| raw.into_rust::<[f64; 2]>().map(|[x, y]| Self(DVec3::new(x, y, 0.0))));
        direction
            .map_err(|_| de::Error::custom("a direction is X, Y, Z, or three components such as (0, 0, 1)"))
    }
}
