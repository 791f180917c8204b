//! An expectation as a scene writes it. `judge::expect` evaluates it.

use lahar_core::parameters;
use serde::{Deserialize, Serialize};

use crate::read::Choice;

parameters! {
    /// What one probe should measure.
    pub struct Expectation {
        /// The probe's name. By default the expectation's own.
        probe: Option<String> = None,
        /// A statistic of the window, such as `Amplitude` or `Period`, that is compared in place of the samples.
        measure: Option<Measure> = None,
        /// The reference that the probe is compared with.
        reference: Choice,
        /// The norm that reduces the deviations to one error.
        norm: Norm = Norm::L2,
        /// The start of the time window, s. By default the start of the run.
        from: Option<f64> = None,
        /// The end of the time window, s. By default the end of the run.
        to: Option<f64> = None,
        /// The greatest error allowed: a fraction, or seconds for `Peak`.
        tolerance: f64,
        /// Replaces the norm's denominator, and has the same unit.
        scale: Option<f64> = None,
        /// Counts only deviations on this side of the reference.
        only: Option<Only> = None,
    }
}

/// How the deviations `d = measured − reference` are reduced to one error. An expectation's `scale` replaces the
/// denominator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Norm {
    /// `|mean d| / |mean reference|`.
    Mean,
    /// The mean of `|d| / |reference|`.
    MeanRelative,
    /// `rms d / rms reference`.
    L2,
    /// `rms d / max |reference|`.
    Rms,
    /// `max |d| / max |reference|`.
    Max,
    /// The relative error of the rate of an exponential fitted to the magnitudes.
    DecayRate,
    /// The time between the greatest measured value and the reference's greatest, s.
    Peak,
}

/// The side of the reference on which deviations count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Only {
    /// The measurement is smaller, slower to decay, or peaks earlier.
    Below,
    /// The measurement is greater, quicker to decay, or peaks later.
    Above,
}

/// A statistic of a probe's samples in a window. For a probe along a line, each point has its own, except for the last two.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Measure {
    /// The mean.
    Mean,
    /// The greatest sample.
    Maximum,
    /// The amplitude of the sine that fits best.
    Amplitude,
    /// That sine's period, s.
    Period,
    /// That sine's frequency, Hz.
    Frequency,
    /// That frequency times a length, m, divided by a speed, m/s.
    Strouhal {
        /// The length, m.
        length: f64,
        /// The speed, m/s.
        speed: f64,
    },
    /// The mean height from trough to crest, between upward crossings of the mean.
    Height,
    /// Four times the standard deviation, which for a sea is the significant height `Hm0`.
    SignificantHeight,
    /// The length of the waves along a line, m.
    Wavelength,
    /// The amplitude of the waves that travel towards a line's start, divided by that of those that leave it.
    Reflection,
}
