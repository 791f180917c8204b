//! An emitter's table of rates: a column of times, and one of rates.

use std::path::Path;

use lahar_core::engine::Discharge;
use lahar_core::geometry::Dimensions;
use lahar_core::problem::{Problem, require};
use lahar_formats::table::{Layout, Measure, Table};

use crate::read::schema::{Emitter, RateColumns};

/// The indices of the time column and the rate column, deduced from the headers or the number of columns.
fn find_columns(table: &Table) -> Result<[usize; 2], String> {
    let headed = |names| Vec::from_iter((0..table.width()).filter(|&column| table.mentions(column, names)));
    let first = usize::from(table.has_index());
    let (times, rates) = (headed("t time seconds"), headed("q rate rates discharge flow flux"));
    match (&times[..], &rates[..], table.width() - first) {
        (&[time], &[rate], _) if time != rate => Ok([time, rate]),
        (&[time], [], 2) if time > first => Ok([time, first]),
        ([], &[rate], 2) if rate == first => Ok([first + 1, rate]),
        (_, _, 2) => Ok([first, first + 1]),
        _ if first == 1 => {
            Err("column 1 only counts the rows, and no other is known to hold the times".to_owned())
        }
        (_, _, width) => {
            Err(format!("a column of times and one of rates are needed, but the table has {width}"))
        }
    }
}

/// Reads an emitter's table from the file at `path`.
pub(crate) fn read(emitter: &Emitter, path: &Path, dimensions: Dimensions) -> Result<Discharge, Problem> {
    let layout = Layout::new(emitter.separator.as_deref(), emitter.header)?;
    read_table(path, layout, emitter.columns.as_ref(), dimensions).map_err(|problem| problem.at("rates"))
}

fn read_table(
    path: &Path,
    layout: Layout,
    columns: Option<&RateColumns>,
    dimensions: Dimensions,
) -> Result<Discharge, Problem> {
    let table = Table::read_with(path, layout)?;
    let refuse =
        |cause: String, help: &str| Problem::new(format!("in `{}`, {cause}", path.display())).help(help);
    let [time, rate] = match columns {
        Some(RateColumns { time, rate }) => [table.index(time)?, table.index(rate)?],
        None => find_columns(&table).map_err(|cause| {
            refuse(cause, "head them `time` and `rate`, or name them with `columns: (time: .., rate: ..)`")
        })?,
    };
    if time == rate {
        return Err(refuse(
            format!("column {} is both the time and the rate", time + 1),
            "correct `columns`",
        ));
    }
    let measure = if dimensions == Dimensions::Two { Measure::DischargePerWidth } else { Measure::Discharge };
    let (times, rates) = (table.column_in_si(time, Measure::Time)?, table.column_in_si(rate, measure)?);
    if let Some([before, after]) = times.windows(2).find(|pair| pair[1] < pair[0]) {
        return Err(refuse(
            format!("the time goes back from {before} to {after} s"),
            "sort the rows by time",
        ));
    }
    if times.first() == times.last() {
        let help = "add a row for the time at which the flow ends, or give a steady `rate`";
        return Err(refuse("there must be rows at two or more times".to_owned(), help));
    }
    for (&time, &rate) in times.iter().zip(&rates) {
        require::finite("time", time).and(require::not_negative("rate", rate)).map_err(|problem| {
            refuse(format!("at {time} s, {problem}"), "an emitter only adds liquid; a sink removes it")
        })?;
    }
    Ok(Discharge::new(times.into_iter().zip(rates)))
}
