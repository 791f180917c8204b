//! The spectrum of a probe's samples, and the sine that fits them best.

use std::f64::consts::TAU;

use lahar_core::glam::{DMat4, DVec4};
use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

use super::interpolate;

/// The fewest periods from which a period is stated.
const MIN_PERIODS: f64 = 1.8;
/// The transform is this many times as long as the record, so that it finds a peak between the record's harmonics.
const PADDING: usize = 4;

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The standard deviation.
pub(super) fn deviation(values: &[f64]) -> f64 {
    let mean = mean(values);
    (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt()
}

/// The argument at which a function with one peak between two bounds is greatest, by golden-section search.
pub(super) fn maximise([mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..30 {
        let (left, right) = (high - 0.618 * (high - low), low + 0.618 * (high - low));
        (low, high) = if function(left) > function(right) { (low, right) } else { (left, high) };
    }
    0.5 * (low + high)
}

/// The one-sided power spectral density of `values` at ascending `times`, s: rows of a frequency, Hz, and a density in
/// the values' unit squared for each hertz. Its integral is the variance. The record has its linear trend removed, and a
/// Hann window applied. The result is empty for fewer than eight samples.
pub fn spectrum(times: &[f64], values: &[f64]) -> Vec<[f64; 2]> {
    let (count, [first, .., last]) = (times.len().min(values.len()), times) else { return Vec::new() };
    if count < 8 || last <= first {
        return Vec::new();
    }
    // A sample is taken at the first step past its time, so the samples are not quite evenly spaced.
    let (interval, middle) = ((last - first) / (count - 1) as f64, 0.5 * (count - 1) as f64);
    let even = Vec::from_iter(
        (0..count).filter_map(|index| interpolate(times, values, first + index as f64 * interval)),
    );
    let offsets = || (0..count).map(|index| index as f64 - middle);
    let (level, squares) = (mean(&even), offsets().map(|offset| offset * offset).sum::<f64>());
    let slope = offsets().zip(&even).map(|(offset, value)| offset * (value - level)).sum::<f64>() / squares;
    let hann = |offset: f64| 0.5 + 0.5 * libm::cos(TAU * offset / count as f64);
    let windowed = offsets()
        .zip(&even)
        .map(|(offset, value)| Complex64::from(hann(offset) * (value - level - slope * offset)));
    let (mut transform, length) = (Vec::from_iter(windowed), (PADDING * count).next_power_of_two());
    transform.resize(length, Complex64::ZERO);
    FftPlanner::new().plan_fft_forward(length).process(&mut transform);
    let scale = 2.0 * interval / (0.375 * count as f64);
    let row = |(index, value): (usize, &Complex64)| {
        [index as f64 / (length as f64 * interval), scale * value.norm_sqr()]
    };
    transform[..length / 2].iter().enumerate().map(row).collect()
}

/// The complex amplitude `A` of the least-squares fit of `Re(A exp(−iωt))` and a straight line, at a frequency, Hz. Also
/// the variance that the fit explains.
pub(super) fn fit_sine(times: &[f64], values: &[f64], frequency: f64) -> (Complex64, f64) {
    let (mut normal, mut right, level, middle) = (DMat4::ZERO, DVec4::ZERO, mean(values), mean(times));
    for (time, value) in times.iter().zip(values) {
        let cycles = frequency * (time - middle);
        let (sine, cosine) = libm::sincos(TAU * cycles);
        let basis = DVec4::new(cosine, sine, 1.0, cycles);
        normal += DMat4::from_cols(basis * basis.x, basis * basis.y, basis * basis.z, basis * basis.w);
        right += basis * (value - level);
    }
    let factors = normal.inverse() * right;
    (Complex64::new(factors.x, factors.y), factors.dot(right) / times.len() as f64)
}

/// The main oscillation in a record.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Oscillation {
    /// The record's mean.
    pub mean: f64,
    /// The amplitude of the sine that fits best.
    pub amplitude: f64,
    /// That sine's period, s.
    pub period: f64,
    /// The fraction of the record's variance that the sine has.
    pub share: f64,
    /// The mean height from trough to crest, between upward crossings of the mean.
    pub height: f64,
    /// Four times the standard deviation.
    pub significant_height: f64,
}

impl Oscillation {
    /// The oscillation at the peak of the [`spectrum`], or `None` if the record holds less than about two periods of it.
    pub fn of(times: &[f64], values: &[f64]) -> Option<Self> {
        let [peak, _] = spectrum(times, values).into_iter().max_by(|a, b| a[1].total_cmp(&b[1]))?;
        let (span, deviation, mean) = (times.last()? - times.first()?, deviation(values), mean(values));
        if peak * span < MIN_PERIODS || deviation <= 1e-12 * mean.abs() {
            return None;
        }
        let frequency = maximise([peak - 0.4 / span, peak + 0.4 / span], |frequency| {
            fit_sine(times, values, frequency).1
        });
        let amplitude = fit_sine(times, values, frequency).0.norm_sqr().sqrt();
        let share = (0.5 * (amplitude / deviation).powi(2)).min(1.0);
        let (period, height) = (frequency.recip(), mean_height(values, mean, deviation)?);
        amplitude.is_finite().then_some(Self {
            mean,
            amplitude,
            period,
            share,
            height,
            significant_height: 4.0 * deviation,
        })
    }

    /// The oscillation in the later half of a record, when the start has died away.
    pub fn of_later_half(times: &[f64], values: &[f64]) -> Option<Self> {
        Self::of(&times[times.len() / 2..], values.get(times.len() / 2..)?)
    }
}

/// The mean range between upward crossings of the mean. A crossing counts only once it is a fifth of the `deviation`
/// clear, so that noise does not split a wave.
fn mean_height(values: &[f64], level: f64, deviation: f64) -> Option<f64> {
    let (mut crossings, mut is_below) = (Vec::new(), false);
    for (index, value) in
        values.iter().enumerate().filter(|(_, value)| (*value - level).abs() > 0.2 * deviation)
    {
        crossings.extend((is_below && *value > level).then_some(index));
        is_below = *value < level;
    }
    let range = |wave: &[f64]| {
        wave.iter().copied().fold(f64::MIN, f64::max) - wave.iter().copied().fold(f64::MAX, f64::min)
    };
    let heights = Vec::from_iter(crossings.windows(2).map(|ends| range(&values[ends[0]..ends[1]])));
    (!heights.is_empty()).then(|| mean(&heights))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(signal: impl Fn(f64) -> f64) -> (Vec<f64>, Vec<f64>) {
        let times =
            Vec::from_iter((0..300).map(|index| 5.0 + 0.02 * f64::from(index) + 1e-3 * f64::from(index % 3)));
        let values = times.iter().map(|&time| signal(time)).collect();
        (times, values)
    }

    #[test]
    fn a_sine_is_found_beside_a_harmonic_and_a_drift() {
        let (times, values) =
            record(|t| 7.0 + 0.01 * t + 0.3 * (TAU * t / 1.13).sin() + 0.04 * (2.0 * TAU * t / 1.13).cos());
        let found = Oscillation::of(&times, &values).unwrap();
        assert!(
            (found.period / 1.13 - 1.0).abs() < 2e-3 && (found.amplitude / 0.3 - 1.0).abs() < 0.01,
            "{found:?}"
        );
        assert!((found.height / 0.6 - 1.0).abs() < 0.02, "{found:?}");
    }

    #[test]
    fn the_spectrum_holds_the_variance() {
        let (times, values) = record(|t| 0.3 * (TAU * t / 0.7).sin());
        let rows = spectrum(&times, &values);
        let variance = rows.iter().map(|[_, density]| density).sum::<f64>() * rows[1][0];
        assert!((variance / 0.045 - 1.0).abs() < 0.01, "{variance}");
    }

    #[test]
    fn a_record_that_does_not_oscillate_has_no_period() {
        for signal in
            [|_| 2.0, |t| 3.0 * t, |t: f64| (-t).exp(), |t: f64| t.sin(), |_| f64::NAN] as [fn(f64) -> f64; 5]
        {
            let (times, values) = record(signal);
            assert_eq!(Oscillation::of(&times, &values), None);
        }
    }
}
