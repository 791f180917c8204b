//! Reading and writing GeoTIFF. Libraries decode and encode the pixels. The georeferencing tags are interpreted here,
//! in the same way as GDAL interprets them.

mod pixels;
mod write;

use lahar_core::geometry::CoordinateSystem;
use lahar_core::glam::DVec2;
use lahar_core::problem::Problem;
use tiff::tags::Tag;
use tiff_reader::{Ifd, OpenOptions, TiffError, TiffFile};

pub(crate) use self::write::write;
use super::crs::Crs;
use super::georeference::Affine;
use super::{Georeference, Grid, Terrain};
use crate::geometry::{MAX_CELLS, damaged};
use crate::table::unit;

const FORMAT: &str = "GeoTIFF";
const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// The value that marks a hole in the files that Lahar writes.
const NO_DATA: f32 = -9999.0;
/// The key that says whether coordinates refer to a pixel's corner (value 1) or to its centre (value 2).
const RASTER_KEY: u16 = 1025;

fn tiff_problem(error: TiffError) -> Problem {
    use TiffError::*;
    match error {
        UnsupportedCompression(_)
        | UnsupportedPredictor(_)
        | UnsupportedPlanarConfiguration(_)
        | UnsupportedBitsPerSample(_)
        | UnsupportedSampleFormat(_) => Problem::new(format!("this kind of TIFF is not supported: {error}"))
            .help("convert it: gdal_translate -b 1 -ot Float32 -co COMPRESS=DEFLATE IN OUT"),
        other => damaged(FORMAT, other),
    }
}

fn open(bytes: Vec<u8>) -> Result<TiffFile, Problem> {
    // Each strip is read only once, so no cache is needed. A single strip may hold the whole grid.
    let options = OpenOptions {
        block_cache_bytes: 0,
        decode_output_bytes: MAX_CELLS.saturating_mul(8),
        ..OpenOptions::default()
    };
    TiffFile::from_bytes_with_options(bytes, options).map_err(tiff_problem)
}

fn numbers(image: &Ifd, tag: Tag) -> Vec<f64> {
    image.tag(tag.to_u16()).and_then(|tag| tag.value.as_f64_vec()).unwrap_or_default()
}

/// A tag's text. A byte that is not UTF-8 becomes one question mark, so that the keys' offsets into the text stay
/// valid.
fn text(image: &Ifd, tag: Tag) -> String {
    image.tag(tag.to_u16()).and_then(|tag| tag.value.as_str()).unwrap_or_default().replace('\u{fffd}', "?")
}

fn system(image: &Ifd) -> CoordinateSystem {
    let directory = image.tag(Tag::GeoKeyDirectoryTag.to_u16()).and_then(|tag| tag.value.as_u64_vec());
    let directory = Vec::from_iter(directory.into_iter().flatten().map(|number| number as u16));
    // The first four numbers are the directory's version and length.
    let keys = directory.as_chunks().0.iter().skip(1).copied().collect();
    CoordinateSystem {
        keys,
        numbers: numbers(image, Tag::GeoDoubleParamsTag),
        text: text(image, Tag::GeoAsciiParamsTag),
    }
}

/// The item of GDAL's XML metadata that has this role, such as `scale`, for the first band.
fn band_item(metadata: &str, role: &str) -> Option<String> {
    let document = roxmltree::Document::parse(metadata).ok()?;
    let is_wanted = |item: &roxmltree::Node| {
        item.attribute("role") == Some(role) && item.attribute("sample").is_none_or(|band| band == "0")
    };
    Some(document.descendants().find(is_wanted)?.text()?.trim().to_owned())
}

pub(crate) fn read(bytes: Vec<u8>) -> Result<Terrain, Problem> {
    let file = open(bytes)?;
    let image = file.ifd(0).map_err(tiff_problem)?;
    let (mut grid, white) = pixels::read(&file, image)?;
    text(image, Tag::GdalNodata).trim().parse().into_iter().for_each(|value| grid.mark_no_data(value));

    let (mut system, metadata, mut guesses) = (system(image), text(image, GDAL_METADATA), Vec::new());
    let (is_vertical, is_centred) = (Crs::is_vertical(&system), system.keys.contains(&[RASTER_KEY, 0, 1, 2]));
    // The kept keys label maps of results, whose coordinates always refer to pixel corners.
    system.keys.retain(|entry| entry[0] != RASTER_KEY);
    let mut crs = Crs::from_keys(system);
    let [scale, offset] =
        ["scale", "offset"].map(|role| band_item(&metadata, role).and_then(|text| text.parse::<f64>().ok()));
    let (scale, offset) = match vertical_transform(image) {
        _ if scale.or(offset).is_some() => (scale.unwrap_or(1.0), offset.unwrap_or(0.0)),
        Some(transform) if is_vertical => transform,
        Some((scale, _)) if scale != 1.0 => {
            crs.warn_about_heights(&format!(
                "it has a vertical scale of {scale} but no vertical system, and GDAL would not apply that"
            ));
            (1.0, 0.0)
        }
        _ => (1.0, 0.0),
    };
    grid.heights.iter_mut().for_each(|height| *height = (f64::from(*height) * scale + offset) as f32);
    let height_unit = height_unit(band_item(&metadata, "unittype"), &mut crs);

    let affine = affine(image, &mut guesses)?
        .map(|affine| if is_centred { affine.shifted_from_centre() } else { affine });
    let is_reversed = affine.map_or([false; 2], |affine| affine.reversals());
    let place = affine.map(|affine| Georeference::of(&mut grid, affine)).transpose()?;
    let white = white.filter(|_| place.is_none());
    Ok(Terrain {
        white,
        height_unit,
        guesses,
        crs: crs.into(),
        is_reversed,
        ..Terrain::new(FORMAT, grid, place)?
    }
    .with_crs_applied())
}

