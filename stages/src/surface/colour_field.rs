//! The colour field (Müller, Charypar & Gross 2003).
//!
//! `φ = level − Σⱼ mⱼ/ρⱼ W(x − xⱼ)`, with the cubic spline for `W`
//!
//! The density is summed afresh, `ρⱼ/mⱼ = Σₖ W(xⱼ − xₖ)`. So the surface does not depend on the solver's density
//! method, and the field reaches 1 at a lone particle as it does in the bulk.

use lahar_core::geometry::TriangleMesh;
use lahar_core::prelude::*;
use lahar_core::surface::{Grid, Points, ReferenceLattice, Splat, SplatSource, SurfaceMethod};

parameters! {
    /// The fraction of space that the particles fill, smoothed by a kernel.
    pub struct ColourField {
        /// The kernel's support radius, in spacings. A wider one is smoother, and swells drops.
        radius: f64 = 2.0,
    }
}

/// The cubic spline at `q = r/R`, scaled to 1 at the centre.
#[inline(always)]
pub(super) fn spline<L: Lanes>(q: L) -> L {
    let (outer, inner) = ((-q + 1.0).positive_part(), (-q + 0.5).positive_part());
    outer * outer * outer * 2.0 - inner * inner * inner * 8.0
}

#[derive(Clone, Copy)]
struct Colour {
    radius: f32,
}

impl Splat<1> for Colour {
    /// The volume `mⱼ/ρⱼ`. The kernel's normalisation cancels between the volume and the field.
    type Own = f32;

    #[inline(always)]
    fn terms<L: Lanes>(&self, offset: Vector<L>, &volume: &f32) -> [L; 1] {
        [spline(offset.dot(offset).sqrt() * self.radius.recip()) * volume]
    }
}

impl SurfaceMethod for ColourField {
    fn reach(&self) -> Result<f64, Problem> {
        require::between("radius", self.radius, 1.5..=4.0)
    }

    fn surface(&self, particles: &Points, grid: &Grid) -> Result<TriangleMesh, Problem> {
        let (positions, radius) = (particles.positions(), self.radius as f32);
        let colour = Colour { radius };
        let in_pool = |layer| {
            ReferenceLattice::sums(ReferenceLattice::particle(layer), radius, &colour, &[(0.0, 1.0); 8])[0]
        };
        let layers = [0, 1, 2, 3].map(|layer| (0.0, in_pool(layer).recip()));
        let level =
            ReferenceLattice::on_surface(|at| ReferenceLattice::sums(at, radius, &colour, &layers)[0]);

        let densities = particles.sums(particles, radius, &colour, &vec![1.0; positions.len()]);
        let bump = |(&at, [density]): (&DVec3, [f32; 1])| SplatSource::round(at, radius, density.recip());
        grid.contour(&Vec::from_iter(positions.iter().zip(densities).map(bump)), &colour, |[sum]| level - sum)
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::mesh;
    use super::*;

    #[test]
    fn crowding_does_not_swell_a_drop() {
        let volume = |count| mesh(ColourField::new(), &vec![DVec3::ZERO; count], 0.25).volume();
        assert!((volume(5) / volume(1) - 1.0).abs() < 1e-4);
    }
}
