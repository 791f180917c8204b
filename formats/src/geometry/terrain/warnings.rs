//! Warnings about what a terrain file does not declare but its numbers suggest: no-data values, degrees and feet.

use lahar_core::glam::DVec2;
use lahar_core::problem::{Problem, rounded};

use super::georeference::FOOT;
use super::{MapUnits, Terrain};

/// A height that seems to stand for "no data", though the file does not say so.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Void {
    /// The height.
    pub value: f64,
    /// The number of cells with that height.
    pub cells: usize,
}

impl Void {
    /// Whether the value could be a real height. Zero may be sea level.
    pub fn is_plausible(&self) -> bool {
        self.value == 0.0
    }

    /// A warning that says how these cells are treated.
    pub fn warning(&self) -> Problem {
        let (cells, value) = (self.cells, self.value as f32);
        let help = if self.is_plausible() {
            "they are kept as they are; to fill them, write `no_data: 0`".to_owned()
        } else {
            format!("a scene fills them as holes; `no_data: {value:?}` says so")
        };
        Problem::new(format!("{cells} cells at {value:?} look like no-data that the file does not declare"))
            .help(help)
    }
}

impl Terrain {
    /// Looks for a conventional no-data value that lies far from all the other heights.
    pub fn undeclared_void(&self) -> Option<Void> {
        const CONVENTIONAL: [f64; 10] =
            [0., -999., -9999., -99999., -999999., -32767., -32768., 9999., 32767., 65535.];
        let all = self.grid.statistics();
        let examine = |value: f64| {
            let (mut cells, mut gap, mut furthest) = (0, f64::INFINITY, 0.0_f64);
            for offset in self.grid.heights.iter().map(|&height| (f64::from(height) - value).abs()) {
                if offset == 0.0 {
                    cells += 1;
                } else {
                    (gap, furthest) = (gap.min(offset), furthest.max(offset));
                }
            }
            let relief = furthest - gap;
            let is_apart = gap > 100.0 && gap > 0.25 * relief && gap.is_finite();
            // Zero is not suspect if there is only one other height, as for a wall on a level floor.
            (is_apart && (value != 0.0 || relief > 0.0)).then_some(Void { value, cells })
        };
        let is_conventional = |value: &f64| CONVENTIONAL.contains(value) || value.abs() > 1e15;
        [all.min, all.max]
            .into_iter()
            .filter(|value| self.white.is_none() && is_conventional(value))
            .find_map(examine)
    }

    /// The units of the map's coordinates. If the file states none, they are taken for metres, unless the coordinates
    /// fit the globe and the terrain would be over ten times as high as it is wide: then they are taken for degrees. A
    /// warning is returned with that guess, and with a coordinate system that is not understood.
    pub fn map_units(&self) -> (MapUnits, Option<Problem>) {
        let Some(place) = &self.place else { return (MapUnits::Metres, None) };
        if let Some(units) = place.units {
            return (units, self.crs.map_warning.clone());
        }
        let (heights, size) = (self.grid.statistics(), place.cell * self.grid.counts());
        let is_on_globe = |point: DVec2| point.abs().cmple(DVec2::new(361.0, 91.0)).all();
        let fits = is_on_globe(place.corner) && is_on_globe(place.at(self.grid.counts()));
        if fits && place.cell.max_element() < 0.1 && heights.max - heights.min > 10.0 * size.max_element() {
            let guess = Problem::new("its coordinates look like degrees, and are taken as such")
                .help("say which they are with `units: Degrees` or `units: Metres`");
            return (MapUnits::Degrees, Some(guess));
        }
        (MapUnits::Metres, self.crs.map_warning.clone())
    }

    /// Returns a warning if the unit of height is uncertain, or if the heights appear to be in feet. `units` are those
    /// of the map's coordinates.
    pub fn height_unit_warning(&self, units: MapUnits) -> Option<Problem> {
        if let Some(warning) = &self.crs.height_warning {
            return Some(warning.clone());
        }
        let place = self.place.as_ref().filter(|_| self.height_unit.is_none())?;
        let (top, cell) = (self.grid.statistics().max, place.cell * units.metres(place.corner.y));
        let reason = if units == MapUnits::Feet {
            "the map's coordinates are in feet".to_owned()
        } else if (8900.0..30_000.0).contains(&top) {
            format!("they reach {top:.0}, which is above Everest")
        } else {
            // The angle of repose of loose rock is about 35°, and hardly any landscape has a steeper median slope.
            let slope = (top > 3000.0 && cell.min_element() > 5.0).then(|| self.median_slope(cell))?;
            let degrees = Some(libm::atan(slope).to_degrees()).filter(|&degrees| degrees > 35.0)?;
            format!("they reach {top:.0}, and half the ground is steeper than {}°", rounded(degrees))
        };
        Some(
            Problem::new(format!("its heights may be in feet: {reason}"))
                .help(format!("if so, write `vertical_scale: {FOOT}`; if not, `vertical_scale: 1`")),
        )
    }

    /// The median slope, as rise over run, of a sample of the cells. `cell` is their size, m.
    fn median_slope(&self, cell: DVec2) -> f64 {
        let grid = &self.grid;
        let slope = |index: usize| {
            let (column, row) = (index % grid.columns, index / grid.columns);
            let next = DVec2::new(grid.at(column + 1, row).into(), grid.at(column, row + 1).into());
            ((next - f64::from(grid.at(column, row))) / cell).length()
        };
        let sample = (0..grid.heights.len()).step_by(1 + grid.heights.len() / 100_000);
        let mut slopes: Vec<_> = sample.map(slope).filter(|slope| !slope.is_nan()).collect();
        slopes.sort_unstable_by(f64::total_cmp);
        slopes.get(slopes.len() / 2).copied().unwrap_or_default()
    }
}
