//! Reducing a probe's samples in a window to one statistic.
//!
//! Along a line, the incident and the reflected wave are separated by least squares (Mansard & Funke 1980): the complex
//! amplitudes at the points are fitted by `I exp(ikx) + R exp(−ikx)`. The wavenumber `k` is the one that fits best, so it
//! is measured, and not taken from theory.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use lahar_core::problem::{Problem, require};
use rustfft::num_complex::Complex64;

use super::oscillation::{Oscillation, deviation, fit_sine, maximise};
use crate::read::schema::Measure;
use crate::run::Series;

/// The fewest points along a line from which waves can be separated.
const MIN_STATIONS: usize = 5;

fn oscillation(times: &[f64], values: &[f64]) -> Result<Oscillation, Problem> {
    Oscillation::of(times, values)
        .ok_or_else(|| Problem::new("the probe does not go through two whole periods within the window"))
}

impl Measure {
    /// Whether it is one number for a whole line.
    pub(super) fn spans_line(self) -> bool {
        matches!(self, Self::Wavelength | Self::Reflection)
    }

    /// Checks that it suits a probe with these stations.
    pub(super) fn check(self, stations: &[f64]) -> Result<(), Problem> {
        if let Self::Strouhal { length, speed } = self {
            require::positive("length", length).and(require::positive("speed", speed))?;
        }
        if self.spans_line() && stations.len() < MIN_STATIONS {
            let problem = Problem::new(format!(
                "`{self:?}` needs a probe along a line, with {MIN_STATIONS} or more points"
            ));
            return Err(problem
                .help("use `ElevationProfile` over a wavelength or more, with four or more points to each"));
        }
        Ok(())
    }

    /// The statistic of one record.
    fn of_record(self, times: &[f64], values: &[f64]) -> Result<f64, Problem> {
        Ok(match self {
            Self::Mean => values.iter().sum::<f64>() / values.len() as f64,
            Self::Maximum => values.iter().copied().max_by(f64::total_cmp).unwrap_or(f64::NAN),
            Self::SignificantHeight => 4.0 * deviation(values),
            Self::Amplitude => oscillation(times, values)?.amplitude,
            Self::Height => oscillation(times, values)?.height,
            Self::Period => oscillation(times, values)?.period,
            Self::Frequency => oscillation(times, values)?.period.recip(),
            Self::Strouhal { length, speed } => length / (speed * oscillation(times, values)?.period),
            Self::Wavelength | Self::Reflection => f64::NAN,
        })
    }

    /// A series that holds the statistic of these `samples` at every time.
    pub(super) fn apply(self, series: &Series, samples: Range<usize>) -> Result<Series, Problem> {
        let (times, mut reduced) = (&series.time[samples.clone()], series.clone());
        let at_station = |station: usize| {
            Vec::from_iter(
                series
                    .profiles
                    .get(samples.clone())
                    .into_iter()
                    .flatten()
                    .filter_map(|profile| profile.get(station).copied()),
            )
        };
        let records = Vec::from_iter((0..series.stations.len()).map(at_station));
        if records.is_empty() {
            reduced.value.fill(self.of_record(times, &series.value[samples])?);
        } else if self.spans_line() {
            let (wavelength, reflection) = separate_waves(times, &series.stations, &records)?;
            reduced.value.fill(if self == Self::Wavelength { wavelength } else { reflection });
            (reduced.stations, reduced.profiles) = Default::default();
        } else {
            let profile =
                records.iter().map(|values| self.of_record(times, values)).collect::<Result<Vec<_>, _>>()?;
            reduced.value.fill(profile.iter().sum::<f64>() / profile.len() as f64);
            reduced.profiles.fill(profile);
        }
        Ok(reduced)
    }
}

/// The wavelength, m, and the coefficient of reflection, from a record at each of the evenly spaced `stations`, m.
fn separate_waves(times: &[f64], stations: &[f64], records: &[Vec<f64>]) -> Result<(f64, f64), Problem> {
    // The strongest record is the furthest from a node.
    let strongest =
        records.iter().max_by(|a, b| deviation(a).total_cmp(&deviation(b))).map_or(&[][..], Vec::as_slice);
    let frequency = oscillation(times, strongest)?.period.recip();
    let amplitudes = Vec::from_iter(records.iter().map(|values| fit_sine(times, values, frequency).0));
    let count = stations.len() as f64;
    // The incident and the reflected amplitude at a wavenumber, and the sum of squares that they explain.
    let fit = |wavenumber: f64| {
        let [mut forward, mut backward, mut overlap] = [Complex64::ZERO; 3];
        for (x, amplitude) in stations.iter().zip(&amplitudes) {
            let wave = Complex64::new(libm::cos(wavenumber * x), libm::sin(wavenumber * x));
            (forward, backward, overlap) =
                (forward + amplitude * wave.conj(), backward + amplitude * wave, overlap + wave * wave);
        }
        let determinant = count * count - overlap.norm_sqr();
        let incident = (forward * count - backward * overlap.conj()) / determinant;
        let reflected = (backward * count - forward * overlap) / determinant;
        (incident, reflected, (incident.conj() * forward + reflected.conj() * backward).re)
    };
    let (interval, length) = (stations[1] - stations[0], (stations[1] - stations[0]) * count);
    let stride = 0.25 * PI / length;
    let candidates = (2..)
        .map(|index| f64::from(index) * stride)
        .take_while(|&wavenumber| wavenumber < 0.9 * PI / interval);
    let best = candidates.max_by(|&a, &b| fit(a).2.total_cmp(&fit(b).2)).unwrap_or(f64::NAN);
    let wavenumber = maximise([best - stride, best + stride], |wavenumber| fit(wavenumber).2);
    if wavenumber * length < 0.8 * PI || wavenumber * interval > 0.7 * PI {
        return Err(Problem::new(
            "the line must span half a wavelength, with three or more points to a wavelength",
        ));
    }
    let (incident, reflected, _) = fit(wavenumber);
    Ok((TAU / wavenumber, (reflected.norm_sqr() / incident.norm_sqr()).sqrt()))
}

#[test]
fn a_partly_standing_wave_is_separated() {
    let times = Vec::from_iter((0..150).map(|index| 0.03 * f64::from(index)));
    let stations = Vec::from_iter((0..12).map(|index| 0.21 * (f64::from(index) + 0.5)));
    let surface = |x: f64, t: f64| {
        0.4 + 0.05 * (TAU * (t / 1.2 - x / 1.9)).cos() + 0.011 * (TAU * (t / 1.2 + x / 1.9) + 1.0).cos()
    };
    let records =
        Vec::from_iter(stations.iter().map(|&x| Vec::from_iter(times.iter().map(|&t| surface(x, t)))));
    let (wavelength, reflection) = separate_waves(&times, &stations, &records).unwrap();
    assert!((wavelength - 1.9).abs() < 1e-4 && (reflection - 0.22).abs() < 1e-4, "{wavelength} {reflection}");
}
