//! The cubic B-spline (Monaghan & Lattanzio 1985).
//!
//! `w = ½ − 3q²(1 − q)` up to `q = ½`, then `(1 − q)³`. In three dimensions its constant is `16/(πH³)`.

use lahar_core::prelude::*;

parameters! {
    /// The cubic B-spline, the standard kernel of SPH.
    ///
    /// # Departures
    ///
    /// - It is normalised on the lattice, and not by its integral.
    pub struct CubicSpline {
        /// The support radius, in spacings.
        support: f64 = 2.0,
    }
}

impl Profile for CubicSpline {
    fn support(&self) -> f64 {
        self.support
    }

    #[inline(always)]
    fn value<L: Lanes>(&self, q: L) -> L {
        let one_minus_q = -q + 1.0;
        L::select(
            q.less(q.splat(0.5)),
            q * q * one_minus_q * -3.0 + 0.5,
            one_minus_q * one_minus_q * one_minus_q,
        )
    }

    #[inline(always)]
    fn gradient_factor<L: Lanes>(&self, q: L) -> L {
        let one_minus_q = -q + 1.0;
        L::select(q.less(q.splat(0.5)), q * 9.0 - 6.0, one_minus_q * one_minus_q * -3.0 / q)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_scene::{assert_gradient_is_derivative, assert_near};

    #[test]
    fn value_matches_the_published_constant_and_gradient_matches_the_derivative() {
        let kernel = Kernel::new(CubicSpline::new().support(4.0), 1.0, Dimensions::Three);
        let peak = 8.0 / (std::f64::consts::PI * 64.0);
        assert_near(kernel.value(0.0), peak, 2e-3 * peak);
        assert_near(kernel.value(3.0), 2.0 * 0.25_f64.powi(3) * peak, 1e-4 * peak);
        assert_gradient_is_derivative(&kernel);
    }
}
