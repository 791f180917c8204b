//! Decoding a TIFF's first band into a grid, with holes where there is no data.

use lahar_core::problem::Problem;
use tiff_reader::{ByteOrder, ExtraSample, Ifd, RasterLayout, TiffFile};

use super::{FORMAT, tiff_problem};
use crate::geometry::damaged;
use crate::geometry::terrain::Grid;
use crate::geometry::terrain::grid::checked_cell_count;

const LERC: u16 = 34887;
const NEW_SUBFILE_TYPE: u16 = 254;
/// The value of `NEW_SUBFILE_TYPE` for a mask at full resolution.
const MASK: u32 = 4;

/// The values of the tag `SampleFormat`.
const UNSIGNED: u16 = 1;
const SIGNED: u16 = 2;
const FLOAT: u16 = 3;

/// Chooses the function that converts a sample's bytes to a number.
fn converter(layout: &RasterLayout) -> Result<fn(&[u8]) -> f32, Problem> {
    macro_rules! cast {
        ($kind:ty) => {
            |bytes| bytemuck::pod_read_unaligned::<$kind>(bytes) as f32
        };
    }
    Ok(match (layout.sample_format, layout.bytes_per_sample) {
        (UNSIGNED, 1) => cast!(u8),
        (UNSIGNED, 2) => cast!(u16),
        (UNSIGNED, 4) => cast!(u32),
        (UNSIGNED, 8) => cast!(u64),
        (SIGNED, 1) => cast!(i8),
        (SIGNED, 2) => cast!(i16),
        (SIGNED, 4) => cast!(i32),
        (SIGNED, 8) => cast!(i64),
        (FLOAT, 2) => |bytes| half::f16::from_bits(bytemuck::pod_read_unaligned(bytes)).into(),
        (FLOAT, 4) => bytemuck::pod_read_unaligned,
        (FLOAT, 8) => cast!(f64),
        (format, _) => return Err(tiff_problem(tiff_reader::TiffError::UnsupportedSampleFormat(format))),
    })
}

/// Reads one band of an image. The strips or tiles that a sparse file omits become NaN.
fn band(file: &TiffFile, image: &Ifd, band: usize) -> Result<Grid, Problem> {
    let layout = image.raster_layout().map_err(tiff_problem)?;
    let (columns, rows, convert) = (layout.width, layout.height, converter(&layout)?);
    checked_cell_count(columns as u64, rows as u64)?;
    let tile = image.tile_width().zip(image.tile_height());
    let (width, height) = tile.unwrap_or((image.width(), image.rows_per_strip()));
    let (width, height) = ((width as usize).clamp(1, columns), (height as usize).clamp(1, rows));
    let lengths = image.tile_byte_counts().or_else(|| image.strip_byte_counts()).unwrap_or_default();
    let (across, down) = (columns.div_ceil(width), rows.div_ceil(height));
    let first = if layout.planar_configuration == 2 { band * across * down } else { 0 };
    let lengths = lengths.get(first..first + across * down);
    let lengths = lengths.ok_or_else(|| damaged(FORMAT, "its strips or tiles do not fit its size"))?;

    // The decoder scans all strips for each window, so read only about 64 windows. That still bounds the memory.
    let window = height * (down / 64).max(1);
    let mut heights = Vec::new();
    for top in (0..rows).step_by(window) {
        let bytes =
            file.read_band_window_bytes_from_ifd(image, band, top, 0, window.min(rows - top), columns);
        let bytes = bytes.map_err(tiff_problem)?;
        heights.reserve_exact(columns * rows - heights.len());
        heights.extend(bytes.chunks_exact(layout.bytes_per_sample).map(convert));
    }
    for chunk in (0..lengths.len()).filter(|&chunk| lengths[chunk] == 0) {
        let (left, top) = (chunk % across * width, chunk / across * height);
        for row in heights.chunks_mut(columns).skip(top).take(height) {
            row[left..columns.min(left + width)].fill(f32::NAN);
        }
    }
    Ok(Grid { columns, rows, heights })
}

/// Turns each cell into a hole where band `index` of the mask image is zero or missing.
pub(super) fn mask(file: &TiffFile, image: &Ifd, index: usize, grid: &mut Grid) -> Result<(), Problem> {
    let mask = band(file, image, index)?;
    if mask.counts() != grid.counts() {
        return Err(damaged(FORMAT, "its mask has another size than its heights"));
    }
    let hidden =
        grid.heights.iter_mut().zip(mask.heights).filter(|(_, shown)| *shown == 0.0 || shown.is_nan());
    hidden.for_each(|(height, _)| *height = f32::NAN);
    Ok(())
}

/// Reads the first band, with holes where its mask or its alpha channel hides it. Also returns the value of white if
/// the image could be a greyscale picture.
pub(super) fn read(file: &TiffFile, image: &Ifd) -> Result<(Grid, Option<f32>), Problem> {
    let layout = image.raster_layout().map_err(tiff_problem)?;
    let photometric = image.photometric_interpretation().unwrap_or(1);
    if photometric > 1 || layout.bits_per_sample < 8 {
        return Err(Problem::new("it is a picture in colour or in very few shades, not a band of heights")
            .help("export the heights themselves, not a rendering of them"));
    }
    // For big-endian LERC, libtiff swaps the bytes before compressing them, and the decoder does not swap them back.
    if image.compression() == LERC && file.byte_order() == ByteOrder::BigEndian {
        return Err(tiff_problem(tiff_reader::TiffError::UnsupportedCompression(LERC)));
    }
    let mut grid = band(file, image, 0)?;
    let is_alpha = |sample: &ExtraSample| {
        matches!(sample, ExtraSample::AssociatedAlpha | ExtraSample::UnassociatedAlpha)
    };
    let extras = image.extra_samples().map_err(tiff_problem)?;
    if let Some(from_end) =
        extras.iter().rev().position(is_alpha).filter(|place| place + 1 < layout.samples_per_pixel)
    {
        mask(file, image, layout.samples_per_pixel - 1 - from_end, &mut grid)?;
    }
    let is_mask = |other: &&Ifd| other.tag(NEW_SUBFILE_TYPE).and_then(|tag| tag.value.as_u32()) == Some(MASK);
    if let Some(other) = file.ifds().iter().skip(1).find(is_mask) {
        mask(file, other, 0, &mut grid)?;
    }
    let white = (layout.sample_format == UNSIGNED && layout.bits_per_sample <= 16)
        .then(|| ((1_u32 << layout.bits_per_sample) - 1) as f32);
    // Photometric interpretation 0 means that zero is white.
    if let Some(white) = white.filter(|_| photometric == 0) {
        grid.heights.iter_mut().for_each(|height| *height = white - *height);
    }
    Ok((grid, white))
}
