//! The condition `Inflow`. The method is in [`lahar_stages::faces`].

use std::path::Path;

use lahar_core::engine::{FaceCondition, FlowRate, TimeTable, VelocityProfile};
use lahar_core::geometry::Face;
use lahar_core::prelude::*;
use lahar_core::registry::FaceVariant;

use super::{TableSource, at_most_one, check_level};
use crate::build::rate_table::discharge_measure;
use crate::read::schema::RateColumns;

parameters! {
    /// Liquid enters by one of `velocity`, `discharge`, `discharges` and `pressure`, or from a reservoir at a `level`.
    ///
    /// # Departures
    ///
    /// - Buffer particles move only along the face's normal.
    /// - Values are extrapolated with no gradient along the normal, where Tafuni et al. extrapolate linearly.
    pub struct Inflow {
        /// The mean velocity over the opening, m/s.
        velocity: Option<Point> = None,
        /// The discharge into the domain, m³/s; m²/s in two dimensions. A negative one draws liquid out.
        discharge: Option<f64> = None,
        /// A CSV file of times and discharges, relative to the scene's file. Outside its times nothing flows.
        discharges: Option<String> = None,
        /// The static pressure at the top of the opening, Pa.
        pressure: Option<f64> = None,
        /// The y coordinate of the free surface, m. With a velocity or a discharge, the face is a wall above it.
        level: Option<f64> = None,
        /// A CSV file of times and a reservoir's levels, in place of all the above.
        levels: Option<String> = None,
        /// That file's columns, as in (time: "t", rate: 3). By default they are found from its headers.
        columns: Option<RateColumns> = None,
        /// The separator between the file's cells, such as ";". By default it is detected.
        separator: Option<String> = None,
        /// The line of the file's header, from 1, or 0 for none. By default it is detected.
        header: Option<usize> = None,
        /// How a velocity or a discharge is spread over the opening: `Uniform` or `Parabolic`.
        profile: VelocityProfile = VelocityProfile::Uniform,
        /// The material of liquid that enters. By default the first fluid's.
        material: Option<String> = None,
        /// The temperature of liquid that enters, K. By default that of the first fluid, or of the `material`.
        temperature: Option<f64> = None,
    }
}

impl Inflow {
    fn rate(&self, table: &TableSource, dimensions: Dimensions) -> Result<Option<FlowRate>, Problem> {
        Ok(match (self.velocity, self.discharge, &self.discharges) {
            (Some(velocity), ..) => Some(FlowRate::Velocity(dimensions.vector("velocity", velocity)?)),
            (_, Some(discharge), _) => {
                Some(FlowRate::Discharge(TimeTable::steady(require::finite("discharge", discharge)?)))
            }
            (.., Some(file)) => {
                let rows = table.rows("discharges", file, discharge_measure(dimensions))?;
                let [before, after] =
                    [rows.first(), rows.last()].map(|row| row.map(|&(time, _)| (time, 0.0)));
                Some(FlowRate::Discharge(TimeTable::new(before.into_iter().chain(rows).chain(after))))
            }
            (None, None, None) => None,
        })
    }
}

impl FaceVariant for Inflow {
    fn build(&self, face: Face, physics: &Physics, folder: &Path) -> Result<FaceCondition, Problem> {
        let (pressure, levels) = (("pressure", self.pressure.is_some()), ("levels", self.levels.is_some()));
        let rates = [
            ("velocity", self.velocity.is_some()),
            ("discharge", self.discharge.is_some()),
            ("discharges", self.discharges.is_some()),
        ];
        at_most_one(&[&rates[..], &[pressure, levels]].concat())?;
        at_most_one(&[pressure, ("level", self.level.is_some()), levels])?;
        let table = TableSource {
            folder,
            columns: self.columns.as_ref(),
            separator: self.separator.as_deref(),
            header: self.header,
        };
        let level = self.level.map(|level| check_level("level", level, face, physics)).transpose()?;
        if let Some(rate) = self.rate(&table, physics.dimensions())? {
            return Ok(FaceCondition::Flow { rate, profile: self.profile, level });
        }
        if self.profile != VelocityProfile::Uniform {
            let problem = Problem::new("a `profile` needs a velocity or a discharge");
            return Err(problem
                .help("remove it: under a pressure or a level, the flow finds its own")
                .at("profile"));
        }
        match (self.pressure, level, &self.levels) {
            (Some(pressure), ..) => {
                let pressure = require::between("pressure", pressure, -1e15..=1e15)?;
                Ok(FaceCondition::Pressure { pressure, is_inlet: true, absorbs_sound: Some(false) })
            }
            (_, Some(level), _) => Ok(FaceCondition::Level(TimeTable::steady(level))),
            (.., Some(file)) => table.levels(file, face, physics),
            (None, None, None) => Err(Problem::new("this inflow does not say how much enters")
                .help("give one of `velocity`, `discharge`, `discharges`, `pressure` and `level`")),
        }
    }

    fn liquid(&self) -> (Option<&str>, Option<f64>) {
        (self.material.as_deref(), self.temperature)
    }
}
