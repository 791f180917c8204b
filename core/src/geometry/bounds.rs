//! Axis-aligned bounding boxes.

use glam::{DVec3, I64Vec3};

use super::{Dimensions, Face, Point, Side};
use crate::problem::Problem;

/// An axis-aligned box, m.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The lowest corner.
    pub min: DVec3,
    /// The highest corner.
    pub max: DVec3,
}

impl Bounds {
    /// Checks the corners given in a scene's fields `min` and `max`, and returns the box between them.
    ///
    /// # Errors
    ///
    /// If a corner is not a valid vector for the scene, or the length of a side is not positive.
    pub fn from_corners(min: Point, max: Point, dimensions: Dimensions) -> Result<Self, Problem> {
        let (min, max) = (dimensions.vector("min", min)?, dimensions.vector("max", max)?);
        match dimensions.axes().find(|axis| max[axis.index()] <= min[axis.index()]) {
            None => Ok(Self { min, max }),
            Some(axis) => {
                let (low, high) = (min[axis.index()], max[axis.index()]);
                Err(Problem::new(format!("the box is empty along {axis:?}: it runs from {low} to {high}"))
                    .help("`max` is the far corner, not the size: make each component greater than in `min`")
                    .at("max"))
            }
        }
    }

    /// The box that holds only `point`.
    pub fn around(point: DVec3) -> Self {
        Self { min: point, max: point }
    }

    /// The lengths of its sides.
    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    /// Its centre.
    pub fn centre(&self) -> DVec3 {
        0.5 * (self.min + self.max)
    }

    /// The coordinate of one face.
    pub fn face(&self, face: Face) -> f64 {
        (if face.side() == Side::Min { self.min } else { self.max })[face.axis().index()]
    }

    /// The box enlarged by `margin` on every side.
    pub fn grown(&self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The box translated by `offset`.
    pub fn shifted(&self, offset: DVec3) -> Self {
        Self { min: self.min + offset, max: self.max + offset }
    }

    /// The smallest box that contains both boxes.
    pub fn union(&self, other: &Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// The overlap of the two boxes, or `None` if they do not even touch.
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let (min, max) = (self.min.max(other.min), self.max.min(other.max));
        min.cmple(max).all().then_some(Self { min, max })
    }

    /// Whether a point is inside the box or on its surface.
    #[inline]
    pub fn contains(&self, point: DVec3) -> bool {
        (self.min.cmple(point) & point.cmple(self.max)).all()
    }

    /// Whether a point is in the half-open box, which excludes the upper faces so that adjoining boxes share no point.
    #[inline]
    pub fn owns(&self, point: DVec3) -> bool {
        (self.min.cmple(point) & point.cmplt(self.max)).all()
    }

    /// The signed distance from its surface, negative inside. Sides may be infinite.
    #[inline]
    pub fn distance(&self, point: DVec3) -> f64 {
        let beyond = (self.min - point).max(point - self.max);
        beyond.max(DVec3::ZERO).length() + beyond.max_element().min(0.0)
    }
}

/// The integer lattice points from `low` to `high` inclusive, with x changing fastest.
pub fn lattice_points(low: I64Vec3, high: I64Vec3) -> impl Iterator<Item = I64Vec3> + Clone {
    (low.z..=high.z).flat_map(move |z| {
        (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| I64Vec3::new(x, y, z)))
    })
}
