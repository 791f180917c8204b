//! The findings of cases that a scene's expectations cannot express.

use super::Finding;
use super::fit::Sine;
use crate::Simulation;

/// A reference, and the greatest error allowed.
pub(super) type Within = (f64, f64);

/// What is made of a finished run's first probe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Analysis {
    /// The period, s, with a relative tolerance; and the share of its amplitude that it loses in one, with an absolute one.
    Oscillation { period: Within, loss: Option<Within> },
    /// The force on a solid that is shaken with this period, s: its parts in phase with the displacement and against the
    /// velocity, in units of `inertia`, N.
    ShakenSolid { period: f64, inertia: f64, added_mass: Within, drag: Within },
    /// The angle, degrees, of the circular segment whose centroid is as high as the probe says, for a drop of this area, m².
    ContactAngle { area: f64, degrees: Within },
}

fn finding(name: &str, measured: f64, (reference, tolerance): Within) -> Finding {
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
                // The sudden start has died away after two periods.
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
