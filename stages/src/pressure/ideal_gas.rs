//! The linear, ideal-gas equation of state (Desbrun & Gascuel 1996).
//!
//! `p = k (ρ − ρ₀)`, with `k = c²`.

use lahar_core::prelude::*;

use super::{EquationOfState, Force, WeaklyCompressible};

parameters! {
    /// Pressure in proportion to compression. The simplest solver, and softer in an impact than Tait.
    ///
    /// # Departures
    ///
    /// - Negative pressure is clamped to zero (`clamp_negative: false` turns that off).
    /// - If materials differ over fourfold in density, the force is that of Hu and Adams (2007).
    pub struct IdealGas {
        /// The square of the speed of sound, m²/s². By default that speed is ten times the speed scale.
        stiffness: Option<f64> = None,
        /// A constant added to the pressure everywhere, Pa. In a closed flow it keeps voids from opening.
        background_pressure: f64 = 0.0,
        /// Whether negative pressure is clamped to zero. Without clamping, the particles at a free surface clump.
        clamp_negative: bool = true,
        /// The form of the force: `Symmetric` or `Averaged`.
        force: Force = Force::Symmetric,
    }
}

impl Variant for IdealGas {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let sound_speed = setup.physics().default_sound_speed();
        let stiffness =
            setup.choose("stiffness", self.stiffness, sound_speed * sound_speed, "m²/s², (10 V)²");
        let sound_speed = require::positive("stiffness", stiffness)?.sqrt();
        let Self { ref force, clamp_negative, background_pressure, .. } = *self;
        WeaklyCompressible { sound_speed, force, clamp_negative, background_pressure }.install(self, setup)
    }
}

impl EquationOfState for IdealGas {
    fn pressure(&self, density: Symbol, rest_density: Symbol, sound_speed: f64, _: &Material) -> Symbol {
        (sound_speed * sound_speed) as f32 * (density - rest_density)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, by_id};

    #[test]
    fn a_free_surface_has_negative_pressure_only_if_unclamped() {
        for clamp in [true, false] {
            let mut scene = TestScene::block(Dimensions::Three, 5, |_| DVec3::ZERO);
            scene.pipeline.pressure = Located::of(IdealGas::new().stiffness(100.0).clamp_negative(clamp));
            let engine = scene.start();
            let density_error = f64::from(by_id(&engine, DENSITY)[0]) - 1000.0;
            assert!(density_error < -300.0);
            assert_near(by_id(&engine, PRESSURE)[0], if clamp { 0.0 } else { 100.0 * density_error }, 0.1);
        }
    }
}
