//! Morris's viscosity with a harmonic mean, which keeps the stress right where two liquids meet (after Cleary 1998).
//!
//! `aᵢ = 1/ρᵢ Σⱼ Vⱼ 4μᵢμⱼ/(μᵢ + μⱼ) · (xᵢⱼ·∇Wᵢⱼ)/(r² + η²) · vᵢⱼ`

use lahar::prelude::*;
use lahar::stages::viscosity::{Friction, Particle};

parameters! {
    /// The material's viscosity, for liquids of which one is far thicker than the other.
    pub struct Cleary {}
}

impl Variant for Cleary {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        Friction::MATERIAL.install(setup, Law);
        Ok(())
    }
}

struct Law;

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let mean = i.viscosity * j.viscosity * 2.0 / (i.viscosity + j.viscosity + f32::MIN_POSITIVE);
        (i.velocity - j.velocity) * (j.volume * mean * 2.0 * pair.laplacian_weight())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / i.density
    }
}
