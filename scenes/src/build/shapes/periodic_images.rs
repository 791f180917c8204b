//! The periodic images of a solid or a sink that crosses a periodic face.

use std::sync::Arc;

use lahar_core::engine::Physics;
use lahar_core::geometry::{Axis, Bounds, Ground, Layers, Shape, WallSample};
use lahar_core::glam::DVec3;

struct WithImages {
    shape: Arc<dyn Shape>,
    /// The offset of each image, m. The first is zero, for the shape itself.
    shifts: Vec<DVec3>,
    spacing: f64,
}

/// The shape together with those of its periodic images that reach into the domain.
pub(crate) fn with_images(shape: Arc<dyn Shape>, physics: &Physics) -> Arc<dyn Shape> {
    let (domain, spacing) = (&physics.domain, physics.spacing);
    let mut shifts = vec![DVec3::ZERO];
    for axis in &domain.periodic {
        let (a, bounds, room) = (axis.index(), shape.bounds(), domain.bounds.grown(-1e-6 * spacing));
        let period = domain.bounds.size()[a];
        let reaches = |by: &f64| bounds.min[a] + by < room.max[a] && bounds.max[a] + by > room.min[a];
        let images = [-period, period]
            .into_iter()
            .filter(reaches)
            .flat_map(|by| shifts.iter().map(move |shift| shift + by * axis.unit()));
        shifts.extend(Vec::from_iter(images));
    }
    if shifts.len() > 1 { Arc::new(WithImages { shape, shifts, spacing }) } else { shape }
}

impl WithImages {
    fn distance_to_first(&self, images: usize, point: DVec3) -> f64 {
        self.shifts[..images]
            .iter()
            .map(|shift| self.shape.distance(point - shift))
            .fold(f64::INFINITY, f64::min)
    }
}

impl Shape for WithImages {
    fn distance(&self, point: DVec3) -> f64 {
        self.distance_to_first(self.shifts.len(), point)
    }

    fn distance_up_to(&self, point: DVec3, limit: f64) -> f64 {
        self.shifts.iter().map(|shift| self.shape.distance_up_to(point - shift, limit)).fold(limit, f64::min)
    }

    fn bounds(&self) -> Bounds {
        let bounds = self.shape.bounds();
        self.shifts.iter().fold(bounds, |all, &shift| all.union(&bounds.shifted(shift)))
    }

    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        self.shape.flat_faces()
    }

    fn ground(&self) -> Option<&dyn Ground> {
        self.shape.ground()
    }

    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        for (image, &shift) in self.shifts.iter().enumerate() {
            let first = samples.len();
            self.shape.sample_wall(layers, &region.shifted(-shift), samples);
            for sample in &mut samples[first..] {
                sample.position += shift;
                // Where images overlap, the earlier image supplies the volume.
                sample.volume *=
                    (0.5 + self.distance_to_first(image, sample.position) / self.spacing).clamp(0.0, 1.0);
            }
        }
    }
}
