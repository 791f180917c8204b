//! The sparse grid on which a surface's field is sampled. A block exists only if a particle contributes to it, and only
//! while it is being summed and meshed.
//!
//! Adjoining blocks overlap by three samples, and each block sums the shared samples itself. The sums are
//! bit-identical, because both blocks add the particles in the same order, and the particles' centres are rounded so
//! that every offset is exact.

use std::sync::atomic::{AtomicUsize, Ordering};

use glam::{DVec3, I64Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Splat, SplatSource};
use crate::geometry::{Bounds, LatticeBlock, Patch, TriangleMesh};
use crate::lanes::{LaneTask, Lanes, MAX_LANES, Simd, Vector};
use crate::problem::Problem;

/// The number of samples in a block's row along x, which fills the widest SIMD vector.
const ROW: usize = MAX_LANES;
const BLOCK: I64Vec3 = I64Vec3::new(ROW as i64 - 3, 29, 29);
const LANE_OFFSETS: [f32; ROW] = [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.];
/// Centres are rounded to fixed point, with this many subdivisions per cell.
const SUBDIVISIONS: i64 = 4096;
/// The number of sample layers kept beyond a wall: one so that the surface reaches the wall, and one for its normals.
pub(super) const OVERHANG: f64 = 2.0;
/// The field's value beyond those layers. It counts as outside, which closes the mesh.
const OUTSIDE: f32 = 1e4;
/// This many triangles take about 3 GB while the blocks are joined.
const MAX_TRIANGLES: usize = 50_000_000;

/// A lattice on which a field is summed and its isosurface is extracted.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// The side of a cell, in spacings.
    cell: f64,
    /// The lowest and the highest sample that may be inside the surface.
    kept: [I64Vec3; 2],
    simd: Simd,
}

/// The part of the lattice to which one particle contributes.
#[derive(Clone, Copy)]
struct Footprint {
    /// The particle's centre, in subdivisions of a cell.
    centre: I64Vec3,
    /// The lowest sample to which the particle contributes. `high` is the highest.
    low: I64Vec3,
    high: I64Vec3,
}

impl Grid {
    /// A grid without bounds, whose cells have this side, in spacings.
    pub fn new(cell: f64, simd: Simd) -> Self {
        Self { cell, kept: [I64Vec3::MIN / 2, I64Vec3::MAX / 2], simd }
    }

    /// The side of a cell, in spacings.
    pub fn cell(&self) -> f64 {
        self.cell
    }

    /// The same grid, with every sample more than [`OVERHANG`] cells outside a box counted as outside the surface. The
    /// box is in spacings.
    pub(super) fn within(self, bounds: &Bounds) -> Self {
        let first = (bounds.min / self.cell - 0.5).ceil() - OVERHANG;
        let last = (bounds.max / self.cell - 0.5).floor() + OVERHANG;
        Self { kept: [first.as_i64vec3().max(self.kept[0]), last.as_i64vec3().min(self.kept[1])], ..self }
    }

    /// Meshes the zero isosurface of `field`, in spacings. At each sample, `field` receives the sums of `splat`'s terms
    /// over `bumps`. It must be negative inside the liquid, and positive where all the sums are zero.
    ///
    /// # Errors
    ///
    /// If the mesh would be too large.
    pub fn contour<const N: usize, S: Splat<N>>(
        &self,
        bumps: &[SplatSource<S::Own>],
        splat: &S,
        field: impl Fn([f32; N]) -> f32 + Sync,
    ) -> Result<TriangleMesh, Problem> {
        let footprints: Vec<_> = bumps.par_iter().map(|bump| self.footprint(bump)).collect();
        let (lists, triangles) = (lists(&footprints), AtomicUsize::new(0));
        let blocks: Vec<_> = lists.chunk_by(|a, b| a.0 == b.0).collect();
        let mesh_block = |(sums, values): &mut (Vec<_>, Vec<_>), lists: &[BlockList]| {
            let Some(block) = self.block(lists, &footprints) else { return Some(Patch::default()) };
            let footprints = &footprints;
            self.simd.run(Fill {
                grid: self,
                block,
                lists,
                footprints,
                bumps,
                splat,
                field: &field,
                sums,
                values,
            });
            let patch = block.march(values);
            let count = patch.mesh.triangles.len();
            (triangles.fetch_add(count, Ordering::Relaxed) + count <= MAX_TRIANGLES).then_some(patch)
        };
        let patches: Option<Vec<_>> = blocks.into_par_iter().map_init(Default::default, mesh_block).collect();
        patches.map(|patches| Patch::join(&patches)).ok_or_else(|| {
            Problem::new(format!("the surface has more than {MAX_TRIANGLES} triangles"))
                .help("give a larger `cell`")
        })
    }

    fn footprint<T>(&self, bump: &SplatSource<T>) -> Footprint {
        let centre = ((bump.centre / self.cell - 0.5) * SUBDIVISIONS as f64).as_i64vec3();
        // The margin allows for rounding, so that any block that omits this particle would have added exactly zero for
        // it.
        let extent = (bump.extent.as_dvec3() * (1.001 * SUBDIVISIONS as f64 / self.cell)).as_i64vec3() + 1;
        let low = (centre - extent + SUBDIVISIONS - 1).div_euclid(I64Vec3::splat(SUBDIVISIONS));
        let high = (centre + extent).div_euclid(I64Vec3::splat(SUBDIVISIONS));
        Footprint { centre, low: low.max(self.kept[0]), high: high.min(self.kept[1]) }
    }

