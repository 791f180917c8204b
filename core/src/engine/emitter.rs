//! Where liquid enters a scene, and how much of it.

use std::f64::consts::PI;
use std::ops::Range;

use glam::DVec3;

use super::NewParticle;
use crate::geometry::{Bounds, Dimensions, Movement};

/// A nozzle or a vent with a round mouth; a slit in two dimensions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Emitter {
    /// The state of each new particle, except for its velocity. Its position is the centre of the mouth.
    pub seed: NewParticle,
    /// The direction in which the mouth faces, as a unit vector.
    pub direction: DVec3,
    /// The mouth's radius, m.
    pub radius: f64,
    /// How much it delivers, and when.
    pub discharge: Discharge,
    /// How the emitter moves. The position and the direction above are those before any motion.
    pub motion: Movement,
}

impl Emitter {
    /// An emitter at rest, with a mouth of this radius, m.
    pub fn new(seed: NewParticle, direction: DVec3, radius: f64, discharge: Discharge) -> Self {
        Self { seed, direction, radius, discharge, motion: Movement::default() }
    }

    /// The area of a mouth of this radius, m², or its width in two dimensions, m.
    pub fn area(radius: f64, dimensions: Dimensions) -> f64 {
        match dimensions {
            Dimensions::Two => 2.0 * radius,
            Dimensions::Three => PI * radius * radius,
        }
    }

    /// The greatest speed at which liquid leaves the mouth, m/s.
    pub fn top_speed(&self, dimensions: Dimensions) -> f64 {
        let mouth = Bounds::around(self.seed.position).grown(self.radius);
        self.discharge.peak() / Self::area(self.radius, dimensions) + self.motion.top_speed(&mouth)
    }
}

/// A rate of flow that is linear between given times, and zero before the first and after the last.
///
/// Volumes are in m³, or in m² in two dimensions.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Discharge {
    knots: Vec<Knot>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Knot {
    time: f64,
    rate: f64,
    /// The volume that has flowed by this time.
    volume: f64,
}

impl Discharge {
    /// A time that no run reaches, s. Unlike infinity, it can be interpolated to.
    pub const NEVER: f64 = 1e18;

    /// A discharge from rows of a time, s, and a rate, m³/s. Times must not decrease; a repeated time makes a jump.
    pub fn new(rows: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut knots: Vec<Knot> = Vec::new();
        for (time, rate) in rows {
            let volume = knots.last().map_or(0.0, |last| last.volume_by(time, rate));
            knots.push(Knot { time, rate, volume });
        }
        Self { knots }
    }

    /// The part of the discharge that falls within a span of time, s.
    pub fn during(&self, span: Range<f64>) -> Self {
        let (start, end) = (span.start.max(self.start()), span.end.min(self.end()));
        if start >= end {
            return Self::default();
        }
        let within = self.knots.iter().filter(|knot| start < knot.time && knot.time <= end);
        let rows = within.map(|knot| (knot.time, knot.rate));
        Self::new([(start, self.rate(start))].into_iter().chain(rows).chain([(end, self.rate(end))]))
    }

    /// When it begins, s.
    pub fn start(&self) -> f64 {
        self.knots.first().map_or(0.0, |knot| knot.time)
    }

    /// When it ends, s.
    pub fn end(&self) -> f64 {
        self.knots.last().map_or(0.0, |knot| knot.time)
    }

    /// The greatest rate, m³/s. A rate that holds for zero time does not count.
    pub fn peak(&self) -> f64 {
        let spans = self.knots.windows(2).filter(|pair| pair[0].time < pair[1].time);
        spans.flatten().map(|knot| knot.rate).fold(0.0, f64::max)
    }

    /// The rate, m³/s, at a time, s.
    pub fn rate(&self, time: f64) -> f64 {
        match self.around(time) {
            (Some(last), Some(next)) => {
                last.rate + (next.rate - last.rate) * (time - last.time) / (next.time - last.time)
            }
            _ => 0.0,
        }
    }

    /// The volume that has flowed, m³, by a time, s.
    pub fn volume(&self, time: f64) -> f64 {
        match self.around(time) {
            (Some(last), Some(_)) => last.volume_by(time, self.rate(time)),
            (last, _) => last.map_or(0.0, |last| last.volume),
        }
    }

    /// The volume that will flow in all, m³.
    pub fn total(&self) -> f64 {
        self.volume(self.end())
    }

    fn around(&self, time: f64) -> (Option<&Knot>, Option<&Knot>) {
        let (past, future) = self.knots.split_at(self.knots.partition_point(|knot| knot.time <= time));
        (past.last(), future.first())
    }
}

impl Knot {
    /// The volume that has flowed by a later time, if the rate has changed linearly to `rate`.
    fn volume_by(&self, time: f64, rate: f64) -> f64 {
        self.volume + 0.5 * (self.rate + rate) * (time - self.time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn volumes_are_the_areas_under_ramps_and_jumps() {
        let discharge = Discharge::new([(1.0, 0.0), (3.0, 4.0), (3.0, 1.0), (5.0, 1.0)]);
        assert_eq!([0.0, 2.0, 3.0, 4.0, 9.0].map(|time| discharge.volume(time)), [0.0, 1.0, 4.0, 5.0, 6.0]);
        assert_eq!([0.0, 2.0, 3.0, 5.0].map(|time| discharge.rate(time)), [0.0, 2.0, 1.0, 0.0]);

        let totals = [2.0..4.0, 0.0..3.0, 3.0..9.0, 6.0..9.0].map(|span| discharge.during(span).total());
        assert_eq!(totals, [4.0, 4.0, 2.0, 0.0]);
        assert_eq!(discharge.during(0.0..2.0).peak(), 2.0);
    }
}
