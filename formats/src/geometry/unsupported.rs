//! Recognising unsupported formats, so that the error can say how to convert them.

use std::path::Path;

use lahar_core::problem::Problem;

/// The name of each grid format, and the magic bytes that its files may begin with.
const BY_CONTENT: [(&str, &[&[u8]]); 12] = [
    ("a Surfer grid", &[b"DSAA", b"DSBB", b"DSRB"]),
    ("a GRASS ASCII grid", &[b"north:", b"proj:"]),
    ("NetCDF", &[b"CDF\x01", b"CDF\x02", b"CDF\x05"]),
    ("HDF or NetCDF", &[b"\x89HDF", b"\x0e\x03\x13\x01"]),
    ("an Erdas Imagine image", &[b"EHFA_HEADER_TAG"]),
    ("a GeoPackage", &[b"SQLite format 3"]),
    ("JPEG 2000", &[b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"]),
    ("a GDAL virtual raster", &[b"<VRTDataset"]),
    ("DTED", &[b"UHL1"]),
    ("GRIB", &[b"GRIB"]),
    ("a VTP binary terrain", &[b"binterr1."]),
    ("a Terragen terrain", &[b"TERRAGENTERRAIN"]),
];

/// The grid formats that have no magic bytes, with their extensions.
const BY_EXTENSION: [(&str, &str); 6] = [
    ("a raw ESRI or ENVI grid", "bil bip bsq flt hdr"),
    ("an ArcInfo binary grid", "adf"),
    ("a SAGA grid", "sdat sgrd"),
    ("a USGS DEM", "dem"),
    ("an Idrisi raster", "rst"),
    ("a ZMap or GXF grid", "zmap gxf"),
];

fn unsupported_error(format: &str) -> Problem {
    Problem::new(format!("it is {format}, which is not read"))
        .help("convert it to GeoTIFF: gdal_translate IN OUT.tif")
}

/// The error for a file that begins with these bytes, if they identify an unsupported format.
pub(super) fn by_content(bytes: &[u8]) -> Option<Problem> {
    if bytes.starts_with(b"LASF") {
        let problem = Problem::new("it is a LAS point cloud, which is not read");
        return Some(problem.help("make a GeoTIFF of its ground, as `pdal translate IN OUT.tif` does"));
    }
    let bytes = bytes.trim_ascii_start();
    let begins =
        |magic: &&[u8]| bytes.get(..magic.len()).is_some_and(|start| start.eq_ignore_ascii_case(magic));
    BY_CONTENT
        .iter()
        .find(|(_, magics)| magics.iter().any(begins))
        .map(|(format, _)| unsupported_error(format))
}

/// The error for a file that could not be read, if its extension identifies an unsupported format.
pub(super) fn by_extension(path: &Path) -> Option<Problem> {
    let extension = path.extension()?;
    let has = |extensions: &str| extensions.split(' ').any(|other| extension.eq_ignore_ascii_case(other));
    BY_EXTENSION.iter().find(|(_, extensions)| has(extensions)).map(|(format, _)| unsupported_error(format))
}
