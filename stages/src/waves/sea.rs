//! An irregular sea with the JONSWAP spectrum (Hasselmann et al. 1973), to first order.
//!
//! `S(ω) ∝ ω⁻⁵ exp(−5/4 (ωₚ/ω)⁴) γ^exp(−(ω/ωₚ − 1)²/(2σ²))`, with `σ` = 0.07 below the peak and 0.09 above.
//!
//! The spectrum is cut into bands, and each becomes one wave of amplitude `√(2 S Δω)` with a random phase. Its frequency
//! is random within the band, so the sea never repeats. The amplitudes are scaled so that `4 √m₀` is the significant
//! height.

use std::f64::consts::TAU;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use lahar_core::geometry::{Domain, Motion};
use lahar_core::prelude::*;
use lahar_core::registry::MotionVariant;

use super::paddle::{EARTH, Paddle, Sine, Sines, water};

/// The frequencies that are made, as multiples of the peak's. They hold 98% of the energy.
const BAND: Range<f64> = 0.5..2.5;
const COMPONENTS: u32 = 128;
/// The highest of a hundred waves, as a multiple of the significant height, by Rayleigh's distribution.
const HIGHEST: f64 = 1.52;

parameters! {
    /// A piston paddle that faces +x and makes an irregular sea with the JONSWAP spectrum.
    ///
    /// # Departures
    ///
    /// - Only frequencies from 0.5 to 2.5 times the peak's are made, and they carry the whole significant height.
    pub struct Sea {
        /// The significant height, m: four times the standard deviation of the surface.
        significant_height: f64,
        /// The period at the spectrum's peak, s.
        peak_period: f64,
        /// The depth of the still water at the paddle, m.
        depth: f64,
        /// The peak enhancement γ. With 1, the spectrum is that of Pierson and Moskowitz.
        gamma: f64 = 3.3,
        /// Chooses the random phases, together with the scene's `seed`.
        seed: u64 = 0,
        /// The time for which the motion grows from rest, s. By default one peak period.
        ramp: Option<f64> = None,
        /// Whether the paddle also absorbs the waves that come back to it.
        absorb: bool = false,
    }
}

/// The shape of the spectrum at a multiple of the peak's frequency.
fn jonswap(ratio: f64, gamma: f64) -> f64 {
    let width = if ratio < 1.0 { 0.07 } else { 0.09 };
    let peak = libm::pow(gamma, libm::exp(-0.5 * ((ratio - 1.0) / width).powi(2)));
    libm::exp(-1.25 / ratio.powi(4)) / ratio.powi(5) * peak
}

impl MotionVariant for Sea {
    fn build(&self, dimensions: Dimensions, folder: &Path) -> Result<Arc<dyn Motion>, Problem> {
        let mut physics = Physics::new(Domain::new(Bounds::around(DVec3::ZERO), dimensions), 1.0);
        physics.gravity.y = -EARTH;
        self.build_in(&physics, folder)
    }

    fn build_in(&self, physics: &Physics, _: &Path) -> Result<Arc<dyn Motion>, Problem> {
        let water = water(self.depth, -physics.gravity.y)?;
        let height = require::between("significant_height", self.significant_height, 0.0..=1e4)?;
        let period = require::between("peak_period", self.peak_period, 1e-4..=1e6)?;
        let gamma = require::between("gamma", self.gamma, 1.0..=20.0)?;
        let ramp = require::not_negative("ramp", self.ramp.unwrap_or(period))?;
        let wave = |index: u32| {
            let random = |draw| physics.random(index.into(), self.seed, draw);
            let ratio =
                BAND.start + (BAND.end - BAND.start) * (f64::from(index) + random(0)) / f64::from(COMPONENTS);
            Sine {
                amplitude: jonswap(ratio, gamma).sqrt(),
                frequency: ratio * TAU / period,
                phase: TAU * random(1),
            }
        };
        let mut sines = Vec::from_iter((0..COMPONENTS).map(wave));
        let deviation = sines.iter().map(|sine| 0.5 * sine.amplitude.powi(2)).sum::<f64>().sqrt();
        for sine in &mut sines {
            sine.amplitude *= 0.25 * height / deviation / water.transfer(water.wavenumber(sine.frequency));
        }
        let (signal, waves) = (
            Sines { sines, ramp, water, second_order: None },
            Sines::train(water, height, HIGHEST * height, period),
        );
        Ok(Paddle::motion(signal, waves, water, 100.0 * period, self.absorb))
    }
}

#[test]
fn the_sea_has_its_significant_height_and_depends_on_its_seed() {
    let surface = |seed: u64| {
        let motion = Sea::new(0.08, 1.3, 0.5).seed(seed).build(Dimensions::Two, Path::new("")).unwrap();
        let elevation =
            Arc::clone(&motion.as_any().unwrap().downcast_ref::<Paddle>().unwrap().signal).elevation(5.0);
        Vec::from_iter((20..20_000).map(|index| elevation(0.1 * f64::from(index))))
    };
    let (first, second) = (surface(0), surface(1));
    let height = 4.0 * (first.iter().map(|y| y * y).sum::<f64>() / first.len() as f64).sqrt();
    assert!((height / 0.08 - 1.0).abs() < 0.02, "{height}");
    assert!(first == surface(0) && first != second);
}
