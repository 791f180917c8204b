//! XYZ lists: the centres of a grid's cells in any order, each with its height.

use lahar_core::glam::DVec2;
use lahar_core::problem::Problem;

use super::grid::count_cells;
use super::sheet::Sheet;
use super::{Grid, MapUnits, Place, Terrain};

const NAMES: [&[&str]; 3] = [
    &["x", "e", "east", "easting", "lon", "long", "lng", "longitude"],
    &["y", "n", "north", "northing", "lat", "latitude"],
    &["z", "h", "height", "elev", "elevation", "alt", "altitude", "value"],
];

/// A header's name, without its unit.
fn name(header: &str) -> String {
    header
        .split(|c: char| !c.is_alphanumeric())
        .find(|word| !word.is_empty())
        .unwrap_or_default()
        .to_lowercase()
}

/// The columns of east, north and height, if the headers tell.
pub(super) fn columns(sheet: &Sheet) -> Option<[usize; 3]> {
    let headers = &sheet.headers;
    let [east, north, height] =
        NAMES.map(|names| headers.iter().position(|header| names.contains(&&*name(header))));
    let (east, north) = (east?, north?);
    let third = (0..3).find(|index| headers.len() == 3 && ![east, north].contains(index));
    // Wider, and it is a matrix under a spreadsheet's letters.
    Some([east, north, height.or(third)?]).filter(|_| headers.len() < 14)
}

/// Evenly spaced coordinates along one axis.
struct Ruler {
    first: f64,
    step: f64,
    count: u64,
}

impl Ruler {
    fn through(coordinates: impl Iterator<Item = f64>) -> Option<Self> {
        let mut marks: Vec<_> = coordinates.collect();
        marks.sort_unstable_by(f64::total_cmp);
        let (first, span) = (*marks.first()?, marks.last()? - marks.first()?);
        marks.dedup_by(|next, mark| *next - *mark < 1e-7 * span);
        // Gap by gap, so that the rounding of printed coordinates does not add up.
        let gaps = || marks.windows(2).map(|pair| pair[1] - pair[0]);
        let least = gaps().reduce(f64::min)?;
        let steps: f64 = gaps().map(|gap| (gap / least).round()).sum();
        let ruler = Self { first, step: span / steps, count: (steps + 1.0) as u64 };
        let is_on = |&mark: &f64| (ruler.index(mark) as f64 - (mark - first) / ruler.step).abs() < 0.1;
        marks.iter().all(is_on).then_some(ruler)
    }

    fn index(&self, coordinate: f64) -> usize {
        ((coordinate - self.first) / self.step).round() as usize
    }
}

pub(super) fn read(sheet: &Sheet, [east, north, height]: [usize; 3]) -> Result<Terrain, Problem> {
    if let Some(index) = sheet.rows().position(|row| !(row[east] + row[north]).is_finite()) {
        return Err(
            Problem::new(format!("point {} lacks a coordinate", index + 1)).help("give it one, or delete it")
        );
    }
    let [across, up] = [east, north].map(|column| Ruler::through(sheet.rows().map(|row| row[column])));
    // Scattered points with rounded coordinates are on a grid too, but fill almost none of it.
    let is_filled = |(across, up): &(Ruler, Ruler)| {
        across.count.saturating_mul(up.count) <= 10 * sheet.rows().len() as u64
    };
    let (across, up) = across.zip(up).filter(is_filled).ok_or_else(|| {
        Problem::new("its points are not on a regular grid")
            .help("interpolate them onto one first, as gdal_grid does")
    })?;
    let heights = vec![f32::NAN; count_cells(across.count, up.count)?];
    let mut grid = Grid { columns: across.count as usize, rows: up.count as usize, heights };
    for point in sheet.rows() {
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
    let mut place =
        Place::new(DVec2::new(across.first, up.first + grid.rows as f64 * cell.y) - 0.5 * cell, cell);
    place.units = name(&sheet.headers[north]).starts_with("lat").then_some(MapUnits::Degrees);
    Terrain::new("XYZ list", grid, Some(place))
}
