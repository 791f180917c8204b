//! Dense granular flow by the μ(I) rheology (Jop, Forterre & Pouliquen 2006).
//!
//! `μ = μ₀ + f(I) p/γ̇`, with the friction `f = f_s + (f₂ − f_s)/(1 + I₀/I)` and the inertial number `I = γ̇ d/√(p/ρ_grain)`. `μ₀` is the
//! material's `viscosity`, which may stand for a pore fluid.
//!
//! At rest that is infinite, so `γ̇` is taken as at least a creep rate. The defaults are the paper's, for glass beads.

use lahar_core::prelude::*;

parameters! {
    /// Friction in proportion to the pressure, which rises with the shear rate: sand, gravel, debris.
    ///
    /// # Departures
    ///
    /// - The shear rate counts as at least `creep_rate`, so the material creeps where it should be rigid.
    /// - It reads the last step's pressure, taken as at least the weight of half a spacing.
    pub struct Granular {
        /// The friction at which flow begins: the tangent of the angle of repose.
        static_friction: f64 = 0.382,
        /// The friction in the fastest flow.
        limiting_friction: f64 = 0.643,
        /// The inertial number at which the friction is halfway between the two.
        inertial_number: f64 = 0.279,
        /// The grains' diameter, m.
        grain_diameter: f64 = 0.001,
        /// The grains' own density, kg/m³. By default the material's over 0.6.
        grain_density: Option<f64> = None,
        /// The shear rate below which the viscosity rises no further, 1/s. By default speed scale / 10,000 over the
        /// domain's width under `Implicit`, and else over the spacing.
        creep_rate: Option<f64> = None,
    }
}

impl ViscosityLaw for Granular {
    fn build(&self, material: &Material, setup: &mut Setup) -> Result<Rheology, Problem> {
        let slow = require::between("static_friction", self.static_friction, 0.0..=10.0)?;
        let fast = require::between("limiting_friction", self.limiting_friction, slow..=10.0)?;
        let halfway = require::positive("inertial_number", self.inertial_number)?;
        let diameter = require::positive("grain_diameter", self.grain_diameter)?;
        let density =
            setup.choose("grain_density", self.grain_density, material.density / 0.6, "kg/m³, packed to 60%");
        let (density, creep) =
            (require::positive("grain_density", density)?, super::creep_rate(self.creep_rate, setup)?);
        let (physics, viscosity) = (setup.physics(), material.viscosity);
        // The weight of half a spacing, which even a particle at the free surface bears.
        let least = 0.5 * material.density * physics.settling_gravity().length() * physics.spacing;
        let highest = material.density * physics.speed_scale.powi(2);
        let mut rheology = Rheology::formula(viscosity + fast * highest / creep, move |conditions| {
            let (rate, pressure) = (conditions.shear_rate.max(creep), conditions.pressure.max(least));
            let friction =
                slow + (fast - slow) / (1.0 + halfway * (pressure / density).sqrt() / (rate * diameter));
            viscosity + friction * pressure / rate
        });
        rheology.reads_pressure = true;
        Ok(rheology)
    }
}

#[test]
fn the_stress_in_a_shear_is_the_friction_times_the_pressure() {
    use crate::rig::{Rig, assert_near, middle};
    let mut rig = Rig::block(Dimensions::Two, 11, |x| 4.0 * x.y * DVec3::X);
    rig.seeds.iter_mut().for_each(|seed| seed.pressure = 600.0);
    rig.pipeline.viscosity_laws =
        vec![Some(crate::Placed::of(Granular::new().grain_diameter(0.05).creep_rate(1.0)))];
    // The law reads the last step's pressure.
    let mut engine = rig.start();
    engine.start().unwrap();
    let friction = 0.382 + 0.261 / (1.0 + 0.279 / (4.0 * 0.05 / 0.6));
    assert_near(4.0 * middle(&engine, VISCOSITY), 40.0 + friction * 600.0, 2.0);
}
