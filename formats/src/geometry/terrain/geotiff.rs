//! GeoTIFF, in and out. The `tiff` crate does the pixels; the tags that place them are read here.

use std::io::{self, Cursor, Write};

use lahar_core::geometry::CoordinateSystem;
use lahar_core::glam::DVec2;
use lahar_core::problem::Problem;
use tiff::decoder::{ChunkType, DecodingResult, Limits};
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError, TiffResult};

use super::grid::count_cells;
use super::place::FOOT;
use super::{Grid, MapUnits, Place, Terrain};
use crate::geometry::{MOST_CELLS, damaged};

type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

const FORMAT: &str = "GeoTIFF";
const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// What stands for a hole in the files that are written.
const NO_DATA: f32 = -9999.0;

/// The numbers of GeoTIFF's keys.
mod key {
    pub const MODEL: u16 = 1024;
    pub const RASTER: u16 = 1025;
    pub const GEOGRAPHIC_SYSTEM: u16 = 2048;
    pub const PROJECTED_SYSTEM: u16 = 3072;
    pub const LINEAR_UNITS: u16 = 3076;
    pub const VERTICAL_UNITS: u16 = 4099;
}

fn explain(error: TiffError) -> Problem {
    match error {
        TiffError::UnsupportedError(cause) => {
            Problem::new(format!("this kind of TIFF is not supported: {cause}"))
                .help("convert it: gdal_translate -b 1 -ot Float32 -co COMPRESS=DEFLATE IN OUT")
        }
        other => damaged(FORMAT, other),
    }
}

fn numbers(decoder: &mut Decoder, tag: Tag) -> Result<Vec<f64>, Problem> {
    decoder
        .find_tag(tag)
        .and_then(|value| value.map_or(Ok(Vec::new()), |value| value.into_f64_vec()))
        .map_err(explain)
}

/// Empty if the tag is missing, or in some other encoding.
fn text(decoder: &mut Decoder, tag: Tag) -> String {
    decoder.get_tag_ascii_string(tag).unwrap_or_default()
}

pub(crate) fn read(bytes: &[u8]) -> Result<Terrain, Problem> {
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(explain)?;
    let (system, metadata) = (system(&mut decoder)?, text(&mut decoder, GDAL_METADATA));
    let no_data = text(&mut decoder, Tag::GdalNodata).trim().parse().ok();
    let (corner_and_step, height_unit) =
        (corner_and_step(&mut decoder)?, value(&system, key::VERTICAL_UNITS));
    let (mut grid, white) = pixels(decoder, bytes.len())?;
    no_data.into_iter().for_each(|value| grid.punch(value));

    // GDAL's way to keep fractions in whole numbers.
    let item = |role: &str| metadata.split_once(&format!("role=\"{role}\">"))?.1.split('<').next();
    let [scale, offset] =
        ["scale", "offset"].map(|role| item(role).and_then(|text| text.parse::<f64>().ok()));
    for height in grid.heights.iter_mut().filter(|_| scale.or(offset).is_some()) {
        *height = (f64::from(*height) * scale.unwrap_or(1.0) + offset.unwrap_or(0.0)) as f32;
    }
    let height_unit = match (height_unit, item("unittype")) {
        (Some(9002 | 9003), _) | (_, Some("ft" | "foot" | "feet" | "US survey foot")) => Some(FOOT),
        (Some(9001), _) | (_, Some("m" | "metre" | "meter")) => Some(1.0),
        _ => None,
    };
    let place = corner_and_step.map(|(corner, step)| place(&mut grid, corner, step, system));
    let white = white.filter(|_| place.is_none());
    Ok(Terrain { white, height_unit, ..Terrain::new(FORMAT, grid, place)? })
}

