//! The quintic B-spline (Schoenberg 1946; Morris, Fox & Zhu 1997).
//!
//! `w = (1 − q)⁵ − 6 (⅔ − q)⁵ + 15 (⅓ − q)⁵`, where each bracket counts only while it is positive. In three dimensions
//! its constant is `3⁷/(40πH³)`.

use lahar_core::prelude::*;

parameters! {
    /// The quintic B-spline, the usual kernel of slow, closed flows.
    ///
    /// # Departures
    ///
    /// - It is normalised on the lattice, and not by its integral.
    pub struct QuinticSpline {
        /// The support radius, in spacings.
        support: f64 = 3.0,
    }
}

/// `(edge − q)⁴` and `(edge − q)⁵`, or zero beyond the edge.
#[inline(always)]
fn powers<L: Lanes>(q: L, edge: f32) -> (L, L) {
    let base = (-q + edge).positive_part();
    let fourth = (base * base) * (base * base);
    (fourth, fourth * base)
}

impl Profile for QuinticSpline {
    fn support(&self) -> f64 {
        self.support
    }

    #[inline(always)]
    fn value<L: Lanes>(&self, q: L) -> L {
        powers(q, 1.0).1 - powers(q, 2.0 / 3.0).1 * 6.0 + powers(q, 1.0 / 3.0).1 * 15.0
    }

    #[inline(always)]
    fn gradient_factor<L: Lanes>(&self, q: L) -> L {
        // Near the centre the three terms nearly cancel, so their sum is expanded as a polynomial there.
        let inner = q * q * (q * -50.0 + 40.0) - 40.0 / 9.0;
        L::select(
            q.less(q.splat(1.0 / 3.0)),
            inner,
            (powers(q, 2.0 / 3.0).0 * 30.0 - powers(q, 1.0).0 * 5.0) / q,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_scene::{assert_gradient_is_derivative, assert_near};

    #[test]
    fn value_matches_the_published_constant_and_gradient_matches_the_derivative() {
        let kernel = Kernel::new(QuinticSpline::new().support(4.0), 1.0, Dimensions::Three);
        let peak = 66.0 * 27.0 / (120.0 * std::f64::consts::PI * 64.0);
        assert_near(kernel.value(0.0), peak, 2e-3 * peak);
        assert_gradient_is_derivative(&kernel);
    }
}
