//! The condition `Outflow`. The method is in [`lahar_stages::faces`].

use std::path::Path;

use lahar_core::engine::{FaceCondition, TimeTable};
use lahar_core::geometry::Face;
use lahar_core::prelude::*;
use lahar_core::registry::FaceVariant;

use super::{TableSource, at_most_one, check_level};
use crate::read::schema::RateColumns;

parameters! {
    /// Liquid leaves against a `pressure`, which is zero by default, or into a reservoir at a `level`. It may flow back.
    ///
    /// # Departures
    ///
    /// - Buffer particles move only along the face's normal.
    /// - The liquid's pressure is mirrored about the prescribed one, so that this acts on the face itself.
    /// - Liquid that flows back comes from rest, and so has less pressure by `ρu²/2`.
    pub struct Outflow {
        /// The pressure at the top of the opening, Pa. If it is zero and the liquid has a free surface, the face is a
        /// free outfall.
        pressure: Option<f64> = None,
        /// The y coordinate of the surface beyond the face, m.
        level: Option<f64> = None,
        /// A CSV file of times and levels, relative to the scene's file.
        levels: Option<String> = None,
        /// That file's columns, as in (time: "t", rate: 3). By default they are found from its headers.
        columns: Option<RateColumns> = None,
        /// The separator between the file's cells, such as ";". By default it is detected.
        separator: Option<String> = None,
        /// The line of the file's header, from 1, or 0 for none. By default it is detected.
        header: Option<usize> = None,
        /// Whether sound leaves through a face with a `pressure`. By default it does if the liquid fills the domain,
        /// unless a difference of pressure drives the flow.
        absorb: Option<bool> = None,
        /// The material of liquid that enters. By default the first fluid's.
        material: Option<String> = None,
        /// The temperature of liquid that enters, K. By default that of the first fluid, or of the `material`.
        temperature: Option<f64> = None,
    }
}

impl FaceVariant for Outflow {
    fn build(&self, face: Face, physics: &Physics, folder: &Path) -> Result<FaceCondition, Problem> {
        at_most_one(&[
            ("pressure", self.pressure.is_some()),
            ("level", self.level.is_some()),
            ("levels", self.levels.is_some()),
        ])?;
        if self.absorb == Some(true) && (self.level.is_some() || self.levels.is_some()) {
            let problem = Problem::new("a face with a level cannot absorb");
            return Err(problem.help("put a `Sponge` in front of it, to absorb waves").at("absorb"));
        }
        let table = TableSource {
            folder,
            columns: self.columns.as_ref(),
            separator: self.separator.as_deref(),
            header: self.header,
        };
        match (self.level, &self.levels) {
            (Some(level), _) => {
                Ok(FaceCondition::Level(TimeTable::steady(check_level("level", level, face, physics)?)))
            }
            (_, Some(file)) => table.levels(file, face, physics),
            (None, None) => {
                let pressure = require::between("pressure", self.pressure.unwrap_or(0.0), -1e15..=1e15)?;
                Ok(FaceCondition::Pressure { pressure, is_inlet: false, absorbs_sound: self.absorb })
            }
        }
    }

    fn liquid(&self) -> (Option<&str>, Option<f64>) {
        (self.material.as_deref(), self.temperature)
    }
}
