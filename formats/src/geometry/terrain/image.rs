//! Reading a greyscale PNG as terrain. White is highest, and a transparent pixel is a hole.

use std::io::Cursor;

use lahar_core::problem::Problem;

use super::grid::checked_cell_count;
use super::{Grid, Terrain};
use crate::geometry::damaged;

pub(super) const FORMAT: &str = "PNG";
/// The highest compression ratio that Deflate can reach.
const MAX_COMPRESSION_RATIO: usize = 1032;

pub(in crate::geometry) fn read(bytes: &[u8]) -> Result<Terrain, Problem> {
    let broken = |error: png::DecodingError| damaged(FORMAT, error);
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let header = decoder.read_header_info().map_err(broken)?;
    let (columns, rows) = (header.width as usize, header.height as usize);
    if checked_cell_count(columns as u64, rows as u64)? * header.bits_per_pixel() / 8
        > MAX_COMPRESSION_RATIO * bytes.len()
    {
        return Err(damaged(FORMAT, format!("{} bytes cannot hold {columns} by {rows} pixels", bytes.len())));
    }
    let mut reader = decoder.read_info().map_err(broken)?;
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or_default()];
    let frame = reader.next_frame(&mut pixels).map_err(broken)?;

    let (channels, is_16_bit) = (frame.color_type.samples(), frame.bit_depth == png::BitDepth::Sixteen);
    let white = if is_16_bit { u16::MAX } else { u8::MAX.into() };
    let level = |pixel: usize, channel: usize| match pixel * channels + channel {
        index if is_16_bit => u16::from_be_bytes([pixels[2 * index], pixels[2 * index + 1]]),
        index => pixels[index].into(),
    };
    // Painting programs dither grey, so its channels need not be quite equal.
    let is_coloured =
        |&pixel: &usize| (1..3).any(|channel| level(pixel, channel).abs_diff(level(pixel, 0)) > white / 32);
    if channels >= 3 && (0..columns * rows).filter(is_coloured).count() > columns * rows / 100 {
        return Err(Problem::new("it is a picture in colour, and heights must be shades of grey")
            .help("export the heights themselves, as a greyscale PNG or a GeoTIFF"));
    }
    let grid = Grid::from_fn(columns, rows, |column, row| match row * columns + column {
        pixel if channels % 2 == 0 && level(pixel, channels - 1) == 0 => f32::NAN,
        pixel => level(pixel, 0).into(),
    });
    Ok(Terrain { white: Some(white.into()), ..Terrain::new(FORMAT, grid, None)? })
}
