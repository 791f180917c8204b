//! Reading a coordinate reference system from a `.prj` file.

use proj_core::{
    CrsDef, ProjectionMethod as Method, lookup_datum_code_for_crs, lookup_datum_code_for_name, lookup_epsg,
};

use super::wkt::Node;
use super::{Crs, CylindricalProjection, MapUnits, WORLD_MAP_WARNING, unify_feet};
use crate::table::unit;

const PROJECTED: &str = "PROJCS PROJCRS PROJECTEDCRS LOCAL_CS ENGCRS";
const GEOGRAPHIC: &str = "GEOGCS GEOGCRS GEODCRS GEOGRAPHICCRS";
const VERTICAL: &str = "VERTCS VERT_CS VERTCRS VERTICALCRS";

/// Converts a name to lower case and removes its spaces and punctuation, in which WKT dialects differ.
fn normalise_name(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

/// A projection's name, and its parameters with lengths in metres.
struct Projection {
    name: String,
    parameters: Vec<(String, f64)>,
}

impl Projection {
    fn of(system: &Node, unit: f64) -> Self {
        let parameter = |node: &Node| {
            let name = normalise_name(node.name());
            let is_length = name.contains("easting") || name.contains("northing");
            Some((name, node.number()? * if is_length { node.unit().unwrap_or(unit) } else { 1.0 }))
        };
        let owner = system.child("CONVERSION").unwrap_or(system);
        Self {
            name: normalise_name(owner.child("PROJECTION METHOD").map_or("", Node::name)),
            parameters: owner
                .children
                .iter()
                .filter(|node| node.is("PARAMETER"))
                .filter_map(parameter)
                .collect(),
        }
    }

    fn is(&self, words: &str) -> bool {
        words.split(' ').any(|word| self.name.contains(word))
    }

    fn get(&self, word: &str) -> Option<f64> {
        self.parameters.iter().find(|(name, _)| name.contains(word)).map(|&(_, value)| value)
    }

    /// Whether this projection is the given method from the EPSG registry. Dialects name and order the parameters
    /// differently, and omit zeros and ones. So the other values are compared regardless of name and order, and then
    /// the origin's longitude, easting and northing are compared by name.
    fn matches(&self, method: Method) -> bool {
        let (words, [longitude, easting, northing], rest) = match method {
            Method::TransverseMercator { lon0, lat0, k0, false_easting: x, false_northing: y } => {
                ("transversemercator gauss", [lon0, x, y], vec![lat0, k0])
            }
            Method::ObliqueStereographic { lon0, lat0, k0, false_easting: x, false_northing: y } => {
                ("stereographic", [lon0, x, y], vec![lat0, k0])
            }
            Method::LambertConformalConic {
                lon0,
                lat0,
                lat1,
                lat2,
                k0,
                false_easting: x,
                false_northing: y,
            } => ("lambertcon", [lon0, x, y], vec![lat0, lat1, lat2, k0]),
            Method::AlbersEqualArea { lon0, lat0, lat1, lat2, false_easting: x, false_northing: y } => {
                ("albers", [lon0, x, y], vec![lat0, lat1, lat2])
            }
            Method::LambertAzimuthalEqualArea { lon0, lat0, false_easting: x, false_northing: y } => {
                ("lambertazimuthal", [lon0, x, y], vec![lat0])
            }
            Method::PolarStereographic { lon0, lat_ts, k0, false_easting: x, false_northing: y } => {
                ("stereographic", [lon0, x, y], vec![lat_ts, k0])
            }
            Method::HotineObliqueMercator {
                latc,
                lonc,
                azimuth,
                k0,
                false_easting: x,
                false_northing: y,
                ..
            } => ("hotine", [lonc, x, y], vec![latc, azimuth, k0]),
            Method::Mercator { lon0, lat_ts, k0, false_easting: x, false_northing: y }
                if self.name.starts_with("mercator") =>
            {
                ("", [lon0, x, y], vec![lat_ts, k0])
            }
            _ => return false,
        };
        // Angles agree to about nine digits, and false origins in feet are rounded to a millimetre.
        let is_near = |a: f64, b: f64| (a - b).abs() < if a.abs() > 360.0 { 0.01 } else { 1e-7 };
        let covers = |values: &[f64], others: &[f64]| {
            others.iter().all(|&other| [0.0, 1.0].iter().chain(values).any(|&value| is_near(value, other)))
        };
        let own = Vec::from_iter(self.parameters.iter().map(|&(_, value)| value));
        let registered = [&rest[..], &[longitude, easting, northing]].concat();
        self.is(words)
            && covers(&own, &registered)
            && covers(&registered, &own)
            && is_near(self.get("meridian").or(self.get("longitude")).unwrap_or(0.0), longitude)
            && is_near(self.get("easting").unwrap_or(0.0), easting)
            && is_near(self.get("northing").unwrap_or(0.0), northing)
    }
}

/// The EPSG code that a system states. If it states none, a code from the registry that has the same datum and
/// satisfies `fits`.
fn identify(system: &Node, fits: impl Fn(&CrsDef) -> bool) -> Option<u16> {
    let stated = system.child("AUTHORITY ID").filter(|node| node.name().eq_ignore_ascii_case("EPSG"));
    if let Some(code) = stated.and_then(|node| node.values.get(1)?.parse().ok()) {
        return Some(code);
    }
    let datum = lookup_datum_code_for_name(system.find("DATUM ENSEMBLE")?.name())?;
    let has_datum = |&code: &u16| lookup_datum_code_for_crs(code.into()) == Some(datum);
    let found = (1024..32767)
        .filter(has_datum)
        .filter_map(|code| Some((code, lookup_epsg(code.into()).filter(&fits)?)));
    // Some systems are registered under several names that are equivalent on the ground. Prefer a matching name, and
    // then the shortest.
    let has_same_name = |known: &CrsDef| {
        known
            .name()
            .rsplit('/')
            .next()
            .is_some_and(|end| normalise_name(system.name()).ends_with(&normalise_name(end)))
    };
    found.min_by_key(|(_, known)| (!has_same_name(known), known.name().len())).map(|(code, _)| code)
}

impl Crs {
    /// Interprets a `.prj` file's text. Text that cannot be understood results in a warning.
    pub fn from_prj(text: &str) -> Self {
        Self::from_wkt(text).or_else(|| Self::from_keywords(text)).unwrap_or_else(|| {
            let mut crs = Self::default();
            crs.warn_about_map("the .prj beside it cannot be understood");
            crs
        })
    }

    pub(super) fn from_wkt(text: &str) -> Option<Self> {
        let (root, mut crs) = (Node::parse(text)?, Self::default());
        if let Some(system) = root.find(PROJECTED) {
            crs.add_projected(system)?;
        } else {
            let system = root.find(GEOGRAPHIC)?;
            crs.units = Some(MapUnits::Degrees);
            if (system.unit()?.to_degrees() - 1.0).abs() > 1e-6 {
                crs.warn_about_map("its angles are not in degrees");
            } else {
                crs.epsg = identify(system, |known| matches!(known, CrsDef::Geographic(_)));
            }
        }
        if let Some(system) = root.find(VERTICAL) {
            let is_down = |node: &Node| {
                node.values.contains(&"DOWN")
                    || node.values.contains(&"down")
                    || node.name() == "Direction" && node.number() == Some(-1.0)
            };
            crs.set_height_unit(system.unit()?, system.children.iter().any(is_down));
        }
        let is_geographic = crs.units == Some(MapUnits::Degrees);
        crs.system =
            crs.epsg.map_or_else(|| Self::keys_of_wkt(text), |code| Self::keys_of_code(code, is_geographic));
        Some(crs)
    }

    fn add_projected(&mut self, system: &Node) -> Option<()> {
        let unit = system.unit()?;
        let projection = Projection::of(system, unit);
        let is_web = projection.is("auxiliarysphere pseudomercator")
            || normalise_name(system.name()).contains("pseudomercator");
        let fits = |known: &CrsDef| matches!(known, CrsDef::Projected(known) if (known.linear_unit_to_meter() / unit - 1.0).abs() < 1e-8 && projection.matches(known.method()));
        self.epsg = if is_web { Some(3857) } else { identify(system, fits) };
        self.set_unit(unit);
        let cylindrical = |cylindrical: CylindricalProjection| {
            let [parallel, northing] =
                ["parallel", "northing"].map(|word| projection.get(word).unwrap_or(0.0));
            cylindrical.method(parallel, projection.get("scalefactor").unwrap_or(1.0), northing)
        };
        let registered = self.epsg.and_then(|code| Some(lookup_epsg(code.into())?.as_projected()?.method()));
        match registered {
            Some(method) => self.set_projection(method),
            None if projection.name.starts_with("mercator") => {
                self.set_projection(cylindrical(CylindricalProjection::Mercator))
            }
            None if projection.is("equidistantcyl equirectangular platecarree") => {
                self.set_projection(cylindrical(CylindricalProjection::Equidistant))
            }
            None if projection
                .is("miller robinson sinusoidal mollweide grinten eckert winkel behrmann cylindrical") =>
            {
                self.warn_about_map(WORLD_MAP_WARNING)
            }
            None => {}
        }
        Some(())
    }

    /// Parses ArcInfo's format from before WKT, in which each line has a keyword and a value.
    fn from_keywords(text: &str) -> Option<Self> {
        let value = |keyword: &str| {
            let mut pairs = text.lines().filter_map(|line| line.trim().split_once(char::is_whitespace));
            pairs.find(|(word, _)| word.eq_ignore_ascii_case(keyword)).map(|(_, value)| value.trim())
        };
        let mut crs =
            Self { height_unit: value("Zunits").and_then(unit::length).map(unify_feet), ..Self::default() };
        match value("Units")? {
            "DD" => crs.units = Some(MapUnits::Degrees),
            name => crs.set_unit(unit::length(name)?),
        }
        if value("Projection").is_some_and(|name| name.eq_ignore_ascii_case("mercator")) {
            crs.warn_about_map(WORLD_MAP_WARNING);
        }
        Some(crs)
    }
}