    /// The block for these lists, without the rows to which no particle contributes, so that an isolated drop costs
    /// little.
    fn block(&self, lists: &[BlockList], footprints: &[Footprint]) -> Option<LatticeBlock> {
        let members = lists.iter().flat_map(|(_, members)| members).map(|&index| &footprints[index as usize]);
        let (low, high) = members.fold((I64Vec3::MAX, I64Vec3::MIN), |(low, high), footprint| {
            (low.min(footprint.low), high.max(footprint.high))
        });
        let corner = I64Vec3::from(lists[0].0) * BLOCK;
        let (first, end) = (corner.max(low - 1), (corner + BLOCK).min(high + 1));
        first.cmplt(end).all().then(|| LatticeBlock {
            // Offset the samples from the particles' own lattice, whose cell faces would otherwise pass through them.
            origin: DVec3::splat(0.5 * self.cell),
            cell: self.cell,
            first: first.with_x(corner.x),
            cells: (end - first).with_x(BLOCK.x).as_uvec3(),
        })
    }
}

/// A block's coordinates, and the indices of the particles from one chunk of the input that contribute to it.
type BlockList = ([i64; 3], Vec<u32>);

/// Assigns the particles to blocks. The lists are sorted by block, and within a block by particle index.
fn lists(footprints: &[Footprint]) -> Vec<BlockList> {
    const CHUNK: usize = 4096;
    let of_chunk = |(chunk, footprints): (usize, &[Footprint])| {
        let mut lists = FxHashMap::<_, Vec<u32>>::default();
        let numbered = footprints.iter().zip((chunk * CHUNK) as u32..);
        for (footprint, index) in numbered.filter(|(each, _)| each.low.cmple(each.high).all()) {
            let (first, last) =
                ((footprint.low - 2).div_euclid(BLOCK), (footprint.high + 1).div_euclid(BLOCK));
            for z in first.z..last.z + 1 {
                for y in first.y..last.y + 1 {
                    (first.x..last.x + 1).for_each(|x| lists.entry([x, y, z]).or_default().push(index));
                }
            }
        }
        lists
    };
    let mut lists: Vec<_> = footprints.par_chunks(CHUNK).enumerate().flat_map_iter(of_chunk).collect();
    lists.sort_by_key(|(block, _)| *block);
    lists
}

/// One row of one sum, on a cache line of its own.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([f32; ROW]);

/// Computes the field's values in one block.
struct Fill<'a, const N: usize, S: Splat<N>, F> {
    grid: &'a Grid,
    block: LatticeBlock,
    lists: &'a [BlockList],
    footprints: &'a [Footprint],
    bumps: &'a [SplatSource<S::Own>],
    splat: &'a S,
    field: &'a F,
    sums: &'a mut Vec<[Row; N]>,
    values: &'a mut Vec<f32>,
}

impl<const N: usize, S: Splat<N>, F: Fn([f32; N]) -> f32> Fill<'_, N, S, F> {
    #[inline(always)]
    fn add<L: Lanes>(&mut self, zero: L, index: usize) {
        let (first, counts) = (self.block.first - 1, self.block.samples().as_i64vec3());
        let (footprint, bump, cell) = (self.footprints[index], self.bumps[index], self.grid.cell as f32);
        let centre = (footprint.centre - first * SUBDIVISIONS).as_vec3() / SUBDIVISIONS as f32;
        let low = (footprint.low - first).clamp(I64Vec3::ZERO, counts).as_ivec3();
        let end = (footprint.high - first + 1).min(counts).as_ivec3();
        // Local copies tell the compiler that the stores below do not alias these values.
        let (splat, rows) = (*self.splat, &mut self.sums[..]);
        let width = ((end.x - low.x).max(0) as usize).next_multiple_of(L::COUNT);
        let mut start = (low.x as usize).min(ROW - width);
        while start < end.x as usize && start + L::COUNT <= ROW {
            let x = (zero.load(&LANE_OFFSETS[start..]) - centre.x) * cell;
            for layer in low.z..end.z {
                let z = zero.splat((layer as f32 - centre.z) * cell);
                let (rows, mut y) =
                    (&mut rows[layer as usize * counts.y as usize..], zero + (low.y as f32 - centre.y));
                for row in &mut rows[low.y as usize..end.y.max(low.y) as usize] {
                    let terms = splat.terms(Vector { x, y: y * cell, z }, &bump.own);
                    for (Row(sums), term) in row.iter_mut().zip(terms) {
                        S::merge(zero.load(&sums[start..]), term).store(&mut sums[start..]);
                    }
                    y = y + 1.0;
                }
            }
            start += L::COUNT;
        }
    }
}

impl<const N: usize, S: Splat<N>, F: Fn([f32; N]) -> f32> LaneTask for Fill<'_, N, S, F> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self, zero: L) {
        let (first, counts) = (self.block.first - 1, self.block.samples().as_i64vec3());
        self.sums.clear();
        self.sums.resize((counts.y * counts.z) as usize, [Row([0.0; ROW]); N]);
        for (_, members) in self.lists {
            for &index in members {
                self.add(zero, index as usize);
            }
        }
        self.values.clear();
        self.values.resize(ROW * self.sums.len(), OUTSIDE);
        let low = (self.grid.kept[0] - first).clamp(I64Vec3::ZERO, counts);
        let end = (self.grid.kept[1] - first + 1).clamp(low, counts);
        for z in low.z..end.z {
            for row in (z * counts.y + low.y) as usize..(z * counts.y + end.y) as usize {
                let (sums, values) = (&self.sums[row], &mut self.values[row * ROW..][..ROW]);
                for (x, value) in values.iter_mut().enumerate() {
                    *value = (self.field)(std::array::from_fn(|channel| sums[channel].0[x]));
                }
                values[..low.x as usize].fill(OUTSIDE);
                values[end.x as usize..].fill(OUTSIDE);
            }
        }
    }
}
