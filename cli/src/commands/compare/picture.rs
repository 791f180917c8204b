//! The particles seen from the side, drawn on the CPU.
//!
//! A 3D scene is cut open through the middle of the liquid, since the outer particles would hide the effect of solids.
//! The colour scales come from the scene's physics and not from the run, so that runs can be compared.

use base64::prelude::{BASE64_STANDARD, Engine};
use lahar_core::prelude::*;

use super::record::Picture;

/// The maximum width and height, in pixels.
const MAX_SIZE: [f64; 2] = [640.0, 400.0];

/// The stops of a colour scale from dark blue to yellow. Its lightness rises evenly, so it can be printed in grey.
pub(super) const SCALE: [[u8; 3]; 5] =
    [[38, 40, 120], [40, 104, 168], [38, 162, 158], [128, 204, 96], [250, 220, 50]];
const SHADES: u8 = 48;
const EMPTY: u8 = SHADES;
const SOLID: u8 = SHADES + 1;

/// The mapping from scene coordinates to pixels.
struct View {
    /// The point on the cutting plane at the picture's top left corner.
    corner: DVec3,
    /// The directions to the right, and towards the viewer.
    across: DVec3,
    outwards: DVec3,
    pixels_per_metre: f64,
    size: [usize; 2],
}

impl View {
    fn new(physics: &Physics) -> Self {
        let (bounds, size) = (physics.domain.bounds, physics.domain.bounds.size());
        let is_deep = physics.dimensions() == Dimensions::Three && size.z > size.x;
        let (across, outwards) = if is_deep { (DVec3::Z, -DVec3::X) } else { (DVec3::X, DVec3::Z) };
        let extent = [size.dot(across), size.y];
        let pixels_per_metre = (MAX_SIZE[0] / extent[0]).min(MAX_SIZE[1] / extent[1]);
        let corner = across * bounds.min + DVec3::Y * bounds.max + outwards.abs() * physics.focus;
        let size = extent.map(|length| ((length * pixels_per_metre).round() as usize).max(1));
        Self { corner, across, outwards, pixels_per_metre, size }
    }

    /// For each pixel, the particle nearest to the viewer among those at or behind the cut.
    fn visible_particles(&self, state: &State) -> Vec<Option<usize>> {
        let ([width, height], spacing) = (self.size, state.physics().spacing);
        let radius = (0.55 * spacing * self.pixels_per_metre).max(0.75);
        let mut nearest = vec![(f64::NEG_INFINITY, None); width * height];
        let positions = state.read(POSITION);
        for index in 0..positions.len() {
            let offset = positions.get(index) - self.corner;
            let depth = offset.dot(self.outwards);
            if depth > 0.5 * spacing || !offset.is_finite() {
                continue;
            }
            let [x, y] = [offset.dot(self.across), -offset.y].map(|length| length * self.pixels_per_metre);
            let span = |centre: f64, end: usize| {
                (centre - radius) as usize..((centre + radius + 1.0) as usize).min(end)
            };
            for (row, column) in
                span(y, height).flat_map(|row| span(x, width).map(move |column| (row, column)))
            {
                let inside =
                    radius * radius - (column as f64 + 0.5 - x).powi(2) - (row as f64 + 0.5 - y).powi(2);
                let surface = depth * self.pixels_per_metre + inside.max(0.0).sqrt();
                let pixel = &mut nearest[row * width + column];
                if inside >= 0.0 && surface > pixel.0 {
                    *pixel = (surface, Some(index));
                }
            }
        }
        nearest.into_iter().map(|(_, particle)| particle).collect()
    }

    /// For each pixel, whether the cut passes through a solid there.
    fn solids(&self, state: &State) -> Vec<bool> {
        let ([width, height], posed_solids) = (self.size, state.physics().posed_solids(state.time()));
        let is_solid = |pixel: usize| {
            let [x, y] =
                [pixel % width, pixel / width].map(|index| (index as f64 + 0.5) / self.pixels_per_metre);
            posed_solids.clearance(self.corner + self.across * x - DVec3::Y * y) < 0.0
        };
        (0..width * height).map(is_solid).collect()
    }
}

fn palette() -> Vec<u8> {
    let shade = |index: u8| {
        let place = f64::from(index) / f64::from(SHADES - 1) * (SCALE.len() - 1) as f64;
        let below = (place as usize).min(SCALE.len() - 2);
        let mix = |a: u8, b: u8| f64::from(a) + (f64::from(b) - f64::from(a)) * (place - below as f64);
        [0, 1, 2].map(|channel| mix(SCALE[below][channel], SCALE[below + 1][channel]).round() as u8)
    };
    (0..SHADES).map(shade).chain([[255; 3], [176; 3]]).flatten().collect()
}

fn encode([width, height]: [usize; 2], pixels: &[u8]) -> Result<String, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette());
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(BASE64_STANDARD.encode(bytes))
}

pub(super) fn take(state: &State) -> Picture {
    let (physics, view) = (state.physics(), View::new(state.physics()));
    let (visible_particles, solids) = (view.visible_particles(state), view.solids(state));
    let paint = |top: f64, value: &dyn Fn(usize) -> f32| {
        let shade = |index| ((f64::from(value(index)) / top * f64::from(SHADES)) as u8).min(SHADES - 1);
        let pixel = |(particle, &solid): (&Option<usize>, _)| {
            if solid { SOLID } else { particle.map_or(EMPTY, shade) }
        };
        // Encoding cannot fail here: it writes to memory, and the sizes agree.
        encode(view.size, &visible_particles.iter().zip(&solids).map(pixel).collect::<Vec<_>>())
            .unwrap_or_default()
    };
    // Under gravity, ρV²/2 is the hydrostatic pressure over the full height of fall.
    let density = physics.materials.iter().map(|material| material.density).fold(0.0, f64::max);
    let tops = [physics.speed_scale, 0.5 * density * physics.speed_scale.powi(2)];
    let (velocity, pressure) = (state.read(VELOCITY), state.try_read(PRESSURE));
    let images = [
        paint(tops[0], &|index| velocity.get(index).length()),
        paint(tops[1], &|index| pressure.as_ref().map_or(0.0, |pressure| pressure.get(index))),
    ];
    Picture { images, tops, is_cut: physics.dimensions() == Dimensions::Three }
}
