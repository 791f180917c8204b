//! A solitary wave from a piston (Goring 1978).
//!
//! The piston moves with the water, `dX/dt = cη/(d + η)`, where `η = H sech²κ(ct − X)`, `κ = √(3H/4d³)` and
//! `c = √(g(d + H))`. That integrates to `X = H/(κd) · tanh κ(ct − X)`.

use std::f64::consts::TAU;
use std::path::Path;
use std::sync::Arc;

use lahar_core::geometry::Motion;
use lahar_core::prelude::*;
use lahar_core::registry::MotionVariant;

use super::paddle::{EARTH, Paddle, Signal, WaveTrain, water};
use super::theory::bisect;

/// The phase `κ(X − ct)` at the start, where the wave has a five-hundredth of its height (Goring's choice).
const START_PHASE: f64 = 3.8;

parameters! {
    /// A piston paddle that faces +x and makes one solitary wave, by moving forward once.
    ///
    /// # Departures
    ///
    /// None.
    pub struct SolitaryWave {
        /// The height of the crest above the still water, m.
        height: f64,
        /// The depth of the still water at the paddle, m.
        depth: f64,
        /// Whether the paddle also absorbs the waves that come back to it.
        absorb: bool = false,
    }
}

struct Goring {
    height: f64,
    /// `κ`, 1/m.
    wavenumber: f64,
    /// `c`, m/s.
    celerity: f64,
    /// `H/(κd)`, m.
    half_stroke: f64,
}

impl Goring {
    /// `κ(ct − X)` at a time, s.
    fn phase(&self, time: f64) -> f64 {
        let steepness = self.wavenumber * self.half_stroke;
        let travel = self.wavenumber * self.celerity * time.max(0.0)
            - START_PHASE
            - steepness * libm::tanh(START_PHASE);
        bisect([travel - steepness, travel + steepness], |phase| {
            phase + steepness * libm::tanh(phase) - travel
        })
    }
}

impl Signal for Goring {
    fn displacement(&self, time: f64) -> f64 {
        self.half_stroke * (libm::tanh(self.phase(time)) + libm::tanh(START_PHASE))
    }

    fn elevation(self: Arc<Self>, distance: f64) -> Box<dyn Fn(f64) -> f64 + Send + Sync> {
        Box::new(move |time| self.height / libm::cosh(self.phase(time) - self.wavenumber * distance).powi(2))
    }
}

impl SolitaryWave {
    fn paddle(&self, gravity: f64) -> Result<Arc<dyn Motion>, Problem> {
        let water = water(self.depth, gravity)?;
        let (height, depth) = (require::between("height", self.height, 1e-9..=1e4)?, water.depth);
        let (wavenumber, celerity) =
            ((0.75 * height / depth.powi(3)).sqrt(), (gravity * (depth + height)).sqrt());
        let wavelength = TAU / wavenumber;
        let period = wavelength / celerity;
        let waves = WaveTrain {
            height,
            highest: height,
            period,
            wavelength,
            depth,
            stroke: [0.0; 2],
            is_solitary: true,
        };
        let signal = Goring { height, wavenumber, celerity, half_stroke: height / (wavenumber * depth) };
        Ok(Paddle::motion(signal, waves, water, 3.0 * period, self.absorb))
    }
}

impl MotionVariant for SolitaryWave {
    fn build(&self, _: Dimensions, _: &Path) -> Result<Arc<dyn Motion>, Problem> {
        self.paddle(EARTH)
    }

    fn build_in(&self, physics: &Physics, _: &Path) -> Result<Arc<dyn Motion>, Problem> {
        self.paddle(-physics.gravity.y)
    }
}

#[test]
fn the_paddle_displaces_the_wave_s_volume_at_the_water_s_speed() {
    let (height, depth) = (0.045, 0.15_f64);
    let paddle = SolitaryWave::new(height, depth).paddle(EARTH).unwrap();
    let volume = (16.0 / 3.0 * height * depth.powi(3)).sqrt();
    assert!(paddle.pose(0.0).translation.x.abs() < 1e-12);
    assert!((paddle.pose(9.0).translation.x * depth / volume - 1.0).abs() < 1e-3);
    let crest_speed = (EARTH * (depth + height)).sqrt() * height / (depth + height);
    assert!((paddle.top_speed(&Bounds::around(DVec3::ZERO)) / crest_speed - 1.0).abs() < 0.01);
}
