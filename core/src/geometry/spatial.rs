//! Spatial vectors (Featherstone 2008): the linear and the angular part of a rigid body's motion or load.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub};

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// A velocity with an angular velocity, a force with a torque, or a momentum with an angular momentum. Angles are in
/// radians, and the other units are SI.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spatial {
    /// The velocity, force or momentum.
    pub linear: DVec3,
    /// The angular velocity, torque or angular momentum.
    pub angular: DVec3,
}

impl Spatial {
    /// No motion, or no load.
    pub const ZERO: Self = Self::new(DVec3::ZERO, DVec3::ZERO);

    /// The vector with these two parts.
    pub const fn new(linear: DVec3, angular: DVec3) -> Self {
        Self { linear, angular }
    }

    /// A force, with its torque when it acts at the end of the lever `arm`, m.
    pub fn of_force(force: DVec3, arm: DVec3) -> Self {
        Self::new(force, arm.cross(force))
    }

    /// For a velocity: the velocity of the point at the end of the lever `arm`, m.
    pub fn at(&self, arm: DVec3) -> DVec3 {
        self.linear + self.angular.cross(arm)
    }

    /// The scalar product. For a load and a velocity, it is the power.
    pub fn dot(&self, other: Self) -> f64 {
        self.linear.dot(other.linear) + self.angular.dot(other.angular)
    }
}

impl Add for Spatial {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.linear + other.linear, self.angular + other.angular)
    }
}

impl AddAssign for Spatial {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Spatial {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.linear - other.linear, self.angular - other.angular)
    }
}

impl Mul<f64> for Spatial {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.linear * factor, self.angular * factor)
    }
}

impl Sum for Spatial {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Self::add)
    }
}
