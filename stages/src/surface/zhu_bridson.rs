//! The distance from the particles' local mean (Zhu & Bridson 2005).
//!
//! `φ = |x − x̄| − f r̄`, where means are weighted by `wⱼ = max(0, 1 − |x − xⱼ|²/R²)³`
//!
//! In a hollow, or between two drops, `x̄` can coincide with `x` although no particle is near, and the paper's field
//! grows a spurious blob there. So `f` fades from 1 to 0 as the mean of `|x − xⱼ|²` rises above its value inside the
//! liquid, `3R²/11`.

use lahar_core::geometry::TriangleMesh;
use lahar_core::prelude::*;
use lahar_core::surface::{Grid, Points, ReferenceLattice, Splat, SplatSource, SurfaceMethod};

/// The mean of `|x − xⱼ|²/R²` at which `f` begins to fade, and at which it is zero.
const FADE: [f32; 2] = [0.31, 0.39];

parameters! {
    /// The distance from the particles' local mean, minus a radius: smooth where the liquid is flat.
    pub struct ZhuBridson {
        /// The radius over which the mean is taken, in spacings. A wider one is smoother, and swells drops and sheets.
        radius: f64 = 2.0,
    }
}

#[derive(Clone, Copy)]
struct Means {
    radius: f32,
}

impl Splat<6> for Means {
    /// The particle's radius.
    type Own = f32;

    #[inline(always)]
    fn terms<L: Lanes>(&self, offset: Vector<L>, &particle_radius: &f32) -> [L; 6] {
        let spread = offset.dot(offset) * (self.radius * self.radius).recip();
        let inside = (-spread + 1.0).positive_part();
        let weight = inside * inside * inside;
        [
            weight,
            weight * offset.x,
            weight * offset.y,
            weight * offset.z,
            weight * particle_radius,
            weight * spread,
        ]
    }
}

/// Extracts the surface, with means taken over `radius`, and with a radius `rⱼ` for each particle.
pub(super) fn contour(
    particles: &Points,
    radii: impl Iterator<Item = f32>,
    radius: f32,
    grid: &Grid,
) -> Result<TriangleMesh, Problem> {
    let bumps = particles
        .positions()
        .iter()
        .zip(radii)
        .map(|(&at, particle_radius)| SplatSource::round(at, radius, particle_radius));
    grid.contour(&Vec::from_iter(bumps), &Means { radius }, |[weight, x, y, z, particle_radius, spread]| {
        let inverse_weight = weight.recip();
        let fade = ((FADE[1] - spread * inverse_weight) / (FADE[1] - FADE[0])).clamp(0.0, 1.0);
        let distance = ((x * x + y * y + z * z).sqrt() - fade * particle_radius) * inverse_weight;
        if weight > 1e-12 { distance } else { radius }
    })
}

impl SurfaceMethod for ZhuBridson {
    fn reach(&self) -> Result<f64, Problem> {
        require::between("radius", self.radius, 1.8..=4.0)
    }

    fn surface(&self, particles: &Points, grid: &Grid) -> Result<TriangleMesh, Problem> {
        let radius = self.radius as f32;
        let from_mean = |at| {
            let [weight, x, y, z, ..] =
                ReferenceLattice::sums(at, radius, &Means { radius }, &[(0.0, 0.0); 5]);
            Vec3::new(x, y, z).length() / weight
        };
        // The field is convex, so linear interpolation between samples overestimates it. The mean error equals that of
        // interpolating between two points this far to each side.
        let sample_offset = Vec3::Y * (grid.cell().min(1.0) / 6_f64.sqrt()) as f32;
        let particle_radius = ReferenceLattice::on_surface(|at| {
            0.5 * (from_mean(at + sample_offset) + from_mean(at - sample_offset))
        });
        contour(particles, std::iter::repeat(particle_radius), radius, grid)
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::mesh;
    use super::*;

    #[test]
    fn a_lone_particle_is_a_true_sphere() {
        let mesh = mesh(ZhuBridson::new(), &[DVec3::ZERO], 0.1);
        let radius = mesh.positions[0].length();
        assert!(mesh.positions.iter().all(|vertex| (vertex.length() / radius - 1.0).abs() < 0.01));
    }

    #[test]
    fn nothing_grows_at_the_centre_of_a_ring() {
        let ring =
            (0..10).map(|step| 1.5 * DVec3::X.rotate_y(f64::from(step) * std::f64::consts::TAU / 10.0));
        let mesh = mesh(ZhuBridson::new(), &Vec::from_iter(ring), 0.1);
        assert!(mesh.volume() > 5.0 && mesh.positions.iter().all(|vertex| vertex.with_y(0.0).length() > 0.3));
    }
}
