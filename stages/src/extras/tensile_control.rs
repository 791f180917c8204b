//! Tensile instability control (Sun, Colagrossi, Marrone, Antuono & Zhang 2018).
//!
//! Under negative pressure the usual force pulls particles into clumps, and voids open between them. Away from a
//! [free surface](super::free_surface), a particle whose pressure is negative uses `pⱼ − pᵢ` in place of `pⱼ + pᵢ`:
//!
//! `aᵢ += 2 min(pᵢ, 0)/ρᵢ Σⱼ Vⱼ ∇Wᵢⱼ`
//!
//! The sum is zero on a regular lattice, so a smooth flow is not changed. Momentum is not exactly conserved. The force
//! on a solid still uses `pⱼ + pᵢ`, and so includes the full suction.

use lahar_core::prelude::*;

use super::free_surface::{self, IN_BULK};

parameters! {
    /// Keeps voids from opening where the pressure is negative, as behind a body. It needs an equation of state.
    ///
    /// # Departures
    ///
    /// - The free surface is found by the moment matrix alone, without the geometric test of Marrone et al.
    pub struct TensileControl {}
}

impl Variant for TensileControl {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        super::sound_speed(setup)?;
        free_surface::install(setup);
        let sum = PairSum::new("tensile control", Law).over(setup.neighbour_sets());
        setup.add(sum.adds_to(ACCELERATION).without_reaction());
        Ok(())
    }
}

struct Law;

inputs! {
    struct Particle {
        volume: f32 = VOLUME; on_walls REST_VOLUME,
        pressure: f32 = PRESSURE,
        density: f32 = DENSITY,
        in_bulk: f32 = IN_BULK,
    }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> Vector<L> {
        pair.offset() * (j.volume * pair.gradient_factor())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum * ((-i.pressure).positive_part() * i.in_bulk * -2.0 / i.density)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, by_id};

    #[test]
    fn negative_pressure_does_not_pull_a_displaced_particle_further_and_the_surface_is_unchanged() {
        let accelerations = |is_controlled: bool| {
            let mut scene = TestScene::block(Dimensions::Two, 15, |_| DVec3::ZERO);
            scene.particles.iter_mut().for_each(|new_particle| new_particle.pressure = -500.0);
            scene.particles[112].position.x += 0.01;
            scene.pipeline.kernel = Located::of(crate::kernel::Wendland::new());
            scene.pipeline.density = Located::of(crate::density::Continuity::new());
            scene.pipeline.pressure = Located::of(crate::pressure::IdealGas::new().clamp_negative(false));
            scene.pipeline.stages.extend(is_controlled.then(|| Located::of(TensileControl::new())));
            by_id(&scene.start(), ACCELERATION)
        };
        let (plain, controlled) = (accelerations(false), accelerations(true));
        assert!(plain[112].x > 0.01);
        assert_near(controlled[112].x, 0.0, 0.03 * f64::from(plain[112].x));
        assert_near(plain[7].distance(controlled[7]), 0.0, 1e-4);
    }
}
