//! Separating a table's header and body from the titles and notes around them.

use lahar_core::problem::Problem;

use super::Layout;
use super::cells::Row;
use super::unit::is_unit;
use crate::number::is_number;

/// Whether a cell is ordinary text, as opposed to a malformed or missing number such as `12 cm` or `n/a`.
fn is_word(cell: &str) -> bool {
    let is_missing = ["na", "n/a", "nan", "inf", "infinity", "null"].contains(&&*cell.to_lowercase());
    !is_missing && cell.starts_with(|c: char| !c.is_numeric() && !"+-−.,#".contains(c))
}

/// Whether a row holds the units of the row above. If the rows are equally wide, only its first cell must be a known
/// unit.
fn is_units(row: &Row, above: &Row) -> bool {
    let is_as_wide = row.filled().count() == above.filled().count();
    row.filled().all(is_unit)
        || is_as_wide
            && row.filled().next().is_some_and(is_unit)
            && row.filled().all(|cell| is_word(cell) || is_unit(cell))
}

/// The row indices of the header and of the body's first row, given the header's line. Line 0 means no header.
fn given_start(rows: &[Row], line: usize) -> Result<(Option<usize>, usize), Problem> {
    if line == 0 {
        return Ok((None, 0));
    }
    let header = rows.iter().position(|row| row.line == line).ok_or_else(|| {
        Problem::new(format!("line {line} is blank, or beyond the end"))
            .help("`header` is the line of the header, from 1, or 0 if there is none")
    })?;
    let has_units =
        rows.get(header + 1).is_some_and(|row| !row.filled().any(is_number) && is_units(row, &rows[header]));
    Ok((Some(header), header + 1 + usize::from(has_units)))
}

/// Detects the row indices of the header, if there is one, and of the body's first row.
fn find_start(rows: &[Row]) -> Option<(Option<usize>, usize)> {
    let numeric = || rows.iter().filter(|row| !row.is_comment && row.filled().any(is_number));
    let mut counts = vec![0; rows.iter().map(|row| row.cells.len()).max()?];
    for row in numeric() {
        counts.iter_mut().zip(&row.cells).for_each(|(count, cell)| *count += usize::from(is_number(cell)));
    }
    let max_count = *counts.iter().max()?;
    let columns: Vec<_> = (0..counts.len()).filter(|&index| 2 * counts[index] > max_count).collect();
    let first = *columns.first()?;

    // A note such as `Sample rate, 100` has a number too, so look for a row with a number in every numeric column.
    let is_full = |row: &Row| !row.is_comment && columns.iter().all(|&index| is_number(row.cell(index)));
    let full =
        rows.iter().position(is_full).or_else(|| rows.iter().position(|row| is_number(row.cell(first))))?;
    let is_data = |row: &Row| {
        let mut cells = columns.iter().map(|&index| row.cell(index)).filter(|cell| !cell.is_empty());
        !row.is_comment
            && cells.next().is_some_and(|cell| !is_word(cell) && !is_unit(cell) || is_number(cell))
    };
    let mut start = rows[..full].iter().rposition(|row| !is_data(row)).map_or(0, |index| index + 1);
    // A data frame leaves the header of its index column blank.
    let is_wide = |index: &usize| {
        rows[*index].filled().count() + usize::from(rows[*index].cell(first).is_empty() && columns.len() == 2)
            >= columns.len().min(2)
    };
    let is_words = |index: &usize| is_wide(index) && rows[*index].filled().all(is_word);
    let mut header = start.checked_sub(1).filter(is_wide);
    if let Some((last, above)) = header.and_then(|last| Some((last, last.checked_sub(1).filter(is_words)?))) {
        let is_adjacent = rows[above].line + 1 == rows[last].line;
        if is_units(&rows[last], &rows[above]) && is_adjacent {
            header = Some(above);
        } else if rows[last].filled().any(is_number) && is_adjacent && !rows[last].is_comment {
            // A first row with a word among its numbers is a mistake to report, not a second header.
            (header, start) = (Some(above), last);
        }
    }
    // A comment is a header only if it is as wide as the body. Otherwise use the last row of words above the body.
    let fits = |index: &usize| !rows[*index].is_comment || rows[*index].cells.len() == rows[full].cells.len();
    let named = || (0..start).rev().find(|index| !rows[*index].is_comment).filter(is_words);
    Some((header.filter(fits).or_else(named), start))
}

