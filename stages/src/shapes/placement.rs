//! The parameters and checks that place a file's geometry in a scene.

use lahar_core::glam::{DAffine3, DMat3};
use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// One number, or one for each of x, y and z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PerAxis {
    /// One number, as in `2`.
    One(f64),
    /// A number for each axis, as in `(2, 1, 1)`.
    Three([f64; 3]),
}

impl From<f64> for PerAxis {
    fn from(number: f64) -> Self {
        Self::One(number)
    }
}

impl From<[f64; 3]> for PerAxis {
    fn from(numbers: [f64; 3]) -> Self {
        Self::Three(numbers)
    }
}

impl Serialize for PerAxis {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::One(number) => number.serialize(serializer),
            Self::Three(numbers) => numbers.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for PerAxis {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Box::<ron::value::RawValue>::deserialize(deserializer)?;
        let numbers = raw.into_rust().map(Self::One).or_else(|_| raw.into_rust().map(Self::Three));
        numbers.map_err(|_| de::Error::custom("expected one number, or three such as (0, 90, 0)"))
    }
}

/// The transform that rotates about x, then y, then z, and then translates. In a two-dimensional scene, a single angle
/// is a rotation about z.
pub(super) fn pose(
    degrees: PerAxis,
    translate: Option<Point>,
    dimensions: Dimensions,
) -> Result<DAffine3, Problem> {
    let degrees = match degrees {
        PerAxis::One(angle) if dimensions == Dimensions::Two || angle == 0.0 => [0.0, 0.0, angle],
        PerAxis::One(angle) => {
            return Err(Problem::new(
                "in three dimensions, a rotation has an angle about each of x, y and z",
            )
            .help(format!("about the vertical, write (0, {angle}, 0)"))
            .at("rotate_degrees"));
        }
        PerAxis::Three(angles) => angles,
    };
    let mut rotation = DMat3::IDENTITY;
    for (axis, angle) in DVec3::AXES.into_iter().zip(degrees) {
        // glam's rotations use the platform's sine, whose last bits differ between machines, so use `libm` instead.
        let (sine, cosine) = libm::sincos(require::finite("rotate_degrees", angle)?.to_radians());
        let [x, y, z] = DVec3::AXES.map(|v| if v == axis { v } else { v * cosine + axis.cross(v) * sine });
        rotation = DMat3::from_cols(x, y, z) * rotation;
    }
    let shift = translate.map_or(Ok(DVec3::ZERO), |shift| dimensions.vector("translate", shift))?;
    Ok(DAffine3::from_mat3_translation(rotation, shift))
}

/// Checks and returns a terrain's `size` field, m. In a two-dimensional scene the length is set to the width.
pub(super) fn ground_size(size: Point, dimensions: Dimensions) -> Result<DVec3, Problem> {
    let size = dimensions.vector("size", size)?;
    let size = if dimensions == Dimensions::Two { size.with_z(size.x) } else { size };
    require::between("size", require::positive("size", size.min_element())?, 1e-9..=1e9)?;
    require::between("size", size.max_element(), 1e-9..=1e9).map(|_| size)
}

/// Prefixes a problem with the name of the file that it concerns, and points it at the scene's `path` field.
pub(super) fn in_file(path: &str, mut problem: Problem) -> Problem {
    problem.message = format!("`{path}`: {}", problem.message);
    problem.at("path")
}
