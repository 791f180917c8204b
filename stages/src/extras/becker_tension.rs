//! Surface tension as cohesion (Becker & Teschner 2007).
//!
//! `aᵢ = −κ/mᵢ Σⱼ mⱼ xᵢⱼ Wᵢⱼ`
//!
//! The pull cancels in the bulk and is left over at a surface. It must reach further than pressure does, or the liquid falls into clumps. So `W ∝ 1 − q²` here,
//! whatever the scene's kernel. `κ` follows from the [tension](super::tension) asked for.

use lahar_core::prelude::*;

use super::tension;

parameters! {
    /// Surface tension from a pull between neighbours. Simple, and it squeezes the liquid a little.
    ///
    /// # Departures
    ///
    /// - It is scaled to give the `tension` asked for, at any spacing.
    /// - It has a kernel of its own.
    pub struct BeckerTension {
        /// The surface tension, N/m. Water's by default.
        tension: f64 = tension::WATER,
        /// How strongly walls attract, from 0 (they stay dry) to 1 (the liquid spreads), and up to 2.
        adhesion: f64 = 0.0,
    }
}

impl Variant for BeckerTension {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let physics = setup.physics();
        if setup.kernel().support() < 2.5 && 2.0 * self.driven_speed(&physics) > physics.speed_scale {
            let warning =
                "surface tension shapes this flow, and at this support `BeckerTension` leaves drops angular";
            setup.warn(Problem::new(warning).help("use `kernel: Wendland`, or `AkinciTension`"));
        }
        let inverse_square = setup.kernel().reach().powi(-2);
        let unit = tension::of_pair_force(setup, |r| r * (1.0 - r * r * inverse_square));
        let strength = (require::not_negative("tension", self.tension)? / unit) as f32;
        let law = Law { strength, inverse_square: inverse_square as f32, adhesion: self.adhesion as f32 };
        setup.add(tension::sum_stage(setup, law, self.adhesion)?);
        tension::check_puddles(self.tension, self.adhesion, setup);
        Ok(())
    }

    fn driven_speed(&self, physics: &Physics) -> f64 {
        tension::capillary_speed(self.tension, physics)
    }
}

struct Law {
    /// `κ ρ₀`, N/m⁴.
    strength: f32,
    /// `1/H²`, 1/m².
    inverse_square: f32,
    adhesion: f32,
}

inputs! {
    struct Particle {
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY,
    }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::OFFSET;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> Vector<L> {
        let kernel = pair.distance_squared() * -self.inverse_square + 1.0;
        pair.offset() * (j.rest_volume * kernel * if pair.is_with_wall() { self.adhesion } else { 1.0 })
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / (i.rest_density / -self.strength)
    }
}