/// The first band, and its level of white if it could be a picture.
fn pixels(mut decoder: Decoder, file_length: usize) -> Result<(Grid, Option<f32>), Problem> {
    let (columns, rows) = decoder.dimensions().map_err(explain)?;
    let cells = count_cells(columns.into(), rows.into())?;
    if !matches!(
        decoder.colortype().map_err(explain)?,
        ColorType::Gray(8 | 16 | 32 | 64)
            | ColorType::GrayA(8 | 16)
            | ColorType::Multiband { bit_depth: 8 | 16 | 32 | 64, num_samples: 1..=8 }
    ) {
        return Err(Problem::new("it is a picture in colour or in very few shades, not a band of heights")
            .help("export the heights themselves, not a rendering of them"));
    }
    let (width, height) = decoder.chunk_dimensions();
    let (width, height) = (width as usize, height.min(rows) as usize);
    let (columns, rows) = (columns as usize, rows as usize);
    let tags = match decoder.get_chunk_type() {
        ChunkType::Strip => [Tag::StripOffsets, Tag::StripByteCounts],
        ChunkType::Tile => [Tag::TileOffsets, Tag::TileByteCounts],
    };
    let [offsets, lengths] = tags.map(|tag| decoder.get_tag_u64_vec(tag).map_err(explain));
    let (offsets, lengths) = (offsets?, lengths?);
    if offsets
        .iter()
        .zip(&lengths)
        .any(|(offset, length)| offset.saturating_add(*length) > file_length as u64)
    {
        return Err(damaged(FORMAT, format!("its pixels go on beyond its {file_length} bytes")));
    }
    if !(1..=MOST_CELLS).contains(&(width * height))
        || lengths.len() < columns.div_ceil(width) * rows.div_ceil(height)
    {
        return Err(damaged(FORMAT, "its strips or tiles do not fit its size"));
    }

    let mut limits = Limits::default();
    // LZW shrinks best, and by less than this.
    limits.decoding_buffer_size = file_length.saturating_mul(4096);
    limits.intermediate_buffer_size = file_length;
    decoder = decoder.with_limits(limits);
    let (mut heights, mut white) = (Vec::new(), None);
    let corners =
        (0..rows).step_by(height).flat_map(|top| (0..columns).step_by(width).map(move |left| (left, top)));
    for (chunk, (left, top)) in corners.enumerate() {
        // A sparse file leaves out the chunks that have no data.
        if lengths[chunk] == 0 {
            continue;
        }
        let samples = decoder.read_chunk(chunk as u32).map_err(explain)?;
        white = match samples {
            DecodingResult::U8(_) => Some(u8::MAX.into()),
            DecodingResult::U16(_) => Some(u16::MAX.into()),
            _ => None,
        };
        let (samples, width, height) =
            (to_floats(samples), width.min(columns - left), height.min(rows - top));
        let bands = (samples.len() / (width * height)).max(1);
        heights.resize((top + height) * columns, f32::NAN);
        for (row, samples) in (top..top + height).zip(samples.chunks(width * bands)) {
            let cells = &mut heights[row * columns + left..][..width];
            cells.iter_mut().zip(samples.iter().step_by(bands)).for_each(|(cell, &sample)| *cell = sample);
        }
    }
    heights.resize(cells, f32::NAN);
    Ok((Grid { columns, rows, heights }, white))
}

fn to_floats(samples: DecodingResult) -> Vec<f32> {
    macro_rules! cast {
        ($($kind:ident)*) => {
            match samples {
                DecodingResult::F32(samples) => samples,
                DecodingResult::F16(samples) => samples.into_iter().map(f32::from).collect(),
                $(DecodingResult::$kind(samples) => samples.into_iter().map(|sample| sample as f32).collect(),)*
            }
        };
    }
    cast!(U8 U16 U32 U64 I8 I16 I32 I64 F64)
}

fn system(decoder: &mut Decoder) -> Result<CoordinateSystem, Problem> {
    let directory = decoder.find_tag_unsigned_vec::<u16>(Tag::GeoKeyDirectoryTag).map_err(explain)?;
    // The first four numbers are the directory's version and length.
    let keys = directory.unwrap_or_default().as_chunks().0.iter().skip(1).copied().collect();
    let numbers = numbers(decoder, Tag::GeoDoubleParamsTag)?;
    Ok(CoordinateSystem { keys, numbers, text: text(decoder, Tag::GeoAsciiParamsTag) })
}

fn value(system: &CoordinateSystem, key: u16) -> Option<u16> {
    system.keys.iter().find(|entry| entry[..2] == [key, 0]).map(|entry| entry[3])
}

/// The map's coordinates of the first pixel, and their change from one column and one row to the next.
fn corner_and_step(decoder: &mut Decoder) -> Result<Option<(DVec2, DVec2)>, Problem> {
    let [scale, tie, matrix] = [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag]
        .map(|tag| numbers(decoder, tag));
    match (&scale?[..], &tie?[..], &matrix?[..]) {
        (&[width, length, ..], &[column, row, _, east, north, ..], _) => {
            let step = DVec2::new(width, -length);
            Ok(Some((DVec2::new(east, north) - step * DVec2::new(column, row), step)))
        }
        (_, _, &[width, 0.0, _, east, 0.0, length, _, north, ..]) => {
            Ok(Some((DVec2::new(east, north), DVec2::new(width, length))))
        }
        (&[width, length, ..], [], []) => Ok(Some((DVec2::ZERO, DVec2::new(width, -length)))),
        (_, [], []) => Ok(None),
        _ => {
            Err(Problem::new("its rows do not run from west to east")
                .help("turn it north up: gdalwarp IN OUT"))
        }
    }
}

