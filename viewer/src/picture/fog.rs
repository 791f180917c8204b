//! The liquid and the smoke as a grid of densities, for rays to march through.

use glam::{UVec3, Vec3, Vec4, Vec4Swizzles};
use half::f16;
use lahar_stages::heat::{OPACITY, SMOKE};

use super::body::{Paint, Style, size};
use super::colouring::Channel;
use super::haze::{SMOKE_COLOURS, SMOKE_DENSITY, SMOKE_RADII, places};
use crate::bench::Shot;

/// About the most voxels in all, and along one side.
const MOST_VOXELS: f32 = 1.5e6;
const MOST_ALONG: f32 = 500.0;
/// In spacings.
const FINEST: f32 = 0.6;
const PARTICLE_RADIUS: f32 = 1.4;
/// Red, green, blue, and how much the light shades it.
const WATER: Vec4 = Vec4::new(0.25, 0.6, 0.88, 1.0);

pub(crate) struct Fog {
    /// Its lowest corner, from the cloud's origin, m.
    pub corner: Vec3,
    /// The side of a voxel, m.
    pub cell: f32,
    pub counts: UVec3,
    /// The lit colour times the optical depth of a voxel's side, and that depth. x changes fastest, then y.
    pub voxels: Vec<[f16; 4]>,
}

/// A particle or a puff.
struct Blot {
    offset: Vec3,
    /// m.
    radius: f32,
    /// The area of light that it stops, m².
    section: f32,
    colour: Vec4,
}

fn blots(shot: &Shot, style: &Style) -> Vec<Blot> {
    let (cloud, spacing) = (&*shot.cloud, shot.scenery.physics.spacing as f32);
    let paint = Paint::new(cloud, style);
    // A flat scene is one particle deep, which must do for a whole body.
    let thin = if shot.scenery.is_flat() { 2.5 } else { 5.0 * spacing / size(shot) };
    let particle = |(index, &offset): (usize, &Vec3)| {
        let own = Vec4::from(paint.colour(paint.values[index]).map(f32::from)) / 255.0;
        let is_clear = paint.clarity[index] > 0.5;
        let depth = if style.is_natural && !is_clear { 2.5 } else { thin };
        let colour = if is_clear { WATER } else { own };
        Blot { offset, radius: PARTICLE_RADIUS * spacing, section: depth * spacing * spacing, colour }
    };
    let mut blots: Vec<_> = cloud.offsets.iter().enumerate().map(particle).collect();
    if let Some(smoke) = cloud.companion(SMOKE)
        && let Some(opacities) = Channel::find(smoke, OPACITY.info().name)
    {
        blots.extend(places(cloud, smoke).map(|(index, offset)| {
            let (opacity, [fresh, old]) = (opacities.value(index).clamp(0.0, 1.0), SMOKE_COLOURS);
            let radius = spacing * (SMOKE_RADII[1] + opacity * (SMOKE_RADII[0] - SMOKE_RADII[1]));
            let colour = (old.lerp(fresh, opacity) / 255.0).extend(1.0);
            Blot { offset, radius, section: 2.0 * SMOKE_DENSITY * opacity * radius * radius, colour }
        }));
    }
    // One drop far away must not make the grid coarse.
    let room = shot.scenery.interest.grown(shot.scenery.interest.size().max_element());
    let is_left = super::left_by(style.cut, cloud);
    blots.retain(|blot| is_left(blot.offset) && room.contains(cloud.origin + blot.offset.as_dvec3()));
    blots
}

impl Fog {
    /// Nothing if there is nothing to show.
    pub(super) fn new(shot: &Shot, style: &Style) -> Option<Self> {
        let blots = blots(shot, style);
        let boxes = blots.iter().map(|blot| (blot.offset - blot.radius, blot.offset + blot.radius));
        let (low, high) = boxes.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let (size, spacing) = (high - low, shot.scenery.physics.spacing as f32);
        let coarsest = ((size / spacing).element_product() / MOST_VOXELS).cbrt() * spacing;
        let cell = (FINEST * spacing).max(coarsest).max(size.max_element() / MOST_ALONG);
        // On whole cells of the scene, or the picture would shimmer as the box changed. The margin is empty.
        let whole = (shot.cloud.origin + low.as_dvec3()) / f64::from(cell);
        let corner = low - cell * ((whole - whole.floor()).as_vec3() + 2.0);
        let counts = (size / cell).ceil().as_uvec3() + 5;
        let mut fog = Self { corner, cell, counts, voxels: Vec::new() };
        let mut sums = vec![(Vec4::ZERO, 0.0); counts.element_product() as usize];
        let mut shares = Default::default();
        blots.iter().for_each(|blot| fog.add(blot, &mut sums, &mut shares));
        fog.light(&sums, shot.scenery.is_flat());
        Some(fog)
    }

    /// Shares a blot among the voxels near it. `sums` are of the colour times the depth, and of the depth.
    fn add(&self, blot: &Blot, sums: &mut [(Vec4, f32)], shares: &mut [Vec<(usize, f32)>; 3]) {
        let (centre, radius) =
            ((blot.offset - self.corner) / self.cell - 0.5, (blot.radius / self.cell).max(1.5));
        for (axis, shares) in shares.iter_mut().enumerate() {
            let share = |at: usize| (1.0 - ((at as f32 - centre[axis]) / radius).powi(2)).max(0.0).powi(2);
            let end = ((centre[axis] + radius + 1.0) as usize).min(self.counts[axis] as usize);
            shares.clear();
            shares.extend(((centre[axis] - radius + 1.0) as usize..end).map(|at| (at, share(at))));
            let whole: f32 = shares.iter().map(|(_, share)| share).sum();
            shares.iter_mut().for_each(|(_, share)| *share /= whole.max(1e-6));
        }
        let [width, height, _] = self.counts.to_array().map(|count| count as usize);
        for &(z, deep) in &shares[2] {
            for &(y, high) in &shares[1] {
                let (row, depth) =
                    ((z * height + y) * width, blot.section / (self.cell * self.cell) * deep * high);
                for &(x, wide) in &shares[0] {
                    sums[row + x].0 += blot.colour * (depth * wide);
                    sums[row + x].1 += depth * wide;
                }
            }
        }
    }

    /// Lights it from straight above. What lies in shadow is darker, unless it glows.
    fn light(&mut self, sums: &[(Vec4, f32)], is_flat: bool) {
        let [width, height, _] = self.counts.to_array().map(|count| count as usize);
        self.voxels = vec![[f16::ZERO; 4]; sums.len()];
        for (voxels, sums) in self.voxels.chunks_mut(width * height).zip(sums.chunks(width * height)) {
            let mut above = vec![0.0_f32; width];
            for index in (0..voxels.len()).rev().filter(|&index| sums[index].1 > 0.0) {
                let ((colour, depth), above) = (sums[index], &mut above[index % width]);
                let shade = if is_flat { 1.0 } else { 0.45 + 0.75 * (-0.7 * *above).exp() };
                let lit = colour.xyz() * (1.0 + (shade - 1.0) * colour.w / depth);
                voxels[index] = lit.extend(depth).min(Vec4::splat(1e4)).to_array().map(f16::from_f32);
                *above += depth;
            }
        }
    }
}
