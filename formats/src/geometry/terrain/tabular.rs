//! Reading terrain from a table: either a matrix of heights with north at the top, or a list of points.

use lahar_core::parameters;
use lahar_core::problem::Problem;

use super::grid::checked_cell_count;
use super::numeric_table::NumericTable;
use super::{Grid, Terrain, points};
use crate::number::is_missing_value;
use crate::table::{Column, Layout, Table};

/// The largest file, in bytes, for the lenient parser, which needs much memory. A larger file must be plain numbers.
const MAX_LENIENT_BYTES: usize = 128 << 20;

parameters! {
    /// The columns of a list of points. Give each as its header in quotes, or as its number counted from 1.
    pub struct PointColumns {
        /// The column of eastings or longitudes.
        x: Column,
        /// The column of northings or latitudes.
        y: Column,
        /// The column of heights.
        z: Column,
    }
}

/// Options for reading terrain from a table. Any that are omitted are detected from the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// The table's separator and header line.
    pub layout: Layout,
    /// The columns to use, if the table is a list of points.
    pub columns: Option<PointColumns>,
}

pub(in crate::geometry) fn read(text: &str, options: &TableOptions) -> Result<Terrain, Problem> {
    let has_options = options.layout != Layout::default() || options.columns.is_some();
    let (numbers, columns) = match NumericTable::parse_plain(text) {
        Ok(numbers) if !has_options => {
            let columns = points::columns(&numbers.headers)?;
            (numbers, columns)
        }
        Ok(_) if text.len() > MAX_LENIENT_BYTES => {
            return Err(Problem::new("it is too large for `columns`, `separator` and `header`")
                .help("head its columns x, y and z"));
        }
        Err(line) if text.len() > MAX_LENIENT_BYTES => {
            return Err(Problem::new(format!(
                "line {line} is not a row of plain numbers like those before it"
            ))
            .help("so large a table must have decimal points, and commas, tabs or spaces between numbers"));
        }
        _ => NumericTable::parse_lenient(text, options)?,
    };
    match columns {
        Some(columns) => points::read(&numbers, columns),
        None => numbers.read_without_names(),
    }
}

