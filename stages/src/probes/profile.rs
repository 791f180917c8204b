//! Values at evenly spaced points along a line, each as a point probe gives it.

use lahar_core::prelude::*;

use super::elevation::Elevation;
use super::point::{Pressure, Velocity, check_in_domain};
use super::thermal::Temperature;

/// A line of sample points. They are the midpoints of equal parts, so that none lies on a wall at the line's end.
struct Line {
    from: Point,
    to: Point,
    points: u32,
}

impl Line {
    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        require::between("points", self.points.into(), 1.0..=1000.0)?;
        check_in_domain(physics, "from", self.from)?;
        check_in_domain(physics, "to", self.to)
    }

    fn fractions(&self) -> impl Iterator<Item = f64> {
        (0..self.points).map(|index| (f64::from(index) + 0.5) / f64::from(self.points))
    }

    fn stations(&self) -> Vec<f64> {
        self.fractions().map(|fraction| fraction * self.from.value().distance(self.to.value())).collect()
    }

    fn measure<P: Probe>(&self, state: &State, probe: impl Fn(Point) -> P) -> Vec<f64> {
        let point = |fraction| {
            Point::new(self.from.value().lerp(self.to.value(), fraction), state.physics().dimensions())
        };
        self.fractions().map(|fraction| probe(point(fraction)).measure(state)).collect()
    }
}

/// Implements [`Probe`] for a profile, from the point probe that its method `at` gives. Its value is the mean.
macro_rules! profile {
    ($profile:ty) => {
        impl $profile {
            fn line(&self) -> Line {
                Line { from: self.from, to: self.to, points: self.points }
            }
        }

        impl Probe for $profile {
            fn unit(&self) -> &'static str {
                self.at(self.from).unit()
            }

            fn check(&self, physics: &Physics) -> Result<(), Problem> {
                self.line().check(physics)?;
                self.at(self.from).check(physics)
            }

            fn check_fields(&self, state: &State) -> Result<(), Problem> {
                self.at(self.from).check_fields(state)
            }

            fn measure(&self, state: &State) -> f64 {
                let values = self.measure_along(state);
                values.iter().sum::<f64>() / values.len() as f64
            }

            fn stations(&self) -> Vec<f64> {
                self.line().stations()
            }

            fn measure_along(&self, state: &State) -> Vec<f64> {
                self.line().measure(state, |point| self.at(point))
            }
        }
    };
}

profile!(VelocityProfile);
profile!(PressureProfile);
profile!(TemperatureProfile);
profile!(ElevationProfile);

parameters! {
    /// The y coordinate of the surface along a line, m: a row of wave gauges.
    pub struct ElevationProfile {
        /// The line's start, m.
        from: Point,
        /// The line's end, m.
        to: Point,
        /// The number of equal parts, each measured at its middle.
        points: u32 = 20,
    }
}

impl ElevationProfile {
    fn at(&self, point: Point) -> impl Probe {
        Elevation::new(point)
    }
}

parameters! {
    /// One component of the velocity along a line, m/s.
    pub struct VelocityProfile {
        /// The line's start, m.
        from: Point,
        /// The line's end, m.
        to: Point,
        /// The component.
        axis: Axis = Axis::X,
        /// The number of equal parts, each measured at its middle.
        points: u32 = 20,
    }
}

impl VelocityProfile {
    fn at(&self, point: Point) -> impl Probe {
        Velocity::new(point).axis(self.axis)
    }
}

parameters! {
    /// The pressure along a line, Pa.
    pub struct PressureProfile {
        /// The line's start, m.
        from: Point,
        /// The line's end, m.
        to: Point,
        /// The number of equal parts, each measured at its middle.
        points: u32 = 20,
    }
}

impl PressureProfile {
    fn at(&self, point: Point) -> impl Probe {
        Pressure::new(point)
    }
}

parameters! {
    /// The temperature along a line, K.
    pub struct TemperatureProfile {
        /// The line's start, m.
        from: Point,
        /// The line's end, m.
        to: Point,
        /// The number of equal parts, each measured at its middle.
        points: u32 = 20,
        /// Whether solids count too.
        ground: bool = false,
    }
}

impl TemperatureProfile {
    fn at(&self, point: Point) -> impl Probe {
        Temperature::new(point).ground(self.ground)
    }
}
