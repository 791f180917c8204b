//! The pressure force in weakly compressible SPH, in two forms.
//!
//! Symmetric: `aᵢ = −Σⱼ mⱼ (pᵢ/ρᵢ² + pⱼ/ρⱼ²) ∇Wᵢⱼ`
//!
//! The code writes this form with rest volumes and the scaled pressure `p (ρ₀/ρ)²`. For one material that is
//! equivalent, and for several it avoids a gap at their interface (Solenthaler & Pajarola 2008).
//!
//! Averaged: `aᵢ = −Σⱼ mⱼ (pᵢ + pⱼ)/(ρᵢ ρⱼ) ∇Wᵢⱼ`
//!
//! Müller et al. (2003) print this form with a further factor of ½. Their sum is then half the gradient, and still
//! water would need twice its true pressure to support its weight, so the factor is left out.
//!
//! Both forms conserve linear and angular momentum. They are equal at rest density, and therefore in an iterative
//! solver. If one material is over four times as dense as another, the [density-weighted](super::density_weighted)
//! force replaces both.

use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Serialize};

/// `p (ρ₀/ρ)²`, Pa. Wall particles are at rest density, so for them it equals the pressure.
pub(super) const SCALED_PRESSURE: Field<f32> = Field::new("pressure_load", "Pa").internal();

/// The discretisation of the pressure gradient.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
#[non_exhaustive]
pub enum Force {
    /// `pᵢ/ρᵢ² + pⱼ/ρⱼ²`, which conserves energy under `Summation`.
    Symmetric,
    /// `(pᵢ + pⱼ)/(ρᵢ ρⱼ)`, which conserves energy under `Continuity`.
    Averaged,
}

/// A way to turn the pressure of an equation of state into a force.
pub trait PressureForce {
    /// Adds the stages that read [`PRESSURE`], of the liquid and of its [surroundings](Setup::neighbour_sets), and add to
    /// [`ACCELERATION`].
    fn install(&self, setup: &mut Setup);
}

impl PressureForce for Force {
    fn install(&self, setup: &mut Setup) {
        if super::has_high_density_ratio(&setup.physics()) {
            return super::density_weighted::install(setup);
        }
        let sum = match self {
            Self::Symmetric => PairSum::new("pressure force", Symmetric),
            Self::Averaged => PairSum::new("pressure force", Averaged),
        };
        setup.add(sum.over(setup.neighbour_sets()).adds_to(ACCELERATION));
    }
}

struct Symmetric;

inputs! {
    struct SymmetricInputs {
        scaled_pressure: f32 = SCALED_PRESSURE; on_walls PRESSURE,
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY; own_only,
    }
}

impl PairLaw for Symmetric {
    type Inputs<L: Lanes> = SymmetricInputs<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: SymmetricInputs<L>, j: SymmetricInputs<L>) -> Vector<L> {
        pair.offset() * (j.rest_volume * (i.scaled_pressure + j.scaled_pressure) * pair.gradient_factor())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: SymmetricInputs<L>) -> Vector<L> {
        -sum / i.rest_density
    }
}

struct Averaged;

inputs! {
    struct AveragedInputs {
        pressure: f32 = PRESSURE,
        volume: f32 = VOLUME; on_walls REST_VOLUME,
        density: f32 = DENSITY,
    }
}

impl PairLaw for Averaged {
    type Inputs<L: Lanes> = AveragedInputs<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: AveragedInputs<L>, j: AveragedInputs<L>) -> Vector<L> {
        pair.offset() * (j.volume * (i.pressure + j.pressure) * pair.gradient_factor())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: AveragedInputs<L>) -> Vector<L> {
        -sum / i.density
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, by_id};

    #[test]
    fn both_forms_give_the_gradient_of_the_pressure() {
        for force in [Force::Symmetric, Force::Averaged] {
            // The block is compressed along y, and more strongly towards the top.
            let mut scene = TestScene::block(Dimensions::Two, 15, |_| DVec3::ZERO);
            scene
                .particles
                .iter_mut()
                .for_each(|new_particle| new_particle.position.y -= 0.002 * new_particle.position.y.powi(2));
            scene.pipeline.pressure = Located::of(crate::pressure::Tait::new().force(force));
            let engine = scene.start();
            let pressure = by_id(&engine, PRESSURE);
            let gradient = f64::from(pressure[127] - pressure[97]) / 0.2;
            assert_near(by_id(&engine, ACCELERATION)[112].y, -gradient / 1000.0, 0.02 * gradient / 1000.0);
        }
    }
}
