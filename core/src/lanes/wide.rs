//! [`Lanes`] for the processor's native SIMD vectors, built on `fearless_simd`.

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;

use super::{Lanes, MAX_LANES};

#[derive(Clone, Copy)]
pub(super) struct Wide<S: Simd>(S::f32s);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub(super) fn zero(simd: S) -> Self {
        Self(S::f32s::splat(simd, 0.0))
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl<S: Simd> $operator<f32> for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                Self(self.0.$method(other))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Wide<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd> Lanes for Wide<S> {
    const COUNT: usize = S::f32s::LEN;
    type Mask = S::mask32s;

    #[inline(always)]
    fn splat(self, value: f32) -> Self {
        Self(S::f32s::splat(self.0.token(), value))
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> Self {
        Self(S::f32s::from_slice(self.0.token(), &values[..Self::COUNT]))
    }

    #[inline(always)]
    fn store(self, values: &mut [f32]) {
        self.0.store_slice(&mut values[..Self::COUNT]);
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline(always)]
    fn less(self, other: Self) -> Self::Mask {
        self.0.simd_lt(other.0)
    }

    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(mask.select(yes.0, no.0))
    }

    #[inline(always)]
    fn masked(self, mask: Self::Mask) -> Self {
        // AVX-512 has dedicated mask registers. In the other instruction sets a mask is a vector, and a bitwise AND
        // avoids the second test that a selection would make.
        if Self::COUNT == MAX_LANES {
            return Self::select(mask, self, self.splat(0.0));
        }
        Self((self.0.bitcast::<S::i32s>() & mask.to_vector()).bitcast())
    }

    #[inline(always)]
    fn bits(mask: Self::Mask) -> u32 {
        mask.to_bitmask() as u32
    }

    #[inline(always)]
    fn extremes(self) -> (f32, f32) {
        (self.0.reduce_min(), self.0.reduce_max())
    }

    #[inline(always)]
    fn pack(self, mask: Self::Mask, out: &mut [f32]) {
        Self(self.0.compress(mask)).store(out);
    }

    // On x86 these single instructions treat NaN and signed zeros just as the defaults do.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    #[inline(always)]
    fn pack_indices(self, mask: Self::Mask, first: u32, indices: &[u32], out: &mut [u32]) -> usize {
        let indices = S::u32s::from_slice(self.0.token(), &indices[..Self::COUNT]) + first;
        indices.compress(mask).store_slice(&mut out[..Self::COUNT]);
        mask.to_bitmask().count_ones() as usize
    }
}
