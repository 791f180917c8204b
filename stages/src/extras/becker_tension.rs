//! Surface tension as cohesion (Becker & Teschner 2007).
//!
//! `aᵢ = −κ/mᵢ Σⱼ mⱼ xᵢⱼ Wᵢⱼ`
//!
//! The attraction cancels in the bulk, and leaves a net force at a surface. It must have a longer range than the
//! pressure force, or the liquid breaks up into clumps. So `W ∝ 1 − q²` here, whatever the scene's kernel. `κ` is
//! computed from the requested [tension](super::tension).

use lahar_core::prelude::*;

use super::tension;

parameters! {
    /// Surface tension from an attraction between neighbours. It is simple, and compresses the liquid a little.
    ///
    /// # Departures
    ///
    /// - It is scaled to give the requested `tension` at any spacing.
    /// - It has a kernel of its own.
    pub struct BeckerTension {
        /// The surface tension, N/m. By default that of water in air.
        tension: f64 = tension::WATER,
        /// How strongly walls attract the liquid: 0 for no wetting, 1 for complete wetting, and at most 2.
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
        let inverse_radius_squared = setup.kernel().support_radius().powi(-2);
        let unit_tension = tension::of_pair_force(setup, |r| r * (1.0 - r * r * inverse_radius_squared));
        let strength = (require::not_negative("tension", self.tension)? / unit_tension) as f32;
        let law = Law {
            strength,
            inverse_radius_squared: inverse_radius_squared as f32,
            adhesion: self.adhesion as f32,
        };
        setup.add(tension::sum_stage(setup, law, self.adhesion)?);
        tension::warn_about_puddles(self.tension, self.adhesion, setup);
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
    inverse_radius_squared: f32,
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
        let kernel = pair.distance_squared() * -self.inverse_radius_squared + 1.0;
        pair.offset() * (j.rest_volume * kernel * if pair.is_with_wall() { self.adhesion } else { 1.0 })
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / (i.rest_density / -self.strength)
    }
}
