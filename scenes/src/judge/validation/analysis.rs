//! Errors that a scene's expectations cannot measure, because they need a fit to the probe's samples: a period, an
//! added mass, a contact angle and the like. Each error is reported as a [`Finding`].

use super::Finding;
use super::fit::Sine;
use crate::run::Simulation;

/// A reference value and its tolerance, which is absolute unless stated otherwise.
pub(super) type Target = (f64, f64);

/// An analysis of the first probe of a finished run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Analysis {
    /// The period, s, with a relative tolerance, and the fraction of the amplitude lost per period, with an absolute
    /// tolerance.
    Oscillation { period: Target, loss: Option<Target> },
    /// The force on a solid whose displacement is `A sin ωt`, with `period`, s. `added_mass` is the component in phase
    /// with the displacement and `drag` the component opposing the velocity. Both are in units of `inertia`, N, which
    /// is the mass of the displaced liquid times `A ω²`.
    ShakenSolid { period: f64, inertia: f64, added_mass: Target, drag: Target },
    /// The contact angle, in degrees, of a drop of `area`, m². The drop is taken to be a circular segment whose
    /// centroid is at the height that the probe measures.
    ContactAngle { area: f64, degrees: Target },
    /// The greatest change of the total momentum along x, relative to that total. The first probe is the liquid's
    /// momentum, and the second is the velocity of the only free body.
    TotalMomentum { tolerance: f64 },
    /// The height of a body that is let go `drop` metres above its rest. The `period`, s, ends at the first crest. The
    /// first `trough` and `crest` are fractions of the drop. All three tolerances are relative.
    Heave { drop: f64, period: Target, trough: Target, crest: Target },
}

/// The absolute error of `measured`. If that is not finite, the finding has no error value, and fails.
fn finding(name: &str, measured: f64, (reference, tolerance): Target) -> Finding {
    Finding {
        name: name.to_owned(),
        error: Some((measured - reference).abs()).filter(|error| error.is_finite()),
        tolerance,
    }
}

/// The height, m, of a circular segment's centroid above its chord. The segment has this `area`, m², and its arc meets
/// the chord at `angle`, rad.
///
/// With `area = R² (θ − sin θ cos θ)`, the height is `R (2 sin³θ / (3 (θ − sin θ cos θ)) − cos θ)`.
fn centroid_of_segment(area: f64, angle: f64) -> f64 {
    let (sine, cosine) = libm::sincos(angle);
    let unit_area = angle - sine * cosine;
    (area / unit_area).sqrt() * (2.0 * sine.powi(3) / (3.0 * unit_area) - cosine)
}

impl Analysis {
    pub fn findings(self, simulation: &Simulation) -> Vec<Finding> {
        let Some(series) = simulation.probes().first() else { return Vec::new() };
        match self {
            Self::Oscillation { period: (period, tolerance), loss } => {
                let fit = Sine::near(series, period);
                let loss = loss.map(|loss| finding("loss in a period", fit.loss(), loss));
                [finding("period", fit.period / period, (1.0, tolerance))].into_iter().chain(loss).collect()
            }
            Self::ShakenSolid { period, inertia, added_mass, drag } => {
                // Fit an undamped sine, from two periods on, when the start-up transient has died away. The
                // displacement varies as `sin ωt` and the velocity as `cos ωt`.
                let fit = Sine::with(series, 2.0 * period, period, 0.0);
                vec![
                    finding("added mass", fit.sine / inertia, added_mass),
                    finding("drag", -fit.cosine / inertia, drag),
                ]
            }
            Self::TotalMomentum { tolerance } => {
                let mass: f64 = simulation.state().physics().bodies().map(|(_, body)| body.mass).sum();
                let speeds = simulation.probes().get(1).into_iter().flat_map(|speed| &speed.value);
                let totals = Vec::from_iter(
                    series.value.iter().zip(speeds).map(|(liquid, speed)| liquid + mass * speed),
                );
                let change =
                    totals.iter().map(|total| (total / totals[0] - 1.0).abs()).max_by(f64::total_cmp);
                vec![finding("momentum", change.unwrap_or(f64::NAN), (0.0, tolerance))]
            }
            Self::Heave { drop, period, trough, crest } => {
                let heave = |index: usize| (series.value[index] - series.value[0]) / drop + 1.0;
                let (count, by_height) =
                    (series.value.len(), |a: &usize, b: &usize| heave(*a).total_cmp(&heave(*b)));
                let lowest = (0..count).min_by(by_height).unwrap_or_default();
                let highest = (lowest..count).max_by(by_height).unwrap_or_default();
                let measured = [
                    ("period", series.time[highest], period),
                    ("trough", heave(lowest), trough),
                    ("crest", heave(highest), crest),
                ];
                measured
                    .map(|(name, value, (reference, tolerance))| {
                        finding(name, value / reference, (1.0, tolerance))
                    })
                    .into()
            }
            Self::ContactAngle { area, degrees } => {
                let last_fifth = &series.value[series.value.len() * 4 / 5..];
                let height = last_fifth.iter().sum::<f64>() / last_fifth.len() as f64;
                // The centroid rises with the angle, so search upwards in tenths of a degree.
                let angles = (1..1800).map(|tenths| f64::from(tenths) / 10.0);
                let angle =
                    angles.take_while(|angle| centroid_of_segment(area, angle.to_radians()) < height).last();
                vec![finding("contact angle, degrees", angle.unwrap_or(f64::NAN), degrees)]
            }
        }
    }
}

#[test]
fn a_half_disc_has_its_centroid() {
    use std::f64::consts::{FRAC_PI_2, PI};
    assert!((centroid_of_segment(FRAC_PI_2, FRAC_PI_2) - 4.0 / (3.0 * PI)).abs() < 1e-12);
}
