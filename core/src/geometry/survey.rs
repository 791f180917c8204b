//! A shape's volume, centroid, inertia and surface, by quadrature of its signed distance.
//!
//! The shape's bounding box is divided into cells, and the cells are refined only near the surface. A cell there counts
//! with the fraction `½ − d/h` of its volume, where `d` is the signed distance of its centre and `h` its width. This is
//! exact for a box, and within 0.2% for a ball.

use std::collections::BTreeMap;

use glam::{DMat3, DVec3, I64Vec3};

use super::{Dimensions, Shape};

/// The least and the greatest number of cells along the shape's longest side, in two and in three dimensions.
const CELLS: [[f64; 2]; 2] = [[256.0, 4096.0], [32.0, 256.0]];
/// The least number of cells along any side.
const MIN_CELLS: f64 = 8.0;

/// A point of a shape's surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfacePoint {
    /// Its position, m.
    pub position: DVec3,
    /// The outward unit normal. At an edge or a corner it lies between those of the faces.
    pub normal: DVec3,
    /// The area that it stands for, m² (m in two dimensions).
    pub area: f64,
}

/// The measurements of a closed shape.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The volume, m³ (m² in two dimensions).
    pub volume: f64,
    /// The centre of that volume, m.
    pub centroid: DVec3,
    /// The inertia tensor about the centroid for a mass of one kilogram, m².
    pub inertia: DMat3,
    /// Points all over the surface, including its edges and corners.
    pub surface: Vec<SurfacePoint>,
    /// The distance between neighbouring points of the surface, m.
    pub resolution: f64,
    /// A point that lies about as deep inside the shape as any, m.
    pub deepest: DVec3,
    /// Twice the depth of that point, m.
    pub thickness: f64,
}

/// The running sums. Points are measured from the middle of the bounding box, which preserves precision.
struct Quadrature<'a> {
    shape: &'a dyn Shape,
    dimensions: Dimensions,
    middle: DVec3,
    cell: DVec3,
    /// The number of cells along each axis. The outermost lie outside the bounding box.
    counts: I64Vec3,
    resolution: f64,
    volume: f64,
    first_moment: DVec3,
    second_moment: DMat3,
    surface: BTreeMap<[i64; 3], SurfacePoint>,
    /// The lowest signed distance so far, and where it was found.
    deepest: (f64, DVec3),
    is_closed: bool,
}

fn outer_square(vector: DVec3) -> DMat3 {
    DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}

impl Survey {
    /// Measures a shape in a scene with this spacing, m. Returns `None` if the shape has no volume, or if it continues
    /// beyond its bounding box as a half space does.
    pub fn of(shape: &dyn Shape, dimensions: Dimensions, spacing: f64) -> Option<Self> {
        let (bounds, mask) = (shape.bounds(), dimensions.mask());
        let size = bounds.size() * mask;
        if !(size.is_finite() && dimensions.volume(size) > 0.0) {
            return None;
        }
        let (longest, [fewest, most]) = (size.max_element(), CELLS[dimensions.count() - 2]);
        let counts = (size / longest * (4.0 * longest / spacing).clamp(fewest, most)).ceil();
        let counts = counts.max(DVec3::splat(MIN_CELLS));
        let mut sums = Quadrature {
            shape,
            dimensions,
            middle: bounds.centre() * mask,
            cell: size / counts,
            counts: ((counts + 1.0) * mask).as_i64vec3() + 1,
            resolution: spacing.min(longest / 8.0).max(2.0 * longest / most),
            volume: 0.0,
            first_moment: DVec3::ZERO,
            second_moment: DMat3::ZERO,
            surface: BTreeMap::new(),
            deepest: (0.0, DVec3::ZERO),
            is_closed: true,
        };
        sums.add_cells(I64Vec3::ZERO, sums.counts);
        (sums.is_closed && sums.volume > 0.0).then(|| sums.finish())
    }
}

