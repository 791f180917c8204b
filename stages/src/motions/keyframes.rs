//! A motion from a table, such as a measured one.
//!
//! The first column is the time in seconds. The others are known by their headers: `x`, `y` and `z` are
//! displacements in metres, and `angle` is in degrees. Between rows the motion is linear; before the first
//! and after the last, the body stands still.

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

/// Which of x, y, z and the angle a header names, and the factor to metres or radians.
fn meaning(header: &str) -> Option<(usize, f64)> {
    let header = header.to_lowercase();
    let words: Vec<_> = header.split(|c: char| !c.is_alphanumeric()).collect();
    let has = |choices: &[&str]| words.iter().any(|word| choices.contains(word));
    if has(&["rad", "radians"]) {
        return Some((3, 1.0));
    }
    if has(&["angle", "deg", "degrees", "roll", "rotation"]) {
        return Some((3, 1_f64.to_radians()));
    }
    let unit = [("mm", 1e-3), ("cm", 1e-2)]
        .into_iter()
        .find(|(name, _)| has(&[name]))
        .map_or(1.0, |(_, factor)| factor);
    [["x", "dx"], ["y", "dy"], ["z", "dz"]].iter().position(|names| has(names)).map(|part| (part, unit))
}

impl Keyframes {
    fn read(&self, dimensions: Dimensions, folder: &Path) -> Result<(Vec<f64>, Vec<DVec4>), Problem> {
        let table = Table::read(&folder.join(&self.path))?;
        let refuse = |cause: String| {
            Problem::new(format!("`{}` {cause}", self.path))
                .help("give a header row, with the time first and then any of x, y, z and angle")
        };
        let times = table.column(0)?;
        if times.len() < 2 || table.width() < 2 || !times.is_sorted_by(|a, b| a < b) {
            return Err(refuse(
                "needs two columns, and two or more rows with times that increase".to_owned(),
            ));
        }
        let (mut frames, mut seen) = (vec![DVec4::ZERO; times.len()], [false; 4]);
        for column in 1..table.width() {
            let header = table.headers().get(column).map_or("", String::as_str);
            let unknown = || refuse(format!("has a column {header:?} that is unknown or repeated"));
            let (part, unit) = meaning(header)
                .filter(|&(part, _)| !std::mem::replace(&mut seen[part], true))
                .ok_or_else(unknown)?;
            let values = table.column(column)?;
            if values.len() != times.len()
                || (part == 2 && dimensions == Dimensions::Two && values.iter().any(|&z| z != 0.0))
            {
                return Err(refuse(format!(
                    "has a column {header:?} that is short, or leaves a flat scene's plane"
                )));
            }
            frames.iter_mut().zip(values).for_each(|(frame, value)| frame[part] = unit * value);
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
