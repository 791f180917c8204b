//! A face of the domain through which liquid enters or leaves under a prescribed condition.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::NewParticle;
use crate::geometry::Face;

/// A face of the domain with an inflow or outflow condition. It is also one of the domain's
/// [`open`](crate::geometry::Domain::open) faces.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenFace {
    /// The face.
    pub face: Face,
    /// What is prescribed on it.
    pub condition: FaceCondition,
    /// The material and the temperature of liquid that enters.
    pub template: NewParticle,
}

/// The quantity that an open face prescribes. The other of velocity and pressure is taken from the liquid.
#[derive(Clone, Debug, PartialEq)]
pub enum FaceCondition {
    /// The flow through the face.
    Flow {
        /// How much flows.
        rate: FlowRate,
        /// How the velocity varies over the opening.
        profile: VelocityProfile,
        /// The y coordinate of the opening's top, m. Above it the face is a wall.
        level: Option<f64>,
    },
    /// The pressure at the top of the opening, Pa, which increases hydrostatically below.
    Pressure {
        /// The pressure, Pa.
        pressure: f64,
        /// Whether the pressure is the static one of liquid that enters. Otherwise such liquid comes from rest, and
        /// loses its dynamic pressure `ρu²/2`.
        is_inlet: bool,
        /// Whether plane sound waves leave through the face. If `None`, they do unless pressure drives the flow.
        absorbs_sound: Option<bool>,
    },
    /// A reservoir beyond the face, with the y coordinate of its surface, m.
    Level(TimeTable),
}

/// The flow through an open face.
#[derive(Clone, Debug, PartialEq)]
pub enum FlowRate {
    /// The mean velocity over the opening, m/s.
    Velocity(DVec3),
    /// The discharge into the domain, m³/s (m²/s in two dimensions). It is negative for a flow out.
    Discharge(TimeTable),
}

/// How the velocity varies over an opening.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum VelocityProfile {
    /// The same everywhere.
    Uniform,
    /// As in laminar flow: zero at walls, and greatest in the middle or at a free surface.
    Parabolic,
}

/// A value that is linear between given times, and constant before the first and after the last.
#[derive(Clone, Debug, PartialEq)]
pub struct TimeTable(Vec<(f64, f64)>);

impl TimeTable {
    /// A table from rows of a time, s, and a value. Times must not decrease; a repeated time makes a jump.
    pub fn new(rows: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self(rows.into_iter().collect())
    }

    /// A value that never changes.
    pub fn steady(value: f64) -> Self {
        Self(vec![(0.0, value)])
    }

    /// The value at a time, s. It is zero if the table has no rows.
    pub fn at(&self, time: f64) -> f64 {
        let (past, future) = self.0.split_at(self.0.partition_point(|&(own, _)| own <= time));
        match (past.last(), future.first()) {
            (Some((start, from)), Some((end, to))) => from + (to - from) * (time - start) / (end - start),
            (last, next) => last.or(next).map_or(0.0, |&(_, value)| value),
        }
    }

    /// The least and the greatest value.
    pub fn range(&self) -> [f64; 2] {
        let values = self.0.iter().map(|&(_, value)| value);
        values.fold([self.at(0.0); 2], |[min, max], value| [min.min(value), max.max(value)])
    }

    /// The integral of the value from time zero to `end`, s.
    pub fn integral(&self, end: f64) -> f64 {
        let within = self.0.iter().map(|&(time, _)| time).filter(|&time| 0.0 < time && time < end);
        let times = Vec::from_iter([0.0].into_iter().chain(within).chain([end]));
        times.windows(2).map(|pair| (pair[1] - pair[0]) * self.at(0.5 * (pair[0] + pair[1]))).sum()
    }
}

impl OpenFace {
    /// A face with a condition, through which particles like `template` enter.
    pub fn new(face: Face, condition: FaceCondition, template: NewParticle) -> Self {
        Self { face, condition, template }
    }

    /// The unit normal that points out of the domain.
    pub fn outward(&self) -> DVec3 {
        self.face.side().sign() * self.face.axis().unit()
    }

    /// Whether the face prescribes the flow, and so lets no other amount of liquid pass.
    pub fn prescribes_flow(&self) -> bool {
        matches!(self.condition, FaceCondition::Flow { .. })
    }

    /// The greatest y coordinate of the face's free surface, m, if it has one.
    pub fn highest_level(&self) -> Option<f64> {
        match &self.condition {
            FaceCondition::Flow { level, .. } => *level,
            FaceCondition::Pressure { .. } => None,
            FaceCondition::Level(level) => Some(level.range()[1]),
        }
    }
}

#[test]
fn a_table_is_linear_between_its_rows_and_constant_beyond() {
    let table = TimeTable::new([(1.0, 2.0), (3.0, 6.0), (3.0, -1.0)]);
    assert_eq!([0.0, 2.0, 3.0, 9.0].map(|time| table.at(time)), [2.0, 4.0, -1.0, -1.0]);
    assert_eq!((table.range(), table.integral(5.0)), ([-1.0, 6.0], 2.0 + 8.0 - 2.0));
}
