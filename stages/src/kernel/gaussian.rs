//! The Gaussian (Gingold & Monaghan 1977), cut at three widths and shifted to reach zero there.
//!
//! `w = exp(−9q²) − exp(−9)`

use lahar_core::prelude::*;

parameters! {
    /// A Gaussian, cut at three widths. The smoothest kernel, and the one with most neighbours.
    ///
    /// # Departures
    ///
    /// - It is normalised on the lattice, and not by its integral.
    /// - It is cut at three widths, and lowered to reach zero there.
    pub struct Gaussian {
        /// The support radius, in spacings: three widths.
        support: f64 = 3.0,
    }
}

/// `exp(−9q²)` to about a millionth, with the same bits on every instruction set: Taylor's series for an eighth
/// of the exponent, squared three times.
#[inline(always)]
fn bell<L: Lanes>(q: L) -> L {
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
        bell(q) - bell(1.0_f32)
    }

    #[inline(always)]
    fn slope<L: Lanes>(&self, q: L) -> L {
        bell(q) * -18.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::{assert_near, assert_slope_is_derivative};

    #[test]
    fn it_is_the_exponential_and_has_its_own_derivative() {
        for q in (0..=20).map(|index| f64::from(index) / 20.0) {
            assert_near(Gaussian::new().value(q as f32), (-9.0 * q * q).exp() - (-9.0_f64).exp(), 1e-6);
        }
        assert_slope_is_derivative(&Kernel::new(Gaussian::new().support(4.0), 1.0, Dimensions::Three));
    }
}
