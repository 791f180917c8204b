//! Tables of numbers, as spreadsheets save them.
//!
//! The separator and the header are detected from the file, unless a [`Layout`] gives them. Titles above the header,
//! comments, and blank rows and columns are skipped. Anything ambiguous is an error that names the line.

mod cells;
mod layout;
mod options;
#[cfg(test)]
mod tests;
pub(crate) mod unit;

use std::path::Path;

use lahar_core::problem::{Problem, suggest};

use self::cells::Row;
pub use self::options::{Column, Layout};
pub use self::unit::{Measure, size_unless_si};
use crate::number::{self, DecimalMark, is_missing_value};

/// A table's headers and cells. A column is parsed as numbers only on request, so other columns may hold text.
#[derive(Clone, Debug)]
pub struct Table {
    name: String,
    separator: u8,
    headers: Vec<String>,
    /// The unit of each column, if the file has a row of units beneath the headers.
    units: Vec<String>,
    rows: Vec<Row>,
}

impl Table {
    /// Reads a file.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is not text, or has no rows of numbers that fit its header.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        Self::read_with(path, Layout::default())
    }

    /// Reads a file whose layout is known in part.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_with(path: &Path, layout: Layout) -> Result<Self, Problem> {
        let name = path.display().to_string();
        Self::parse_with(&name, &cells::read(path).map_err(|problem| named(&name, problem))?, layout)
    }

    /// Parses a file's text. `name` identifies the file in error messages.
    ///
    /// # Errors
    ///
    /// If it has no rows of numbers that fit its header.
    pub fn parse(name: &str, text: &str) -> Result<Self, Problem> {
        Self::parse_with(name, text, Layout::default())
    }

    pub(crate) fn parse_with(name: &str, text: &str, given: Layout) -> Result<Self, Problem> {
        let (separator, rows) = cells::split(text, given.separator);
        let ([headers, units], rows) =
            layout::find(rows, separator, given).map_err(|problem| named(name, problem))?;
        Ok(Self { name: name.to_owned(), separator, headers, units, rows })
    }

    /// A header for each column. They are empty where the file has none.
    pub fn headers(&self) -> &[String] {
        &self.headers
    }

    /// A column's header, followed by its unit in brackets if the file has a row of units.
    pub fn label(&self, index: usize) -> String {
        let [header, unit] =
            [&self.headers, &self.units].map(|row| row.get(index).map_or("", String::as_str));
        match unit.trim_matches(['(', ')', '[', ']']) {
            "" | "-" => header.to_owned(),
            unit => format!("{header} ({unit})"),
        }
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.headers.len()
    }

    /// The index of the column with this header. Case, spaces, punctuation and a unit in brackets are ignored unless
    /// they are needed to tell columns apart.
    ///
    /// # Errors
    ///
    /// If no column has that header, or several do.
    pub fn find(&self, header: &str) -> Result<usize, Problem> {
        fn letters(text: &str) -> String {
            text.to_lowercase().chars().filter(|&c| c.is_alphanumeric() || c == '.').collect()
        }
        let tests: [&dyn Fn(&str) -> bool; 3] =
            [&|other| other == header, &|other| letters(other) == letters(header), &|other| {
                other.split(['(', '[', '（']).next().map(letters) == Some(letters(header))
            }];
        for test in tests {
            let found = (0..self.width()).filter(|&i| !self.headers[i].is_empty() && test(&self.headers[i]));
            match found.collect::<Vec<_>>()[..] {
                [] => {}
                [index] => return Ok(index),
                [first, second, ..] => {
                    let message =
                        format!("columns {} and {} are both called {header:?}", first + 1, second + 1);
                    return Err(self.problem(message).help("choose one by its number"));
                }
            }
        }
        let headers: Vec<_> = self.headers.iter().map(String::as_str).filter(|h| !h.is_empty()).collect();
        let help = match headers[..] {
            [] => "it has no header row, so choose columns by number".to_owned(),
            _ => suggest(header, &headers),
        };
        Err(self.problem(format!("no column is called {header:?}")).help(help))
    }

    /// The index of a column that a scene names.
    ///
    /// # Errors
    ///
    /// If there is no such column, or several have its header.
    pub fn index(&self, column: &Column) -> Result<usize, Problem> {
        match *column {
            Column::Name(ref name) => self.find(name),
            Column::Number(number) if (1..=self.width()).contains(&number) => Ok(number - 1),
            Column::Number(number) => Err(Problem::new(format!("the file has no column {number}"))
                .help(format!("its columns count from 1 to {}", self.width()))),
        }
    }

    /// Whether the first column is a data frame's index: increasing integers under a blank or placeholder header.
    pub fn has_index(&self) -> bool {
        let is_unnamed =
            |header: &String| ["", "index", "Unnamed: 0", "...1", "#"].contains(&header.as_str());
        let counts: Option<Vec<u64>> = self.rows.iter().map(|row| row.cell(0).parse().ok()).collect();
        self.headers.first().is_some_and(is_unnamed)
            && !self.headers[1..].iter().all(is_unnamed)
            && counts.is_some_and(|counts| counts.is_sorted_by(|a, b| a < b))
    }

    /// Whether a column's label contains one of `names`, a space-separated list of lower-case words.
    pub fn mentions(&self, index: usize, names: &str) -> bool {
        let label = self.label(index).to_lowercase();
        label
            .split(|c: char| !c.is_alphanumeric() && c != '°')
            .any(|word| names.split(' ').any(|name| name == word))
    }

    /// The numbers in a column, converted to SI units from the unit that its label names.
    ///
    /// # Errors
    ///
    /// As for [`column`](Self::column), or if that unit is unknown or of another kind.
    pub fn column_in_si(&self, index: usize, measure: Measure) -> Result<Vec<f64>, Problem> {
        let label = self.label(index);
        let factor = measure.factor(&label).ok_or_else(|| {
            self.problem(format!("the unit of the column {label:?} is not known"))
                .help(format!("give it in {}", measure.examples()))
        })?;
        Ok(self.column(index)?.into_iter().map(|value| factor * value).collect())
    }

    /// Whether a column holds remarks: it has at least one cell of text, or no values at all.
    pub fn is_remarks(&self, index: usize) -> bool {
        let mut cells =
            self.rows.iter().map(|row| row.cell(index)).filter(|cell| !is_missing_value(cell)).peekable();
        cells.peek().is_none() || !cells.all(number::is_number)
    }

    /// The numbers in a column, counting from 0.
    ///
    /// # Errors
    ///
    /// If there is no such column, or a cell is blank, is not a finite number, or has an ambiguous decimal mark.
    pub fn column(&self, index: usize) -> Result<Vec<f64>, Problem> {
        self.numbers(index, &self.rows.iter().collect::<Vec<_>>())
    }

    /// The numbers in a column, with NaN for each cell that is blank or holds a missing-value marker.
    ///
    /// # Errors
    ///
    /// As for [`column`](Self::column), or if a row ends before this column.
    pub fn column_with_gaps(&self, index: usize) -> Result<Vec<f64>, Problem> {
        if let Some(row) = self.rows.iter().find(|row| row.cells.len() <= index) {
            let message = format!("line {} has {} cells of {}", row.line, row.cells.len(), self.width());
            return Err(self.problem(message).help("the file may have been cut short"));
        }
        let has_value = |row: &&Row| !is_missing_value(row.cell(index));
        let mut numbers =
            self.numbers(index, &Vec::from_iter(self.rows.iter().filter(has_value)))?.into_iter();
        Ok(self
            .rows
            .iter()
            .map(|row| has_value(&row).then(|| numbers.next()).flatten().unwrap_or(f64::NAN))
            .collect())
    }

    /// Whether a column holds text and no numbers.
    pub fn is_text(&self, index: usize) -> bool {
        let mut cells = self.rows.iter().map(|row| row.cell(index));
        !cells.clone().all(is_missing_value) && !cells.any(number::is_number)
    }

    /// The values of two columns as pairs. Rows in which the second is blank are skipped, because one gauge may stop
    /// before another.
    ///
    /// # Errors
    ///
    /// As for [`column`](Self::column), or if the second is blank throughout.
    pub fn pairs(&self, first: usize, second: usize) -> Result<Vec<(f64, f64)>, Problem> {
        let rows: Vec<_> = self.rows.iter().filter(|row| !row.cell(second).is_empty()).collect();
        let values = self.numbers(second, &rows)?;
        if values.is_empty() {
            return Err(self.problem(format!("column {} is blank", second + 1)).help("choose another"));
        }
        Ok(self.numbers(first, &rows)?.into_iter().zip(values).collect())
    }

    fn problem(&self, message: String) -> Problem {
        named(&self.name, Problem::new(message))
    }

    /// The decimal mark of a column, from its own cells or else from the rest of the file.
    fn mark(&self, index: usize) -> Option<DecimalMark> {
        let own = self.rows.iter().find_map(|row| DecimalMark::implied_by(row.cell(index)));
        own.or_else(|| {
            let mut shown =
                self.rows.iter().flat_map(|row| &row.cells).filter_map(|cell| DecimalMark::implied_by(cell));
            shown.next().filter(|&first| shown.all(|mark| mark == first))
        })
    }

    fn numbers(&self, index: usize, rows: &[&Row]) -> Result<Vec<f64>, Problem> {
        if index >= self.width() {
            let message = format!("column {} is needed, but the table has only {}", index + 1, self.width());
            return Err(self.problem(message).help("separate columns with commas, semicolons or tabs"));
        }
        let mark = self.mark(index);
        let read = |row: &&Row| {
            number::read(row.cell(index), mark, self.separator).map_err(|mut problem| {
                problem.message = format!("line {}, column {}: {}", row.line, index + 1, problem.message);
                named(&self.name, problem)
            })
        };
        rows.iter().map(read).collect()
    }
}

fn named(name: &str, mut problem: Problem) -> Problem {
    problem.message = format!("in `{name}`, {}", problem.message);
    problem
}
