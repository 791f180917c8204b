//! Anisotropic kernels, stretched along the liquid's surface (Yu & Turk 2013).
//!
//! `φ = level − Σⱼ W(Aⱼ⁻¹ (x − x̃ⱼ)) / det Aⱼ`, with the cubic spline of support 2 for `W`
//!
//! With the weights `1 − (r/R)³`, `δⱼ` is the offset from a particle to the mean of its neighbours, and `Cⱼ` is their
//! covariance. `Aⱼ` is `Cⱼ + ‖Cⱼ‖ I/(stretch − 1)` scaled to a determinant of 1, so kernels flatten along surfaces and
//! sheets. Adding that multiple of `I` bounds the stretch as the paper's clamp on the eigenvalues does, without
//! computing them. A particle with few neighbours gets a small round kernel.
//!
//! The paper's smoothed centres, `xⱼ + λδⱼ`, shrink the liquid by about half a spacing on all sides. Here
//! `x̃ⱼ = xⱼ + λ(δⱼ − δ̄ⱼ)`, which subtracts the shift that the neighbours have in common, and still removes the noise.

use lahar_core::geometry::TriangleMesh;
use lahar_core::glam::Mat3;
use lahar_core::prelude::*;
use lahar_core::surface::{Grid, Points, ReferenceLattice, Splat, SplatSource, SurfaceMethod};
use rayon::prelude::*;

use super::colour_field::spline;

const SUPPORT: f32 = 2.0;
/// The size of a lone particle's kernel, at which the drop has about the particle's volume.
const ISOLATED_SIZE: f32 = 0.46;
/// Two thresholds on the sum of weights divided by `R²`. Below the first a particle counts as isolated, and above the
/// second its kernel is fully anisotropic. A sheet one particle thick has 1.9.
const BLEND_RANGE: [f32; 2] = [0.4, 1.3];

parameters! {
    /// Smoothed centres, and kernels stretched along their neighbours: the smoothest, with thin sheets.
    pub struct Anisotropic {
        /// The radius within which neighbours shape a kernel, in spacings.
        radius: f64 = 3.0,
        /// The maximum ratio of a kernel's length to its thickness.
        stretch: f64 = 4.0,
        /// How far centres move towards their neighbours' mean, from 0 to 1.
        centring: f64 = 0.9,
    }
}

#[inline(always)]
fn weight<L: Lanes>(offset: Vector<L>, radius: f32) -> L {
    let square = offset.dot(offset) * (radius * radius).recip();
    (-(square * square.sqrt()) + 1.0).positive_part()
}

/// The neighbours' total weight, and their first and second moments.
#[derive(Clone, Copy)]
struct Moments(f32);

impl Splat<10> for Moments {
    type Own = ();

    #[inline(always)]
    fn terms<L: Lanes>(&self, offset: Vector<L>, (): &()) -> [L; 10] {
        let (w, Vector { x, y, z }) = (weight(offset, self.0), offset);
        [w, w * x, w * y, w * z, w * x * x, w * y * y, w * z * z, w * x * y, w * y * z, w * z * x]
    }
}

/// The weighted sum of the neighbours' `δ`.
#[derive(Clone, Copy)]
struct Shifts(f32);

impl Splat<3> for Shifts {
    type Own = Vec3;

    #[inline(always)]
    fn terms<L: Lanes>(&self, offset: Vector<L>, shift: &Vec3) -> [L; 3] {
        let w = weight(offset, self.0);
        [w * shift.x, w * shift.y, w * shift.z]
    }
}

/// The anisotropic kernel.
#[derive(Clone, Copy)]
struct Stretched;

impl Splat<1> for Stretched {
    /// The inverse of `Aⱼ` times the support, and `1/det Aⱼ`.
    type Own = (Mat3, f32);

    #[inline(always)]
    fn terms<L: Lanes>(&self, Vector { x, y, z }: Vector<L>, &(inverse, height): &Self::Own) -> [L; 1] {
        let Mat3 { x_axis: a, y_axis: b, z_axis: c } = inverse;
        let round = Vector {
            x: x * a.x + z * c.x + y * b.x,
            y: x * a.y + z * c.y + y * b.y,
            z: x * a.z + z * c.z + y * b.z,
        };
        [spline(round.dot(round).sqrt()) * height]
    }
}

/// The offset `δⱼ` from a particle to the mean of its neighbours.
fn shift(&[weight, x, y, z, ..]: &[f32; 10]) -> Vec3 {
    -Vec3::new(x, y, z) / weight
}