/// Returns the header and the unit of each column that is in use, and the body's rows.
pub(super) fn find(
    mut rows: Vec<Row>,
    separator: u8,
    given: Layout,
) -> Result<([Vec<String>; 2], Vec<Row>), Problem> {
    // A stray quote would merge all rows up to the next quote into one cell, and they would be lost silently.
    let is_row =
        |line: &str| line.split(char::from(separator)).filter(|cell| is_number(cell.trim())).count() > 1;
    if let Some(row) = rows.iter().find(|row| row.filled().any(|cell| cell.lines().skip(1).any(is_row))) {
        let problem = Problem::new(format!("a quote on line {} is not closed", row.line));
        return Err(problem.help("close it, or remove it"));
    }
    let no_numbers =
        || Problem::new("there are no rows of numbers").help("a cell holds a plain number, without its unit");
    let (header, start) = match given.header {
        Some(line) => given_start(&rows, line)?,
        None => find_start(&rows).ok_or_else(no_numbers)?,
    };
    let mut body = rows.split_off(start);
    body.retain(|row| !row.is_comment);
    while body.last().is_some_and(|row| row.filled().count() == 1 && row.filled().all(is_word)) {
        body.pop();
    }
    if body.is_empty() {
        return Err(no_numbers());
    }
    let used = |row: &Row| row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    let width = body.iter().map(used).max().unwrap_or(0);
    let units = header.and_then(|index| rows.get(index + 1).filter(|row| is_units(row, &rows[index])));
    // If spaces are the separator, a header that contains a space cannot be matched to its column.
    let header = header.map(|index| &rows[index]).filter(|row| separator != b' ' || used(row) == width);

    // A decimal comma in a comma-separated row shifts all later cells, and so does a blank cell in a space-separated
    // row.
    let above = header.or(rows.last().filter(|row| row.line + 1 == body.first().map_or(0, |row| row.line)));
    let expected = header.or(body.first()).map_or(0, |row| row.cells.len());
    let is_misaligned = |row: &&Row| used(row) > expected || separator == b' ' && used(row) < expected;
    if let Some(row) = body.iter().find(is_misaligned).filter(|_| b", ".contains(&separator)) {
        let (line, count) = (row.line, used(row));
        let problem = Problem::new(format!("line {line} has {count} cells where {expected} are expected"));
        return Err(
            problem.help("if its numbers have decimal commas, save the file with semicolons between cells")
        );
    }
    let is_whole =
        |row: &Row| row.filled().all(|cell| cell.trim_start_matches('-').bytes().all(|b| b.is_ascii_digit()));
    if separator == b','
        && given.separator.is_none()
        && header.is_none()
        && above.is_some()
        && width == 2
        && body.iter().all(is_whole)
    {
        let problem = Problem::new("the commas could separate two columns, or be the decimal commas of one");
        return Err(problem.help(r#"give each column a header, or write `separator: ","`"#));
    }

    let width = width.max(header.map_or(0, used));
    let is_used = |&index: &usize| header.into_iter().chain(&body).any(|row| !row.cell(index).is_empty());
    let columns: Vec<_> = (0..width).filter(is_used).collect();
    let keep = |row: &Row| columns.iter().map(|&index| row.cell(index).to_owned()).collect::<Vec<_>>();
    let headings = [header, units].map(|row| row.map_or_else(|| vec![String::new(); columns.len()], keep));
    if columns.len() < width {
        body.iter_mut().for_each(|row| row.cells = keep(row));
    }
    Ok((headings, body))
}
