//! One cube of samples. It never changes: an edit makes another, so that its mesh stays true and undoing is free.

use std::sync::{Arc, OnceLock};

use glam::{DVec3, IVec3};

use crate::geometry::{Bounds, LatticeBlock, TriangleMesh};

/// The cells along a side.
pub(super) const CELLS: i32 = 16;
/// The samples along a side: the cells' corners and one more at each end, so that it is meshed without its neighbours.
const SIDE: usize = CELLS as usize + 3;

pub(super) struct Chunk {
    /// Signed distances, m, in the order of [`LatticeBlock::points`]; or one that stands for all.
    samples: Vec<f32>,
    mesh: OnceLock<Option<Arc<TriangleMesh>>>,
}

/// Where the sample at a corner of its cells is kept. Each coordinate runs from −1 to `CELLS + 1`.
#[inline]
pub(super) fn offset(corner: IVec3) -> usize {
    let [x, y, z] = (corner + 1).to_array().map(|index| index as usize);
    x + SIDE * (y + SIDE * z)
}

impl Chunk {
    /// From all its samples.
    pub fn new(samples: Vec<f32>) -> Self {
        let is_even = samples.iter().all(|&sample| sample == samples[0]);
        Self { samples: if is_even { vec![samples[0]] } else { samples }, mesh: OnceLock::new() }
    }

    /// From a distance, m, that takes a point and a limit. `band` is the limit on what is kept.
    pub fn sampled(block: &LatticeBlock, band: f64, distance: impl Fn(DVec3, f64) -> f64) -> Self {
        let centre = block.origin + block.cell * (block.first + i64::from(CELLS / 2)).as_dvec3();
        let clear = band + 0.5 * 3_f64.sqrt() * SIDE as f64 * block.cell;
        match distance(centre, clear) {
            far if far.abs() >= clear => Self::new(vec![band.copysign(far) as f32]),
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

    /// The samples around a point that is given in cells, by z, y and x, and how far between them it is.
    #[inline]
    fn corners(&self, within: DVec3) -> ([[[f64; 2]; 2]; 2], DVec3) {
        let cell = within.as_ivec3().min(IVec3::splat(CELLS - 1));
        let row = |y, z| [0, 1].map(|x| f64::from(self.at(offset(cell) + x + SIDE * (y + SIDE * z))));
        ([[row(0, 0), row(1, 0)], [row(0, 1), row(1, 1)]], within - cell.as_dvec3())
    }

    /// The distance, m, interpolated at a point that is given in cells.
    #[inline]
    pub fn distance(&self, within: DVec3) -> f64 {
        let (corners, share) = self.corners(within);
        mix(corners.map(|plane| mix(plane.map(|row| mix(row, share.x)), share.y)), share.z)
    }

    /// How much that rises over a cell along each axis, m.
    #[inline]
    pub fn gradient(&self, within: DVec3) -> DVec3 {
        let ((corners, share), rise) = (self.corners(within), |[from, to]: [f64; 2]| to - from);
        let lines = corners.map(|plane| plane.map(|row| mix(row, share.x)));
        DVec3::new(
            mix(corners.map(|plane| mix(plane.map(rise), share.y)), share.z),
            mix(lines.map(rise), share.z),
            rise(lines.map(|plane| mix(plane, share.y))),
        )
    }

    /// Its surface within the domain, if it has any. The block and the domain must always be the same.
    pub fn mesh(&self, block: &LatticeBlock, domain: &Bounds) -> Option<Arc<TriangleMesh>> {
        let march = || {
            self.samples.iter().any(|&sample| sample < 0.0).then_some(())?;
            let cut = |(offset, point)| self.at(offset).max(domain.distance(point) as f32);
            let mesh = block.march(&Vec::from_iter(block.points().enumerate().map(cut))).mesh;
            (!mesh.triangles.is_empty()).then(|| Arc::new(mesh))
        };
        self.mesh.get_or_init(march).clone()
    }

    /// The same, if it has been asked for before.
    pub fn known_mesh(&self) -> Option<Option<Arc<TriangleMesh>>> {
        self.mesh.get().cloned()
    }
}

#[inline]
fn mix([from, to]: [f64; 2], share: f64) -> f64 {
    from + (to - from) * share
}
