//! Linear theory of the waves that a piston makes (Biésel & Suquet 1951; Dean & Dalrymple 1991, chapter 6).
//!
//! A piston at `X = X₀ sin ωt` raises the surface by `η = X₀ (C₀ cos(ωt − kx) + Σₙ Cₙ exp(−kₙx) sin ωt)`, where
//! `ω² = gk tanh kd = −gkₙ tan kₙd`.

use std::f64::consts::{FRAC_PI_2, PI};

/// The number of evanescent modes that are summed. Their coefficients fall as `1/n³`.
const EVANESCENT_MODES: u32 = 8;

/// Still water of one depth.
#[derive(Clone, Copy, Debug)]
pub(super) struct Water {
    /// m.
    pub depth: f64,
    /// m/s².
    pub gravity: f64,
}

/// The root of an increasing function between two bounds.
pub(super) fn bisect([mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        *(if function(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}

impl Water {
    /// The wavenumber `k`, 1/m, at an angular frequency, 1/s.
    pub fn wavenumber(self, frequency: f64) -> f64 {
        let deep = frequency * frequency * self.depth / self.gravity;
        bisect([0.0, deep + deep.sqrt()], |kd| kd * libm::tanh(kd) - deep) / self.depth
    }

    /// `C₀`, the ratio of a wave's height to the piston's stroke: `2 (cosh 2kd − 1)/(sinh 2kd + 2kd)`.
    pub fn transfer(self, wavenumber: f64) -> f64 {
        // Written with tanh, which does not overflow in deep water.
        let kd = wavenumber * self.depth;
        2.0 * libm::tanh(kd) / (1.0 + 2.0 * kd / libm::sinh(2.0 * kd))
    }

    /// `Σₙ Cₙ exp(−kₙx)` at a distance from the piston, m, for an angular frequency, 1/s.
    pub fn near_field(self, frequency: f64, distance: f64) -> f64 {
        let deep = frequency * frequency * self.depth / self.gravity;
        let mode = |n: u32| {
            let end = f64::from(n) * PI;
            let kd = bisect([end - FRAC_PI_2, end], |kd| kd * libm::tan(kd) + deep);
            let (sine, cosine) = libm::sincos(kd);
            2.0 * sine * sine / (kd + sine * cosine) * libm::exp(-kd * distance / self.depth)
        };
        (1..=EVANESCENT_MODES).map(mode).sum()
    }
}

#[test]
fn the_deep_and_shallow_limits_are_met() {
    let water = Water { depth: 2.0, gravity: 9.81 };
    let (short, long) = (water.wavenumber(60.0), water.wavenumber(0.01));
    assert!((short * 9.81 / 3600.0 - 1.0).abs() < 1e-9 && (water.transfer(short) - 2.0).abs() < 1e-9);
    assert!(
        (0.01 / long / 19.62_f64.sqrt() - 1.0).abs() < 1e-5
            && (water.transfer(long) / (2.0 * long) - 1.0).abs() < 1e-5
    );
    assert!(water.near_field(0.01, 0.0) < 1e-6);
}
