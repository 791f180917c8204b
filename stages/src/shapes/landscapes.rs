//! Terrain generated from a random seed. Each landscape is a function of position, so a finer spacing gives the same
//! landscape.

use std::sync::Arc;

use lahar_core::geometry::MapFrame;
use lahar_core::glam::{DVec2, Vec3Swizzles};
use lahar_core::prelude::*;
use lahar_formats::geometry::terrain::Grid;

use super::heightfield::Heightfield;
use super::placement::ground_size;

/// The maximum number of cells along each axis. Below that limit, a cell is one spacing wide.
const MAX_CELLS: f64 = 2048.0;

/// Hashes four words to random bits, with the mixing function of SplitMix64.
pub(super) fn hash_words(words: [u64; 4]) -> u64 {
    words.into_iter().fold(0, |bits: u64, word| {
        let bits = (bits ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    })
}

/// Gradient noise (Perlin 2002) in five octaves, from −1 to 1, with hills about one unit apart.
fn noise(seed: u64, at: DVec2) -> f64 {
    let octave = |octave: u64| {
        let at = (at + 0.37) * f64::from(1 << octave);
        let (cell, within) = (at.floor(), at - at.floor());
        let ramp = |corner: DVec2| {
            let [x, y] = (cell + corner).to_array().map(|index| index as i64 as u64);
            let bits = hash_words([seed, octave, x, y]);
            DVec2::from([bits as i32, (bits >> 32) as i32].map(f64::from))
                .normalize_or_zero()
                .dot(within - corner)
        };
        let fade = within * within * within * (within * (within * 6.0 - 15.0) + 10.0);
        let along = |y: f64| ramp(DVec2::new(0.0, y)) * (1.0 - fade.x) + ramp(DVec2::new(1.0, y)) * fade.x;
        along(0.0) * (1.0 - fade.y) + along(1.0) * fade.y
    };
    let rough = (0..5).rev().fold(0.0, |finer, index| octave(index) + 0.4 * finer);
    libm::tanh(2.0 * rough)
}

/// Samples a function from x and z to elevation, m, over `size`, and builds the heightfield.
fn sample_heightfield(
    size: DVec3,
    context: &ShapeContext,
    elevation: impl Fn(DVec2) -> f64,
) -> Arc<dyn Shape> {
    let mut counts = (size.xz() / context.spacing).ceil().clamp(DVec2::splat(32.0), DVec2::splat(MAX_CELLS));
    if context.dimensions == Dimensions::Two {
        counts.y = 1.0;
    }
    let cell = size.xz() / counts;
    let height = |column, row| elevation((DVec2::new(column as f64, row as f64) + 0.5) * cell) as f32;
    let grid = Grid::from_fn(counts.x as usize, counts.y as usize, height);
    let map = MapFrame { origin: DVec2::Y * size.z, ..MapFrame::local(cell) };
    Arc::new(Heightfield::new(grid, map, context))
}

parameters! {
    /// Rolling hills, made from a seed.
    pub struct Hills {
        /// The width, the height that the hills stay below, and the length, m.
        size: Point,
        /// The approximate distance from one hill to the next, m. By default a third of the width.
        wavelength: Option<f64> = None,
        /// The random seed. By default the scene's seed.
        seed: Option<u64> = None,
    }
}

impl ShapeVariant for Hills {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let size = ground_size(self.size, context.dimensions)?;
        let wavelength = require::between(
            "wavelength",
            self.wavelength.unwrap_or(size.x / 3.0),
            1e-6 * size.x..=1e6 * size.x,
        )?;
        let seed = self.seed.unwrap_or(context.seed);
        Ok(sample_heightfield(size, context, |at| 0.5 * size.y * (1.0 + noise(seed, at / wavelength))))
    }
}

parameters! {
    /// A cone with a crater in the middle and gullies on its flanks, made from a seed.
    pub struct Volcano {
        /// The width, the height of the crater's rim, and the length, m.
        size: Point,
        /// The radius of the rim, m. By default a sixteenth of the shorter side.
        crater_radius: Option<f64> = None,
        /// How far the crater's floor is below the rim, m. By default an eighth of the height.
        crater_depth: Option<f64> = None,
        /// The depth of the gullies, as a fraction of the height.
        roughness: f64 = 0.05,
        /// The random seed for the gullies. By default the scene's seed.
        seed: Option<u64> = None,
    }
}

impl ShapeVariant for Volcano {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let size = ground_size(self.size, context.dimensions)?;
        let foot = 0.5 * size.xz().min_element();
        let rim = require::between(
            "crater_radius",
            self.crater_radius.unwrap_or(foot / 8.0),
            1e-3 * foot..=0.9 * foot,
        )?;
        let depth =
            require::between("crater_depth", self.crater_depth.unwrap_or(size.y / 8.0), 0.0..=size.y)?;
        let roughness = require::between("roughness", self.roughness, 0.0..=0.5)?;
        let seed = self.seed.unwrap_or(context.seed);
        Ok(sample_heightfield(size, context, |at| {
            let offset = at - 0.5 * size.xz();
            let radius = offset.length();
            let (inner, outer) = ((radius / rim).min(1.0), ((radius - rim) / (foot - rim)).clamp(0.0, 1.0));
            // Flanks that flatten towards the foot, as a stratovolcano's do.
            let cone = size.y * (1.0 - outer).powi(2) - depth * (1.0 - inner * inner);
            // Noise that varies faster around the cone than down it makes gullies. It fades out towards the crater's
            // floor.
            let gullies = noise(seed, offset / radius.max(rim) * 2.0 + offset / foot * 1.5);
            cone + roughness * size.y * gullies * inner * inner * (0.3 + 2.8 * outer * (1.0 - outer))
        }))
    }
}

parameters! {
    /// A winding valley that falls along x, made from a seed.
    pub struct Valley {
        /// The length, the height of the sides above the floor, and the width, m.
        size: Point,
        /// The fall of the floor for each metre along x. The floor is near y = 0 at the lower end.
        slope: f64 = 0.02,
        /// The height of the bumps, as a fraction of the sides' height.
        roughness: f64 = 0.1,
        /// The random seed for the bends and the bumps. By default the scene's seed.
        seed: Option<u64> = None,
    }
}

impl ShapeVariant for Valley {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let size = ground_size(self.size, context.dimensions)?;
        let (slope, roughness) = (
            require::between("slope", self.slope, 0.0..=1.0)?,
            require::between("roughness", self.roughness, 0.0..=0.5)?,
        );
        let (seed, is_flat) = (self.seed.unwrap_or(context.seed), context.dimensions == Dimensions::Two);
        let (width, phase) =
            (if is_flat { 0.5 * size.x } else { size.z }, (hash_words([seed; 4]) % 628) as f64 / 100.0);
        Ok(sample_heightfield(size, context, |at| {
            // The floor swings a sixth of the width to each side, once in one and a half widths.
            let middle = width * (0.5 + libm::sin(4.2 * at.x / width + phase) / 6.0);
            let across = if is_flat { 0.0 } else { (at.y - middle) / (0.3 * width) };
            let bumps = 0.5 * roughness * (1.0 + noise(seed, 4.0 * at / width));
            slope * (size.x - at.x) + size.y * (1.0 - libm::exp(-across * across) + bumps)
        }))
    }
}
