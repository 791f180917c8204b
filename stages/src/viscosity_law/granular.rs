//! Dense granular flow by the μ(I) rheology (Jop, Forterre & Pouliquen 2006).
//!
//! `μ = μ₀ + f(I) p/γ̇`, with the friction coefficient `f = f_s + (f₂ − f_s)/(1 + I₀/I)` and the inertial number
//! `I = γ̇ d/√(p/ρ_grain)`. `μ₀` is the material's `viscosity`, which may represent a pore fluid.
//!
//! The viscosity is infinite at rest, so `γ̇` is clamped to at least a creep rate. The defaults are the paper's values
//! for glass beads.

use lahar_core::prelude::*;

use super::creep_rate::choose_creep_rate;

parameters! {
    /// The μ(I) rheology of sand, gravel and debris: friction in proportion to pressure, rising with shear rate.
    ///
    /// # Departures
    ///
    /// - The shear rate is clamped to at least `creep_rate`, so the material creeps where it should be rigid.
    /// - It uses the previous step's pressure, clamped to at least the hydrostatic pressure at half a spacing deep.
    pub struct Granular {
        /// The friction coefficient at which flow begins: the tangent of the angle of repose.
        static_friction: f64 = 0.382,
        /// The friction coefficient in the limit of fast flow.
        limiting_friction: f64 = 0.643,
        /// The inertial number I₀ at which the friction is halfway between those two values.
        inertial_number: f64 = 0.279,
        /// The grains' diameter, m.
        grain_diameter: f64 = 0.001,
        /// The density of the grains themselves, kg/m³. By default the material's density divided by 0.6.
        grain_density: Option<f64> = None,
        /// The shear rate below which the viscosity rises no further, 1/s. By default speed scale / 10,000, divided by
        /// the domain's width under `Implicit`, and otherwise by the spacing.
        creep_rate: Option<f64> = None,
    }
}

impl ViscosityLaw for Granular {
    fn build(&self, material: &Material, setup: &mut Setup) -> Result<Rheology, Problem> {
        let static_friction = require::between("static_friction", self.static_friction, 0.0..=10.0)?;
        let limiting_friction =
            require::between("limiting_friction", self.limiting_friction, static_friction..=10.0)?;
        let reference_number = require::positive("inertial_number", self.inertial_number)?;
        let diameter = require::positive("grain_diameter", self.grain_diameter)?;
        let density =
            setup.choose("grain_density", self.grain_density, material.density / 0.6, "kg/m³, packed to 60%");
        let (density, creep_rate) =
            (require::positive("grain_density", density)?, choose_creep_rate(self.creep_rate, setup)?);
        let (physics, viscosity) = (setup.physics(), material.viscosity);
        // The hydrostatic pressure at a depth of half a spacing, which even a particle at the free surface has.
        let min_pressure = 0.5 * material.density * physics.settling_gravity().length() * physics.spacing;
        let max_pressure = material.density * physics.speed_scale.powi(2);
        let mut rheology =
            Rheology::formula(viscosity + limiting_friction * max_pressure / creep_rate, move |conditions| {
                let (shear_rate, pressure) =
                    (conditions.shear_rate.max(creep_rate), conditions.pressure.max(min_pressure));
                let friction = static_friction
                    + (limiting_friction - static_friction)
                        / (1.0 + reference_number * (pressure / density).sqrt() / (shear_rate * diameter));
                viscosity + friction * pressure / shear_rate
            });
        rheology.reads_pressure = true;
        Ok(rheology)
    }
}

#[test]
fn the_stress_in_a_shear_is_the_friction_times_the_pressure() {
    use crate::test_scene::{TestScene, assert_near, at_centre};
    let mut scene = TestScene::block(Dimensions::Two, 11, |x| 4.0 * x.y * DVec3::X);
    scene.particles.iter_mut().for_each(|new_particle| new_particle.pressure = 600.0);
    scene.pipeline.viscosity_laws =
        vec![Some(crate::Located::of(Granular::new().grain_diameter(0.05).creep_rate(1.0)))];
    // The law reads the previous step's pressure.
    let mut engine = scene.start();
    engine.start().unwrap();
    let friction = 0.382 + 0.261 / (1.0 + 0.279 / (4.0 * 0.05 / 0.6));
    assert_near(4.0 * at_centre(&engine, VISCOSITY), 40.0 + friction * 600.0, 2.0);
}