/// Turns the grid north up, and says where it then is.
fn place(grid: &mut Grid, mut corner: DVec2, step: DVec2, mut system: CoordinateSystem) -> Place {
    // The coordinates may be those of a pixel's centre.
    if value(&system, key::RASTER) == Some(2) {
        corner -= 0.5 * step;
    }
    // Results count from corners, and their values are no elevations.
    system.keys.retain(|entry| entry[0] != key::RASTER && (1024..4096).contains(&entry[0]));
    let far = corner + step * grid.counts();
    if step.y > 0.0 {
        grid.heights.reverse();
    }
    if (step.y > 0.0) != (step.x < 0.0) {
        grid.heights.chunks_mut(grid.columns).for_each(<[f32]>::reverse);
    }
    let (projected, geographic) =
        (value(&system, key::PROJECTED_SYSTEM), value(&system, key::GEOGRAPHIC_SYSTEM));
    let is_named_mercator = ["Pseudo-Mercator", "Web_Mercator"].iter().any(|name| system.text.contains(name));
    let units = match (value(&system, key::MODEL), projected, value(&system, key::LINEAR_UNITS)) {
        (Some(2), ..) => Some(MapUnits::Degrees),
        (_, Some(3857 | 3785), _) => Some(MapUnits::WebMercator),
        _ if is_named_mercator => Some(MapUnits::WebMercator),
        (.., Some(9002 | 9003)) => Some(MapUnits::Feet),
        (Some(1), ..) | (_, Some(_), _) => Some(MapUnits::Metres),
        _ => None,
    };
    const USER_DEFINED: u16 = 32767;
    let epsg = if units == Some(MapUnits::Degrees) { geographic } else { projected };
    let corner = DVec2::new(corner.x.min(far.x), corner.y.max(far.y));
    Place { corner, cell: step.abs(), units, epsg: epsg.filter(|&code| code != USER_DEFINED), system }
}

/// Writes one band of `f32`, with a description. Holes are written as −9999, and declared.
pub(crate) fn write(out: &mut dyn Write, grid: &Grid, place: &Place, description: &str) -> io::Result<()> {
    let encode = || -> TiffResult<Vec<u8>> {
        let mut bytes = Cursor::new(Vec::new());
        let mut encoder =
            TiffEncoder::new(&mut bytes)?.with_compression(Compression::Deflate(DeflateLevel::Fast));
        let mut image = encoder.new_image::<colortype::Gray32Float>(grid.columns as u32, grid.rows as u32)?;
        let (tags, system) = (image.encoder(), &place.system);
        tags.write_tag(Tag::ImageDescription, description)?;
        tags.write_tag(Tag::GdalNodata, &*NO_DATA.to_string())?;
        tags.write_tag(Tag::ModelPixelScaleTag, &[place.cell.x, place.cell.y, 0.0][..])?;
        tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, place.corner.x, place.corner.y, 0.0][..])?;
        if !system.keys.is_empty() {
            let mut keys = [&system.keys[..], &[[key::RASTER, 0, 1, 1]]].concat();
            keys.sort_unstable();
            keys.insert(0, [1, 1, 0, keys.len() as u16]);
            tags.write_tag(Tag::GeoKeyDirectoryTag, keys.as_flattened())?;
        }
        if !system.numbers.is_empty() {
            tags.write_tag(Tag::GeoDoubleParamsTag, &system.numbers[..])?;
        }
        if !system.text.is_empty() {
            tags.write_tag(Tag::GeoAsciiParamsTag, &*system.text)?;
        }
        image.write_data(&Vec::from_iter(
            grid.heights.iter().map(|&value| if value.is_nan() { NO_DATA } else { value }),
        ))?;
        Ok(bytes.into_inner())
    };
    out.write_all(&encode().map_err(io::Error::other)?)
}

/// Reads back what [`write`] wrote, which may be all holes.
pub(crate) fn read_band(bytes: &[u8]) -> Result<(Grid, Option<(DVec2, DVec2)>), Problem> {
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(explain)?;
    let place = corner_and_step(&mut decoder)?;
    let (mut grid, _) = pixels(decoder, bytes.len())?;
    grid.punch(NO_DATA.into());
    Ok((grid, place))
}
