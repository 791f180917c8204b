//! Tables of numbers, as spreadsheets save them.
//!
//! The encoding, the separator and the decimal mark are found from the file. Titles above the header,
//! comments, and blank rows and columns are passed over. Whatever could be read in two ways is an
//! error that names the line.

mod cells;
mod layout;
mod number;
#[cfg(test)]
mod tests;

use std::path::Path;

use lahar_core::problem::{Problem, suggest};

use self::cells::Row;
use self::number::Mark;

/// A table's headers and cells. A column becomes numbers only when asked for, so others may hold text.
#[derive(Clone, Debug)]
pub struct Table {
    name: String,
    separator: u8,
    headers: Vec<String>,
    /// From a row of their own, beneath the headers.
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
        let name = path.display().to_string();
        Self::parse(&name, &cells::read(path).map_err(|problem| named(&name, problem))?)
    }

    /// Reads a file's text. `name` stands for it in messages.
    ///
    /// # Errors
    ///
    /// If it has no rows of numbers that fit its header.
    pub fn parse(name: &str, text: &str) -> Result<Self, Problem> {
        let (separator, rows) = cells::split(text);
        let ([headers, units], rows) =
            layout::find(rows, separator).map_err(|problem| named(name, problem))?;
        Ok(Self { name: name.to_owned(), separator, headers, units, rows })
    }

    /// A header for each column. They are empty where the file has none.
    pub fn headers(&self) -> &[String] {
        &self.headers
    }

    /// A column's header, followed in brackets by its unit if the file has a row of those.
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

    /// The index of the column under a header. Case, spaces, punctuation and a unit in brackets count only
    /// if they must, to tell columns apart.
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

    /// The numbers in a column, counting from 0.
    ///
    /// # Errors
    ///
    /// If there is no such column, or a cell is blank, is not a finite number, or could be either of two.
    pub fn column(&self, index: usize) -> Result<Vec<f64>, Problem> {
        self.numbers(index, &self.rows.iter().collect::<Vec<_>>())
    }

    /// The numbers in a column, with NaN for each cell that is blank or says that it has no value.
    ///
    /// # Errors
    ///
    /// As for [`column`](Self::column), or if a row ends before this column.
    pub fn column_with_gaps(&self, index: usize) -> Result<Vec<f64>, Problem> {
        if let Some(row) = self.rows.iter().find(|row| row.cells.len() <= index) {
            let message = format!("line {} has {} cells of {}", row.line, row.cells.len(), self.width());
            return Err(self.problem(message).help("the file may have been cut short"));
        }
        let has_value = |row: &&Row| !is_gap(row.cell(index));
        let mut numbers =
            self.numbers(index, &Vec::from_iter(self.rows.iter().filter(has_value)))?.into_iter();
        Ok(self
            .rows
            .iter()
            .map(|row| has_value(&row).then(|| numbers.next()).flatten().unwrap_or(f64::NAN))
            .collect())
    }

    /// Whether a column holds some text, and no number.
    pub fn is_words(&self, index: usize) -> bool {
        let mut cells = self.rows.iter().map(|row| row.cell(index));
        !cells.clone().all(is_gap) && !cells.any(number::is_number)
    }

    /// Two columns side by side, without the rows in which the second is blank: one gauge may stop before
    /// another.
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
    fn mark(&self, index: usize) -> Option<Mark> {
        let own = self.rows.iter().find_map(|row| Mark::shown_by(row.cell(index)));
        own.or_else(|| {
            let mut shown =
                self.rows.iter().flat_map(|row| &row.cells).filter_map(|cell| Mark::shown_by(cell));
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

/// Whether a cell is blank, or says that it has no value.
pub(crate) fn is_gap(cell: &str) -> bool {
    ["", "nan", "na", "n/a", "#n/a", "null"].iter().any(|gap| cell.eq_ignore_ascii_case(gap))
}

fn named(name: &str, mut problem: Problem) -> Problem {
    problem.message = format!("in `{name}`, {}", problem.message);
    problem
}
