//! One cube of distance samples.
//!
//! A chunk is immutable: an edit makes a new one. Its cached mesh therefore stays valid, and undoing an edit only swaps
//! the old chunk back in.

use std::sync::{Arc, OnceLock};

use glam::{DVec3, IVec3};

use crate::geometry::{Bounds, LatticeBlock, TriangleMesh};

/// The number of cells along a side.
pub(super) const CELLS: i32 = 16;
/// The number of samples along a side: the cells' corners, and one more at each end so that a chunk can be meshed
/// without its neighbours.
const SIDE: usize = CELLS as usize + 3;

pub(super) struct Chunk {
    /// Signed distances, m, in the order of [`LatticeBlock::points`]. If they are all equal, only one is stored.
    samples: Vec<f32>,
    mesh: OnceLock<Option<Arc<TriangleMesh>>>,
}

/// The index of the sample at a cell corner. Each coordinate of the corner runs from −1 to `CELLS + 1`.
#[inline]
pub(super) fn offset(corner: IVec3) -> usize {
    let [x, y, z] = (corner + 1).to_array().map(|index| index as usize);
    x + SIDE * (y + SIDE * z)
}

impl Chunk {
    /// Makes a chunk from a full set of samples.
    pub fn new(samples: Vec<f32>) -> Self {
        let is_uniform = samples.iter().all(|&sample| sample == samples[0]);
        Self { samples: if is_uniform { vec![samples[0]] } else { samples }, mesh: OnceLock::new() }
    }

    /// Samples the function `distance(point, limit)`, m. The samples are clamped to `±band`.
    pub fn sampled(block: &LatticeBlock, band: f64, distance: impl Fn(DVec3, f64) -> f64) -> Self {
        let centre = block.origin + block.cell * (block.first + i64::from(CELLS / 2)).as_dvec3();
        let uniform_beyond = band + 0.5 * 3_f64.sqrt() * SIDE as f64 * block.cell;
        match distance(centre, uniform_beyond) {
            far if far.abs() >= uniform_beyond => Self::new(vec![band.copysign(far) as f32]),
            _ => Self::new(block.points().map(|point| distance(point, band) as f32).collect()),
        }
    }

    /// The sample at an [`offset`].
    #[inline]
    pub fn at(&self, offset: usize) -> f32 {
        self.samples[offset.min(self.samples.len() - 1)]
    }

    /// A copy of all its samples.
    pub fn to_vec(&self) -> Vec<f32> {
        (0..SIDE.pow(3)).map(|offset| self.at(offset)).collect()
    }

    /// The eight samples around a point given in cells, indexed by z, y and x, and the point's fractional position
    /// among them.
    #[inline]
    fn corners(&self, within: DVec3) -> ([[[f64; 2]; 2]; 2], DVec3) {
        let cell = within.as_ivec3().min(IVec3::splat(CELLS - 1));
        let row = |y, z| [0, 1].map(|x| f64::from(self.at(offset(cell) + x + SIDE * (y + SIDE * z))));
        ([[row(0, 0), row(1, 0)], [row(0, 1), row(1, 1)]], within - cell.as_dvec3())
    }

    /// The distance, m, interpolated at a point that is given in cells.
    #[inline]
    pub fn distance(&self, within: DVec3) -> f64 {
        let (corners, fraction) = self.corners(within);
        lerp(corners.map(|plane| lerp(plane.map(|row| lerp(row, fraction.x)), fraction.y)), fraction.z)
    }

    /// The gradient of the interpolated distance, in metres per cell.
    #[inline]
    pub fn gradient(&self, within: DVec3) -> DVec3 {
        let ((corners, fraction), rise) = (self.corners(within), |[from, to]: [f64; 2]| to - from);
        let lines = corners.map(|plane| plane.map(|row| lerp(row, fraction.x)));
        DVec3::new(
            lerp(corners.map(|plane| lerp(plane.map(rise), fraction.y)), fraction.z),
            lerp(lines.map(rise), fraction.z),
            rise(lines.map(|plane| lerp(plane, fraction.y))),
        )
    }

    /// The chunk's surface within the domain, if there is any. The mesh is cached, so every call must pass the same
    /// block and domain.
    pub fn mesh(&self, block: &LatticeBlock, domain: &Bounds) -> Option<Arc<TriangleMesh>> {
        let march = || {
            self.samples.iter().any(|&sample| sample < 0.0).then_some(())?;
            let cut = |(offset, point)| self.at(offset).max(domain.distance(point) as f32);
            let mesh = block.march(&Vec::from_iter(block.points().enumerate().map(cut))).mesh;
            (!mesh.triangles.is_empty()).then(|| Arc::new(mesh))
        };
        self.mesh.get_or_init(march).clone()
    }

    /// The result of [`mesh`](Self::mesh), if it has already been computed.
    pub fn cached_mesh(&self) -> Option<Option<Arc<TriangleMesh>>> {
        self.mesh.get().cloned()
    }
}

#[inline]
fn lerp([from, to]: [f64; 2], fraction: f64) -> f64 {
    from + (to - from) * fraction
}
