//! What a terrain file leaves unsaid, and its numbers suggest.

use lahar_core::glam::DVec2;
use lahar_core::problem::{Problem, rounded};

use super::place::FOOT;
use super::{MapUnits, Terrain};

/// A height that seems to stand for "no data", though the file does not say so.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Void {
    /// The height.
    pub value: f64,
    /// How many cells have it.
    pub cells: usize,
}

impl Void {
    /// Whether it could also be meant: zero may be the sea.
    pub fn is_plausible(&self) -> bool {
        self.value == 0.0
    }

    /// A warning that says what is done about it.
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
    /// A customary no-data value that lies far from all the other heights.
    pub fn undeclared_void(&self) -> Option<Void> {
        const CUSTOMARY: [f64; 10] =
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
            // A wall on a level floor has only two heights.
            (is_apart && (value != 0.0 || relief > 0.0)).then_some(Void { value, cells })
        };
        let is_customary = |value: &f64| CUSTOMARY.contains(value) || value.abs() > 1e15;
        [all.min, all.max]
            .into_iter()
            .filter(|value| self.white.is_none() && is_customary(value))
            .find_map(examine)
    }

    /// The units of its place: those that the file states, or else degrees if as metres it would be a needle.
    /// A warning comes with that guess, and with a coordinate system that is not understood.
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

    /// A warning if the file leaves the unit of its heights in doubt, or they look like feet on a map in these units.
    pub fn feet(&self, units: MapUnits) -> Option<Problem> {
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
            // Loose rock rests at some 35°, and hardly any landscape is mostly steeper.
            let slope = (top > 3000.0 && cell.min_element() > 5.0).then(|| self.median_slope(cell))?;
            let degrees = Some(libm::atan(slope).to_degrees()).filter(|&degrees| degrees > 35.0)?;
            format!("they reach {top:.0}, and half the ground is steeper than {}°", rounded(degrees))
        };
        Some(
            Problem::new(format!("its heights may be in feet: {reason}"))
                .help(format!("if so, write `vertical_scale: {FOOT}`; if not, `vertical_scale: 1`")),
        )
    }

    /// Over a sample of the cells, which have this size, m.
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
