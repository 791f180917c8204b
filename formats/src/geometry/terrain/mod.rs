//! Reading terrain: a grid of heights and its location on Earth.

mod crs;
pub(super) mod esri;
mod georeference;
pub(crate) mod geotiff;
mod grid;
pub(super) mod hgt;
pub(super) mod image;
mod numeric_table;
mod points;
mod sidecars;
pub(super) mod tabular;
mod warnings;

use std::path::Path;

pub use georeference::{Georeference, MapUnits};
pub use grid::{Grid, Statistics};
use lahar_core::glam::DVec2;
use lahar_core::problem::Problem;
pub use sidecars::sidecars;
pub use tabular::{PointColumns, TableOptions};
pub use warnings::Void;

use self::crs::Crs;
use super::Geometry;
#[doc(hidden)]
#[expect(deprecated)]
pub use crate::compat::Place;

/// A terrain file's content, in the file's own units.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Terrain {
    /// The name of its format.
    pub format: &'static str,
    /// The heights, with NaN where the file declares that it has none.
    pub grid: Grid,
    /// The grid's location on a map, if the file gives one.
    pub place: Option<Georeference>,
    /// For a greyscale image, the value of white.
    pub white: Option<f32>,
    /// The size of a unit of height in metres, if the file gives one.
    pub height_unit: Option<f64>,
    /// Warnings about whatever had to be guessed while reading the file.
    pub guesses: Vec<Problem>,
    crs: Box<Crs>,
    /// Whether the file stores its columns from the east, and whether it stores its rows from the south.
    is_reversed: [bool; 2],
}

impl Terrain {
    /// Reads a GeoTIFF, an ESRI ASCII grid, an SRTM tile, a PNG, a matrix or a list of points. At least one cell of the
    /// result has a height.
    ///
    /// # Errors
    ///
    /// As for [`Geometry::read`], or if the file holds something else.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        Self::read_with(path, &TableOptions::default())
    }

    /// Like [`read`](Self::read), with options that apply if the file is a table.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_with(path: &Path, table: &TableOptions) -> Result<Self, Problem> {
        match Geometry::read_with(path, table)? {
            Geometry::Terrain(terrain) => Ok(terrain),
            other => Err(other.wrong_kind_error("terrain", path)),
        }
    }

    /// The ground length of one [map unit](Self::map_units) eastwards and northwards, m, near a point of the map. It is
    /// corrected for the projection's scale error.
    pub fn metres_per_unit(&self, point: DVec2) -> DVec2 {
        match self.map_units().0 {
            MapUnits::Metres | MapUnits::Feet => self.crs.metres_at(point),
            units => units.metres(point.y),
        }
    }

    /// The size of a map unit in metres, if that unit is none of the [`MapUnits`]. Examples are the link and the
    /// kilometre.
    pub fn other_unit(&self) -> Option<f64> {
        self.crs.other_unit
    }

    fn new(format: &'static str, grid: Grid, place: Option<Georeference>) -> Result<Self, Problem> {
        Self {
            format,
            grid,
            place,
            white: None,
            height_unit: None,
            guesses: Vec::new(),
            crs: Box::default(),
            is_reversed: [false; 2],
        }
        .checked()
    }

    /// Turns infinite heights into holes, and fails if no height is left or the location is invalid.
    fn checked(mut self) -> Result<Self, Problem> {
        let heights = &mut self.grid.heights;
        heights.iter_mut().filter(|height| height.is_infinite()).for_each(|height| *height = f32::NAN);
        if heights.iter().all(|height| height.is_nan()) {
            return Err(
                Problem::new("none of its cells has a height").help("check the area that was exported")
            );
        }
        self.place.iter().try_for_each(|place| place.check(&self.grid))?;
        Ok(self)
    }

    /// Copies the coordinate system's units, EPSG code and keys into `place`.
    fn with_crs_applied(mut self) -> Self {
        if let Some(place) = &mut self.place {
            (place.units, place.epsg, place.system) =
                (self.crs.units.or(place.units), self.crs.epsg, self.crs.system.clone());
        }
        self
    }
}
