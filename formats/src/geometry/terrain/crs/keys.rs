//! Reading and writing a coordinate reference system as GeoTIFF keys (OGC 19-008r4).

use lahar_core::geometry::CoordinateSystem;
use proj_core::{CrsDef, lookup_epsg, lookup_vertical_epsg};

use super::{Crs, CylindricalProjection, MapUnits, WORLD_MAP_WARNING};

const MODEL: u16 = 1024;
const GEOGRAPHIC_SYSTEM: u16 = 2048;
const ANGULAR_UNITS: u16 = 2054;
const PROJECTED_SYSTEM: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const PROJECTION_METHOD: u16 = 3075;
const LINEAR_UNITS: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const STANDARD_PARALLEL: u16 = 3078;
const FALSE_NORTHING: u16 = 3083;
const SCALE_FACTOR: u16 = 3092;
const VERTICAL_SYSTEM: u16 = 4096;
const VERTICAL_UNITS: u16 = 4099;

/// The values of the key `MODEL`.
const PROJECTED: u16 = 1;
const GEOGRAPHIC: u16 = 2;
/// The value of a key whose meaning is defined by other keys.
const USER_DEFINED: u16 = 32767;

/// The TIFF tags in which a key's value may be stored.
const IN_NUMBERS: u16 = 34736;
const IN_TEXT: u16 = 34737;

/// The prefix that GDAL and ArcGIS put before the well-known text (WKT) of a system that keys cannot express.
const WKT_PREFIX: &str = "ESRI PE String = ";

/// The size in metres of the unit with this EPSG code.
fn unit_of_length(code: u16) -> Option<f64> {
    match code {
        9001 => Some(1.0),
        9002 | 9003 | 9005 | 9041 | 9070 | 9080..=9083 | 9094 | 9095 => Some(super::FOOT),
        9014 => Some(1.8288),
        9036 => Some(1e3),
        9096 => Some(0.9144),
        1025 => Some(1e-3),
        1033 => Some(1e-2),
        _ => None,
    }
}

struct Keys<'a>(&'a CoordinateSystem);

impl Keys<'_> {
    fn entry(&self, key: u16, location: u16) -> Option<u16> {
        self.0.keys.iter().find(|entry| entry[..2] == [key, location]).map(|entry| entry[3])
    }

    /// A key's value, or `None` if it is absent or zero, which means undefined.
    fn value(&self, key: u16) -> Option<u16> {
        self.entry(key, 0).filter(|&value| value != 0)
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.value(key).filter(|&code| code != USER_DEFINED)
    }

    fn number(&self, key: u16) -> Option<f64> {
        self.0.numbers.get(usize::from(self.entry(key, IN_NUMBERS)?)).copied()
    }
}

impl Crs {
    /// Whether these keys name a vertical system.
    pub fn is_vertical(system: &CoordinateSystem) -> bool {
        [VERTICAL_SYSTEM, VERTICAL_UNITS].iter().any(|&key| Keys(system).value(key).is_some())
    }

    /// Interprets a GeoTIFF's keys.
    pub fn from_keys(mut system: CoordinateSystem) -> Self {
        let keys = Keys(&system);
        let wkt = system.text.split_once(WKT_PREFIX).filter(|_| keys.code(PROJECTED_SYSTEM).is_none());
        let mut crs = wkt
            .and_then(|(_, wkt)| Self::from_wkt(wkt.split('|').next()?))
            .unwrap_or_else(|| Self::horizontal(&keys));
        if ["Pseudo-Mercator", "Web_Mercator"].iter().any(|name| system.text.contains(name))
            && crs.units != Some(MapUnits::Degrees)
        {
            (crs.units, crs.map_warning) = (Some(MapUnits::WebMercator), None);
        }
        crs.add_vertical(&keys);
        // The kept keys label maps of results, whose values are not elevations, so drop the vertical keys.
        system.keys.retain(|entry| (MODEL..VERTICAL_SYSTEM).contains(&entry[0]));
        Self { system, ..crs }
    }

