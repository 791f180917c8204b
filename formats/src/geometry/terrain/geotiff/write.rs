//! Writing a map as GeoTIFF.

use std::borrow::Cow;
use std::io::{self, Cursor, Write};

use tiff::TiffResult;
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, TiffValue, colortype};
use tiff::tags::{Tag, Type};

use super::{NO_DATA, RASTER_KEY};
use crate::geometry::terrain::{Georeference, Grid};

/// The text of a tag. TIFF requires ASCII and the encoder enforces that, but GDAL reads and writes names in UTF-8.
struct Text<'a>(&'a str);

impl TiffValue for Text<'_> {
    const BYTE_LEN: u8 = 1;
    const FIELD_TYPE: Type = Type::ASCII;

    fn count(&self) -> usize {
        self.0.len() + 1
    }

    fn data(&self) -> Cow<'_, [u8]> {
        [self.0.as_bytes(), &[0]].concat().into()
    }
}

/// Writes one band of `f32`, with a description. Holes are written as −9999, which is declared as the no-data value.
pub(crate) fn write(
    out: &mut dyn Write,
    grid: &Grid,
    place: &Georeference,
    description: &str,
) -> io::Result<()> {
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
            let mut keys = [&system.keys[..], &[[RASTER_KEY, 0, 1, 1]]].concat();
            keys.sort_unstable();
            keys.insert(0, [1, 1, 0, keys.len() as u16]);
            tags.write_tag(Tag::GeoKeyDirectoryTag, keys.as_flattened())?;
        }
        if !system.numbers.is_empty() {
            tags.write_tag(Tag::GeoDoubleParamsTag, &system.numbers[..])?;
        }
        if !system.text.is_empty() {
            tags.write_tag(Tag::GeoAsciiParamsTag, Text(&system.text))?;
        }
        image.write_data(&Vec::from_iter(
            grid.heights.iter().map(|&value| if value.is_nan() { NO_DATA } else { value }),
        ))?;
        Ok(bytes.into_inner())
    };
    out.write_all(&encode().map_err(io::Error::other)?)
}
