//! The types that a field can hold.

use glam::{DVec3, Vec3};

/// How a field's components are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScalarKind {
    /// `f32`, which is what pair sums read.
    F32,
    /// `f64`, for quantities that accumulate over many steps.
    F64,
    /// `u32`.
    U32,
    /// `u64`.
    U64,
}

impl ScalarKind {
    /// The size of one component, in bytes.
    pub fn bytes(self) -> usize {
        if matches!(self, Self::F32 | Self::U32) { 4 } else { 8 }
    }
}

/// A number that a column stores.
pub trait Scalar: bytemuck::Pod + Default + PartialEq + Send + Sync {
    /// This type as a run-time value.
    const KIND: ScalarKind;
    /// The nearest `f64`.
    fn to_f64(self) -> f64;
}

/// One particle's value of a field: a number, or a vector of three.
pub trait Value: Copy + Send + Sync + 'static {
    /// The type of each component.
    type Scalar: Scalar;
    /// The number of components: one or three.
    const COMPONENTS: usize;
    /// Builds a value from its components.
    fn from_components(component: impl Fn(usize) -> Self::Scalar) -> Self;
    /// One component.
    fn component(self, index: usize) -> Self::Scalar;
}

macro_rules! scalars {
    ($($type:ty: $kind:ident),*) => {$(
        impl Scalar for $type {
            const KIND: ScalarKind = ScalarKind::$kind;
            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }
        }

        impl Value for $type {
            type Scalar = Self;
            const COMPONENTS: usize = 1;
            #[inline(always)]
            fn from_components(component: impl Fn(usize) -> Self) -> Self {
                component(0)
            }
            #[inline(always)]
            fn component(self, _: usize) -> Self {
                self
            }
        }
    )*};
}
scalars!(f32: F32, f64: F64, u32: U32, u64: U64);

macro_rules! vectors {
    ($($type:ty: $scalar:ty),*) => {$(
        impl Value for $type {
            type Scalar = $scalar;
            const COMPONENTS: usize = 3;
            #[inline(always)]
            fn from_components(component: impl Fn(usize) -> $scalar) -> Self {
                Self::new(component(0), component(1), component(2))
            }
            #[inline(always)]
            fn component(self, index: usize) -> $scalar {
                self[index]
            }
        }
    )*};
}
vectors!(Vec3: f32, DVec3: f64);