impl Quadrature<'_> {
    /// Adds the cells from `low` up to, but not including, `high`.
    fn add_cells(&mut self, low: I64Vec3, high: I64Vec3) {
        let (size, centre) =
            ((high - low).as_dvec3() * self.cell, 0.5 * (low + high - self.counts).as_dvec3() * self.cell);
        let distance = self.shape.distance(self.middle + centre);
        if distance < self.deepest.0 {
            self.deepest = (distance, centre);
        }
        let is_near_surface = distance.abs() < 0.5 * (size.length() + self.cell.length());
        if is_near_surface && high - low != I64Vec3::ONE {
            let (axis, mut lower_end, mut upper_start) = ((high - low).max_position(), high, low);
            lower_end[axis] = (low[axis] + high[axis]) / 2;
            upper_start[axis] = lower_end[axis];
            self.add_cells(low, lower_end);
            return self.add_cells(upper_start, high);
        }
        let is_outermost = |axis: usize| low[axis] == 0 || high[axis] == self.counts[axis];
        self.is_closed &= distance >= 0.0 || !(0..self.dimensions.count()).any(is_outermost);
        let mut volume = self.dimensions.volume(size);
        if is_near_surface {
            let normal = self.shape.normal(self.middle + centre, self.resolution);
            let width = (normal * self.cell).length();
            if distance > 0.0 {
                let area = 2.0 * volume / width * (1.0 - distance / width).max(0.0);
                self.add_surface(SurfacePoint { position: centre - distance * normal, normal, area });
            }
            volume *= (0.5 - distance / width).clamp(0.0, 1.0);
        } else if distance > 0.0 {
            return;
        }
        self.volume += volume;
        self.first_moment += centre * volume;
        self.second_moment += (outer_square(centre) + DMat3::from_diagonal(size * size / 12.0)) * volume;
    }

    /// Of the points that are close together, only the outermost is kept, so that corners are not lost.
    fn add_surface(&mut self, point: SurfacePoint) {
        let key = (point.position / self.resolution).round().as_i64vec3().to_array();
        let kept = self.surface.entry(key).or_insert(SurfacePoint { area: 0.0, ..point });
        let is_further_out = point.position.length_squared() > kept.position.length_squared();
        *kept = SurfacePoint { area: kept.area + point.area, ..if is_further_out { point } else { *kept } };
    }

    fn finish(self) -> Survey {
        let offset = self.first_moment / self.volume;
        let spread = self.second_moment * self.volume.recip() - outer_square(offset);
        let trace = spread.x_axis.x + spread.y_axis.y + spread.z_axis.z;
        // The distance from a composite shape is only a bound, so the first projection may have fallen short.
        let on_surface = |point: &SurfacePoint| SurfacePoint {
            position: project(self.shape, self.middle + point.position, self.resolution),
            ..*point
        };
        Survey {
            volume: self.volume,
            centroid: self.middle + offset,
            inertia: DMat3::IDENTITY * trace - spread,
            surface: self.surface.values().map(on_surface).collect(),
            resolution: self.resolution,
            deepest: self.middle + self.deepest.1,
            thickness: -2.0 * self.deepest.0,
        }
    }
}

/// The point of a shape's surface that is nearest to `point`. `scale` is a length below which detail does not matter, m.
pub fn project(shape: &dyn Shape, mut point: DVec3, scale: f64) -> DVec3 {
    for _ in 0..4 {
        let distance = shape.distance(point);
        if distance.abs() < 1e-6 * scale {
            break;
        }
        point -= distance * shape.normal(point, scale);
    }
    point
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::geometry::Bounds;

    struct Formula<F>(Bounds, F);

    impl<F: Fn(DVec3) -> f64 + Send + Sync> Shape for Formula<F> {
        fn distance(&self, point: DVec3) -> f64 {
            self.1(point)
        }

        fn bounds(&self) -> Bounds {
            self.0
        }
    }

    #[test]
    fn a_distant_box_has_its_volume_inertia_and_corners() {
        let bounds = Bounds { min: DVec3::splat(1e4), max: 1e4 + DVec3::new(0.7, 0.13, 0.3) };
        let survey =
            Survey::of(&Formula(bounds, |point| bounds.distance(point)), Dimensions::Three, 0.05).unwrap();
        assert!((survey.volume / (0.7 * 0.13 * 0.3) - 1.0).abs() < 1e-3, "{}", survey.volume);
        assert!(survey.centroid.distance(bounds.centre()) < 1e-4);
        assert!((survey.inertia.z_axis.z * 12.0 / (0.49 + 0.0169) - 1.0).abs() < 2e-3);
        assert!(survey.surface.iter().any(|point| point.position.distance(bounds.max) < 1e-6));
    }

    #[test]
    fn a_ball_and_a_disc_have_their_volume_inertia_and_area() {
        for (dimensions, volume, inertia, area) in
            [(Dimensions::Two, PI, 0.5, 2.0 * PI), (Dimensions::Three, 4.0 * PI / 3.0, 0.4, 4.0 * PI)]
        {
            let (mask, distance) = (dimensions.mask(), |point: DVec3| point.length() - 1.0);
            let survey =
                Survey::of(&Formula(Bounds { min: -mask, max: mask }, distance), dimensions, 0.3).unwrap();
            assert!((survey.volume / volume - 1.0).abs() < 2e-3, "{}", survey.volume);
            assert!((survey.inertia.z_axis.z / inertia - 1.0).abs() < 5e-3);
            assert!((survey.surface.iter().map(|point| point.area).sum::<f64>() / area - 1.0).abs() < 0.1);
        }
    }

    #[test]
    fn a_half_space_is_not_closed() {
        let shape = Formula(Bounds::around(DVec3::ZERO).grown(1.0), |point: DVec3| point.y);
        assert!(Survey::of(&shape, Dimensions::Three, 0.1).is_none());
    }
}
