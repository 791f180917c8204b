//! The material's viscosity by [`Morris`](super::Morris), plus numerical damping in the form of
//! [`Monaghan`](super::Monaghan).
//!
//! The viscosity of real water damps nothing at affordable spacings, and a tank of it would oscillate for ever. The
//! added kinematic viscosity is `0.05 Δ V` by default, so it vanishes with the spacing. Twice that value slows a dam
//! break visibly. If the materials differ in density, both terms use harmonic means.
//!
//! At a wall, the added viscosity is divided by `1 + |vᵢⱼ|/(0.05 V)`, so its drag levels off at high slip speeds. Slow
//! motion is still damped, which a tank needs in order to settle. Fast flow slides along the wall: the full drag, from
//! a boundary layer thousands of times too viscous, would make the front of a dam break a sixth late.

use lahar_core::prelude::*;

use super::{Friction, Particle};

parameters! {
    /// The material's viscosity, plus enough numerical damping to calm water. The default.
    ///
    /// # Departures
    ///
    /// - It is Lahar's own method: `Morris` with added damping (`damping: 0` turns that off).
    pub struct Damped {
        /// The added kinematic viscosity, m²/s. By default 0.05 × spacing × speed scale.
        damping: Option<f64> = None,
    }
}

impl Variant for Damped {
    fn prepare(&self, setup: &mut Setup) {
        setup.note::<super::AddsDamping>().0 = self.damping != Some(0.0);
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let physics = setup.physics();
        let default = 0.05 * physics.spacing * physics.speed_scale;
        let damping = setup.choose(
            "damping",
            self.damping,
            default,
            "m²/s on top of the material's viscosity, 0.05 Δ V",
        );
        require::not_negative("damping", damping)?;
        let (factor, [lightest, heaviest]) =
            (2.0 * (physics.dimensions().count() as f64 + 2.0), physics.density_range());
        let (inverse_saturation_speed, friction) =
            (Friction::saturation_speed(&physics).recip() as f32, Friction::damped(damping));
        if lightest < heaviest {
            friction.with_harmonic_means().install(
                setup,
                Law::<true> { strength: (factor * damping) as f32, inverse_saturation_speed },
            );
        } else {
            friction.install(
                setup,
                Law::<false> { strength: (factor * heaviest * damping) as f32, inverse_saturation_speed },
            );
        }
        Ok(())
    }
}

/// `IS_MIXED` selects harmonic means. They cost two divisions, which are skipped if all materials have one density.
struct Law<const IS_MIXED: bool> {
    /// `2(d + 2)` times the added viscosity. That is kinematic, m²/s, if `IS_MIXED`, and otherwise dynamic, Pa s.
    strength: f32,
    /// `1/(0.05 V)`, s/m.
    inverse_saturation_speed: f32,
}

impl<const IS_MIXED: bool> PairLaw for Law<IS_MIXED> {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let relative_velocity = i.velocity - j.velocity;
        let (mut viscosities, mut strength) = (i.viscosity + j.viscosity, i.density.splat(self.strength));
        if IS_MIXED {
            viscosities = i.viscosity * j.viscosity * 4.0 / (viscosities + 1e-30);
            strength = strength * i.density * j.density * 2.0 / (i.density + j.density);
        }
        if pair.is_with_wall() {
            strength = strength / (relative_velocity.length() * self.inverse_saturation_speed + 1.0);
        }
        let material = relative_velocity * (viscosities * pair.distance_squared());
        let damping = pair.offset() * (relative_velocity.dot(pair.offset()) * strength);
        (material + damping) * (j.volume * pair.softened_gradient_factor())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / i.density
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{acceleration_in_parabolic_flow, assert_near};

    #[test]
    fn a_parabolic_profile_accelerates_by_its_laplacian() {
        let acceleration = acceleration_in_parabolic_flow(Located::of(Damped::new().damping(0.01)), 3.0);
        assert_near(acceleration, 2.0 * (0.01 + 0.01), 1.6e-3);
    }
}
