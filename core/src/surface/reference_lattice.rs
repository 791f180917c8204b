//! A lattice of still liquid, against which a surface method calibrates its default parameters.
//!
//! Each particle represents a cube, so the true surface is half a spacing above the top layer. A method that chooses
//! its iso-level or radius to put the surface there preserves the liquid's volume, whatever its other parameters are.

use glam::Vec3;

use super::Splat;
use crate::lanes::Vector;

/// A particle lattice that fills the half-space below y = 0. Lengths are in spacings, and layer 0 is the top layer.
pub struct ReferenceLattice;

impl ReferenceLattice {
    /// The position of a layer's particle on the y axis.
    pub fn particle(layer: usize) -> Vec3 {
        Vec3::new(0.0, -0.5 - layer as f32, 0.0)
    }

    /// A splat's sums at a point near the y axis, over the particles within `reach` horizontally. For each layer from
    /// the top down, `layers` has the upward displacement of its particles and their data for the splat.
    pub fn sums<const N: usize, S: Splat<N>>(
        at: Vec3,
        reach: f32,
        splat: &S,
        layers: &[(f32, S::Own)],
    ) -> [f32; N] {
        let (mut sums, side) = ([0.0; N], reach as i32 + 1);
        for (layer, (rise, own)) in layers.iter().enumerate() {
            for (x, z) in (-side..=side).flat_map(|x| (-side..=side).map(move |z| (x, z))) {
                let Vec3 { x, y, z } = at - Self::particle(layer) - Vec3::new(x as f32, *rise, z as f32);
                let terms = splat.terms(Vector { x, y, z }, own);
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = S::merge(*sum, term));
            }
        }
        sums
    }

    /// The mean of a quantity over the true surface.
    pub fn on_surface(quantity: impl Fn(Vec3) -> f32) -> f32 {
        // By symmetry, it is enough to sample a quarter of the square above one particle.
        let points = [[1.0, 1.0], [1.0, 3.0], [3.0, 1.0], [3.0, 3.0]];
        points.into_iter().map(|[x, z]| quantity(Vec3::new(x, 0.0, z) / 8.0)).sum::<f32>() / 4.0
    }
}
