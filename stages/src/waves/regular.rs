//! Regular waves from a piston, to second order (Madsen 1971).
//!
//! `X = H/(2C₀) sin ωt + H²/(32d) · (3 cosh kd/sinh³kd − 2/C₀) sin 2ωt`, with [Biésel's ratio](super::theory) `C₀`.
//!
//! The second term cancels the free harmonic that a sinusoidal piston would send along with the Stokes wave, and which
//! would make the wave's shape vary along the flume. It holds for an Ursell number `HL²/d³` up to `8π²/3`.

use std::f64::consts::{PI, TAU};
use std::path::Path;
use std::sync::Arc;

use lahar_core::geometry::Motion;
use lahar_core::prelude::*;
use lahar_core::registry::MotionVariant;

use super::paddle::{EARTH, Paddle, Sine, Sines, water};

parameters! {
    /// A piston paddle that faces +x and makes regular waves, correct to second order.
    ///
    /// # Departures
    ///
    /// - Beyond the Ursell number at which Madsen's theory ends, the second harmonic keeps its proportion at that limit.
    pub struct Waves {
        /// The height from trough to crest, m.
        height: f64,
        /// The period, s.
        period: f64,
        /// The depth of the still water at the paddle, m.
        depth: f64,
        /// The time for which the motion grows from rest, s. By default one period.
        ramp: Option<f64> = None,
        /// Whether the paddle also absorbs the waves that come back to it.
        absorb: bool = false,
    }
}

impl Waves {
    /// The greatest Ursell number `HL²/d³` for which second-order theory holds.
    pub const MAX_URSELL: f64 = 8.0 * PI * PI / 3.0;

    fn paddle(&self, gravity: f64) -> Result<Arc<dyn Motion>, Problem> {
        let (water, height) =
            (water(self.depth, gravity)?, require::between("height", self.height, 0.0..=1e4)?);
        let period = require::between("period", self.period, 1e-4..=1e6)?;
        let ramp = require::not_negative("ramp", self.ramp.unwrap_or(period))?;
        let (waves, frequency) = (Sines::train(water, height, height, period), TAU / period);
        let wavenumber = TAU / waves.wavelength;
        let (transfer, kd) = (water.transfer(wavenumber), wavenumber * water.depth);
        let ursell = height * waves.wavelength.powi(2) / water.depth.powi(3);
        let square = height * height * (Self::MAX_URSELL / ursell).min(1.0);
        let shallowness = 3.0 / (libm::tanh(kd) * libm::sinh(kd).powi(2));
        let bound = square * wavenumber / 16.0 * (shallowness + 2.0 / libm::tanh(kd));
        let amplitude = square / (32.0 * water.depth) * (shallowness - 2.0 / transfer);
        let signal = Sines {
            sines: vec![Sine { amplitude: 0.5 * height / transfer, frequency, phase: 0.0 }],
            ramp,
            water,
            second_order: Some((bound, Sine { amplitude, frequency: 2.0 * frequency, phase: 0.0 })),
        };
        Ok(Paddle::motion(signal, waves, water, ramp + period, self.absorb))
    }
}

impl MotionVariant for Waves {
    fn build(&self, _: Dimensions, _: &Path) -> Result<Arc<dyn Motion>, Problem> {
        self.paddle(EARTH)
    }

    fn build_in(&self, physics: &Physics, _: &Path) -> Result<Arc<dyn Motion>, Problem> {
        self.paddle(-physics.gravity.y)
    }
}

#[test]
fn the_paddle_starts_from_rest_and_reaches_the_stroke_of_linear_theory() {
    let paddle = Waves::new(0.05, 1.2, 0.3).paddle(EARTH).unwrap();
    let x = |time: f64| paddle.pose(time).translation.x;
    assert!(x(1e-3).abs() < 1e-8);
    // By hand: L = 1.7699 m, kd = 1.0650, C₀ = 1.0413. The second harmonic is zero at both instants.
    assert!((x(1.5) - x(2.1) - 0.05 / 1.0413).abs() < 5e-5, "{}", x(1.5) - x(2.1));
}
