//! Reading a table's file and splitting it into rows of cells.

use std::io::Read;
use std::path::Path;

use lahar_core::problem::Problem;

use crate::number::is_number;

const MAX_FILE_BYTES: u64 = 128 << 20;
/// The number of rows that are examined to detect the separator.
const SAMPLE_ROWS: usize = 500;

/// A row that is not blank.
#[derive(Clone, Debug)]
pub(super) struct Row {
    /// Its line in the file, from 1.
    pub line: usize,
    /// Whether it began with `#`.
    pub is_comment: bool,
    /// Its cells, trimmed.
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }
}

pub(super) fn read(path: &Path) -> Result<String, Problem> {
    let mut bytes = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    let length = read.map_err(|error| {
        Problem::new(format!("nothing can be read: {error}"))
            .help("a path in a scene is relative to its file")
    })?;
    if length as u64 > MAX_FILE_BYTES {
        let problem =
            Problem::new(format!("there are over {} MiB, too much for a table", MAX_FILE_BYTES >> 20));
        return Err(problem.help("thin out its rows"));
    }
    let text = crate::text::decode(&bytes).map(String::from);
    text.ok_or_else(|| Problem::new("the content is not text").help("save the sheet as CSV, in UTF-8"))
}

fn rows(text: &str, separator: u8) -> Box<dyn Iterator<Item = Row> + '_> {
    let row = move |line: usize, mut cells: Vec<String>| {
        // A spreadsheet's `#N/A` or `#DIV/0!` is an error value, and must not be skipped as a comment.
        let is_error =
            |cell: &str| cell.starts_with("#N/A") || cell.ends_with(['!', '?']) && !cell.contains(' ');
        let is_comment = cells.first().is_some_and(|cell| cell.starts_with('#') && !is_error(cell));
        if is_comment {
            cells[0] = cells[0].trim_start_matches(['#', ' ']).to_owned();
            cells.drain(..usize::from(separator == b' ' && cells[0].is_empty()));
        }
        Some(Row { line, is_comment, cells }).filter(|row| row.filled().next().is_some())
    };
    if separator == b' ' {
        let words = |line: &str| line.split_ascii_whitespace().map(str::to_owned).collect();
        return Box::new((1..).zip(text.lines()).filter_map(move |(number, line)| row(number, words(line))));
    }
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true);
    // Reading text from memory, with rows of any length, cannot fail.
    Box::new(builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok).filter_map(
        move |record| {
            // A record's reported position is before any blank lines that precede it.
            let (byte, line) =
                record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
            let blank = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
            row(line + blank, record.iter().map(|cell| cell.trim().trim_matches('"').to_owned()).collect())
        },
    ))
}

/// Detects the separator. Commas and spaces also occur inside numbers, so tabs, semicolons and bars are preferred.
fn find_separator(text: &str) -> u8 {
    let count = |separator, test: fn(&Row) -> bool| {
        rows(text, separator)
            .filter(|row| !row.is_comment)
            .take(SAMPLE_ROWS)
            .filter(|row| row.filled().count() > 1 && test(row))
            .count()
    };
    let rows_with_a_number = |separator| count(separator, |row| row.filled().any(is_number));
    let rows_of_numbers = |separator| count(separator, |row| row.filled().all(is_number));
    let max_rows = b"\t;|, ".map(rows_with_a_number).into_iter().max().unwrap_or(0);
    let preferred = b"\t;|"
        .iter()
        .copied()
        .find(|&separator| max_rows > 0 && 2 * rows_with_a_number(separator) >= max_rows);
    preferred.unwrap_or(
        if rows_of_numbers(b' ') > rows_of_numbers(b',') || rows_with_a_number(b',') == 0 && max_rows > 0 {
            b' '
        } else {
            b','
        },
    )
}

/// Splits the text into its rows that are not blank. Also returns the separator, which is detected unless `given`.
pub(super) fn split(text: &str, given: Option<u8>) -> (u8, Vec<Row>) {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    // Excel's convention for declaring the separator is a first line such as `sep=;`.
    let (separator, body) = match text.as_bytes() {
        [b's', b'e', b'p', b'=', separator, b'\n', ..] => (given.unwrap_or(*separator), &text[5..]),
        _ => (given.unwrap_or_else(|| find_separator(&text)), &text[..]),
    };
    (separator, rows(body, separator).collect())
}
