//! The acoustic damper (Sun, Pilloton, Antuono & Colagrossi 2023): a bulk viscosity, which damps sound waves and does
//! not affect divergence-free flow.
//!
//! `aᵢ = α c h/ρᵢ Σⱼ Vⱼ ρ̄ᵢⱼ ((∇·v)ᵢ + (∇·v)ⱼ) ∇Wᵢⱼ`, with `(∇·v)ᵢ = −Σⱼ Vⱼ vᵢⱼ·∇Wᵢⱼ` and `h = H/2`.
//!
//! This is the force of a pressure `α c h dρ/dt`. The force is the adjoint of the divergence, at walls too, so it can
//! only remove energy. Between materials of different density, `ρ̄` is the harmonic mean, and the divergence is
//! weighted by `ρ̄/ρᵢ`.

use lahar_core::prelude::*;

parameters! {
    /// Damps sound waves without affecting divergence-free flow. It needs an equation of state.
    ///
    /// # Departures
    ///
    /// None.
    pub struct AcousticDamper {
        /// The strength α, dimensionless, from 0 to 1.
        alpha: f64 = 0.3,
    }
}

const DIVERGENCE: Field<f32> = Field::new("velocity_divergence", "1/s").internal();

impl Variant for AcousticDamper {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let smoothing_length = 0.5 * setup.kernel().support_radius();
        let viscosity =
            require::between("alpha", self.alpha, 0.0..=1.0)? * super::sound_speed(setup)? * smoothing_length;
        setup.add(PairSum::new("divergence", Divergence).over(setup.neighbour_sets()).produces(DIVERGENCE));
        let force =
            PairSum::new("damp sound", Law { viscosity: viscosity as f32 }).over(setup.neighbour_sets());
        let limit = 0.5 * smoothing_length * smoothing_length / viscosity;
        setup.add(force.adds_to(ACCELERATION).limits_step(limit, "the acoustic damper"));
        Ok(())
    }
}

struct Divergence;

inputs! {
    struct DivergenceInputs {
        velocity: Vec3 = VELOCITY,
        rest_density: f32 = REST_DENSITY,
        rest_volume: f32 = REST_VOLUME,
    }
}

impl PairLaw for Divergence {
    type Inputs<L: Lanes> = DivergenceInputs<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: DivergenceInputs<L>, j: DivergenceInputs<L>) -> L {
        let density_weight = j.rest_density * 2.0 / (i.rest_density + j.rest_density);
        j.rest_volume * density_weight * (j.velocity - i.velocity).dot(pair.offset()) * pair.gradient_factor()
    }
}

struct Law {
    /// `α c h`, m²/s.
    viscosity: f32,
}

inputs! {
    struct Particle {
        divergence: f32 = DIVERGENCE,
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY,
    }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let divergence = if pair.is_with_wall() { i.divergence } else { i.divergence + j.divergence };
        let density_weight = j.rest_density / (i.rest_density + j.rest_density);
        pair.offset() * (j.rest_volume * density_weight * divergence * pair.gradient_factor())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum * i.divergence.splat(2.0 * self.viscosity)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn force_is_the_gradient_of_the_divergence_and_zero_in_shear() {
        let acceleration = |flow: fn(DVec3) -> DVec3| {
            let mut scene = TestScene::block(Dimensions::Two, 13, flow);
            scene.pipeline.viscosity = Located::of(crate::viscosity::Inviscid::new());
            scene.pipeline.stages.push(Located::of(AcousticDamper::new()));
            at_centre(&scene.start(), ACCELERATION).x
        };
        assert_near(acceleration(|x| x.x * x.x * DVec3::X), 0.3 * 10.0 * 0.1 * 2.0, 5e-3);
        assert_near(acceleration(|x| x.y * x.y * DVec3::X), 0.0, 5e-3);
    }
}
