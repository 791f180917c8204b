//! The kernels of Müller, Charypar & Gross (2003).
//!
//! Values come from "poly6", `w = (1 − q²)³`. Gradients come from "spiky", `w = (1 − q)³`, whose derivative does not
//! vanish as two particles meet, so particles do not clump.
//!
//! The gradient is therefore not the derivative of the value, and for the shortest waves on a lattice the two even
//! differ in sign. Under `Summation` those waves grow, and still water keeps moving at 1 to 2% of `√(gH)`. `Continuity`
//! uses only the gradient. The paper's third kernel is in [`viscosity::Muller`](crate::viscosity::Muller).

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
        let base = -(q * q) + 1.0;
        base * base * base
    }

    #[inline(always)]
    fn gradient_factor<L: Lanes>(&self, q: L) -> L {
        let base = -q + 1.0;
        base * base * -3.0 / q
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_scene::assert_near;

    #[test]
    fn value_and_gradient_match_the_published_constants() {
        let (kernel, pi) =
            (Kernel::new(Muller::new().support(6.0), 1.0 / 6.0, Dimensions::Three), std::f64::consts::PI);
        // H is 1, and the kernel includes the volume of a lattice cell, 1/216.
        assert_near(216.0 * kernel.value(0.5), 315.0 / (64.0 * pi) * 0.75_f64.powi(3), 1e-3);
        assert_near(216.0 * kernel.gradient_factor(0.5) * 0.5, -45.0 / pi * 0.25, 1e-2);
    }
}
