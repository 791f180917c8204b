//! The shape of a smoothing kernel, before it is normalised.

use crate::lanes::Lanes;

/// The shape of a kernel as a function of `q = r/H` from 0 to 1, up to any constant factor.
///
/// A kernel implements [`support`](Self::support), [`value`](Self::value) and
/// [`gradient_factor`](Self::gradient_factor).
pub trait Profile: Send + Sync + 'static {
    /// The support radius `H`, in spacings.
    fn support(&self) -> f64;

    /// The shape `w(q)`.
    fn value<L: Lanes>(&self, q: L) -> L;

    /// `w′(q)/q`, from which gradients are formed. Its value at zero is never used.
    fn gradient_factor<L: Lanes>(&self, _q: L) -> L {
        // The method has a body only so that kernels which implement it under its deprecated name still compile.
        const { panic!("a kernel must implement `Profile::gradient_factor`") }
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `gradient_factor`")]
    #[inline(always)]
    fn slope<L: Lanes>(&self, q: L) -> L {
        self.gradient_factor(q)
    }
}

/// A profile's [`gradient_factor`](Profile::gradient_factor), under whichever of the two names it implements.
#[inline(always)]
#[expect(deprecated)]
pub(super) fn gradient_factor_of<L: Lanes>(profile: &impl Profile, q: L) -> L {
    profile.slope(q)
}

/// The constants that turn a [`Profile`] into a normalised kernel.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scales {
    /// `H`, m.
    pub support_radius: f32,
    /// The normalisation of the value.
    pub value: f32,
    /// The normalisation of the gradient factor, 1/m².
    pub gradient: f32,
    /// `η²`, m².
    pub softening: f32,
    /// The further normalisation of the Laplacian weight.
    pub laplacian: f32,
}
