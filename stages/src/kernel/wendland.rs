//! Wendland's C2 kernel (Wendland 1995; Dehnen & Aly 2012).
//!
//! `w = (1 − q)⁴ (1 + 4q)`. In three dimensions its constant is `21/(2πH³)`.
//!
//! Its Fourier transform is positive, so particles do not pair up however wide the support. It is more peaked
//! than the cubic spline, and needs a fifth more support to smooth as much.

use lahar_core::prelude::*;

parameters! {
    /// Wendland's C2 kernel. Particles do not pair up, even at a wide support.
    ///
    /// # Departures
    ///
    /// - It is normalised on the lattice, and not by its integral.
    pub struct Wendland {
        /// The support radius, in spacings.
        support: f64 = 2.6,
    }
}

impl Profile for Wendland {
    fn support(&self) -> f64 {
        self.support
    }

    #[inline(always)]
    fn value<L: Lanes>(&self, q: L) -> L {
        let rest = -q + 1.0;
        (rest * rest) * (rest * rest) * (q * 4.0 + 1.0)
    }

    #[inline(always)]
    fn slope<L: Lanes>(&self, q: L) -> L {
        let rest = -q + 1.0;
        rest * rest * rest * -20.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::{assert_near, assert_slope_is_derivative};

    #[test]
    fn it_matches_the_published_constant_and_its_own_derivative() {
        let kernel = Kernel::new(Wendland::new().support(4.0), 1.0, Dimensions::Three);
        let peak = 21.0 / (2.0 * std::f64::consts::PI * 64.0);
        assert_near(kernel.value(0.0), peak, 2e-3 * peak);
        assert_near(kernel.value(2.0), 3.0 / 16.0 * peak, 1e-3 * peak);
        assert_slope_is_derivative(&kernel);
    }
}
