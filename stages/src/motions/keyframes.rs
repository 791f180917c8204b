//! A motion from a table, such as a measured one.
//!
//! The columns are identified by their headers: `time`, the displacements `x`, `y` and `z`, and the rotation `angle`.
//! Columns of remarks are ignored. Values are in seconds, metres and degrees unless the file names other units.
//!
//! Between rows the motion follows Steffen's (1990) monotone cubic. Its velocity is continuous, it never overshoots a
//! row, and it is exact for a constant acceleration. Before the first row and after the last, the body stands still.

use std::path::Path;
use std::sync::Arc;

use lahar_core::geometry::{Direction, Motion};
use lahar_core::glam::DVec4;
use lahar_core::prelude::*;
use lahar_core::registry::MotionVariant;
use lahar_core::serde::{Deserialize, Serialize};
use lahar_formats::table::{Column, Layout, Measure, Table};

use super::rotate::RotationAxis;
use super::track::Track;

parameters! {
    /// Displacements and angles from a CSV file with the columns time, and any of x, y, z and angle.
    pub struct Keyframes {
        /// The path of the file, relative to the scene file.
        path: String,
        /// A point on the axis of rotation, m. The origin by default.
        centre: Option<Point> = None,
        /// The direction of the axis of rotation: X, Y, Z or three components.
        axis: Direction = Direction(DVec3::Z),
        /// The file's columns, as in (time: "t", x: 3). By default they are found from its headers.
        columns: Option<KeyframeColumns> = None,
        /// The separator between cells, such as ";". By default it is detected from the file.
        separator: Option<String> = None,
        /// The line number of the header, from 1, or 0 for none. By default it is detected from the file.
        header: Option<usize> = None,
        /// The interpolation between rows: `Smooth`, or `Linear`, whose velocity jumps at each row and jolts the
        /// liquid.
        interpolation: Interpolation = Interpolation::Smooth,
    }
}

/// The interpolation between the rows of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
#[non_exhaustive]
pub enum Interpolation {
    /// Cubics that do not overshoot, so that the body stays still between two equal rows.
    Smooth,
    /// Straight lines.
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

/// The index of the time column, and those of the columns for x, y, z and the angle.
type Indices = (usize, [Option<usize>; 4]);

/// The component that a column's header names: 0, 1 and 2 for x, y and z, and 3 for the angle.
fn component(table: &Table, column: usize) -> Option<usize> {
    if table.mentions(column, "angle roll rotation ° deg degrees rad radians") {
        return Some(3);
    }
    ["x dx", "y dy", "z dz"].iter().position(|names| table.mentions(column, names))
}

impl Keyframes {
    fn column_error(&self, cause: &str) -> Problem {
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
        let others = || columns.clone().filter(|&column| component(table, column).is_none());
        let time = others().find(|&column| table.mentions(column, "t time"));
        let time = time.or(others().next().filter(|&column| column == columns.start));
        let time = time.ok_or_else(|| self.column_error("does not have a column of times"))?;
        let mut components = [None; 4];
        for column in columns.clone().filter(|&column| column != time) {
            match component(table, column) {
                Some(component) if components[component].is_none() => components[component] = Some(column),
                _ if table.is_remarks(column) => {}
                _ => {
                    return Err(self.column_error(&format!(
                        "has a column {:?} that is unknown or repeated",
                        table.label(column)
                    )));
                }
            }
        }
        Ok((time, components))
    }

    fn read(
        &self,
        dimensions: Dimensions,
        folder: &Path,
        layout: Layout,
    ) -> Result<(Vec<f64>, Vec<DVec4>), Problem> {
        let table = Table::read_with(&folder.join(&self.path), layout)?;
        let (time, components) = self.indices(&table)?;
        let times = table.column_in_si(time, Measure::Time)?;
        if times.len() < 2 || components == [None; 4] || !times.is_sorted_by(|a, b| a < b) {
            return Err(self.column_error("needs two columns, and two or more rows with times that increase"));
        }
        let mut frames = vec![DVec4::ZERO; times.len()];
        for (component, column) in (0..4).filter_map(|component| Some((component, components[component]?))) {
            let values =
                table.column_in_si(column, if component == 3 { Measure::Angle } else { Measure::Length })?;
            if component == 2 && dimensions == Dimensions::Two && values.iter().any(|&z| z != 0.0) {
                return Err(self.column_error(&format!(
                    "has a column {:?} that leaves a flat scene's plane",
                    table.label(column)
                )));
            }
            frames.iter_mut().zip(values).for_each(|(frame, value)| frame[component] = value);
        }
        Ok((times, frames))
    }
}

impl MotionVariant for Keyframes {
    fn build(&self, dimensions: Dimensions, folder: &Path) -> Result<Arc<dyn Motion>, Problem> {
        let rotation_axis = RotationAxis::new(
            self.centre.unwrap_or(Point::new(DVec3::ZERO, dimensions)),
            self.axis,
            dimensions,
        )?;
        let layout = Layout::new(self.separator.as_deref(), self.header)?;
        let (times, frames) = self.read(dimensions, folder, layout).map_err(|problem| problem.at("path"))?;
        Ok(Arc::new(Track::new(rotation_axis, times, frames, self.interpolation == Interpolation::Smooth)))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::test_scene::assert_near;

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
