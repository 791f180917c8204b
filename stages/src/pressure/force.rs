//! The pressure force of an equation of state.
//!
//! Symmetric: `aᵢ = −Σⱼ mⱼ (pᵢ/ρᵢ² + pⱼ/ρⱼ²) ∇Wᵢⱼ`
//!
//! It is written with the load `p (ρ₀/ρ)²` and rest volumes, which is the same for one material, and for
//! several keeps their interface whole (Solenthaler & Pajarola 2008).
//!
//! Averaged: `aᵢ = −Σⱼ mⱼ (pᵢ + pⱼ)/(ρᵢ ρⱼ) ∇Wᵢⱼ`
//!
//! Müller et al. (2003) print this with a further ½. The sum is then half the gradient, and still water
//! would need twice its true pressure to stand, so the ½ is left out.
//!
//! Both conserve linear and angular momentum. At rest density, and so in an iterative solver, they are the same. Where
//! one material is over four times as dense as another, both give way to the [density-weighted](super::density_weighted) force.

use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Serialize};

/// `p (ρ₀/ρ)²`, Pa. Wall particles are at rest density, so theirs is their pressure.
pub(super) const LOAD: Field<f32> = Field::new("pressure_load", "Pa").internal();

/// How a pair's pressures become its force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
#[non_exhaustive]
pub enum Force {
    /// `pᵢ/ρᵢ² + pⱼ/ρⱼ²`, which conserves energy under `Summation`.
    Symmetric,
    /// `(pᵢ + pⱼ)/(ρᵢ ρⱼ)`, which does so under `Continuity`.
    Averaged,
}

/// A way to turn the pressure of an equation of state into a force.
pub trait PressureForce {
    /// Adds the stages that read [`PRESSURE`], of the liquid and of its [surroundings](Setup::surroundings), and add to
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
        setup.add(sum.over(setup.surroundings()).adds_to(ACCELERATION));
    }
}

struct Symmetric;

inputs! {
    struct Loaded {
        load: f32 = LOAD; on_walls PRESSURE,
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY,
    }
}

impl PairLaw for Symmetric {
    type Inputs<L: Lanes> = Loaded<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Loaded<L>, j: Loaded<L>) -> Vector<L> {
        pair.offset() * (j.rest_volume * (i.load + j.load) * pair.slope())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Loaded<L>) -> Vector<L> {
        -sum / i.rest_density
    }
}

struct Averaged;

inputs! {
    struct Pressed {
        pressure: f32 = PRESSURE,
        volume: f32 = VOLUME; on_walls REST_VOLUME,
        density: f32 = DENSITY,
    }
}

impl PairLaw for Averaged {
    type Inputs<L: Lanes> = Pressed<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Pressed<L>, j: Pressed<L>) -> Vector<L> {
        pair.offset() * (j.volume * (i.pressure + j.pressure) * pair.slope())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Pressed<L>) -> Vector<L> {
        -sum / i.density
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, by_id};

    #[test]
    fn both_forms_give_the_gradient_of_the_pressure() {
        for force in [Force::Symmetric, Force::Averaged] {
            // Squeezed along y, and more so towards the top.
            let mut rig = Rig::block(Dimensions::Two, 15, |_| DVec3::ZERO);
            rig.seeds.iter_mut().for_each(|seed| seed.position.y -= 0.002 * seed.position.y.powi(2));
            rig.pipeline.pressure = Placed::of(crate::pressure::Tait::new().force(force));
            let engine = rig.start();
            let pressure = by_id(&engine, PRESSURE);
            let gradient = f64::from(pressure[127] - pressure[97]) / 0.2;
            assert_near(by_id(&engine, ACCELERATION)[112].y, -gradient / 1000.0, 0.02 * gradient / 1000.0);
        }
    }
}
