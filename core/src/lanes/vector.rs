//! A three-dimensional vector in each lane.

use std::ops::{Add, Div, Index, Mul, Neg, Sub};

use glam::Vec3;

use super::Lanes;

/// A vector for each of several particles. In two dimensions `z` is zero.
#[derive(Clone, Copy, Debug)]
pub struct Vector<L> {
    /// The first component.
    pub x: L,
    /// The second component.
    pub y: L,
    /// The third component.
    pub z: L,
}

impl<L> Vector<L> {
    /// The vector whose components are `component(0)`, `component(1)` and `component(2)`.
    #[inline(always)]
    pub fn from_fn(mut component: impl FnMut(usize) -> L) -> Self {
        Self { x: component(0), y: component(1), z: component(2) }
    }
}

impl<L> From<[L; 3]> for Vector<L> {
    #[inline(always)]
    fn from([x, y, z]: [L; 3]) -> Self {
        Self { x, y, z }
    }
}

impl<L> Index<usize> for Vector<L> {
    type Output = L;
    #[inline(always)]
    fn index(&self, axis: usize) -> &L {
        [&self.x, &self.y, &self.z][axis]
    }
}

impl<L: Lanes> Vector<L> {
    /// One vector in every lane. `like` is any value of the lane type.
    #[inline(always)]
    pub fn splat(like: L, value: Vec3) -> Self {
        Self { x: like.splat(value.x), y: like.splat(value.y), z: like.splat(value.z) }
    }

    /// Loads consecutive vectors from index `first` on, one per lane, from one slice per component. Lanes past the end
    /// are zero.
    #[inline(always)]
    pub fn load_padded(like: L, [x, y, z]: [&[f32]; 3], first: usize) -> Self {
        Self {
            x: like.load_padded(&x[first..]),
            y: like.load_padded(&y[first..]),
            z: like.load_padded(&z[first..]),
        }
    }

    /// The scalar product.
    #[inline(always)]
    pub fn dot(self, other: Self) -> L {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    /// The vector product.
    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }

    /// The square of the length.
    #[inline(always)]
    pub fn length_squared(self) -> L {
        self.dot(self)
    }

    /// The length.
    #[inline(always)]
    pub fn length(self) -> L {
        self.length_squared().sqrt()
    }
}

impl<L: Lanes> Add for Vector<L> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<L: Lanes> Sub for Vector<L> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl<L: Lanes> Mul<L> for Vector<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: L) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}

impl<L: Lanes> Div<L> for Vector<L> {
    type Output = Self;
    /// Multiplies by the reciprocal: one division, not three.
    #[inline(always)]
    fn div(self, divisor: L) -> Self {
        self * (divisor.splat(1.0) / divisor)
    }
}

impl<L: Lanes> Neg for Vector<L> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { x: -self.x, y: -self.y, z: -self.z }
    }
}
