//! Shapes on the device, as sparse signed distance fields. The host samples distances and normals near the liquid, in
//! small blocks called bricks.
//!
//! A brick's samples depend only on the shape, so no result depends on which other bricks exist. A brick that is far
//! outside the shape is omitted, and one that is far inside is only marked as inside. `shader/bricks.wgsl` reads the
//! bricks. Voxel ground is sampled at its own voxel corners, so the device has exactly the distances that the host has.

use std::sync::Arc;

use lahar_core::device::host::Host;
use lahar_core::geometry::{Bounds, lattice_points};
use lahar_core::glam::{DVec3, I64Vec3};
use lahar_core::trace::ShapeQuery;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::buffers::Buffers;
use crate::recorder::Recorder;
use crate::resource::Resource;

/// The number of samples per particle spacing.
const SAMPLES_PER_SPACING: f64 = 2.0;
/// The number of sample intervals along each side of a brick.
const BRICK_SIDE: i64 = 4;
/// The number of bricks along each side of a chunk. Bricks are created and removed a chunk at a time.
const CHUNK_SIDE: i64 = 4;
/// The offset of the origin from the samples, in intervals. It keeps samples off the edges of shapes that are aligned
/// with the particle lattice.
const ORIGIN_OFFSET: DVec3 = DVec3::new(0.31, 0.43, 0.37);
/// An index entry holds its shape's number above this many bits. The bits below hold the brick's code: either
/// [`INSIDE`], or the brick's slot in the buffer plus two.
const SHAPE_SHIFT: u32 = 20;
const INSIDE: u32 = 1;

/// A normal and a distance, m.
type Sample = [f32; 4];

/// One shape's bricks.
struct ShapeBricks {
    query: Arc<ShapeQuery>,
    /// The largest distance from the surface that any query of this shape needs, m.
    band: f64,
    /// For each sampled chunk, the coordinates and code of each of its bricks.
    chunks: FxHashMap<I64Vec3, Vec<(I64Vec3, u32)>>,
    /// The revision of the liquid's territory (the boxes that bound it) that the chunks cover.
    liquid_region: Option<u64>,
    /// The revision of the voxel ground from which the chunks were sampled.
    shape_revision: usize,
}

/// The bricks of all the shapes in a run.
#[derive(Default)]
pub(crate) struct Bricks {
    shapes: Vec<ShapeBricks>,
    /// The number of slots in the brick buffer that have ever been used.
    slots: u32,
    /// The slots that have been freed for reuse.
    free: Vec<u32>,
}

/// The lattice on which a shape is sampled.
struct Lattice<'a> {
    query: &'a ShapeQuery,
    band: f64,
    /// One along each of the scene's axes, and zero along z in a two-dimensional scene.
    mask: DVec3,
    interval: f64,
    shift: DVec3,
}

/// The distance between a shape's samples, m, and the offset of the query's origin from them, in intervals.
pub(crate) fn interval_and_shift(query: &ShapeQuery) -> (f64, DVec3) {
    query.shape.voxels().map_or((query.scale / SAMPLES_PER_SPACING, ORIGIN_OFFSET), |ground| {
        (ground.cell(), ((query.origin - query.shape.bounds().min) / ground.cell()).fract_gl())
    })
}