    fn horizontal(keys: &Keys) -> Self {
        let mut crs = Self::default();
        if keys.value(MODEL) == Some(GEOGRAPHIC) {
            (crs.units, crs.epsg) = (Some(MapUnits::Degrees), keys.code(GEOGRAPHIC_SYSTEM));
            if keys.code(ANGULAR_UNITS).is_some_and(|unit| ![9102, 9122].contains(&unit)) {
                crs.warn_about_map("its angles are not in degrees");
            }
            return crs;
        }
        crs.epsg = keys.code(PROJECTED_SYSTEM);
        // 3785 is the withdrawn code of Web Mercator.
        let registered = crs.epsg.and_then(|code| lookup_epsg(if code == 3785 { 3857 } else { code.into() }));
        let projected = registered.as_ref().and_then(CrsDef::as_projected);
        // An explicit unit overrides that of the code: older programs combine a metric State Plane code with feet.
        let stated = keys.code(LINEAR_UNITS).and_then(unit_of_length).or(keys.number(LINEAR_UNIT_SIZE));
        let unit = stated
            .filter(|unit| unit.is_normal() && *unit > 0.0)
            .or(projected.map(|known| known.linear_unit_to_meter()));
        if unit.is_none() && keys.value(MODEL) != Some(PROJECTED) && keys.value(PROJECTED_SYSTEM).is_none() {
            return crs;
        }
        crs.set_unit(unit.unwrap_or(1.0));
        let cylindrical = |cylindrical: CylindricalProjection| {
            let [parallel, northing] =
                [STANDARD_PARALLEL, FALSE_NORTHING].map(|key| keys.number(key).unwrap_or(0.0));
            cylindrical.method(
                parallel,
                keys.number(SCALE_FACTOR).unwrap_or(1.0),
                northing * unit.unwrap_or(1.0),
            )
        };
        match (projected, crs.epsg, keys.value(PROJECTION_METHOD)) {
            (Some(known), ..) => crs.set_projection(known.method()),
            (_, _, Some(7)) => crs.set_projection(cylindrical(CylindricalProjection::Mercator)),
            (_, _, Some(17)) => crs.set_projection(cylindrical(CylindricalProjection::Equidistant)),
            // Miller, Robinson, sinusoidal, Van der Grinten and cylindrical equal-area.
            (_, _, Some(20 | 23..=25 | 28)) => crs.warn_about_map(WORLD_MAP_WARNING),
            (_, Some(code), _) => crs.warn_about_map(&format!("its system, EPSG:{code}, is not known")),
            _ => {}
        }
        if unit.is_none() && crs.map_warning.is_none() {
            crs.warn_about_map("it names no unit that is known");
        }
        if let Some(vertical) = registered.as_ref().and_then(CrsDef::vertical_crs) {
            crs.set_height_unit(vertical.linear_unit_to_meter(), false);
        }
        crs
    }

    fn add_vertical(&mut self, keys: &Keys) {
        let code = keys.code(VERTICAL_SYSTEM).map(u32::from);
        // Heights above the ellipsoid have the code of a geographic system in three dimensions.
        let registered = code.and_then(|code| {
            lookup_vertical_epsg(code).or_else(|| lookup_epsg(code)?.vertical_crs().cloned())
        });
        let counts_depths = registered.as_ref().is_some_and(|known| known.name().contains("depth"));
        let stated = keys.code(VERTICAL_UNITS);
        match stated.and_then(unit_of_length).or(registered.map(|known| known.linear_unit_to_meter())) {
            Some(metres) => self.set_height_unit(metres, counts_depths),
            None => {
                let unknown = stated.map(u32::from).or(code);
                unknown.into_iter().for_each(|code| {
                    self.warn_about_heights(&format!("its vertical code, EPSG:{code}, is not known"))
                });
            }
        }
    }

    /// The keys that name the system with this code.
    pub fn keys_of_code(code: u16, is_geographic: bool) -> CoordinateSystem {
        let (model, key) =
            if is_geographic { (GEOGRAPHIC, GEOGRAPHIC_SYSTEM) } else { (PROJECTED, PROJECTED_SYSTEM) };
        CoordinateSystem {
            keys: vec![[MODEL, 0, 1, model], [key, 0, 1, code]],
            ..CoordinateSystem::default()
        }
    }

    /// The keys that embed a system's whole WKT. There are no keys if the text is too long to embed.
    pub(super) fn keys_of_wkt(wkt: &str) -> CoordinateSystem {
        let text = format!("{WKT_PREFIX}{}|", wkt.trim().replace(['|', '\0'], " "));
        let keys = |length| vec![[MODEL, 0, 1, USER_DEFINED], [PROJECTED_CITATION, IN_TEXT, length, 0]];
        u16::try_from(text.len()).map_or(CoordinateSystem::default(), |length| CoordinateSystem {
            keys: keys(length),
            numbers: Vec::new(),
            text,
        })
    }
}
