//! A motion from a table, such as a measured one.
//!
//! Columns are known by their headers: `time`, the displacements `x`, `y` and `z`, and the turn `angle`. Remarks are passed over.
//! They are in seconds, metres and degrees unless the file names other units. Between rows the motion follows Steffen's
//! (1990) cubic, whose velocity is continuous, which never overshoots a row, and which is exact for a steady acceleration. Before the first and after the last, the body stands still.

use std::path::Path;
use std::sync::Arc;

use lahar_core::geometry::{Direction, Motion};
use lahar_core::glam::DVec4;
use lahar_core::prelude::*;
use lahar_core::registry::MotionVariant;
use lahar_core::serde::{Deserialize, Serialize};
use lahar_formats::table::{Column, Layout, Measure, Table};

use super::rotate::Hinge;
use super::track::Track;

parameters! {
    /// Displacements and angles from a CSV file with the columns time, and any of x, y, z and angle.
    pub struct Keyframes {
        /// The file, relative to the scene's.
        path: String,
        /// A point on the line about which the angle turns, m. The origin by default.
        centre: Option<Point> = None,
        /// That line's direction: X, Y, Z or three components.
        axis: Direction = Direction(DVec3::Z),
        /// The file's columns, as in (time: "t", x: 3). By default they are found from its headers.
        columns: Option<KeyframeColumns> = None,
        /// What stands between cells, such as ";". By default it is found from the file.
        separator: Option<String> = None,
        /// The line of the header, from 1, or 0 for none. By default it is found from the file.
        header: Option<usize> = None,
        /// How rows are joined: `Smooth`, or `Linear`, which strikes the liquid at each row.
        interpolation: Interpolation = Interpolation::Smooth,
    }
}

/// How a table's rows are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
#[non_exhaustive]
pub enum Interpolation {
    /// By cubics that do not overshoot, so a hold stays still.
    Smooth,
    /// By straight lines.
    Linear,
}

parameters! {
    /// The columns of a table of keyframes, each by its header in quotes or its number from 1.
    pub struct KeyframeColumns {
        /// The column of times.
        time: Column,
        /// The column of displacements along x.
        x: Option<Column> = None,
        /// The column of displacements along y.
        y: Option<Column> = None,
        /// The column of displacements along z.
        z: Option<Column> = None,
        /// The column of angles.
        angle: Option<Column> = None,
    }
}

/// The index of the times, and those of x, y, z and the angle.
type Indices = (usize, [Option<usize>; 4]);

/// Which of x, y, z and the angle a column's label names.
fn part(table: &Table, column: usize) -> Option<usize> {
    if table.mentions(column, "angle roll rotation ° deg degrees rad radians") {
        return Some(3);
    }
    ["x dx", "y dy", "z dz"].iter().position(|names| table.mentions(column, names))
}

impl Keyframes {
    fn refuse(&self, cause: &str) -> Problem {
        Problem::new(format!("`{}` {cause}", self.path))
            .help("head its columns time, x, y, z and angle, or name them with `columns: (time: .., x: ..)`")
    }

    fn indices(&self, table: &Table) -> Result<Indices, Problem> {
        if let Some(KeyframeColumns { time, x, y, z, angle }) = &self.columns {
            let [x, y, z, angle] =
                [x, y, z, angle].map(|column| column.as_ref().map(|column| table.index(column)).transpose());
            return Ok((table.index(time)?, [x?, y?, z?, angle?]));
        }
        let columns = usize::from(table.has_index())..table.width();
        let others = || columns.clone().filter(|&column| part(table, column).is_none());
        let time = others().find(|&column| table.mentions(column, "t time"));
        let time = time.or(others().next().filter(|&column| column == columns.start));
        let time = time.ok_or_else(|| self.refuse("does not have a column of times"))?;
        let mut parts = [None; 4];
        for column in columns.clone().filter(|&column| column != time) {
            match part(table, column) {
                Some(part) if parts[part].is_none() => parts[part] = Some(column),
                _ if table.is_remarks(column) => {}
                _ => {
                    return Err(self.refuse(&format!(
                        "has a column {:?} that is unknown or repeated",
                        table.label(column)
                    )));
                }
            }
        }
        Ok((time, parts))
    }

