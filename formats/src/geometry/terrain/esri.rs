//! Reading ESRI ASCII grids: a header of keys and values, followed by the heights from the north-west corner.

use std::collections::BTreeMap;

use lahar_core::glam::DVec2;
use lahar_core::problem::{Problem, suggest};

use super::grid::checked_cell_count;
use super::{Georeference, Grid, Terrain};
use crate::geometry::damaged;
use crate::geometry::text::{self, NumberReader};
use crate::number::is_missing_value;

const FORMAT: &str = "ESRI ASCII grid";
const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

struct Header(BTreeMap<&'static str, f64>);

impl Header {
    fn add(&mut self, line: usize, content: &str, numbers: NumberReader) -> Result<(), Problem> {
        let (key, value) = content.split_once(char::is_whitespace).unwrap_or((content, ""));
        let key = key.to_lowercase().replace("centre", "center");
        let Some(known) =
            KEYS.into_iter().find(|&known| known == key || known.strip_suffix("_value") == Some(&key))
        else {
            let excerpt: String = key.chars().take(40).collect();
            return Err(Problem::new(format!("on line {line}, {excerpt:?} is not a key of an {FORMAT}"))
                .help(suggest(&excerpt, &KEYS)));
        };
        match self.0.insert(known, numbers.read(value.trim(), line)?) {
            Some(_) => Err(damaged(FORMAT, format!("line {line} gives `{known}` again"))),
            None => Ok(()),
        }
    }

    fn get(&self, key: &str) -> Result<f64, Problem> {
        self.0.get(key).copied().ok_or_else(|| damaged(FORMAT, format!("its header has no `{key}`")))
    }

    fn count(&self, key: &str) -> Result<u64, Problem> {
        let count = self.get(key)?;
        if count >= 0.0 && count.fract() == 0.0 {
            return Ok(count as u64);
        }
        Err(damaged(FORMAT, format!("`{key}` is {count}, not a whole number")))
    }

    fn place(&self, rows: f64) -> Result<Georeference, Problem> {
        let side = |key| self.get(key).or_else(|_| self.get("cellsize"));
        let cell = DVec2::new(side("dx")?, side("dy")?);
        let edge = |axis: char, cell: f64| {
            let centre = self.get(&format!("{axis}llcenter"));
            centre.map(|centre| centre - 0.5 * cell).or_else(|_| self.get(&format!("{axis}llcorner")))
        };
        Ok(Georeference::new(DVec2::new(edge('x', cell.x)?, edge('y', cell.y)? + rows * cell.y), cell))
    }
}

pub(in crate::geometry) fn read(text: &str) -> Result<Terrain, Problem> {
    let is_key = |(_, line): &(usize, &str)| {
        line.starts_with(char::is_alphabetic) && !line.split_whitespace().next().is_some_and(is_missing_value)
    };
    let (keys, lines) = (text::lines(text).take_while(is_key), text::lines(text).skip_while(is_key));
    // A program may use different decimal marks in the header and in the heights.
    let in_header = NumberReader::for_lines(keys.clone().map(|(_, line)| line));
    let in_body = NumberReader::for_lines(lines.clone().map(|(_, line)| line));
    let (in_header, in_body) = (in_header.or(in_body), in_body.or(in_header));
    let mut header = Header(BTreeMap::new());
    for (line, content) in keys {
        header.add(line, content, in_header)?;
    }
    let (columns, rows) = (header.count("ncols")?, header.count("nrows")?);
    let (cells, place) = (checked_cell_count(columns, rows)?, header.place(rows as f64)?);

    // Each height takes at least two characters, which bounds the allocation whatever the header claims.
    let mut heights = Vec::with_capacity(cells.min(text.len() / 2));
    for (line, content) in lines {
        for word in content.split_whitespace() {
            heights.push(in_body.read(word, line)? as f32);
        }
    }
    if heights.len() != cells {
        let cause =
            format!("it has {} heights, but {columns} columns and {rows} rows need {cells}", heights.len());
        return Err(damaged(FORMAT, cause));
    }
    let mut grid = Grid { columns: columns as usize, rows: rows as usize, heights };
    header.get("nodata_value").into_iter().for_each(|value| grid.mark_no_data(value));
    Terrain::new(FORMAT, grid, Some(place))
}
