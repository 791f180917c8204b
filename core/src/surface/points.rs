//! Points sorted into columns, and sums over those near other points.
//!
//! The engine's own search needs a running simulation, and a surface is as often made from a recording.

use std::ops::Range;

use glam::{DVec3, Vec3A};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Splat;
use crate::lanes::{LaneTask, Lanes, MOST_LANES, Simd, Vector};

/// The width and height of a column, in spacings. Columns run along x.
const COLUMN: f64 = 2.0;
/// A tile ends at a gap, or one stray point would make it search a whole column. In spacings.
const LONGEST_TILE: f64 = 8.0;

/// Points in an order that makes neighbours quick to find. Memory follows their number, not their spread.
pub struct Points {
    positions: Vec<DVec3>,
    sources: Vec<u32>,
    /// By z and then y.
    columns: Vec<([i64; 2], Range<usize>)>,
    simd: Simd,
}

fn column_of(coordinate: f64) -> i64 {
    // `floor` is a call on processors that the build may not assume better of.
    let towards_zero = (coordinate / COLUMN) as i64;
    towards_zero - i64::from(towards_zero as f64 * COLUMN > coordinate)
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

    /// For each, its place among the points that were given.
    pub fn sources(&self) -> &[u32] {
        &self.sources
    }

    /// The instruction set of its sums.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// A splat's sums over these points, at each of the points `at`. `own` has an entry for each of these, and
    /// `reach` is in spacings. Both `own` and the result are in the sorted order.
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
                let is_near = |point: &&DVec3| point.x - first.x <= LONGEST_TILE;
                let count = 1 + column[1..].iter().take(MOST_LANES - 1).take_while(is_near).count();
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

    /// Those within reach of the box around a tile, in order, each with its offset from the tile's first point.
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
                // Written always and kept sometimes, since a branch here could not be predicted.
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

/// A few points, one to a lane. Its size does not depend on the lanes, so neither do the offsets' bits.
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
            let mut lanes = [[0.0; MOST_LANES]; 3];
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
