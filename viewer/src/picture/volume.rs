//! The liquid and the smoke as a grid of densities, for volume rendering by ray marching.

use glam::{UVec3, Vec3, Vec4, Vec4Swizzles};
use half::f16;
use lahar_stages::heat::{OPACITY, SMOKE};

use super::appearance::{BodyStyle, ParticleColours, attenuation_length};
use super::colouring::Channel;
use super::sprites::{SMOKE_COLOURS, SMOKE_DENSITY, SMOKE_RADII, offsets_in_cloud};
use crate::bench::Snapshot;

/// The approximate maximum number of voxels in total, and along one side.
const MAX_VOXELS: f32 = 1.5e6;
const MAX_VOXELS_PER_SIDE: f32 = 500.0;
/// The minimum side of a voxel and the radius of a particle's splat, in particle spacings.
const MIN_VOXEL_SIZE: f32 = 0.6;
const PARTICLE_RADIUS: f32 = 1.4;
/// Water's red, green, blue and strength of shading.
const WATER: Vec4 = Vec4::new(0.25, 0.6, 0.88, 1.0);

pub(crate) struct DensityVolume {
    /// The grid's lowest corner, relative to the cloud's origin, m.
    pub corner: Vec3,
    /// The side of a voxel, m.
    pub cell: f32,
    pub counts: UVec3,
    /// For each voxel, the lit colour multiplied by the optical depth across the voxel, and then that optical depth.
    /// The x index varies fastest, then y.
    pub voxels: Vec<[f16; 4]>,
}

/// A liquid or smoke particle, to be spread over the nearby voxels.
struct Splat {
    offset: Vec3,
    /// The radius over which it is spread, m.
    radius: f32,
    /// The extinction cross-section, m².
    cross_section: f32,
    colour: Vec4,
}

fn splats(snapshot: &Snapshot, style: &BodyStyle) -> Vec<Splat> {
    let (cloud, spacing) = (&*snapshot.cloud, snapshot.geometry.physics.spacing as f32);
    let paint = ParticleColours::new(cloud, style);
    // A 2D scene is only one particle deep, so that one layer must be as opaque as a whole body.
    let liquid_depth =
        if snapshot.geometry.is_2d() { 2.5 } else { 5.0 * spacing / attenuation_length(snapshot) };
    let particle = |(index, &offset): (usize, &Vec3)| {
        let own = Vec4::from(paint.colour(paint.values[index]).map(f32::from)) / 255.0;
        let is_clear = paint.transparency[index] > 0.5;
        let depth = if style.is_natural && !is_clear { 2.5 } else { liquid_depth };
        let colour = if is_clear { WATER } else { own };
        Splat { offset, radius: PARTICLE_RADIUS * spacing, cross_section: depth * spacing * spacing, colour }
    };
    let mut splats: Vec<_> = cloud.offsets.iter().enumerate().map(particle).collect();
    if let Some(smoke) = cloud.companion(SMOKE)
        && let Some(opacities) = Channel::find(smoke, OPACITY.info().name)
    {
        splats.extend(offsets_in_cloud(cloud, smoke).map(|(index, offset)| {
            let (opacity, [fresh, old]) = (opacities.value(index).clamp(0.0, 1.0), SMOKE_COLOURS);
            let radius = spacing * (SMOKE_RADII[1] + opacity * (SMOKE_RADII[0] - SMOKE_RADII[1]));
            let colour = (old.lerp(fresh, opacity) / 255.0).extend(1.0);
            Splat { offset, radius, cross_section: 2.0 * SMOKE_DENSITY * opacity * radius * radius, colour }
        }));
    }
    // Drop distant particles, so that one stray droplet does not make the grid coarse.
    let room = snapshot.geometry.framed_bounds.grown(snapshot.geometry.framed_bounds.size().max_element());
    let is_kept = super::cut_filter(style.cut, cloud);
    splats.retain(|splat| is_kept(splat.offset) && room.contains(cloud.origin + splat.offset.as_dvec3()));
    splats
}