impl NumericTable {
    /// Parses a plain table as programs write it: an optional header, and then only numbers. The error is the number of
    /// the first line that does not conform.
    fn parse_plain(text: &str) -> Result<Self, usize> {
        let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()).peekable();
        let &(_, first) = lines.peek().ok_or(1_usize)?;
        let separator = [',', '\t'].into_iter().find(|&separator| first.contains(separator));
        let split = |line| {
            let cells =
                str::split(line, move |c: char| separator.map_or(c.is_whitespace(), |other| c == other));
            cells.map(str::trim).filter(move |cell| separator.is_some() || !cell.is_empty())
        };
        let is_word =
            |cell: &str| cell.trim_matches('"').starts_with(char::is_alphabetic) && !is_missing_value(cell);
        let mut headers: Vec<_> = split(first).map(|cell| cell.trim_matches('"').to_owned()).collect();
        if headers.iter().skip(1).all(|cell| is_word(cell)) {
            lines.next();
        } else {
            headers.fill(String::new());
        }
        let mut values = Vec::new();
        for (number, line) in lines {
            let (start, mut ends_blank) = (values.len(), false);
            for cell in split(line) {
                values.push(
                    cell.parse().ok().or_else(|| is_missing_value(cell).then_some(f64::NAN)).ok_or(number)?,
                );
                ends_blank = cell.is_empty();
            }
            // Blank cells at an edge may be a spreadsheet's margins, and not holes.
            let starts_blank = start > 0 && split(line).next() == Some("");
            if values.len() - start != headers.len() || starts_blank || ends_blank {
                return Err(number);
            }
        }
        if values.is_empty() { Err(1) } else { Ok(Self { headers, values }) }
    }

    /// Parses a table as people and spreadsheets write it. Also returns the x, y and z columns if they are named.
    fn parse_lenient(text: &str, options: &TableOptions) -> Result<(Self, Option<[usize; 3]>), Problem> {
        let in_context = |mut problem: Problem| {
            problem.message = problem.message.replacen("in ``, ", "as a table of heights, ", 1);
            problem
        };
        let table = Table::parse_with("", text, options.layout).map_err(in_context)?;
        let named = match &options.columns {
            Some(PointColumns { x, y, z }) => {
                let [x, y, z] = [x, y, z].map(|column| table.index(column).map_err(in_context));
                Some([x?, y?, z?])
            }
            None => points::columns(table.headers())?,
        };
        // If the coordinates are named, keep only their columns. For a matrix, drop only the columns of text.
        let numeric = || (0..table.width()).filter(|&index| !table.is_text(index)).collect();
        let kept = named.map_or_else(numeric, Vec::from);
        let mut numbers =
            Self { headers: kept.iter().map(|&index| table.label(index)).collect(), values: Vec::new() };
        let columns = kept.iter().map(|&index| table.column_with_gaps(index).map_err(in_context));
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        let rows = 0..columns.first().map_or(0, Vec::len);
        numbers.values = rows.flat_map(|row| columns.iter().map(move |column| column[row])).collect();
        Ok((numbers, named.map(|_| [0, 1, 2])))
    }

    /// Interprets a table whose headers name no coordinates. Its numbers decide whether it is points or a matrix.
    fn read_without_names(&self) -> Result<Terrain, Problem> {
        let (width, rows) = (self.width(), self.rows().len());
        if width == 3 {
            // With fewer than nine rows, it may be a small matrix instead.
            return points::read(self, [0, 1, 2])
                .or_else(|problem| if rows < 9 { self.read_matrix() } else { Err(problem) });
        }
        if width < 3 || rows < 2 * width {
            return self.read_matrix();
        }
        // No height on Earth is that large in metres or in feet, but a map's coordinates are.
        let is_coordinate = |column: usize| self.rows().all(|row| (1e5..1e8).contains(&row[column].abs()));
        let coordinate_columns = (0..width).filter(|&column| is_coordinate(column)).count();
        match points::find_lattice_columns(self) {
            Some(0) => {
                let mut terrain = points::read(self, [0, 1, 2])?;
                let guess = Problem::new(format!(
                    "it is a list of points, and the third of its {width} columns is taken for the heights"
                ));
                terrain.guesses.push(guess.help("say so with `columns: (x: 1, y: 2, z: 3)`"));
                Ok(terrain)
            }
            None if coordinate_columns < 2 || coordinate_columns == width => self.read_matrix(),
            _ => Err(points::ambiguous_columns("no headers tell its coordinates")),
        }
    }

    /// The number of leading rows and of leading columns (0 or 1 each) that hold labels and not heights, and a warning
    /// if that is a guess.
    fn labels(&self) -> (usize, usize, Option<&'static str>) {
        let column = |index: usize, from: usize| Vec::from_iter(self.rows().skip(from).map(|row| row[index]));
        let row = |index: usize| &self.values[index * self.width()..][..self.width()];
        if self.headers.iter().all(String::is_empty) {
            if row(0)[0].is_nan() && is_evenly_spaced(&row(0)[1..]) && is_evenly_spaced(&column(0, 1)) {
                return (1, 1, None);
            }
            // A first row of 0, 1, 2, ... could be the heights of a ramp, but then the next row would be evenly spaced
            // too.
            let is_header = is_consecutive(row(0)) && !is_evenly_spaced(row(1));
            return (
                is_header.into(),
                0,
                is_header.then_some("its first row only counts, and is taken for labels"),
            );
        }
        let is_over_numbers = self.headers[1..].iter().all(|header| header.parse::<f64>().is_ok());
        if (self.headers[0].is_empty() || is_over_numbers) && is_evenly_spaced(&column(0, 0)) {
            (0, 1, None)
        } else if is_consecutive(&column(0, 0)) && !is_evenly_spaced(&column(1, 0)) {
            (0, 1, Some("its first column only counts, and is taken for labels"))
        } else {
            (0, 0, is_over_numbers.then_some("its first row begins with a word, and is taken for a header"))
        }
    }

    fn read_matrix(&self) -> Result<Terrain, Problem> {
        let (columns, rows) = (self.width(), self.rows().len());
        if columns < 3 || rows < 2 {
            return Err(Problem::new(format!("a table of {columns} columns and {rows} rows is not terrain"))
                .help("give a matrix of heights, or the three columns x, y and z"));
        }
        checked_cell_count(columns as u64, rows as u64)?;
        let (top, left, guess) = self.labels();
        let height = |column, row| self.values[(row + top) * columns + column + left] as f32;
        let mut terrain = Terrain::new("matrix", Grid::from_fn(columns - left, rows - top, height), None)?;
        terrain
            .guesses
            .extend(guess.map(|guess| Problem::new(guess).help("remove it or mend it, to be sure")));
        let number = |header: &String| header.strip_prefix(char::is_alphabetic)?.parse::<u32>().ok();
        if !self.headers.iter().filter_map(number).is_sorted() {
            let warning = Problem::new("its columns are numbered out of order, and are taken as they stand");
            terrain.guesses.push(warning.help("put them in order from west to east"));
        }
        Ok(terrain)
    }
}

/// Whether the values rise or fall in equal steps, ignoring missing values.
fn is_evenly_spaced(values: &[f64]) -> bool {
    let mut steps = values.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| step.is_finite());
    steps.next().map_or(values.len() < 2, |first| steps.all(|step| (step - first).abs() < 0.01 * first.abs()))
}

/// Whether the values are consecutive integers that start at zero or one.
fn is_consecutive(values: &[f64]) -> bool {
    [0, 1].iter().any(|&first| (first..).zip(values).all(|(count, &value)| value == f64::from(count)))
}
