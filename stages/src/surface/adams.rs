//! Zhu and Bridson's field with a radius for each particle (Adams, Pauly, Keiser & Guibas 2007).
//!
//! `φ = |x − x̄| − d̄`, where `dⱼ` is particle `j`'s own distance from the surface
//!
//! Under a flat surface, `d̄` is the depth of `x̄`, however unevenly the particles lie. The paper carries `dⱼ` from
//! step to step. Here every frame is meshed independently, so `dⱼ` is measured from Zhu and Bridson's surface.

use lahar_core::geometry::TriangleMesh;
use lahar_core::prelude::*;
use lahar_core::surface::{Grid, Points, Splat, SurfaceMethod};

use super::zhu_bridson::{self, ZhuBridson};

/// The grid cell size of the preliminary surface, in spacings. Each of its vertices stands for a disc whose radius is
/// half a cell's diagonal.
const CELL: f64 = 0.5;
const DISC_RADIUS: f32 = 0.36;

parameters! {
    /// As ZhuBridson, with each particle's own distance from the surface for its radius.
    pub struct Adams {
        /// The radius over which the mean is taken, in spacings.
        radius: f64 = 2.0,
    }
}

/// Finds how much nearer than `limit` the nearest vertex's disc is.
#[derive(Clone, Copy)]
struct Proximity {
    limit: f32,
}

impl Splat<1> for Proximity {
    /// The vertex's normal.
    type Own = Vec3;

    #[inline(always)]
    fn terms<L: Lanes>(&self, offset: Vector<L>, normal: &Vec3) -> [L; 1] {
        let height = offset.x * normal.x + offset.y * normal.y + offset.z * normal.z;
        let lateral =
            ((offset.dot(offset) - height * height).positive_part().sqrt() - DISC_RADIUS).positive_part();
        [(-(height * height + lateral * lateral).sqrt() + self.limit).positive_part()]
    }

    #[inline(always)]
    fn merge<L: Lanes>(sum: L, term: L) -> L {
        sum.max(term)
    }
}

impl Adams {
    /// Each particle's depth `dⱼ`, clamped to the radius, because a deeper particle does not affect the surface.
    fn depths(&self, particles: &Points) -> Result<Vec<f32>, Problem> {
        let first =
            ZhuBridson::new().radius(self.radius).surface(particles, &Grid::new(CELL, particles.simd()))?;
        let (vertices, limit) = (Points::new(&first.positions, particles.simd()), self.radius as f32);
        let normals: Vec<_> =
            vertices.sources().iter().map(|&vertex| first.normals[vertex as usize]).collect();
        let proximity = vertices.sums(particles, limit + DISC_RADIUS, &Proximity { limit }, &normals);
        Ok(proximity.into_iter().map(|[proximity]| limit - proximity).collect())
    }
}

impl SurfaceMethod for Adams {
    fn reach(&self) -> Result<f64, Problem> {
        Ok(2.0 * ZhuBridson::new().radius(self.radius).reach()?)
    }

    fn surface(&self, particles: &Points, grid: &Grid) -> Result<TriangleMesh, Problem> {
        zhu_bridson::contour(particles, self.depths(particles)?.into_iter(), self.radius as f32, grid)
    }
}

#[cfg(test)]
mod tests {
    use lahar_core::lanes::Simd;

    use super::super::tests::block;
    use super::*;

    #[test]
    fn each_layer_of_a_lattice_gets_its_depth() {
        let particles = Points::new(&block([11, 8, 11], 0.0), Simd::widest());
        let depths = particles.positions().iter().zip(Adams::new().depths(&particles).unwrap());
        let middle: Vec<_> = depths.filter(|(at, _)| at.x == 5.5 && at.z == 5.5).collect();
        assert_eq!(middle.len(), 8);
        for (at, depth) in middle {
            assert!((f64::from(depth) - at.y.min(8.0 - at.y).min(2.0)).abs() < 0.05, "{depth} at {at}");
        }
    }
}
