//! [`Lanes`] for a plain `f32`, which is a single lane.

use super::Lanes;

impl Lanes for f32 {
    const COUNT: usize = 1;
    type Mask = bool;

    #[inline(always)]
    fn splat(self, value: f32) -> Self {
        value
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> Self {
        values[0]
    }

    #[inline(always)]
    fn store(self, values: &mut [f32]) {
        values[0] = self;
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f32::sqrt(self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f32::abs(self)
    }

    #[inline(always)]
    fn less(self, other: Self) -> bool {
        self < other
    }

    #[inline(always)]
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }

    #[inline(always)]
    fn masked(self, mask: bool) -> Self {
        Self::select(mask, self, 0.0)
    }

    #[inline(always)]
    fn bits(mask: bool) -> u32 {
        mask.into()
    }

    #[inline(always)]
    fn extremes(self) -> (f32, f32) {
        (self, self)
    }

    #[inline(always)]
    fn pack(self, _: bool, out: &mut [f32]) {
        out[0] = self;
    }

    #[inline(always)]
    fn pack_indices(self, mask: bool, first: u32, indices: &[u32], out: &mut [u32]) -> usize {
        out[0] = first + indices[0];
        mask.into()
    }
}
