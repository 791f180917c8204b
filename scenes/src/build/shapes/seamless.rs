//! Solids that span a whole period, such as a belt or a floor. The two ends meet, so they are not surfaces.
//!
//! Without a correction, wall particles at the ends would have normals along the periodic axis. A belt has no speed
//! along its normal, and a free-slip wall would hold the liquid back there.

use std::sync::Arc;

use lahar_core::geometry::{
    Axis, Bounds, Dimensions, Domain, Ground, Layers, Shape, Triangle, VoxelGround, WallSample,
    lattice_points,
};
use lahar_core::glam::{DVec3, I64Vec3};

/// How far from an end normals can be affected, and how far to search for open space, in spacings.
const SEARCH_RANGE: f64 = 4.0;

struct Seamless {
    shape: Arc<dyn Shape>,
    /// One period vector for each axis that the shape spans, m.
    periods: Vec<DVec3>,
    dimensions: Dimensions,
    spacing: f64,
}

/// Wraps a shape that spans a period, so that its wall normals ignore the ends that meet. Other shapes are unchanged.
pub(crate) fn without_seam(shape: Arc<dyn Shape>, domain: &Domain, spacing: f64) -> Arc<dyn Shape> {
    let (own, period) = (shape.bounds().size(), domain.bounds.size());
    let spanned =
        domain.periodic.iter().filter(|axis| own[axis.index()] > period[axis.index()] - 1e-3 * spacing);
    let periods = Vec::from_iter(spanned.map(|axis| period * axis.unit()));
    if periods.is_empty() {
        shape
    } else {
        Arc::new(Seamless { shape, periods, dimensions: domain.dimensions, spacing })
    }
}

impl Seamless {
    fn faces_an_end(&self, sample: &WallSample) -> bool {
        let bounds = self.shape.bounds();
        let to_ends = (sample.position - bounds.min).min(bounds.max - sample.position);
        let mut axes = self.periods.iter().map(|period| period.normalize());
        axes.any(|axis| {
            sample.normal.dot(axis).abs() > 1e-6 && to_ends.dot(axis) < SEARCH_RANGE * self.spacing
        })
    }

    /// The mean direction to open space, with the shape repeated periodically.
    fn direction_to_open_space(&self, from: DVec3) -> Option<DVec3> {
        let (corner, range) = (self.shape.bounds().min, SEARCH_RANGE * self.spacing);
        let wrap = |point: DVec3, period: &DVec3| {
            point - *period * ((point - corner).dot(*period) / period.length_squared()).floor()
        };
        let clearance =
            |point: DVec3| self.shape.distance_up_to(self.periods.iter().fold(point, wrap), range).max(0.0);
        let around = I64Vec3::ONE * self.dimensions.mask().as_i64vec3();
        let directions = lattice_points(-around, around).map(|step| step.as_dvec3().normalize_or_zero());
        let sum: DVec3 = directions.map(|direction| direction * clearance(from + range * direction)).sum();
        (sum.length() > 1e-3 * self.spacing).then(|| sum.normalize())
    }
}

impl Shape for Seamless {
    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        let first = samples.len();
        self.shape.sample_wall(layers, region, samples);
        for sample in samples[first..].iter_mut().filter(|sample| self.faces_an_end(sample)) {
            // A particle with no direction to open space is in the middle of a thin wall, or too deep to matter.
            sample.normal = self.direction_to_open_space(sample.position).unwrap_or(DVec3::ZERO);
        }
    }

    fn distance(&self, point: DVec3) -> f64 {
        self.shape.distance(point)
    }

    fn distance_up_to(&self, point: DVec3, limit: f64) -> f64 {
        self.shape.distance_up_to(point, limit)
    }

    fn bounds(&self) -> Bounds {
        self.shape.bounds()
    }

    fn normal(&self, point: DVec3, scale: f64) -> DVec3 {
        self.shape.normal(point, scale)
    }

    fn contact(&self, point: DVec3, range: f64, scale: f64) -> Option<(f64, DVec3)> {
        self.shape.contact(point, range, scale)
    }

    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        self.shape.flat_faces()
    }

    fn ground(&self) -> Option<&dyn Ground> {
        self.shape.ground()
    }

    fn voxels(&self) -> Option<&VoxelGround> {
        self.shape.voxels()
    }

    fn facets(&self, max_count: usize) -> Option<Vec<Triangle>> {
        self.shape.facets(max_count)
    }
}
