//! The findings of cases that a scene's expectations cannot express.

use super::Finding;
use super::fit::Sine;
use crate::run::Simulation;

/// A reference value and its tolerance.
pub(super) type Target = (f64, f64);

/// An analysis of the first probe of a finished run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Analysis {
    /// The period, s, with a relative tolerance, and the fraction of the amplitude lost per period, with an absolute
    /// tolerance.
    Oscillation { period: Target, loss: Option<Target> },
    /// The force on a solid that oscillates with `period`, s. `added_mass` is the component in phase with the
    /// displacement and `drag` the component opposing the velocity, both in units of `inertia`, N.
    ShakenSolid { period: f64, inertia: f64, added_mass: Target, drag: Target },
    /// The contact angle, in degrees, of a drop of `area`, m². The drop is taken to be a circular segment whose
    /// centroid is at the height that the probe measures.
    ContactAngle { area: f64, degrees: Target },
}

fn finding(name: &str, measured: f64, (reference, tolerance): Target) -> Finding {
    Finding {
        name: name.to_owned(),
        error: Some((measured - reference).abs()).filter(|error| error.is_finite()),
        tolerance,
    }
}

/// The height, m, of the centroid of a circular segment of this area, m², that meets its chord at an angle, rad.
fn centroid_of_segment(area: f64, angle: f64) -> f64 {
    let (sine, cosine) = libm::sincos(angle);
    let shape = angle - sine * cosine;
    (area / shape).sqrt() * (2.0 * sine.powi(3) / (3.0 * shape) - cosine)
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
                // The start-up transient has died away after two periods.
                let fit = Sine::with(series, 2.0 * period, period, 0.0);
                vec![
                    finding("added mass", fit.sine / inertia, added_mass),
                    finding("drag", -fit.cosine / inertia, drag),
                ]
            }
            Self::ContactAngle { area, degrees } => {
                let last = &series.value[series.value.len() * 4 / 5..];
                let height = last.iter().sum::<f64>() / last.len() as f64;
                let tenths = (1..1800).map(|tenths| f64::from(tenths) / 10.0);
                let angle =
                    tenths.take_while(|angle| centroid_of_segment(area, angle.to_radians()) < height).last();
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
