//! Solids whose ends are not surfaces. The two ends of a floor that spans a whole period meet. A solid that ends at an
//! inflow or an outflow is continued beyond that face by its mirror image.
//!
//! Without a correction, wall particles at the ends would have normals along the periodic axis. A belt has no speed
//! along its normal, and a free-slip wall would hold the liquid back there.

use std::sync::Arc;

use lahar_core::geometry::{
    Axis, Bounds, Dimensions, Domain, Face, Ground, Layers, Shape, Triangle, VoxelGround, WallSample,
    lattice_points,
};
use lahar_core::glam::{DVec3, I64Vec3};

/// How far from an end normals can be affected, and how far to search for open space, in spacings.
const SEARCH_RANGE: f64 = 4.0;

/// How far beyond a face a solid is continued, in spacings. No kernel reaches further.
const CONTINUATION: f64 = 6.0;

struct Seamless {
    shape: Arc<dyn Shape>,
    /// One period vector for each axis that the shape spans, m.
    periods: Vec<DVec3>,
    /// A point and the outward normal of each face in which the shape is mirrored.
    mirrors: Vec<[DVec3; 2]>,
    dimensions: Dimensions,
    spacing: f64,
}

/// Wraps a shape that spans a period or ends at one of `faces`, so that its wall particles ignore those ends. Other shapes
/// are unchanged.
pub(crate) fn without_seam(
    shape: Arc<dyn Shape>,
    domain: &Domain,
    faces: &[Face],
    spacing: f64,
) -> Arc<dyn Shape> {
    let ends_at = |&&face: &&Face| {
        let overhang = face.side().sign() * (shape.bounds().face(face) - domain.bounds.face(face));
        (-0.5..CONTINUATION).contains(&(overhang / spacing))
    };
    let mirror = |&face: &Face| {
        [shape.bounds().face(face), face.side().sign()].map(|length| length * face.axis().unit())
    };
    let mirrors = Vec::from_iter(faces.iter().filter(ends_at).map(mirror));
    let (own, period) = (shape.bounds().size(), domain.bounds.size());
    let spanned =
        domain.periodic.iter().filter(|axis| own[axis.index()] > period[axis.index()] - 1e-3 * spacing);
    let periods = Vec::from_iter(spanned.map(|axis| period * axis.unit()));
    if periods.is_empty() && mirrors.is_empty() {
        shape
    } else {
        Arc::new(Seamless { shape, periods, mirrors, dimensions: domain.dimensions, spacing })
    }
}

impl Seamless {
    fn faces_an_end(&self, sample: &WallSample) -> bool {
        let bounds = self.shape.bounds();
        let to_ends = (sample.position - bounds.min).min(bounds.max - sample.position);
        let is_at_mirror = |&[point, normal]: &[DVec3; 2]| {
            sample.normal.dot(normal) > 1e-6
                && (point - sample.position).dot(normal) < SEARCH_RANGE * self.spacing
        };
        let mut axes = self.periods.iter().map(|period| period.normalize());
        self.mirrors.iter().any(is_at_mirror)
            || axes.any(|axis| {
                sample.normal.dot(axis).abs() > 1e-6 && to_ends.dot(axis) < SEARCH_RANGE * self.spacing
            })
    }

    /// The mean direction to open space, with the shape repeated periodically and mirrored.
    fn direction_to_open_space(&self, from: DVec3) -> Option<DVec3> {
        let (corner, range) = (self.shape.bounds().min, SEARCH_RANGE * self.spacing);
        let wrap = |point: DVec3, period: &DVec3| {
            point - *period * ((point - corner).dot(*period) / period.length_squared()).floor()
        };
        let fold_back = |point: DVec3, &[on, normal]: &[DVec3; 2]| {
            point - 2.0 * (point - on).dot(normal).max(0.0) * normal
        };
        let clearance = |point: DVec3| {
            self.shape
                .distance_up_to(
                    self.mirrors.iter().fold(self.periods.iter().fold(point, wrap), fold_back),
                    range,
                )
                .max(0.0)
        };
        let around = I64Vec3::ONE * self.dimensions.mask().as_i64vec3();
        let directions = lattice_points(-around, around).map(|step| step.as_dvec3().normalize_or_zero());
        let sum: DVec3 = directions.map(|direction| direction * clearance(from + range * direction)).sum();
        (sum.length() > 1e-3 * self.spacing).then(|| sum.normalize())
    }

    /// Adds the shape's own wall particles in a region.
    fn sample_own(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        let first = samples.len();
        self.shape.sample_wall(layers, region, samples);
        for sample in samples[first..].iter_mut().filter(|sample| self.faces_an_end(sample)) {
            // A particle with no direction to open space is in the middle of a thin wall, or too deep to matter.
            sample.normal = self.direction_to_open_space(sample.position).unwrap_or(DVec3::ZERO);
        }
    }
}

impl Shape for Seamless {
    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        self.sample_own(layers, region, samples);
        for &[on, normal] in &self.mirrors {
            let reflect = |point: DVec3| point - 2.0 * (point - on).dot(normal) * normal;
            let (image, mut originals) =
                (Bounds::around(reflect(region.min)).union(&Bounds::around(reflect(region.max))), Vec::new());
            if (region.centre() - on).dot(normal) + region.size().length() > 0.0 {
                self.sample_own(layers, &image.grown(0.01 * self.spacing), &mut originals);
            }
            let near = originals
                .into_iter()
                .filter(|sample| (on - sample.position).dot(normal) < CONTINUATION * self.spacing);
            let images = near.map(|sample| WallSample {
                position: reflect(sample.position),
                normal: sample.normal.reflect(normal),
                ..sample
            });
            samples.extend(images.filter(|sample| region.owns(sample.position)));
        }
    }

    fn distance(&self, point: DVec3) -> f64 {
        self.shape.distance(point)
    }

    fn distance_up_to(&self, point: DVec3, limit: f64) -> f64 {
        self.shape.distance_up_to(point, limit)
    }

    fn bounds(&self) -> Bounds {
        let continued = |bounds: Bounds, &[_, normal]: &[DVec3; 2]| {
            bounds.union(&bounds.shifted(CONTINUATION * self.spacing * normal))
        };
        self.mirrors.iter().fold(self.shape.bounds(), continued)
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
