//! Georeferencing: where a grid lies on a map, and how map coordinates convert to metres on the ground.

use lahar_core::geometry::CoordinateSystem;
use lahar_core::glam::DVec2;
use lahar_core::problem::Problem;
use serde::{Deserialize, Serialize};

use super::Grid;

/// The equatorial radius, m, and the squared eccentricity of the WGS 84 ellipsoid.
const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
/// A foot, m.
pub(super) const FOOT: f64 = 0.3048;

/// The units of a map's coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum MapUnits {
    /// Metres on the ground, as in UTM.
    #[serde(alias = "Meters")]
    Metres,
    /// Feet on the ground.
    Feet,
    /// Longitude and latitude.
    Degrees,
    /// The metres of web maps, which are true to scale only at the equator.
    WebMercator,
}

/// Where a grid lies on a map.
#[derive(Clone, Debug, PartialEq)]
pub struct Georeference {
    /// The easting and northing of the grid's north-west corner.
    pub corner: DVec2,
    /// The width and length of a cell, both above zero.
    pub cell: DVec2,
    /// The units of `corner` and `cell`, if the file gives them.
    pub units: Option<MapUnits>,
    /// The coordinate system's EPSG code, if the file gives one.
    pub epsg: Option<u16>,
    /// The coordinate system in full.
    pub system: CoordinateSystem,
}

/// The affine transform from a file's pixels to map coordinates.
#[derive(Clone, Copy)]
pub(super) struct Affine {
    /// The outer corner of the first pixel.
    pub corner: DVec2,
    /// The step to the next column.
    pub across: DVec2,
    /// The step to the next row.
    pub down: DVec2,
}

impl Affine {
    /// Corrects a transform whose `corner` is really the centre of the first pixel.
    pub fn shifted_from_centre(self) -> Self {
        Self { corner: self.corner - 0.5 * (self.across + self.down), ..self }
    }

    /// Whether the columns run westwards, and the rows northwards.
    pub fn reversals(self) -> [bool; 2] {
        [self.across.x < 0.0, self.down.y > 0.0]
    }

    /// The error for a rotated grid.
    pub fn rotation_error() -> Problem {
        Problem::new("its rows do not run from west to east").help("turn it north up: gdalwarp IN OUT")
    }
}

impl Georeference {
    /// Flips a grid so that north is up and west is on the left, and returns its location.
    pub(super) fn of(grid: &mut Grid, affine: Affine) -> Result<Self, Problem> {
        let step = DVec2::new(affine.across.x, affine.down.y);
        // A rotation that moves no pixel by more than a thousandth of its size is treated as rounding error.
        let shift = DVec2::new(affine.down.x * grid.rows as f64, affine.across.y * grid.columns as f64);
        if shift.abs().cmpgt(1e-3 * step.abs()).any() {
            return Err(Affine::rotation_error());
        }
        grid.reverse(affine.reversals());
        let (corner, far) = (affine.corner, affine.corner + step * grid.counts());
        Ok(Self::new(DVec2::new(corner.x.min(far.x), corner.y.max(far.y)), step.abs()))
    }

    /// A location in an unknown coordinate system.
    pub fn new(corner: DVec2, cell: DVec2) -> Self {
        Self { corner, cell, units: None, epsg: None, system: CoordinateSystem::default() }
    }

    /// The easting and northing of a point that is given in cells from the north-west corner.
    pub fn at(&self, cells: DVec2) -> DVec2 {
        self.corner + cells * self.cell * DVec2::new(1.0, -1.0)
    }

    pub(super) fn check(&self, grid: &Grid) -> Result<(), Problem> {
        let is_near = |point: DVec2| point.abs().cmplt(DVec2::splat(1e12)).all();
        if self.cell.cmpgt(DVec2::splat(1e-12)).all()
            && is_near(self.corner)
            && is_near(self.at(grid.counts()))
        {
            return Ok(());
        }
        let ([east, north], [width, length]) = (self.corner.to_array(), self.cell.to_array());
        Err(Problem::new(format!("no map has cells of {width:?} by {length:?} from {east:?}, {north:?}"))
            .help("a cell's size must be above zero"))
    }
}

impl MapUnits {
    /// The ground length of one unit eastwards and northwards, m, at the northing `north`, which is in these units.
    pub fn metres(self, north: f64) -> DVec2 {
        // The ground length of one radian of longitude and of latitude, m.
        let radii = |latitude: f64| {
            let (sine, cosine) = libm::sincos(latitude);
            let w_squared = 1.0 - ECCENTRICITY_SQUARED * sine * sine;
            EQUATORIAL_RADIUS / w_squared.sqrt()
                * DVec2::new(cosine, (1.0 - ECCENTRICITY_SQUARED) / w_squared)
        };
        match self {
            Self::Metres => DVec2::ONE,
            Self::Feet => DVec2::splat(FOOT),
            Self::Degrees => radii(north.to_radians()) * 1_f64.to_radians(),
            Self::WebMercator => {
                let latitude = libm::atan(libm::sinh(north / EQUATORIAL_RADIUS));
                radii(latitude) * DVec2::new(1.0, libm::cos(latitude)) / EQUATORIAL_RADIUS
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_degree_has_its_tabulated_length_and_web_mercator_shrinks_by_half_at_sixty_north() {
        assert!(MapUnits::Degrees.metres(45.0).abs_diff_eq(DVec2::new(78_847.0, 111_132.0), 1.0));
        assert!(MapUnits::WebMercator.metres(8_399_738.0).abs_diff_eq(DVec2::splat(0.501), 0.001));
    }
}
