//! Writing comma-separated values: one header row, and numbers at full precision.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::Frame;

/// Prefixes text with an apostrophe if a spreadsheet would otherwise take it for a formula.
pub fn as_text(text: &str) -> Cow<'_, str> {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}").into() } else { text.into() }
}

/// Writes a row for each particle.
///
/// # Errors
///
/// If writing fails.
pub fn write_frame(out: &mut dyn Write, frame: &Frame) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(
        frame.fields.iter().flat_map(|field| field.column_names()).map(|name| as_text(&name).into_owned()),
    )?;
    for particle in 0..frame.count {
        writer.write_record(frame.fields.iter().flat_map(|field| {
            (0..field.components)
                .map(move |component| field.values.show(particle * field.components + component).to_string())
        }))?;
    }
    writer.flush()
}

/// Writes named columns of numbers. A NaN, and the rest of a column that ends early, are left blank.
///
/// # Errors
///
/// If writing fails.
pub fn write_columns(out: &mut dyn Write, columns: &[(&str, &[f64])]) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(columns.iter().map(|(name, _)| as_text(name).into_owned()))?;
    for row in 0..columns.iter().map(|(_, values)| values.len()).max().unwrap_or(0) {
        writer.write_record(columns.iter().map(|(_, values)| {
            values
                .get(row)
                .filter(|value| !value.is_nan())
                .map_or(String::new(), |value| format!("{value:?}"))
        }))?;
    }
    writer.flush()
}

/// Writes a header, and then rows that each have a label followed by `N` numbers.
///
/// # Errors
///
/// If writing fails.
pub fn write_labelled_rows<'a, const N: usize>(
    out: &mut dyn Write,
    header: &[&str],
    rows: impl Iterator<Item = (&'a str, [f64; N])>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header)?;
    for (label, numbers) in rows {
        writer.write_record(
            [as_text(label).into_owned()].into_iter().chain(numbers.map(|number| format!("{number:?}"))),
        )?;
    }
    writer.flush()
}