impl Lattice<'_> {
    fn point(&self, sample: DVec3) -> DVec3 {
        self.query.origin + (sample - self.shift) * self.mask * self.interval
    }

    fn chunks(&self, region: &Bounds) -> impl Iterator<Item = I64Vec3> + use<> {
        let [low, high] = [region.min, region.max].map(|point| {
            let sample = (point - self.query.origin) / self.interval + self.shift;
            let sample = DVec3::select(self.mask.cmpgt(DVec3::ZERO), sample, DVec3::ZERO);
            (sample / (BRICK_SIDE * CHUNK_SIDE) as f64).floor().as_i64vec3()
        });
        lattice_points(low, high)
    }

    /// Whether a cube that is `side` intervals wide lies inside the shape. Returns `None` if any of the cube may be
    /// within the band around the surface.
    fn classify(&self, cube: I64Vec3, side: i64) -> Option<bool> {
        let clearance = self.band + 0.5 * self.mask.length() * side as f64 * self.interval;
        let distance = self
            .query
            .shape
            .distance_up_to(self.point((cube.as_dvec3() + 0.5) * side as f64), 1.01 * clearance);
        (distance.abs() > clearance).then_some(distance < 0.0)
    }

    /// Samples a chunk's bricks. A brick that is far inside the shape has no samples.
    fn sample(&self, chunk: I64Vec3) -> Vec<(I64Vec3, Vec<Sample>)> {
        let (ShapeQuery { shape, scale, .. }, mask) = (self.query, self.mask.as_i64vec3());
        let (whole, range) = (self.classify(chunk, BRICK_SIDE * CHUNK_SIDE), self.band + scale);
        let sample = |sample: I64Vec3| {
            let point = self.point(sample.as_dvec3());
            if let Some(ground) = shape.voxels() {
                return [0.0, 0.0, 0.0, ground.distance_at_corner(point) as f32];
            }
            let distance = shape.distance_up_to(point, range);
            let contact = (distance.abs() < range).then(|| shape.contact(point, range, *scale)).flatten();
            let (distance, normal) = contact.unwrap_or((distance, DVec3::ZERO));
            (normal * self.mask).extend(distance).as_vec4().to_array()
        };
        let brick = |brick: I64Vec3| match whole.or_else(|| self.classify(brick, BRICK_SIDE)) {
            Some(is_inside) => is_inside.then(|| (brick, Vec::new())),
            None => Some((
                brick,
                lattice_points(BRICK_SIDE * brick, BRICK_SIDE * (brick + mask)).map(sample).collect(),
            )),
        };
        lattice_points(CHUNK_SIDE * chunk, CHUNK_SIDE * chunk + (CHUNK_SIDE - 1) * mask)
            .filter_map(brick)
            .collect()
    }
}

/// The regions, in a shape's rest coordinates, in which its distance must be known up to `band`, m.
fn regions(query: &ShapeQuery, band: f64, host: &Host) -> Vec<Bounds> {
    if !query.regions.is_empty() {
        return query.regions.iter().map(|region| region.grown(band)).collect();
    }
    let (physics, bounds) = (host.physics(), query.shape.bounds().grown(band));
    let placement = physics.placement(&query.motion, host.clock().time());
    let images = host.liquid_region().into_iter().flat_map(|region| physics.domain.images(region));
    images.filter_map(|image| placement.bounds_to_rest(&image).intersection(&bounds)).collect()
}

/// The index table's hash function. It must match `find_brick` in `shader/bricks.wgsl`.
fn hash(brick: I64Vec3, shape: u32) -> u32 {
    let parts = brick
        .as_ivec3()
        .as_uvec3()
        .extend(shape)
        .wrapping_mul([0x9E37_79B1, 0x85EB_CA77, 0xC2B2_AE3D, 0x27D4_EB2F].into());
    let mixed = parts.to_array().into_iter().fold(0, u32::wrapping_add);
    mixed ^ (mixed >> 15)
}

impl Bricks {
    /// Registers a query, and returns its shape's number and band, m. Register every query before generating the first
    /// shader, because a later query may widen the band.
    pub fn register(&mut self, query: &Arc<ShapeQuery>) -> (usize, f64) {
        let known = self
            .shapes
            .iter()
            .position(|sampled_shape| Arc::ptr_eq(&sampled_shape.query.shape, &query.shape));
        let number = known.unwrap_or_else(|| {
            let (query, chunks) = (Arc::clone(query), FxHashMap::default());
            self.shapes.push(ShapeBricks {
                query,
                band: 0.0,
                chunks,
                liquid_region: None,
                shape_revision: 0,
            });
            self.shapes.len() - 1
        });
        self.shapes[number].band = self.shapes[number].band.max(query.band);
        (number, self.shapes[number].band)
    }