impl DensityVolume {
    /// Returns `None` if there is nothing to show.
    pub(super) fn new(snapshot: &Snapshot, style: &BodyStyle) -> Option<Self> {
        let splats = splats(snapshot, style);
        let boxes = splats.iter().map(|splat| (splat.offset - splat.radius, splat.offset + splat.radius));
        let (low, high) = boxes.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let (size, spacing) = (high - low, snapshot.geometry.physics.spacing as f32);
        let coarsest = ((size / spacing).element_product() / MAX_VOXELS).cbrt() * spacing;
        let cell = (MIN_VOXEL_SIZE * spacing).max(coarsest).max(size.max_element() / MAX_VOXELS_PER_SIDE);
        // Align the grid with multiples of the voxel size in scene coordinates, or the picture would shimmer as the
        // bounding box changed. An empty margin surrounds the splats.
        let in_cells = (snapshot.cloud.origin + low.as_dvec3()) / f64::from(cell);
        let corner = low - cell * ((in_cells - in_cells.floor()).as_vec3() + 2.0);
        let counts = (size / cell).ceil().as_uvec3() + 5;
        let mut volume = Self { corner, cell, counts, voxels: Vec::new() };
        let mut sums = vec![(Vec4::ZERO, 0.0); counts.element_product() as usize];
        let mut weights = Default::default();
        splats.iter().for_each(|splat| volume.add(splat, &mut sums, &mut weights));
        volume.light(&sums, snapshot.geometry.is_2d());
        Some(volume)
    }

    /// Distributes a splat over the nearby voxels. `sums` accumulates the colour times the optical depth, and the
    /// optical depth.
    fn add(&self, splat: &Splat, sums: &mut [(Vec4, f32)], weights: &mut [Vec<(usize, f32)>; 3]) {
        let (centre, radius) =
            ((splat.offset - self.corner) / self.cell - 0.5, (splat.radius / self.cell).max(1.5));
        for (axis, weights) in weights.iter_mut().enumerate() {
            let weight = |at: usize| (1.0 - ((at as f32 - centre[axis]) / radius).powi(2)).max(0.0).powi(2);
            let end = ((centre[axis] + radius + 1.0) as usize).min(self.counts[axis] as usize);
            weights.clear();
            weights.extend(((centre[axis] - radius + 1.0) as usize..end).map(|at| (at, weight(at))));
            let total: f32 = weights.iter().map(|(_, weight)| weight).sum();
            weights.iter_mut().for_each(|(_, weight)| *weight /= total.max(1e-6));
        }
        let [width, height, _] = self.counts.to_array().map(|count| count as usize);
        for &(z, weight_z) in &weights[2] {
            for &(y, weight_y) in &weights[1] {
                let (row, depth) = (
                    (z * height + y) * width,
                    splat.cross_section / (self.cell * self.cell) * weight_z * weight_y,
                );
                for &(x, weight_x) in &weights[0] {
                    sums[row + x].0 += splat.colour * (depth * weight_x);
                    sums[row + x].1 += depth * weight_x;
                }
            }
        }
    }

    /// Lights the volume from directly above. Voxels in shadow are darker, unless they glow.
    fn light(&mut self, sums: &[(Vec4, f32)], is_2d: bool) {
        let [width, height, _] = self.counts.to_array().map(|count| count as usize);
        self.voxels = vec![[f16::ZERO; 4]; sums.len()];
        for (voxels, sums) in self.voxels.chunks_mut(width * height).zip(sums.chunks(width * height)) {
            let mut above = vec![0.0_f32; width];
            for index in (0..voxels.len()).rev().filter(|&index| sums[index].1 > 0.0) {
                let ((colour, depth), above) = (sums[index], &mut above[index % width]);
                let shade = if is_2d { 1.0 } else { 0.45 + 0.75 * (-0.7 * *above).exp() };
                let lit = colour.xyz() * (1.0 + (shade - 1.0) * colour.w / depth);
                voxels[index] = lit.extend(depth).min(Vec4::splat(1e4)).to_array().map(f16::from_f32);
                *above += depth;
            }
        }
    }
}
