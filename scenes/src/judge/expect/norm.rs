//! The norms, which reduce the deviations `d = measured − reference` to one error.

use lahar_core::problem::Problem;

use crate::read::schema::{Norm, Only};

/// A measurement paired with its reference value.
#[derive(Clone, Copy)]
pub(super) struct Point {
    /// The time, s, or the distance along a profile, m.
    pub at: f64,
    pub measured: f64,
    pub reference: f64,
}

fn mean(points: &[Point], term: impl Fn(&Point) -> f64) -> f64 {
    points.iter().map(term).sum::<f64>() / points.len() as f64
}

fn maximum(points: &[Point], term: impl Fn(&Point) -> f64) -> f64 {
    points.iter().map(term).fold(0.0, f64::max)
}

/// The time or distance of the maximum value. The first wins a tie.
fn peak(values: impl Iterator<Item = [f64; 2]>) -> f64 {
    values.reduce(|best, next| if next[1] > best[1] { next } else { best }).map_or(f64::NAN, |[at, _]| at)
}

/// The least-squares slope of `−ln |value|`, 1/s. A profile is reduced to its rms.
fn decay_rate(points: &[Point], value: impl Fn(&Point) -> f64) -> f64 {
    let instants = points.chunk_by(|a, b| a.at == b.at);
    let logs: Vec<_> =
        instants.map(|same| (same[0].at, 0.5 * libm::log(mean(same, |p| value(p).powi(2))))).collect();
    let middle = logs.iter().map(|(at, _)| at).sum::<f64>() / logs.len() as f64;
    let first = logs.first().map_or(0.0, |(_, log)| *log);
    let fall: f64 = logs.iter().map(|(at, log)| (at - middle) * (first - log)).sum();
    fall / logs.iter().map(|(at, _)| (at - middle).powi(2)).sum::<f64>()
}

impl Norm {
    /// The norm's denominator. `MeanRelative` divides point by point, so its smallest denominator is returned.
    pub(super) fn denominator(self, points: &[Point], scale: Option<f64>) -> Result<f64, Problem> {
        let refuse = |message: &str, help: &str| Err(Problem::new(message).help(help).at("norm"));
        if points.iter().any(|point| !point.reference.is_finite()) {
            let problem = Problem::new("the reference is not a finite number throughout the window");
            return Err(problem.help("check its parameters").at("reference"));
        }
        let largest = maximum(points, |point| point.reference.abs());
        let (own, what) = match self {
            Self::Mean => (mean(points, |point| point.reference).abs(), "the reference's mean"),
            Self::MeanRelative => (
                points.iter().map(|point| point.reference.abs()).fold(f64::INFINITY, f64::min),
                "the reference at each point",
            ),
            Self::L2 => (mean(points, |point| point.reference.powi(2)).sqrt(), "the reference's rms"),
            Self::Rms | Self::Max => (largest, "the reference's peak"),
            Self::DecayRate => (decay_rate(points, |point| point.reference).abs(), "the reference's rate"),
            Self::Peak if points.len() > 1 && points.iter().all(|p| p.reference == points[0].reference) => {
                return refuse("the reference is level, and has no peak", "give a table that has one");
            }
            Self::Peak => return Ok(scale.unwrap_or(1.0)),
        };
        if self == Self::DecayRate && !own.is_finite() {
            return refuse(
                "no exponential can be fitted to the reference",
                "choose a window with two or more points, and none at which the reference is zero",
            );
        }
        // A mean that cancels to rounding error counts as zero.
        let floor = if self == Self::Mean { 1e-12 * largest } else { 0.0 };
        match scale {
            Some(scale) => Ok(scale),
            None if own > floor => Ok(own),
            None => refuse(
                &format!("`{self:?}` divides by {what}, which is zero here"),
                "add `scale: ...`, the size against which to measure the error",
            ),
        }
    }

