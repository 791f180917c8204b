//! Converting the units of a coordinate reference system to lengths on the ground. Codes are looked up in the EPSG
//! registry.

mod keys;
mod prj;
mod wkt;

use lahar_core::geometry::CoordinateSystem;
use lahar_core::glam::DVec2;
use lahar_core::problem::Problem;
use proj_core::{CrsDef, GeographicCrsDef, LinearUnit, ProjectedCrsDef, ProjectionMethod, Transform};

use super::MapUnits;
use super::georeference::FOOT;

/// A projection whose scale error is below this fraction is treated as true to scale, as surveyors treat UTM.
const SCALE_TOLERANCE: f64 = 0.01;

/// A file's coordinate reference system.
#[derive(Clone, Debug, Default)]
pub(crate) struct Crs {
    /// The system as GeoTIFF keys, to be copied into maps of results.
    pub system: CoordinateSystem,
    pub epsg: Option<u16>,
    pub units: Option<MapUnits>,
    /// The size of a map unit in metres, if that unit is neither the metre nor a foot.
    pub other_unit: Option<f64>,
    projection: Option<ProjectedCrsDef>,
    /// The size of a unit of height, m.
    pub height_unit: Option<f64>,
    /// A warning that the cell size may be wrong.
    pub map_warning: Option<Problem>,
    /// A warning that the heights may be wrong.
    pub height_warning: Option<Problem>,
}

/// Replaces a survey foot by the international foot. They differ by at most 1 part in 10⁵, which does not matter to a
/// flow.
fn unify_feet(metres: f64) -> f64 {
    if (metres / FOOT - 1.0).abs() < 1e-5 { FOOT } else { metres }
}

impl Crs {
    /// Sets the size of a projected map's unit, m.
    pub fn set_unit(&mut self, metres: f64) {
        let metres = unify_feet(metres);
        self.units = Some(if metres == FOOT { MapUnits::Feet } else { MapUnits::Metres });
        self.other_unit = Some(metres).filter(|&metres| metres != FOOT && metres != 1.0);
    }

    /// Sets the projection. The unit must be set first.
    fn set_projection(&mut self, method: ProjectionMethod) {
        if method == ProjectionMethod::WebMercator {
            self.units = Some(MapUnits::WebMercator);
        } else if let Ok(unit) = LinearUnit::from_meters_per_unit(self.nominal_unit()) {
            // WGS 84 is always used: the choice of ellipsoid changes the scale by far less than the scale tolerance.
            self.projection = Some(ProjectedCrsDef::new(0, proj_core::datum::WGS84, method, unit, ""));
        }
    }

    fn nominal_unit(&self) -> f64 {
        self.other_unit.unwrap_or(if self.units == Some(MapUnits::Feet) { FOOT } else { 1.0 })
    }

    fn set_height_unit(&mut self, metres: f64, counts_depths: bool) {
        self.height_unit = Some(unify_feet(metres));
        if counts_depths {
            // Nautical charts name a depth datum whether their values increase upwards or downwards.
            let warning =
                Problem::new("its vertical system counts depths, but its values are taken for heights");
            self.height_warning = Some(warning.help(format!(
                "if they grow downwards, change their sign with gdal_calc; if not, write `vertical_scale: {}`",
                metres as f32
            )));
        }
    }

    /// Records a warning that the map's unit is uncertain because of `cause`.
    fn warn_about_map(&mut self, cause: &str) {
        let warning = Problem::new(format!("{cause}, so the size of its cells on the ground is not certain"));
        self.map_warning =
            Some(warning.help("say what its coordinates count with `units`, or give `cell` in metres"));
    }

    /// Records a warning that the unit of height is uncertain because of `cause`.
    pub fn warn_about_heights(&mut self, cause: &str) {
        let warning = Problem::new(format!("{cause}, so the unit of its heights is not certain"));
        self.height_warning = Some(warning.help("give the metres to one unit with `vertical_scale`"));
    }

    /// The ground length of one map unit eastwards and northwards, m, near a point of a projected map.
    pub fn metres_at(&self, point: DVec2) -> DVec2 {
        let nominal = DVec2::splat(self.nominal_unit());
        let is_stretched = |scale: &DVec2| (*scale / nominal - 1.0).abs().max_element() > SCALE_TOLERANCE;
        self.measure(point).filter(is_stretched).unwrap_or(nominal)
    }

    /// Measures the ground length of a map unit, by converting a 100 m step along each axis to longitude and latitude.
    fn measure(&self, point: DVec2) -> Option<DVec2> {
        let projected = self.projection.clone()?;
        let globe = CrsDef::Geographic(GeographicCrsDef::new(0, projected.datum().clone(), ""));
        let transform = Transform::from_crs_defs(&CrsDef::Projected(projected), &globe).ok()?;
        let degrees = |point: DVec2| transform.convert((point.x, point.y)).ok().map(DVec2::from);
        let step = 100.0 / self.nominal_unit();
        let along = |axis: DVec2| {
            let [from, to] = [degrees(point - 0.5 * step * axis)?, degrees(point + 0.5 * step * axis)?];
            let change = DVec2::new(libm::remainder(to.x - from.x, 360.0), to.y - from.y);
            let metres = (change * MapUnits::Degrees.metres(0.5 * (from.y + to.y))).length() / step;
            // Round the result: `proj_core` uses the platform's trigonometry, and a run must give identical bits on all
            // platforms.
            format!("{metres:.4e}").parse().ok().filter(|metres: &f64| metres.is_normal())
        };
        Some(DVec2::new(along(DVec2::X)?, along(DVec2::Y)?))
    }
}

/// A cylindrical projection that a file describes by its parameters and not by a code.
enum CylindricalProjection {
    Mercator,
    Equidistant,
}

impl CylindricalProjection {
    /// Builds the projection. Its scale depends only on the distance from the equator, so the parameters of longitude
    /// are set to zero. `false_northing` is in metres.
    fn method(self, standard_parallel: f64, scale_factor: f64, false_northing: f64) -> ProjectionMethod {
        let (lon0, lat_ts, false_easting) = (0.0, standard_parallel, 0.0);
        match self {
            Self::Mercator => {
                ProjectionMethod::Mercator { lon0, lat_ts, k0: scale_factor, false_easting, false_northing }
            }
            Self::Equidistant => {
                ProjectionMethod::EquidistantCylindrical { lon0, lat_ts, false_easting, false_northing }
            }
        }
    }
}

const WORLD_MAP_WARNING: &str = "it is in a projection for maps of the world, which is not true to scale";