/// The size of a unit of height, m. The band's own unit takes precedence over that of the vertical system.
fn height_unit(band_unit: Option<String>, crs: &mut Crs) -> Option<f64> {
    let Some(band_unit) = band_unit else { return crs.height_unit };
    let excerpt: String = band_unit.chars().take(40).collect();
    match (unit::length(&band_unit), crs.height_unit) {
        (None, None) => {
            crs.warn_about_heights(&format!("its band is in {excerpt:?}, which is no known length"))
        }
        (Some(band), Some(system)) if band != system => {
            crs.warn_about_heights(&format!(
                "its band is in {excerpt:?}, which is taken, and its vertical system is not"
            ));
        }
        _ => {}
    }
    unit::length(&band_unit).or(crs.height_unit)
}

/// The scale and offset of the heights according to the georeferencing tags.
fn vertical_transform(image: &Ifd) -> Option<(f64, f64)> {
    let &scale = numbers(image, Tag::ModelPixelScaleTag).get(2).filter(|&&scale| scale != 0.0)?;
    let &[_, _, value, _, _, height] = numbers(image, Tag::ModelTiepointTag).first_chunk()?;
    Some((scale, height - value * scale))
}

/// The transform from pixels to map coordinates, if the file has one.
fn affine(image: &Ifd, guesses: &mut Vec<Problem>) -> Result<Option<Affine>, Problem> {
    let [scale, tie, matrix] = [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag]
        .map(|tag| numbers(image, tag));
    let (step, pixel, point) = match (&scale[..], &tie[..], &matrix[..]) {
        (&[width, length, ..], &[column, row, _, east, north, ..], _) => {
            (DVec2::new(width, length), DVec2::new(column, row), DVec2::new(east, north))
        }
        (_, _, &[width, skew_x, _, east, skew_y, length, _, north, ..]) => {
            return Ok(Some(Affine {
                corner: DVec2::new(east, north),
                across: DVec2::new(width, skew_y),
                down: DVec2::new(skew_x, length),
            }));
        }
        (&[width, length, ..], [], []) => (DVec2::new(width, length), DVec2::ZERO, DVec2::ZERO),
        (_, [], []) => return Ok(None),
        _ => return Err(Affine::rotation_error()),
    };
    if step.y < 0.0 {
        let guess = Problem::new(
            "the length of its pixels is negative, and its first row is taken for the north, as GDAL does",
        );
        guesses
            .push(guess.help("check it against a map; `gdal_translate IN OUT` writes it without the doubt"));
    }
    let (across, down) = (step.x * DVec2::X, -step.y.abs() * DVec2::Y);
    Ok(Some(Affine { corner: point - across * pixel.x - down * pixel.y, across, down }))
}

/// Turns the cells that a `.msk` file masks out into holes.
pub(super) fn apply_mask_file(bytes: Vec<u8>, terrain: &mut Terrain) -> Result<(), Problem> {
    let file = open(bytes)?;
    // The mask has the orientation of the file's pixels, so undo the reversal while applying it.
    terrain.grid.reverse(terrain.is_reversed);
    pixels::mask(&file, file.ifd(0).map_err(tiff_problem)?, 0, &mut terrain.grid)?;
    terrain.grid.reverse(terrain.is_reversed);
    Ok(())
}

/// Reads back a file from [`write`], which may consist only of holes. Returns the grid, its corner and its signed cell
/// size.
pub(crate) fn read_band(bytes: Vec<u8>) -> Result<(Grid, Option<(DVec2, DVec2)>), Problem> {
    let file = open(bytes)?;
    let image = file.ifd(0).map_err(tiff_problem)?;
    let (mut grid, _) = pixels::read(&file, image)?;
    grid.mark_no_data(NO_DATA.into());
    Ok((grid, affine(image, &mut Vec::new())?.map(|affine| (affine.corner, affine.across + affine.down))))
}
