//! Least-squares fits of a damped sine to a probe's samples, so that no verdict depends on a single sample.

use std::f64::consts::TAU;

use lahar_core::glam::{DMat3, DVec3};

use crate::run::Series;

/// `mean + (sine · sin ωt + cosine · cos ωt) · exp(−decrement · t/period)`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sine {
    /// The period, s.
    pub period: f64,
    pub decrement: f64,
    pub sine: f64,
    pub cosine: f64,
    /// The sum of the squared residuals.
    residual: f64,
}

impl Sine {
    /// The best fit with the given `period`, s, and logarithmic `decrement`, to the samples from the time `from`, s.
    pub fn with(series: &Series, from: f64, period: f64, decrement: f64) -> Self {
        let (mut normal, mut right, mut square) = (DMat3::ZERO, DVec3::ZERO, 0.0);
        let offset = series.value.first().copied().unwrap_or(0.0);
        for (&time, value) in series.time.iter().zip(&series.value).filter(|(time, _)| **time >= from) {
            let ((sine, cosine), decay) =
                (libm::sincos(TAU * time / period), libm::exp(-decrement * time / period));
            let (basis, value) = (DVec3::new(sine * decay, cosine * decay, 1.0), value - offset);
            normal += DMat3::from_cols(basis * basis.x, basis * basis.y, basis * basis.z);
            (right, square) = (right + basis * value, square + value * value);
        }
        let factors = normal.inverse() * right;
        Self { period, decrement, sine: factors.x, cosine: factors.y, residual: square - factors.dot(right) }
    }

    /// The best fit with a period within a third of `guess`, s, found by refining a grid of periods and decrements.
    pub fn near(series: &Series, guess: f64) -> Self {
        let (mut best, mut spans) = (Self::with(series, 0.0, guess, 0.5), [guess / 3.0, 1.0]);
        for _ in 0..5 {
            let grid =
                (-10..=10).flat_map(|a| (-10..=10).map(move |b| [f64::from(a) / 10.0, f64::from(b) / 10.0]));
            let fits = grid.map(|[a, b]| {
                Self::with(series, 0.0, best.period + a * spans[0], best.decrement + b * spans[1])
            });
            best = fits.min_by(|a, b| a.residual.total_cmp(&b.residual)).unwrap_or(best);
            spans = spans.map(|span| 0.2 * span);
        }
        best
    }

    /// The fraction of the amplitude that is lost in one period.
    pub fn loss(&self) -> f64 {
        1.0 - libm::exp(-self.decrement)
    }
}

#[test]
fn a_decaying_sine_is_found_again_under_noise() {
    let time = Vec::from_iter((0..400).map(|index| 0.01 * f64::from(index)));
    let wave = |&t: &f64| {
        5.0 + 0.3 * (TAU * t / 0.9 + 1.0).sin() * 0.93_f64.powf(t / 0.9) + 0.01 * (211.0 * t).sin()
    };
    let (value, stations, profiles) = (time.iter().map(wave).collect(), Vec::new(), Vec::new());
    let fit = Sine::near(&Series { name: String::new(), unit: "", time, value, stations, profiles }, 0.8);
    assert!((fit.period - 0.9).abs() < 1e-3 && (fit.loss() - 0.07).abs() < 2e-3, "{fit:?}");
}
