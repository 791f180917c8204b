//! The material's viscosity by [`Morris`](super::Morris), plus numerical damping in the form of
//! [`Monaghan`](super::Monaghan).
//!
//! Real water's viscosity damps nothing at the spacings that can be afforded, and a tank of it would ring
//! for ever. The added kinematic viscosity is `0.05 Δ V` by default, so it vanishes as the spacing does.
//! Twice that slows a dam break visibly. Between materials of unlike density, both terms take harmonic means.
//!
//! Against a wall it is divided by `1 + |vᵢⱼ|/(0.05 V)`, so its drag levels off. Slow motion then dies, where
//! a tank would ring without it; and fast flow slides, where the drag of a boundary layer thousands of times
//! too viscous would make a dam break's front a sixth late.

use lahar_core::prelude::*;

use super::{Friction, Particle};

parameters! {
    /// The material's viscosity, plus enough numerical damping to calm water. The default.
    ///
    /// # Departures
    ///
    /// - It is Lahar's own: `Morris` with added damping (`damping: 0` turns that off).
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
        let (inverse_slow, friction) = (Friction::slow(&physics).recip() as f32, Friction::damped(damping));
        if lightest < heaviest {
            friction
                .with_harmonic_means()
                .install(setup, Law::<true> { strength: (factor * damping) as f32, inverse_slow });
        } else {
            friction.install(
                setup,
                Law::<false> { strength: (factor * heaviest * damping) as f32, inverse_slow },
            );
        }
        Ok(())
    }
}

/// Harmonic means cost two divisions, which a liquid of one density is spared.
struct Law<const IS_MIXED: bool> {
    /// `2(d + 2)` times the added viscosity: the kinematic one, m²/s, if mixed, and else the dynamic one, Pa s.
    strength: f32,
    /// `1/(0.05 V)`, s/m.
    inverse_slow: f32,
}

impl<const IS_MIXED: bool> PairLaw for Law<IS_MIXED> {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let relative = i.velocity - j.velocity;
        let (mut viscosities, mut strength) = (i.viscosity + j.viscosity, i.density.splat(self.strength));
        if IS_MIXED {
            viscosities = i.viscosity * j.viscosity * 4.0 / (viscosities + 1e-30);
            strength = strength * i.density * j.density * 2.0 / (i.density + j.density);
        }
        if pair.is_with_wall() {
            strength = strength / (relative.length() * self.inverse_slow + 1.0);
        }
        let material = relative * (viscosities * pair.distance_squared());
        let damping = pair.offset() * (relative.dot(pair.offset()) * strength);
        (material + damping) * (j.volume * pair.softened_slope())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / i.density
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, middle};

    #[test]
    fn a_parabolic_profile_feels_its_laplacian() {
        let mut rig = Rig::block(Dimensions::Three, 13, |x| DVec3::X * (x.y - 0.65).powi(2));
        rig.pipeline.kernel = Placed::of(crate::kernel::CubicSpline::new().support(3.0));
        rig.pipeline.viscosity = Placed::of(Damped::new().damping(0.01));
        assert_near(middle(&rig.start(), ACCELERATION).x, 2.0 * (0.01 + 0.01), 1.6e-3);
    }
}
