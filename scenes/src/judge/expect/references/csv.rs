//! Reference points from a CSV file.

use lahar_core::prelude::*;
use lahar_formats::table::{Column, Layout, Table as Sheet, size_unless_si};

use super::{Context, Curve, Reference, Table};

parameters! {
    /// Two columns of a CSV file, as a table. Rows with a blank value are left out.
    pub struct Csv {
        /// The file, relative to the scene's.
        path: String,
        /// The column of times or distances: its header in quotes, or its number from 1.
        time: Column = Column::Number(1),
        /// The column of values: its header in quotes, or its number from 1.
        value: Column = Column::Number(2),
        /// The factor that converts the first column to seconds, or metres.
        time_scale: f64 = 1.0,
        /// Another name for `time_scale`, for a probe along a line.
        distance_scale: Option<f64> = None,
        /// The factor that converts the values to the probe's unit.
        value_scale: f64 = 1.0,
        /// The separator between cells, such as ";". By default it is detected.
        separator: Option<String> = None,
        /// The line of the header, from 1, or 0 for none. By default it is detected.
        header: Option<usize> = None,
    }
}

impl Csv {
    /// The indices of the time and value columns. A data frame's row index is not taken for the time, unless the scene
    /// scales it.
    fn columns(&self, sheet: &Sheet, context: &Context) -> Result<[usize; 2], Problem> {
        let time = sheet.index(&self.time).map_err(|problem| problem.at("time"))?;
        let value = sheet.index(&self.value).map_err(|problem| problem.at("value"))?;
        if time == value {
            let problem = Problem::new(format!("column {} is both the time and the value", time + 1));
            return Err(problem.help("name each, with `time: ...` and `value: ...`"));
        }
        if self.time != Column::Number(1) || self.is_time_scaled() || !sheet.has_index() {
            return Ok([time, value]);
        }
        let is_named = self.value != Column::Number(2);
        let [time, value] = match sheet.width() {
            3.. if !is_named || value != 1 => [1, if is_named { value } else { 2 }],
            _ => [time, value],
        };
        let message = format!(
            "column 1 of `{}` only counts the rows; column {} is taken for the time, and {} for the value",
            self.path,
            time + 1,
            value + 1
        );
        context.warn(
            Problem::new(message)
                .help("name each, with `time: ...` and `value: ...`, or give column 1 a header"),
        );
        Ok([time, value])
    }

    fn is_time_scaled(&self) -> bool {
        self.time_scale != 1.0 || self.distance_scale.is_some()
    }
}

/// A warning if the column's label shows a unit other than SI. `field` is the scale factor that would convert it.
fn unscaled(label: &str, field: &str) -> Option<Problem> {
    let size = size_unless_si(label)?;
    let help = if size.is_nan() {
        format!("convert the column or set `{field}`; if it is in SI units, say so in its header")
    } else {
        format!("write `{field}: {}`", size as f32)
    };
    Some(
        Problem::new(format!("the column {label:?} does not seem to be in SI units, and is not converted"))
            .help(help),
    )
}

impl Reference for Csv {
    fn curve(&self, context: &Context) -> Result<Curve, Problem> {
        let layout = Layout::new(self.separator.as_deref(), self.header)?;
        let sheet = Sheet::read_with(&context.folder.join(&self.path), layout)
            .map_err(|problem| problem.at("path"))?;
        let [time, value] = self.columns(&sheet, context)?;
        let scales =
            [(time, "time_scale", self.is_time_scaled()), (value, "value_scale", self.value_scale != 1.0)];
        for (column, field, _) in scales.into_iter().filter(|(.., is_scaled)| !is_scaled) {
            unscaled(&sheet.label(column), field).into_iter().for_each(|warning| context.warn(warning));
        }
        let points = sheet.pairs(time, value).map_err(|problem| problem.at("path"))?;
        let Self { time_scale, distance_scale, value_scale, .. } = *self;
        Table { points, time_scale, distance_scale, value_scale }.curve(context)
    }
}
