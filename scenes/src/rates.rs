//! An emitter's table of rates: a column of times, and one of rates.

use std::path::Path;

use lahar_core::engine::Discharge;
use lahar_core::problem::{Problem, require};
use lahar_formats::table::Table;

const TIME_NAMES: &[&str] = &["t", "time", "seconds"];
const RATE_NAMES: &[&str] = &["q", "rate", "rates", "discharge", "flow", "flux"];
/// Words in a header which show that its column is not in seconds, or not in cubic metres a second.
const OTHER_UNITS: &str = "ms min mins minute minutes h hr hrs hour hours day days yr year years \
                           l ml litre litres liter liters lps cm3 cm³ km3 km³ ft3 ft³ cfs gal gpm kg";

/// Reads the table in a file.
pub(crate) fn read(path: &Path) -> Result<Discharge, Problem> {
    let table = Table::read(path)?;
    let refuse =
        |cause: String, help: &str| Problem::new(format!("in `{}`, {cause}", path.display())).help(help);
    let headed = |names: &[&str]| -> Vec<usize> {
        (0..table.width()).filter(|&column| has_word(&table.label(column), names)).collect()
    };
    let columns = match (&headed(TIME_NAMES)[..], &headed(RATE_NAMES)[..], table.width()) {
        (&[time], &[rate], _) if time != rate => [time, rate],
        ([1], [], 2) | ([], [0], 2) => [1, 0],
        (_, _, 2) => [0, 1],
        (_, _, width) => {
            let cause = format!("a column of times and one of rates are needed, but the table has {width}");
            return Err(refuse(cause, "give just those two, or head them `time` and `rate`"));
        }
    };
    let other_units: Vec<_> = OTHER_UNITS.split_whitespace().collect();
    if let Some(&column) = headed(&other_units).iter().find(|column| columns.contains(column)) {
        let cause = format!("the column {:?} is not in SI units", table.label(column));
        return Err(refuse(cause, "convert times to seconds, and rates to cubic metres a second"));
    }

    let (times, rates) = (table.column(columns[0])?, table.column(columns[1])?);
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

fn has_word(header: &str, words: &[&str]) -> bool {
    header.to_lowercase().split(|c: char| !c.is_alphanumeric()).any(|word| words.contains(&word))
}
