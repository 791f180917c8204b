//! Weakly compressible SPH with Tait's equation (Monaghan 1994).
//!
//! `p = ρ₀c²/γ · ((ρ/ρ₀)^γ − 1)`

use lahar_core::prelude::*;

use super::{EquationOfState, Force, WeaklyCompressible};

parameters! {
    /// Weakly compressible SPH with Tait's equation of state. Its steps are cheap but short.
    ///
    /// # Departures
    ///
    /// - Negative pressure is clamped to zero (`clamp_negative: false` turns that off).
    /// - If materials differ over fourfold in density, the force is that of Hu and Adams (2007).
    pub struct Tait {
        /// The speed of sound, m/s. By default ten times the speed scale.
        sound_speed: Option<f64> = None,
        /// The exponent γ, from 1 to 7.
        exponent: f64 = 7.0,
        /// A constant added to the pressure everywhere, Pa. In a closed flow it keeps voids from opening.
        background_pressure: f64 = 0.0,
        /// Whether negative pressure is clamped to zero. Without clamping, the particles at a free surface clump.
        clamp_negative: bool = true,
        /// The form of the force: `Symmetric` or `Averaged`.
        force: Force = Force::Symmetric,
    }
}

impl Variant for Tait {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let sound_speed =
            setup.choose("sound_speed", self.sound_speed, setup.physics().default_sound_speed(), "m/s, 10 V");
        require::positive("sound_speed", sound_speed)?;
        require::between("exponent", self.exponent, 1.0..=7.0)?;
        let Self { ref force, clamp_negative, background_pressure, .. } = *self;
        WeaklyCompressible { sound_speed, force, clamp_negative, background_pressure }.install(self, setup)
    }
}

impl EquationOfState for Tait {
    fn pressure(
        &self,
        density: Symbol,
        rest_density: Symbol,
        sound_speed: f64,
        material: &Material,
    ) -> Symbol {
        let exponent = material.exponent.unwrap_or(self.exponent);
        rest_density
            * (sound_speed * sound_speed / exponent) as f32
            * (power(density / rest_density, exponent) - 1.0)
    }
}

/// `x` to a power from 1 to 7. An integer power is computed by repeated squaring, which is far cheaper than `pow`.
fn power(x: Symbol, exponent: f64) -> Symbol {
    let squares = std::iter::successors(Some(x), |&power| Some(power * power));
    let factors = [1, 2, 4].into_iter().zip(squares).filter(|(bit, _)| exponent as u32 & bit != 0);
    let integer_power = factors.map(|(_, power)| power).reduce(|product, power| product * power);
    integer_power.filter(|_| exponent.fract() == 0.0).unwrap_or_else(|| x.pow(exponent as f32))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn pressure_follows_the_equation_for_any_exponent() {
        for exponent in [1.0, 2.0, 3.0, 4.0, 5.0, 5.5, 6.0, 7.0] {
            let mut scene = TestScene::block(Dimensions::Three, 5, |_| DVec3::ZERO);
            scene.particles.iter_mut().for_each(|new_particle| new_particle.position *= 0.99);
            scene.pipeline.pressure =
                Located::of(Tait::new().sound_speed(20.0).exponent(exponent).background_pressure(500.0));
            let engine = scene.start();
            let ratio = f64::from(at_centre(&engine, DENSITY)) / 1000.0;
            assert_near(ratio, 0.99_f64.powi(-3), 1e-3);
            assert_near(
                at_centre(&engine, PRESSURE),
                4e5 / exponent * (ratio.powf(exponent) - 1.0) + 500.0,
                0.5,
            );
        }
    }
}