    /// Samples the bricks that the liquid's territory needs, and resamples those where a shape has been edited.
    pub fn update(&mut self, host: &Host, recorder: &mut Recorder, buffers: &mut Buffers) -> Option<()> {
        let (physics, mut has_changed) = (host.physics(), buffers.get(Resource::BrickIndex).is_none());
        let mask = physics.dimensions().mask();
        let bytes = size_of::<Sample>() * (BRICK_SIDE * mask.as_i64vec3() + 1).element_product() as usize;
        for ShapeBricks { query, band, chunks, liquid_region, shape_revision } in &mut self.shapes {
            let (interval, shift) = interval_and_shift(query);
            let lattice = Lattice { query, band: *band, mask, interval, shift };
            if let Some(ground) = query.shape.voxels().filter(|ground| ground.revision() != *shape_revision) {
                let changes = ground.changes_since(std::mem::replace(shape_revision, ground.revision()));
                let edited = changes
                    .iter()
                    .flat_map(|region| lattice.chunks(&region.grown(*band + 2.0 * query.scale)));
                let bricks = edited.filter_map(|chunk| chunks.remove(&chunk)).flatten();
                self.free.extend(bricks.filter_map(|(_, code)| code.checked_sub(INSIDE + 1)));
                (*liquid_region, has_changed) = (None, true);
            }
            // A query with regions of its own does not depend on where the liquid is.
            let revision = if query.regions.is_empty() { host.liquid_region_revision() } else { 0 };
            if liquid_region.replace(revision) == Some(revision) && !query.motion.displaces() {
                continue;
            }
            let mut wanted = Vec::from_iter(
                regions(query, *band, host)
                    .iter()
                    .flat_map(|region| lattice.chunks(region))
                    .filter(|chunk| !chunks.contains_key(chunk)),
            );
            wanted.sort_unstable_by_key(I64Vec3::to_array);
            wanted.dedup();
            // Sample in batches, which bounds the memory used on the host.
            for batch in wanted.chunks(256) {
                let batch_bricks: Vec<_> = batch.par_iter().map(|&chunk| lattice.sample(chunk)).collect();
                let sampled =
                    batch_bricks.iter().flatten().filter(|(_, samples)| !samples.is_empty()).count();
                let (used, more) = (self.slots as usize, sampled.saturating_sub(self.free.len()));
                let buffer = buffers.ensure_capacity(
                    recorder,
                    Resource::Bricks,
                    (used + more) * bytes,
                    used * bytes,
                )?;
                let mut appended = Vec::new();
                for (&chunk, bricks) in batch.iter().zip(batch_bricks) {
                    let mut slot = |samples: Vec<Sample>| {
                        let Some(slot) = self.free.pop() else {
                            appended.extend(samples);
                            self.slots += 1;
                            return self.slots - 1;
                        };
                        recorder.write(buffer, slot as usize * bytes, bytemuck::cast_slice(&samples));
                        slot
                    };
                    let code = |(brick, samples): (_, Vec<_>)| {
                        (brick, if samples.is_empty() { INSIDE } else { slot(samples) + INSIDE + 1 })
                    };
                    has_changed |= !bricks.is_empty();
                    chunks.insert(chunk, bricks.into_iter().map(code).collect());
                }
                recorder.write(buffer, used * bytes, bytemuck::cast_slice(&appended));
            }
        }
        if has_changed { self.write_index(recorder, buffers) } else { Some(()) }
    }

    /// Uploads the index of bricks: a hash table with open addressing that is at most half full.
    fn write_index(&self, recorder: &mut Recorder, buffers: &mut Buffers) -> Option<()> {
        if self.slots + INSIDE + 1 >= 1 << SHAPE_SHIFT || self.shapes.len() > 1 << (32 - SHAPE_SHIFT) {
            return recorder
                .or_fail(Err("the solids near the liquid are too many or too large to sample".to_owned()));
        }
        let all = (0..).zip(&self.shapes).flat_map(|(shape, sampled_shape)| {
            sampled_shape.chunks.values().flatten().map(move |brick| (shape, brick))
        });
        let mut index = vec![[0_u32; 4]; (2 * all.clone().count() + 1).next_power_of_two()];
        let last = index.len() - 1;
        for (shape, &(brick, code)) in all {
            let probes = (hash(brick, shape) as usize..).map(|probe| probe & last);
            let entry = probes.into_iter().find(|&entry| index[entry][3] == 0)?;
            index[entry] = brick.as_ivec3().as_uvec3().extend(shape << SHAPE_SHIFT | code).to_array();
        }
        buffers.ensure_capacity(recorder, Resource::Bricks, 0, 0)?;
        let buffer = buffers.ensure_size(recorder, Resource::BrickIndex, size_of_val(&index[..]))?;
        recorder.write(buffer, 0, bytemuck::cast_slice(&index));
        Some(())
    }
}
