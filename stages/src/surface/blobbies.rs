//! Blobby surfaces, or metaballs: a sum of equal radial functions (Blinn 1982).
//!
//! `φ = level − Σⱼ (1 − |x − xⱼ|²/R²)⁴`
//!
//! The polynomial replaces Blinn's Gaussian, and is zero beyond `R`. This method needs no neighbour search, so it is
//! the cheapest. It is also the lumpiest, because blobs that are narrow enough to keep lone drops show every particle.

use lahar_core::geometry::TriangleMesh;
use lahar_core::prelude::*;
use lahar_core::surface::{Grid, Points, ReferenceLattice, Splat, SplatSource, SurfaceMethod};

parameters! {
    /// A sum of equal bumps, one for each particle: the cheapest, and lumpy.
    pub struct Blobbies {
        /// The radius of a bump, in spacings. Above 1.5 the surface is smoother, and lone drops vanish.
        radius: f64 = 1.35,
    }
}

#[derive(Clone, Copy)]
struct Blob {
    radius: f32,
}

impl Splat<1> for Blob {
    type Own = ();

    #[inline(always)]
    fn terms<L: Lanes>(&self, offset: Vector<L>, (): &()) -> [L; 1] {
        let inside = (offset.dot(offset) * -(self.radius * self.radius).recip() + 1.0).positive_part();
        [(inside * inside) * (inside * inside)]
    }
}

impl SurfaceMethod for Blobbies {
    fn reach(&self) -> Result<f64, Problem> {
        require::between("radius", self.radius, 1.2..=4.0)
    }

    fn surface(&self, particles: &Points, grid: &Grid) -> Result<TriangleMesh, Problem> {
        let radius = self.radius as f32;
        let level = ReferenceLattice::on_surface(|at| {
            ReferenceLattice::sums(at, radius, &Blob { radius }, &[(0.0, ()); 4])[0]
        });
        let bumps: Vec<_> =
            particles.positions().iter().map(|&at| SplatSource::round(at, radius, ())).collect();
        grid.contour(&bumps, &Blob { radius }, |[sum]| level - sum)
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::{count_pieces, mesh};
    use super::*;

    #[test]
    fn two_drops_merge_as_they_approach() {
        let pieces = |gap: f64| count_pieces(&mesh(Blobbies::new(), &[DVec3::ZERO, gap * DVec3::X], 0.1));
        assert_eq!([1.2, 2.0].map(pieces), [1, 2]);
    }
}
