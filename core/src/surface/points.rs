//! A stand-alone neighbour search: points sorted into columns, and sums over the points near other points.
//!
//! The engine's search cannot be used here, because it needs a running simulation and surfaces are often made from
//! recordings.

use std::ops::Range;

use glam::{DVec3, Vec3A};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Splat;
use crate::lanes::{LaneTask, Lanes, MAX_LANES, Simd, Vector};

/// The width and height of a column, in spacings. Columns run along x.
const COLUMN_WIDTH: f64 = 2.0;
/// The maximum length of a tile, in spacings. Without it, one stray point would make its tile search a whole column.
const MAX_TILE_LENGTH: f64 = 8.0;

/// Points sorted for fast neighbour queries. The memory depends on the number of points, not on the volume they span.
pub struct Points {
    positions: Vec<DVec3>,
    sources: Vec<u32>,
    /// Each column's `[z, y]` index and its range of points, sorted by z and then y.
    columns: Vec<([i64; 2], Range<usize>)>,
    simd: Simd,
}

fn column_of(coordinate: f64) -> i64 {
    // Avoid `floor`, which compiles to a function call for the baseline instruction set.
    let towards_zero = (coordinate / COLUMN_WIDTH) as i64;
    towards_zero - i64::from(towards_zero as f64 * COLUMN_WIDTH > coordinate)
}

impl Points {
    /// Sorts finite points, given in spacings.
    pub fn new(points: &[DVec3], simd: Simd) -> Self {
        let mut columns = FxHashMap::<_, Vec<(f64, u32)>>::default();
        for (index, point) in points.iter().enumerate() {
            columns.entry([point.z, point.y].map(column_of)).or_default().push((point.x, index as u32));
        }
        let mut members: Vec<_> = columns.into_iter().collect();
        members.sort_unstable_by_key(|(key, _)| *key);
        members.par_iter_mut().for_each(|(_, column)| column.sort_by(|a, b| a.0.total_cmp(&b.0)));
        let (mut sources, mut columns) = (Vec::with_capacity(points.len()), Vec::new());
        for (key, column) in members {
            columns.push((key, sources.len()..sources.len() + column.len()));
            sources.extend(column.into_iter().map(|(_, index)| index));
        }
        let positions = sources.iter().map(|&index| points[index as usize]).collect();
        Self { positions, sources, columns, simd }
    }

    /// The points in their sorted order, in spacings.
    pub fn positions(&self) -> &[DVec3] {
        &self.positions
    }

    /// For each sorted point, its index in the slice that was given to [`new`](Self::new).
    pub fn sources(&self) -> &[u32] {
        &self.sources
    }

    /// The instruction set used for the sums.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// Sums a splat's terms over these points, at each of the points in `at`. `own` has the splat's data for each of
    /// these points, in their sorted order, and `reach` is the support radius in spacings. The result is in the sorted
    /// order of `at`.
    pub fn sums<const N: usize, S: Splat<N>>(
        &self,
        at: &Self,
        reach: f32,
        splat: &S,
        own: &[S::Own],
    ) -> Vec<[f32; N]> {
        let mut sums = vec![[0.0; N]; at.positions.len()];
        let (mut tiles, mut rest) = (Vec::new(), &mut sums[..]);
        for (_, column) in &at.columns {
            let mut column = &at.positions[column.clone()];
            while let Some(first) = column.first() {
                let is_near = |point: &&DVec3| point.x - first.x <= MAX_TILE_LENGTH;
                let count = 1 + column[1..].iter().take(MAX_LANES - 1).take_while(is_near).count();
                let (points, sums);
                ((points, column), (sums, rest)) = (column.split_at(count), rest.split_at_mut(count));
                tiles.push((points, sums));
            }
        }
        tiles.into_par_iter().for_each_init(Vec::new, |near, (points, sums)| {
            let near = self.near(points, reach, near);
            self.simd.run(Tile { points, near, splat, own, sums });
        });
        sums
    }

    /// The points within `reach` of a tile's bounding box, in sorted order. Each is returned as its offset from the
    /// tile's first point, and its index.
    pub(super) fn near<'a>(
        &self,
        tile: &[DVec3],
        reach: f32,
        found: &'a mut Vec<(Vec3A, u32)>,
    ) -> &'a [(Vec3A, u32)] {
        let (low, high) =
            tile.iter().fold((tile[0], tile[0]), |(low, high), &at| (low.min(at), high.max(at)));
        let (from, to, mut count) = (low - f64::from(reach), high + f64::from(reach), 0);
        let (low, high) = ((low - tile[0]).as_vec3a(), (high - tile[0]).as_vec3a());
        for z in column_of(from.z)..=column_of(to.z) {
            let [first, last] = [from.y, to.y].map(|y| [z, column_of(y)]);
            let columns = &self.columns[self.columns.partition_point(|(key, _)| *key < first)..];
            for (_, column) in columns.iter().take_while(|(key, _)| *key <= last) {
                let points = &self.positions[column.clone()];
                let start = points.partition_point(|point| point.x < from.x);
                let points = &points[start..points.partition_point(|point| point.x <= to.x).max(start)];
                if found.len() < count + points.len() {
                    found.resize(count + points.len(), Default::default());
                }
                // Always write the entry, and advance `count` only to keep it. A branch here would be unpredictable.
                for (point, index) in points.iter().zip((column.start + start) as u32..) {
                    let offset = (*point - tile[0]).as_vec3a();
                    found[count] = (offset, index);
                    count += usize::from(offset.distance_squared(offset.max(low).min(high)) < reach * reach);
                }
            }
        }
        &found[..count]
    }
}

/// The sums at a few consecutive points, one per lane. A tile's size does not depend on the instruction set, so the
/// rounding of the offsets does not either.
struct Tile<'a, const N: usize, S: Splat<N>> {
    points: &'a [DVec3],
    near: &'a [(Vec3A, u32)],
    splat: &'a S,
    own: &'a [S::Own],
    sums: &'a mut [[f32; N]],
}

impl<const N: usize, S: Splat<N>> LaneTask for Tile<'_, N, S> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        for (points, out) in self.points.chunks(L::COUNT).zip(self.sums.chunks_mut(L::COUNT)) {
            let mut lanes = [[0.0; MAX_LANES]; 3];
            for (lane, point) in points.iter().enumerate() {
                [lanes[0][lane], lanes[1][lane], lanes[2][lane]] = (*point - self.points[0]).as_vec3().into();
            }
            let (x, y, z) = (zero.load(&lanes[0]), zero.load(&lanes[1]), zero.load(&lanes[2]));
            let (mut sums, splat) = ([zero; N], *self.splat);
            for &(other, index) in self.near {
                let offset = Vector { x: x - other.x, y: y - other.y, z: z - other.z };
                let terms = splat.terms(offset, &self.own[index as usize]);
                for channel in 0..N {
                    sums[channel] = S::merge(sums[channel], terms[channel]);
                }
            }
            for (channel, sum) in sums.into_iter().enumerate() {
                sum.store(&mut lanes[0]);
                out.iter_mut().zip(lanes[0]).for_each(|(out, value)| out[channel] = value);
            }
        }
    }
}
