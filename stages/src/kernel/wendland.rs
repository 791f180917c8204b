//! Wendland's C2 kernel (Wendland 1995; Dehnen & Aly 2012).
//!
//! `w = (1 − q)⁴ (1 + 4q)`. In three dimensions its constant is `21/(2πH³)`.
//!
//! Its Fourier transform is positive, so there is no pairing instability at any support. It is more sharply peaked than
//! the cubic spline, and needs a support 20% wider to smooth as much.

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
        let one_minus_q = -q + 1.0;
        (one_minus_q * one_minus_q) * (one_minus_q * one_minus_q) * (q * 4.0 + 1.0)
    }

    #[inline(always)]
    fn gradient_factor<L: Lanes>(&self, q: L) -> L {
        let one_minus_q = -q + 1.0;
        one_minus_q * one_minus_q * one_minus_q * -20.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_scene::{assert_gradient_is_derivative, assert_near};

    #[test]
    fn value_matches_the_published_constant_and_gradient_matches_the_derivative() {
        let kernel = Kernel::new(Wendland::new().support(4.0), 1.0, Dimensions::Three);
        let peak = 21.0 / (2.0 * std::f64::consts::PI * 64.0);
        assert_near(kernel.value(0.0), peak, 2e-3 * peak);
        assert_near(kernel.value(2.0), 3.0 / 16.0 * peak, 1e-3 * peak);
        assert_gradient_is_derivative(&kernel);
    }
}
