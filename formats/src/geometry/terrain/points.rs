//! Reading XYZ lists: the centres of a grid's cells in any order, each with its height.

use lahar_core::glam::DVec2;
use lahar_core::problem::Problem;
use rustc_hash::FxHashSet;

use super::crs::Crs;
use super::grid::checked_cell_count;
use super::numeric_table::NumericTable;
use super::{Georeference, Grid, MapUnits, Terrain};
use crate::table::unit;

/// The header names for easting, northing and height. Each has groups of names in order of preference: a later group is
/// tried only if no column matches an earlier one.
const NAMES: [&[&str]; 3] = [
    &["x east easting xcoord xcoo utmx", "lon long lng longitude", "e"],
    &["y north northing ycoord ycoo utmy", "lat latitude", "n"],
    &["z zcoord height elev elevation alt altitude", "h dem dtm dsm value gridcode rastervalu band1"],
];

/// The error for a list of points whose columns cannot be identified.
pub(super) fn ambiguous_columns(cause: &str) -> Problem {
    Problem::new(format!("it is a list of points, but {cause}"))
        .help(r#"head its columns x, y and z, or name them in the scene: `columns: (x: "east", y: 2, z: 5)`"#)
}

/// Whether a header, ignoring any unit in brackets, equals or contains one of the space-separated `names`.
fn mentions(header: &str, names: &str) -> bool {
    let header = header.to_lowercase();
    let name = header.split(['(', '[']).next().unwrap_or_default();
    let words = || name.split(|c: char| !c.is_alphanumeric());
    names.split(' ').any(|name| words().any(|word| word == name) || String::from_iter(words()) == name)
}

/// The indices of the easting, northing and height columns, if the headers name the first two.
pub(super) fn columns(headers: &[String]) -> Result<Option<[usize; 3]>, Problem> {
    // Many one-letter headers are a spreadsheet's column letters above a matrix.
    if headers.iter().filter(|header| header.len() == 1).count() > 8 {
        return Ok(None);
    }
    let matching_columns =
        |names: &&str| Vec::from_iter((0..headers.len()).filter(|&index| mentions(&headers[index], names)));
    let [east, north, heights] = NAMES.map(|groups| {
        groups.iter().map(matching_columns).find(|found| !found.is_empty()).unwrap_or_default()
    });
    match (&east[..], &north[..], &heights[..]) {
        // Names such as `x 1`, `x 2` and `y/x` label a matrix.
        ([], ..) | (_, [], _) => Ok(None),
        _ if east[0] == north[0] || east.len() + north.len() >= headers.len() => Ok(None),
        (&[east], &[north], &[height]) if ![east, north].contains(&height) => Ok(Some([east, north, height])),
        (&[east], &[north], []) if headers.len() == 3 => Ok(Some([east, north, 3 - east - north])),
        ([_], [_], _) => Err(ambiguous_columns("its headers do not tell which column has the heights")),
        _ => Err(ambiguous_columns("several of its headers name the same coordinate")),
    }
}

/// Finds two adjacent columns that list the points of a regular lattice, each once, and returns the index of the first.
/// Columns of heights would not do that.
pub(super) fn find_lattice_columns(numbers: &NumericTable) -> Option<usize> {
    let count = numbers.rows().len() as u64;
    let is_lattice = |&first: &usize| {
        let [across, up] =
            [first, first + 1].map(|column| RegularAxis::fit(numbers.rows().map(|row| row[column])));
        across.zip(up).is_some_and(|(across, up)| {
            let mut seen = FxHashSet::default();
            across.count.saturating_mul(up.count) <= 2 * count
                && numbers.rows().all(|row| seen.insert([across.index(row[first]), up.index(row[first + 1])]))
        })
    };
    (0..numbers.headers.len() - 1).find(is_lattice)
}

/// Evenly spaced coordinates along one axis.
struct RegularAxis {
    first: f64,
    step: f64,
    count: u64,
}

impl RegularAxis {
    /// Fits a regular axis to the coordinates. Returns `None` if they are not evenly spaced.
    fn fit(coordinates: impl Iterator<Item = f64>) -> Option<Self> {
        let mut ticks: Vec<_> = coordinates.collect();
        ticks.sort_unstable_by(f64::total_cmp);
        let (first, span) = (*ticks.first()?, ticks.last()? - ticks.first()?);
        ticks.dedup_by(|next, tick| *next - *tick < 1e-7 * span);
        // Count the steps in each gap separately, so that the rounding of printed coordinates does not accumulate.
        let gaps = || ticks.windows(2).map(|pair| pair[1] - pair[0]);
        let min_gap = gaps().reduce(f64::min)?;
        let steps: f64 = gaps().map(|gap| (gap / min_gap).round()).sum();
        let axis = Self { first, step: span / steps, count: (steps + 1.0) as u64 };
        let is_on = |&tick: &f64| (axis.index(tick) as f64 - (tick - first) / axis.step).abs() < 0.1;
        ticks.iter().all(is_on).then_some(axis)
    }

    fn index(&self, coordinate: f64) -> usize {
        ((coordinate - self.first) / self.step).round() as usize
    }
}

pub(super) fn read(numbers: &NumericTable, [east, north, height]: [usize; 3]) -> Result<Terrain, Problem> {
    if let Some(index) = numbers.rows().position(|row| !(row[east] + row[north]).is_finite()) {
        return Err(
            Problem::new(format!("point {} lacks a coordinate", index + 1)).help("give it one, or delete it")
        );
    }
    let [across, up] = [east, north].map(|column| RegularAxis::fit(numbers.rows().map(|row| row[column])));
    // Scattered points with rounded coordinates also lie on a grid, but fill almost none of it. Require a tenth.
    let is_filled = |(across, up): &(RegularAxis, RegularAxis)| {
        across.count.saturating_mul(up.count) <= 10 * numbers.rows().len() as u64
    };
    let (across, up) = across.zip(up).filter(is_filled).ok_or_else(|| {
        Problem::new("its points are not on a regular grid")
            .help("interpolate them onto one first, as gdal_grid does")
    })?;
    let heights = vec![f32::NAN; checked_cell_count(across.count, up.count)?];
    let mut grid = Grid { columns: across.count as usize, rows: up.count as usize, heights };
    for point in numbers.rows() {
        let row = grid.rows - 1 - up.index(point[north]);
        let (cell, new) =
            (&mut grid.heights[row * grid.columns + across.index(point[east])], point[height] as f32);
        if !cell.is_nan() && *cell != new {
            let message =
                format!("at {}, {} it has the two heights {cell} and {new}", point[east], point[north]);
            return Err(Problem::new(message).help("the columns must be east, north and height"));
        }
        *cell = new;
    }
    let cell = DVec2::new(across.step, up.step);
    let place =
        Georeference::new(DVec2::new(across.first, up.first + grid.rows as f64 * cell.y) - 0.5 * cell, cell);
    let mut crs = Crs::default();
    let unit =
        |column: usize| numbers.headers[column].split_once(['(', '[']).map(|(_, unit)| unit::length(unit));
    if mentions(&numbers.headers[north], NAMES[1][1]) {
        crs.units = Some(MapUnits::Degrees);
    } else if let Some(Some(metres)) = unit(north) {
        crs.set_unit(metres);
    }
    if unit(height) == Some(None) {
        crs.warn_about_heights(&format!("its column {:?} names no known length", numbers.headers[height]));
    }
    let terrain = Terrain::new("XYZ list", grid, Some(place))?;
    Ok(Terrain { crs: crs.into(), height_unit: unit(height).flatten(), ..terrain }.with_crs_applied())
}
