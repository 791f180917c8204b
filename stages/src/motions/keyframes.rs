//! A motion from a table, such as a measured one.
//!
//! The first column is the time. The others are known by their headers: `x`, `y` and `z` are displacements, and
//! `angle` is a turn. They are in seconds, metres and degrees unless the file names other units. Between rows the motion is
//! linear; before the first and after the last, the body stands still.

use std::f64::consts::PI;
use std::path::Path;
use std::sync::Arc;

use lahar_core::geometry::{Direction, Motion};
use lahar_core::glam::{DAffine3, DVec4};
use lahar_core::prelude::*;
use lahar_core::registry::MotionVariant;
use lahar_formats::table::Table;

use super::rotate::Hinge;

parameters! {
    /// Displacements and angles from a CSV file with the columns time, and any of x, y, z and angle.
    pub struct Keyframes {
        /// The file, relative to the scene's.
        path: String,
        /// A point on the line about which the angle turns, m. The origin by default.
        centre: Option<Point> = None,
        /// That line's direction: X, Y, Z or three components.
        axis: Direction = Direction(DVec3::Z),
    }
}

/// The names of each unit, and its size in seconds, metres or radians. The first is the default.
type Units = &'static [(&'static str, f64)];

const TIMES: Units = &[
    ("s sec secs second seconds", 1.0),
    ("ms msec millisecond milliseconds", 1e-3),
    ("us µs μs", 1e-6),
    ("min mins minute minutes", 60.0),
    ("h hr hrs hour hours", 3600.0),
    ("d day days", 86_400.0),
];
const LENGTHS: Units = &[
    ("m metre metres meter meters", 1.0),
    ("cm", 1e-2),
    ("mm", 1e-3),
    ("km", 1e3),
    ("ft foot feet", 0.3048),
    ("in inch inches", 0.0254),
];
const ANGLES: Units = &[("deg degree degrees °", PI / 180.0), ("rad radian radians", 1.0)];

fn words(label: &str) -> Vec<String> {
    let words = label.split(|c: char| !c.is_alphanumeric() && c != '°').filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

fn mentions(label: &str, names: &str) -> bool {
    words(label).iter().any(|word| names.split(' ').any(|name| name == word))
}

/// Which of x, y, z and the angle a column's label names.
fn part(label: &str) -> Option<usize> {
    if mentions(label, "angle roll rotation ° deg degrees rad radians") {
        return Some(3);
    }
    ["x dx", "y dy", "z dz"].iter().position(|names| mentions(label, names))
}

/// The size of the unit that a label names, or nothing if it seems to name one of another kind.
fn unit(label: &str, units: Units) -> Option<f64> {
    // `x/mm` is a length, but `x (mm/s)` is a speed.
    let is_rate = label.split_once('/').is_some_and(|(above, _)| words(above).len() > 1);
    if is_rate || mentions(label, "frame frames px pixels") {
        return None;
    }
    // From the end, so that `x in mm` is not in inches.
    let named = words(label)
        .into_iter()
        .rev()
        .find_map(|word| units.iter().find(|(names, _)| mentions(&word, names)));
    named.or(units.first().filter(|_| !label.contains(['(', '[']))).map(|&(_, size)| size)
}

impl Keyframes {
    fn read(&self, dimensions: Dimensions, folder: &Path) -> Result<(Vec<f64>, Vec<DVec4>), Problem> {
        let table = Table::read(&folder.join(&self.path))?;
        let refuse = |cause: String| {
            Problem::new(format!("`{}` {cause}", self.path))
                .help("give a header row, with the time first and then any of x, y, z and angle")
        };
        let in_si = |column: usize, units: Units| {
            let label = table.label(column);
            let size = unit(&label, units).ok_or_else(|| {
                let known = Vec::from_iter(units.iter().filter_map(|(names, _)| names.split(' ').next()));
                Problem::new(format!("in `{}`, the unit of the column {label:?} is not known", self.path))
                    .help(format!("give it in one of {}", known.join(", ")))
            })?;
            Ok::<_, Problem>(Vec::from_iter(table.column(column)?.into_iter().map(|value| size * value)))
        };
        if part(&table.label(0)).is_some() {
            return Err(refuse("does not begin with a column of times".to_owned()));
        }
        let times = in_si(0, TIMES)?;
        if times.len() < 2 || table.width() < 2 || !times.is_sorted_by(|a, b| a < b) {
            return Err(refuse(
                "needs two columns, and two or more rows with times that increase".to_owned(),
            ));
        }
        let (mut frames, mut seen) = (vec![DVec4::ZERO; times.len()], [false; 4]);
        for column in 1..table.width() {
            let header = table.label(column);
            let unknown = || refuse(format!("has a column {header:?} that is unknown or repeated"));
            let part = part(&header)
                .filter(|&part| !std::mem::replace(&mut seen[part], true))
                .ok_or_else(unknown)?;
            let values = in_si(column, if part == 3 { ANGLES } else { LENGTHS })?;
            if values.len() != times.len()
                || (part == 2 && dimensions == Dimensions::Two && values.iter().any(|&z| z != 0.0))
            {
                return Err(refuse(format!(
                    "has a column {header:?} that is short, or leaves a flat scene's plane"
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
        let (times, frames) = self.read(dimensions, folder).map_err(|problem| problem.at("path"))?;
        Ok(Arc::new(Track { hinge, times, frames }))
    }
}

struct Track {
    hinge: Hinge,
    times: Vec<f64>,
    /// The displacement, m, and the angle, rad.
    frames: Vec<DVec4>,
}

impl Motion for Track {
    fn pose(&self, time: f64) -> DAffine3 {
        let next = self.times.partition_point(|&other| other <= time).clamp(1, self.times.len() - 1);
        let fraction =
            ((time - self.times[next - 1]) / (self.times[next] - self.times[next - 1])).clamp(0.0, 1.0);
        let frame = self.frames[next - 1].lerp(self.frames[next], fraction);
        DAffine3::from_translation(frame.truncate()) * self.hinge.turn(frame.w)
    }

    fn top_speed(&self, bounds: &Bounds) -> f64 {
        let arm = self.hinge.longest_arm(bounds);
        let speed = |next: usize| {
            let change = self.frames[next] - self.frames[next - 1];
            (change.truncate().length() + arm * change.w.abs()) / (self.times[next] - self.times[next - 1])
        };
        (1..self.times.len()).map(speed).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::assert_near;

    /// The time and the displacement or angle of a table's second row, which holds 2 and 3.
    fn last_row(head: &str) -> Result<(f64, f64), Problem> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("keys.csv"), format!("{head}\n0,0\n2,3\n")).unwrap();
        let (times, frames) = Keyframes::new("keys.csv").read(Dimensions::Three, folder.path())?;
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
}
