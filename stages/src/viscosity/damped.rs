//! The material's viscosity by [`Morris`](super::Morris), plus numerical damping in the form of
//! [`Monaghan`](super::Monaghan).
//!
//! Real water's viscosity damps nothing at the spacings that can be afforded, and a tank of it would ring
//! for ever. The added kinematic viscosity is `0.05 Δ V` by default, so it vanishes as the spacing does.
//! Twice that slows a dam break visibly.
//!
//! Against a wall it is divided by `1 + |vᵢⱼ|/(0.05 V)`, so its drag levels off. Slow motion then dies, where
//! a tank would ring without it; and fast flow slides, where the drag of a boundary layer thousands of times
//! too viscous would make a dam break's front a sixth late.

use lahar_core::prelude::*;

use super::{Friction, Particle};

parameters! {
    /// The material's viscosity, plus enough numerical damping to calm water. The default.
    pub struct Damped {
        /// The added kinematic viscosity, m²/s. By default 0.05 × spacing × speed scale.
        damping: Option<f64> = None,
    }
}

impl Variant for Damped {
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
        // The lightest material, so that no other is damped more than this says.
        let density = physics.materials.iter().map(|material| material.density).fold(f64::INFINITY, f64::min);
        let strength = 2.0 * (physics.dimensions().count() as f64 + 2.0) * density * damping;
        let law = Law { strength: strength as f32, inverse_slow: Friction::slow(&physics).recip() as f32 };
        Friction::damped(damping).install(setup, law);
        Ok(())
    }
}

struct Law {
    /// `2(d + 2)` times the added dynamic viscosity, Pa s.
    strength: f32,
    /// `1/(0.05 V)`, s/m.
    inverse_slow: f32,
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let relative = i.velocity - j.velocity;
        let material = relative * ((i.viscosity + j.viscosity) * pair.distance_squared());
        let mut strength = i.density.splat(self.strength);
        if pair.is_with_wall() {
            strength = strength / (relative.length() * self.inverse_slow + 1.0);
        }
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