    fn read(
        &self,
        dimensions: Dimensions,
        folder: &Path,
        layout: Layout,
    ) -> Result<(Vec<f64>, Vec<DVec4>), Problem> {
        let table = Table::read_with(&folder.join(&self.path), layout)?;
        let (time, parts) = self.indices(&table)?;
        let times = table.column_in_si(time, Measure::Time)?;
        if times.len() < 2 || parts == [None; 4] || !times.is_sorted_by(|a, b| a < b) {
            return Err(self.refuse("needs two columns, and two or more rows with times that increase"));
        }
        let mut frames = vec![DVec4::ZERO; times.len()];
        for (part, column) in (0..4).filter_map(|part| Some((part, parts[part]?))) {
            let values =
                table.column_in_si(column, if part == 3 { Measure::Angle } else { Measure::Length })?;
            if part == 2 && dimensions == Dimensions::Two && values.iter().any(|&z| z != 0.0) {
                return Err(self.refuse(&format!(
                    "has a column {:?} that leaves a flat scene's plane",
                    table.label(column)
                )));
            }
            frames.iter_mut().zip(values).for_each(|(frame, value)| frame[part] = value);
        }
        Ok((times, frames))
    }
}

impl MotionVariant for Keyframes {
    fn build(&self, dimensions: Dimensions, folder: &Path) -> Result<Arc<dyn Motion>, Problem> {
        let hinge =
            Hinge::new(self.centre.unwrap_or(Point::new(DVec3::ZERO, dimensions)), self.axis, dimensions)?;
        let layout = Layout::new(self.separator.as_deref(), self.header)?;
        let (times, frames) = self.read(dimensions, folder, layout).map_err(|problem| problem.at("path"))?;
        Ok(Arc::new(Track::new(hinge, times, frames, self.interpolation == Interpolation::Smooth)))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::rig::assert_near;

    /// The time and the displacement or angle of a table's second row, which holds 2 and 3.
    fn last_row(head: &str) -> Result<(f64, f64), Problem> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("keys.csv"), format!("{head}\n0,0\n2,3\n")).unwrap();
        let (times, frames) =
            Keyframes::new("keys.csv").read(Dimensions::Three, folder.path(), Layout::default())?;
        Ok((times[1], frames[1].element_sum()))
    }

    #[test]
    fn units_are_converted_or_refused() {
        for (head, time, value) in [
            ("time,x", 2.0, 3.0),
            ("t_s,roll_deg", 2.0, PI / 60.0),
            ("Time (ms),y [ft]", 0.002, 0.9144),
            ("time in min,x in mm", 120.0, 0.003),
            ("time,z\nh,km", 7200.0, 3000.0),
            ("time,y\nms,-", 0.002, 3.0),
            ("t / s,angle (rad)", 2.0, 3.0),
        ] {
            let found = last_row(head).unwrap();
            assert_near(found.0, time, 1e-12);
            assert_near(found.1, value, 1e-12);
        }
        for head in ["frame,x", "time (years),x", "time,x (yd)", "time,x (m/s)", "time,angle (turns)"] {
            assert!(last_row(head).unwrap_err().message.contains("the unit of the column"), "{head}");
        }
        assert!(last_row("x,y").unwrap_err().message.contains("a column of times"));
    }

    #[test]
    fn remarks_and_an_index_are_passed_over_and_columns_may_come_in_any_order() {
        let folder = tempfile::tempdir().unwrap();
        let read = |keyframes: Keyframes, text: &str| {
            std::fs::write(folder.path().join("keys.csv"), text).unwrap();
            let motion = keyframes.build(Dimensions::Three, folder.path())?;
            Ok::<_, Problem>(motion.pose(0.5).translation.x)
        };
        let plain = || Keyframes::new("keys.csv");
        for text in ["x,Remarks,time\n0,checked,0\n3,,0.5\n", ",t,x,note\n0,0,0,\n1,0.5,3,\n"] {
            assert_eq!(read(plain(), text), Ok(3.0), "{text}");
        }
        assert!(read(plain(), ",x\n0,0\n1,3\n").unwrap_err().message.contains("a column of times"));
        let logged = "time,force,stroke\n0,7,0\n0.5,9,3\n";
        assert!(read(plain(), logged).unwrap_err().message.contains("unknown"));
        let named = KeyframeColumns::new(Column::Number(1)).x(Column::Name("stroke".into()));
        assert_eq!(read(plain().columns(named), logged), Ok(3.0));
    }
}
