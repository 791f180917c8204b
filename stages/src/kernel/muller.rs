//! The kernels of Müller, Charypar & Gross (2003).
//!
//! Values come from "poly6", `w = (1 − q²)³`. Gradients come from "spiky", `w = (1 − q)³`, whose slope does
//! not vanish as two particles meet, so they do not clump. The gradient is therefore not the derivative
//! of the value, and the two disagree even in sign about the shortest waves on a lattice. Under `Summation`
//! those grow, and still water trembles at 1 to 2% of `√(gH)`; `Continuity` uses only the gradient. Their third kernel belongs to
//! [`viscosity::Muller`](crate::viscosity::Muller).

use lahar_core::prelude::*;

parameters! {
    /// Müller's pair of kernels: poly6 for density, spiky for gradients.
    ///
    /// # Departures
    ///
    /// - It is normalised on the lattice, and not by its integral.
    pub struct Muller {
        /// The support radius, in spacings.
        support: f64 = 2.0,
    }
}

impl Profile for Muller {
    fn support(&self) -> f64 {
        self.support
    }

    #[inline(always)]
    fn value<L: Lanes>(&self, q: L) -> L {
        let rest = -(q * q) + 1.0;
        rest * rest * rest
    }

    #[inline(always)]
    fn slope<L: Lanes>(&self, q: L) -> L {
        let rest = -q + 1.0;
        rest * rest * -3.0 / q
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::assert_near;

    #[test]
    fn it_matches_the_published_constants() {
        let (kernel, pi) =
            (Kernel::new(Muller::new().support(6.0), 1.0 / 6.0, Dimensions::Three), std::f64::consts::PI);
        // H is 1, and the kernel carries a lattice cell's volume.
        assert_near(216.0 * kernel.value(0.5), 315.0 / (64.0 * pi) * 0.75_f64.powi(3), 1e-3);
        assert_near(216.0 * kernel.slope(0.5) * 0.5, -45.0 / pi * 0.25, 1e-2);
    }
}