    /// The error of `points`. `samples` are the measurements at their own resolution.
    pub(super) fn error(
        self,
        points: &[Point],
        samples: &[[f64; 2]],
        scale: Option<f64>,
        only: Option<Only>,
    ) -> Result<f64, Problem> {
        if points.is_empty() {
            return Err(Problem::new("the run has nothing to compare within the window"));
        }
        let denominator = self.denominator(points, scale)?;
        // Written so that a NaN propagates, and cannot pass as a zero deviation.
        let size = |deviation: f64| match only {
            Some(Only::Below) if deviation > 0.0 => 0.0,
            Some(Only::Above) if deviation < 0.0 => 0.0,
            _ => deviation.abs(),
        };
        let each = |point: &Point| size(point.measured - point.reference);
        let deviation = match self {
            Self::Mean => size(mean(points, |point| point.measured - point.reference)),
            Self::MeanRelative => mean(points, |point| each(point) / scale.unwrap_or(point.reference.abs())),
            Self::L2 | Self::Rms => mean(points, |point| each(point).powi(2)).sqrt(),
            Self::Max => maximum(points, each),
            Self::DecayRate => size(decay_rate(points, |p| p.measured) - decay_rate(points, |p| p.reference)),
            Self::Peak => {
                size(peak(samples.iter().copied()) - peak(points.iter().map(|p| [p.at, p.reference])))
            }
        };
        let error = if self == Self::MeanRelative { deviation } else { deviation / denominator };
        if error.is_finite() && points.iter().all(|point| point.measured.is_finite()) {
            return Ok(error);
        }
        Err(Problem::new(format!("`{self:?}` has no finite value for these samples")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(norm: Norm, measured: &[f64], reference: &[f64], scale: Option<f64>, only: Option<Only>) -> f64 {
        let point = |i: usize| Point { at: i as f64, measured: measured[i], reference: reference[i] };
        let points: Vec<_> = (0..measured.len()).map(point).collect();
        let samples: Vec<_> = points.iter().map(|point| [point.at, point.measured]).collect();
        norm.error(&points, &samples, scale, only).unwrap_or(f64::NAN)
    }

    #[test]
    fn each_norm_gives_the_figure_worked_by_hand() {
        // The deviations are 2 and −1.
        for (norm, scale, only, expected) in [
            (Norm::Mean, None, None, 0.5 / 3.5),
            (Norm::Mean, None, Some(Only::Below), 0.0),
            (Norm::MeanRelative, None, None, (2.0 / 3.0 + 0.25) / 2.0),
            (Norm::MeanRelative, Some(10.0), None, 0.15),
            (Norm::MeanRelative, None, Some(Only::Below), 0.125),
            (Norm::L2, None, None, 0.2_f64.sqrt()),
            (Norm::Rms, None, None, 2.5_f64.sqrt() / 4.0),
            (Norm::Max, None, None, 0.5),
            (Norm::Max, Some(10.0), Some(Only::Below), 0.1),
            (Norm::Peak, None, None, 1.0),
            (Norm::Peak, None, Some(Only::Above), 0.0),
        ] {
            let error = error(norm, &[5.0, 3.0], &[3.0, 4.0], scale, only);
            assert!((error - expected).abs() < 1e-14, "{norm:?} {scale:?} {only:?}: {error}");
        }
    }

    #[test]
    fn a_rate_does_not_depend_on_the_amplitude() {
        let decay = |initial: f64, rate: f64| [0.0, 1.0, 2.0].map(|time| initial * libm::exp(-rate * time));
        let error = error(Norm::DecayRate, &decay(-7.0, 2.2), &decay(1.0, 2.0), None, None);
        assert!((error - 0.1).abs() < 1e-12, "{error}");
    }

    #[test]
    fn what_cannot_be_computed_is_never_a_small_error() {
        assert!(error(Norm::Max, &[f64::NAN, 1.0], &[1.0, 1.0], None, Some(Only::Above)).is_nan());
        assert!(error(Norm::DecayRate, &[0.0, 0.0], &[2.0, 1.0], None, Some(Only::Below)).is_nan());
        assert!(error(Norm::Mean, &[1.0, -1.0], &[1.0, -1.0], None, None).is_nan());
    }
}