impl Anisotropic {
    /// The kernel of a particle at `at`, from its sums of [`Moments`] and of [`Shifts`].
    fn bump(&self, at: DVec3, moments: &[f32; 10], shifts: [f32; 3]) -> SplatSource<(Mat3, f32)> {
        let (&[weight, _, _, _, xx, yy, zz, xy, yz, zx], own) = (moments, shift(moments));
        let covariance = Mat3::from_cols_array(&[xx, xy, zx, xy, yy, yz, zx, yz, zz]) / weight
            - Mat3::from_cols(own * own.x, own * own.y, own * own.z);
        let norm = covariance.to_cols_array().iter().map(|entry| entry * entry).sum::<f32>().sqrt();
        let bounded = covariance + Mat3::IDENTITY * (norm / (self.stretch as f32 - 1.0) + 1e-3);
        let blend = weight / (self.radius * self.radius) as f32;
        let blend = ((blend - BLEND_RANGE[0]) / (BLEND_RANGE[1] - BLEND_RANGE[0])).clamp(0.0, 1.0);
        let axes = bounded * (blend / libm::cbrtf(bounded.determinant()))
            + Mat3::IDENTITY * (ISOLATED_SIZE * (1.0 - blend));

        let moved = self.centring as f32 * blend * (own - Vec3::from(shifts) / weight);
        let extent = SUPPORT * Vec3::from([0, 1, 2].map(|axis| axes.col(axis).length()));
        let own = ((axes * SUPPORT).inverse(), axes.determinant().recip());
        SplatSource { centre: at + moved.as_dvec3(), extent, own }
    }

    fn bumps(&self, particles: &Points) -> Vec<SplatSource<(Mat3, f32)>> {
        let (positions, radius) = (particles.positions(), self.radius as f32);
        let moments = particles.sums(particles, radius, &Moments(radius), &vec![(); positions.len()]);
        let shifts =
            particles.sums(particles, radius, &Shifts(radius), &Vec::from_iter(moments.iter().map(shift)));
        (positions, &moments, shifts)
            .into_par_iter()
            .map(|(&at, moments, shifts)| self.bump(at, moments, shifts))
            .collect()
    }

    /// The iso-level that puts the surface of a flat lattice half a spacing beyond its outer particles.
    fn level(&self) -> f32 {
        let radius = self.radius as f32;
        let of_layer = |layer| {
            ReferenceLattice::sums(
                ReferenceLattice::particle(layer),
                radius,
                &Moments(radius),
                &[(0.0, ()); 12],
            )
        };
        let moments: [_; 8] = std::array::from_fn(of_layer);
        let shifts = moments.map(|moments| (0.0, shift(&moments)));
        let layers = [0, 1, 2, 3].map(|layer| {
            let shifts =
                ReferenceLattice::sums(ReferenceLattice::particle(layer), radius, &Shifts(radius), &shifts);
            let bump = self.bump(DVec3::ZERO, &moments[layer], shifts);
            (bump.centre.y as f32, bump.own)
        });
        ReferenceLattice::on_surface(|at| ReferenceLattice::sums(at, 2.0 * SUPPORT, &Stretched, &layers)[0])
    }
}

impl SurfaceMethod for Anisotropic {
    fn reach(&self) -> Result<f64, Problem> {
        require::between("stretch", self.stretch, 1.1..=8.0)?;
        require::between("centring", self.centring, 0.0..=1.0)?;
        Ok(require::between("radius", self.radius, 2.0..=4.0)? + 1.0)
    }

    fn surface(&self, particles: &Points, grid: &Grid) -> Result<TriangleMesh, Problem> {
        // The surface lies in the kernels' steep tails. The square root of the field is closer to linear between
        // samples there.
        let level = self.level().sqrt();
        grid.contour(&self.bumps(particles), &Stretched, |[sum]| level - sum.max(0.0).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use lahar_core::lanes::Simd;

    use super::super::tests::block;
    use super::*;

    #[test]
    fn kernels_are_round_in_the_bulk_and_flat_in_a_sheet() {
        let extent = |layers: u32| {
            let bumps = Anisotropic::new().bumps(&Points::new(&block([13, layers, 13], 0.0), Simd::widest()));
            let middle = DVec3::new(6.5, 0.5 * f64::from(layers), 6.5);
            bumps.iter().find(|bump| bump.centre.distance(middle) < 0.01).unwrap().extent
        };
        assert!(extent(13).abs_diff_eq(Vec3::splat(SUPPORT), 1e-3));
        let flat = extent(1);
        assert!((2.5..4.0).contains(&(flat.x / flat.y)) && (flat.element_product() - 8.0).abs() < 0.01);
    }
}
