//! Heights on a grid, and where on Earth they are.

mod doubts;
pub(super) mod esri;
pub(crate) mod geotiff;
mod grid;
pub(super) mod picture;
mod place;
mod points;
pub(super) mod sheet;

use std::path::Path;

pub use doubts::Void;
pub use grid::{Grid, Statistics};
use lahar_core::problem::Problem;
pub use place::{MapUnits, Place};

use super::Geometry;

/// A terrain file's content, in the file's own units.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Terrain {
    /// The name of its format.
    pub format: &'static str,
    /// The heights, with NaN where the file declares that it has none.
    pub grid: Grid,
    /// Where it is, if the file says.
    pub place: Option<Place>,
    /// For a picture, the level of white.
    pub white: Option<f32>,
    /// The metres to a unit of height, if the file says.
    pub height_unit: Option<f64>,
    /// What had to be guessed in reading it.
    pub guesses: Vec<Problem>,
}

impl Terrain {
    /// Reads a GeoTIFF, an ESRI ASCII grid, a PNG, a matrix or a list of points. At least one cell has a height.
    ///
    /// # Errors
    ///
    /// As for [`Geometry::read`], or if the file holds something else.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        match Geometry::read(path)? {
            Geometry::Terrain(terrain) => Ok(terrain),
            other => Err(other.mistaken_for("terrain", path)),
        }
    }

    fn new(format: &'static str, mut grid: Grid, place: Option<Place>) -> Result<Self, Problem> {
        grid.heights.iter_mut().filter(|height| height.is_infinite()).for_each(|height| *height = f32::NAN);
        if grid.heights.iter().all(|height| height.is_nan()) {
            return Err(
                Problem::new("none of its cells has a height").help("check the area that was exported")
            );
        }
        place.iter().try_for_each(|place| place.check(&grid))?;
        Ok(Self { format, grid, place, white: None, height_unit: None, guesses: Vec::new() })
    }
}
