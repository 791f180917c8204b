//! Encoders for PNG, GIF and MP4. An output file appears under its name only when it is complete.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use image::codecs::gif::{GifEncoder, Repeat};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{Delay, DynamicImage, RgbImage};
use lahar_core::problem::Problem;
use lahar_formats::{FileError, write_atomically};

use crate::Error;

/// The speed of choosing a GIF frame's 256 colours, from 1 (slowest and best) to 30.
const GIF_QUANTISER_SPEED: i32 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Png,
    Sequence,
    Gif,
    Mp4,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self, Problem> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match extension.as_str() {
            "png" if numbered(path, 0).is_some() => Ok(Self::Sequence),
            "png" => Ok(Self::Png),
            "gif" => Ok(Self::Gif),
            "mp4" => Ok(Self::Mp4),
            _ => Err(Problem::new(format!("cannot tell the format of `{}`", path.display()))
                .help("end its name with .png, .gif or .mp4, or with ####.png for numbered pictures")),
        }
    }
}

/// Replaces the run of `#` at the end of the path's stem with a zero-padded number. Returns `None` if there is no such
/// run.
pub(super) fn numbered(path: &Path, number: usize) -> Option<PathBuf> {
    let (stem, extension) = (path.file_stem()?.to_str()?, path.extension()?.to_str()?);
    let start = stem.trim_end_matches('#');
    let width = stem.len() - start.len();
    (width > 0).then(|| path.with_file_name(format!("{start}{number:0width$}.{extension}")))
}

pub(super) fn write_png(path: &Path, image: &RgbImage) -> Result<(), FileError> {
    write_atomically(path, |out| {
        let encoder = PngEncoder::new_with_quality(out, CompressionType::Default, FilterType::Adaptive);
        image.write_with_encoder(encoder).map_err(io::Error::other)
    })
}

/// Encodes the frames of a GIF as they arrive, into an anonymous temporary file.
pub(super) struct Gif {
    encoder: GifEncoder<File>,
    file: File,
    delay: Delay,
}

impl Gif {
    pub fn new(fps: f64) -> io::Result<Self> {
        let file = tempfile::tempfile()?;
        let mut encoder = GifEncoder::new_with_speed(file.try_clone()?, GIF_QUANTISER_SPEED);
        encoder.set_repeat(Repeat::Infinite).map_err(io::Error::other)?;
        Ok(Self { encoder, file, delay: Delay::from_numer_denom_ms((1000.0 / fps).round() as u32, 1) })
    }

    pub fn add(&mut self, image: RgbImage) -> io::Result<()> {
        let frame = image::Frame::from_parts(DynamicImage::from(image).into_rgba8(), 0, 0, self.delay);
        self.encoder.encode_frame(frame).map_err(io::Error::other)
    }

    pub fn finish(self, out: &mut dyn Write) -> io::Result<()> {
        let Self { encoder, mut file, .. } = self;
        drop(encoder);
        file.rewind()?;
        io::copy(&mut file, out).map(drop)
    }
}

/// Encodes an MP4 by piping the frames to ffmpeg.
pub(super) struct Mp4 {
    ffmpeg: Child,
    folder: tempfile::TempDir,
}

impl Mp4 {
    const FILM: &str = "film.mp4";
    const LOG: &str = "log";

    pub fn new([width, height]: [u32; 2], fps: f64) -> Result<Self, Error> {
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => Problem::new("MP4 needs ffmpeg, which is not installed")
                .help("install it (`sudo apt install ffmpeg`), or write a .gif or ####.png"),
            _ => Problem::new(format!("cannot start ffmpeg: {error}")),
        };
        let scratch = std::env::temp_dir();
        let folder = tempfile::tempdir().map_err(FileError::doing("write in", &scratch))?;
        let log =
            File::create(folder.path().join(Self::LOG)).map_err(FileError::doing("write in", &scratch))?;
        let ffmpeg = Command::new("ffmpeg")
            .args(["-loglevel", "error", "-f", "rawvideo", "-pixel_format", "rgb24"])
            .args(["-video_size", &format!("{width}x{height}"), "-framerate", &fps.to_string(), "-i", "-"])
            // Players expect the pixel format yuv420p, which needs an even width and height.
            .args(["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white,scale=out_color_matrix=bt709:out_range=tv,format=yuv420p,setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709"])
            // Players assume BT.709 for a film of this size, whereas by default ffmpeg would convert with BT.601 and
            // not tag the file.
            .args(["-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "bt709", "-color_range", "tv"])
            .args(["-movflags", "+faststart"])
            .arg(folder.path().join(Self::FILM))
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(log)
            .spawn()
            .map_err(failed)?;
        Ok(Self { ffmpeg, folder })
    }

    fn ffmpeg_error(&self) -> io::Error {
        let log = std::fs::read_to_string(self.folder.path().join(Self::LOG)).unwrap_or_default();
        io::Error::other(format!("ffmpeg failed: {}", log.lines().next().unwrap_or("it gave no reason")))
    }

    pub fn add(&mut self, image: &RgbImage) -> io::Result<()> {
        let written = self.ffmpeg.stdin.as_mut().is_some_and(|pipe| pipe.write_all(image).is_ok());
        if written { Ok(()) } else { Err(self.ffmpeg_error()) }
    }

    pub fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        // Waiting closes the pipe, which ends the film.
        if !self.ffmpeg.wait()?.success() {
            return Err(self.ffmpeg_error());
        }
        io::copy(&mut File::open(self.folder.path().join(Self::FILM))?, out).map(drop)
    }
}

impl Drop for Mp4 {
    fn drop(&mut self) {
        // After `finish` the process has already ended, so a failure here is ignored.
        let _ = self.ffmpeg.kill().and_then(|()| self.ffmpeg.wait());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_hashes_at_the_end_of_the_stem_are_a_number() {
        assert_eq!(numbered(Path::new("#1/dam_###.png"), 7), Some("#1/dam_007.png".into()));
        assert_eq!(numbered(Path::new("run #2.png"), 7), None);
    }
}
