//! A table of one quantity against time, such as an emitter's rates or an inflow's discharges.

use std::path::Path;

use lahar_core::engine::Discharge;
use lahar_core::geometry::Dimensions;
use lahar_core::problem::{Problem, require};
use lahar_formats::table::{Layout, Measure, Table};

use crate::read::schema::{Emitter, RateColumns};

/// The indices of the time column and the value column, deduced from the headers or the number of columns. `names` are
/// the usual headers of the values.
fn find_columns(table: &Table, names: &str) -> Result<[usize; 2], String> {
    let headed = |names| Vec::from_iter((0..table.width()).filter(|&column| table.mentions(column, names)));
    let first = usize::from(table.has_index());
    let (times, rates) = (headed("t time seconds"), headed(names));
    match (&times[..], &rates[..], table.width() - first) {
        (&[time], &[rate], _) if time != rate => Ok([time, rate]),
        (&[time], [], 2) if time > first => Ok([time, first]),
        ([], &[rate], 2) if rate == first => Ok([first + 1, rate]),
        (_, _, 2) => Ok([first, first + 1]),
        _ if first == 1 => {
            Err("column 1 only counts the rows, and no other is known to hold the times".to_owned())
        }
        (_, _, width) => {
            Err(format!("a column of times and one of values are needed, but the table has {width}"))
        }
    }
}

/// The measure of a discharge.
pub(crate) fn discharge_measure(dimensions: Dimensions) -> Measure {
    if dimensions == Dimensions::Two { Measure::DischargePerWidth } else { Measure::Discharge }
}

/// Reads an emitter's table from the file at `path`.
pub(crate) fn read(emitter: &Emitter, path: &Path, dimensions: Dimensions) -> Result<Discharge, Problem> {
    let layout = Layout::new(emitter.separator.as_deref(), emitter.header)?;
    let rows = read_rows(path, layout, emitter.columns.as_ref(), discharge_measure(dimensions));
    let rows = rows.map_err(|problem| problem.at("rates"))?;
    for &(time, rate) in &rows {
        require::not_negative("rate", rate).map_err(|problem| {
            let problem = Problem::new(format!("in `{}`, at {time} s, {problem}", path.display()));
            problem.help("an emitter only adds liquid; a sink removes it").at("rates")
        })?;
    }
    Ok(Discharge::new(rows))
}

/// Reads rows of a time, s, and a discharge or a level in SI units.
pub(crate) fn read_rows(
    path: &Path,
    layout: Layout,
    columns: Option<&RateColumns>,
    measure: Measure,
) -> Result<Vec<(f64, f64)>, Problem> {
    let is_level = matches!(measure, Measure::Length);
    let names = if is_level { "level levels stage elevation y" } else { "q rate rates discharge flow flux" };
    let table = Table::read_with(path, layout)?;
    let refuse =
        |cause: String, help: &str| Problem::new(format!("in `{}`, {cause}", path.display())).help(help);
    let [time, rate] = match columns {
        Some(RateColumns { time, rate }) => [table.index(time)?, table.index(rate)?],
        None => find_columns(&table, names).map_err(|cause| {
            refuse(cause, "head them `time` and `rate`, or name them with `columns: (time: .., rate: ..)`")
        })?,
    };
    if time == rate {
        return Err(refuse(
            format!("column {} is both the time and the rate", time + 1),
            "correct `columns`",
        ));
    }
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
    for (&time, &value) in times.iter().zip(&rates) {
        require::finite("time", time)
            .and(require::finite(if is_level { "level" } else { "rate" }, value))
            .map_err(|problem| refuse(format!("at {time} s, {problem}"), "correct that row"))?;
    }
    Ok(times.into_iter().zip(rates).collect())
}
