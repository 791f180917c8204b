//! The Gaussian (Gingold & Monaghan 1977), truncated at `r = 3h` and shifted to reach zero there.
//!
//! `w = exp(−9q²) − exp(−9)`

use lahar_core::prelude::*;

parameters! {
    /// A Gaussian, truncated at three smoothing lengths. The smoothest kernel, and the one with most neighbours.
    ///
    /// # Departures
    ///
    /// - It is normalised on the lattice, and not by its integral.
    /// - It is truncated at three smoothing lengths, and shifted to reach zero there.
    pub struct Gaussian {
        /// The support radius, in spacings. It is three smoothing lengths.
        support: f64 = 3.0,
    }
}

/// `exp(−9q²)` to about 10⁻⁶, with the same bits on every instruction set. It evaluates the Taylor series for an eighth
/// of the exponent, and squares the result three times.
#[inline(always)]
fn gaussian<L: Lanes>(q: L) -> L {
    let x = q * q * (-9.0 / 8.0);
    let mut root = x * (1.0 / 362_880.0) + 1.0 / 40_320.0;
    for factorial in [5040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0] {
        root = root * x + 1.0 / factorial;
    }
    let square = root * root;
    (square * square) * (square * square)
}

impl Profile for Gaussian {
    fn support(&self) -> f64 {
        self.support
    }

    #[inline(always)]
    fn value<L: Lanes>(&self, q: L) -> L {
        gaussian(q) - gaussian(1.0_f32)
    }

    #[inline(always)]
    fn gradient_factor<L: Lanes>(&self, q: L) -> L {
        gaussian(q) * -18.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_scene::{assert_gradient_is_derivative, assert_near};

    #[test]
    fn value_matches_the_exponential_and_gradient_matches_the_derivative() {
        for q in (0..=20).map(|index| f64::from(index) / 20.0) {
            assert_near(Gaussian::new().value(q as f32), (-9.0 * q * q).exp() - (-9.0_f64).exp(), 1e-6);
        }
        assert_gradient_is_derivative(&Kernel::new(Gaussian::new().support(4.0), 1.0, Dimensions::Three));
    }
}
