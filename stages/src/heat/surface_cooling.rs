//! Radiation and convection from a free surface to the air.
//!
//! `ρᵢ Vᵢ dhᵢ/dt = −Aᵢ (εσ (Tᵢ⁴ − Tₐ⁴) + h_c (Tᵢ − Tₐ))`, over the exposed area `Aᵢ`.
//!
//! The surface is given its particle's temperature. A real flow's skin is colder than the liquid beneath it. So if the
//! spacing is larger than the skin's depth, this stage removes too much heat, unless the emissivity is lowered to an
//! effective value for the cracks in the skin.

use lahar_core::prelude::*;

use super::balance::TO_AIR;
use super::clock::{DUE, HEAT_STEP};
use super::enthalpy_model::EnthalpyModel;
use super::exposure::EXPOSURE;
use super::fields::HEATING;
use super::initial_temperature::ROOM_TEMPERATURE;
use super::requirements::{HeatRequirements, limit_step, register_heat_source, required_property};

/// `σ`, W/(m² K⁴).
const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;

parameters! {
    /// Exposed liquid, frozen or not, loses heat to the air by radiation and convection.
    ///
    /// # Departures
    ///
    /// None.
    pub struct SurfaceCooling {
        /// The air's temperature, K.
        ambient: f64 = ROOM_TEMPERATURE,
        /// The convective heat transfer coefficient, W/(m² K): about 10 in still air, and 50 in a wind.
        convection: f64 = 10.0,
        /// A factor that makes cooling faster than in nature, so that a short run shows hours of it.
        speed_up: f64 = 1.0,
    }
}

impl SurfaceCooling {
    /// The heat flux per kelvin of excess over the air's temperature, W/(m² K), by radiation and convection together.
    fn transfer_coefficient(&self, emissivity: Precise, temperature: Precise) -> Precise {
        let radiation =
            (temperature + self.ambient) * (temperature * temperature + self.ambient * self.ambient);
        self.speed_up * (emissivity * STEFAN_BOLTZMANN * radiation + self.convection)
    }
}

impl Variant for SurfaceCooling {
    fn prepare(&self, setup: &mut Setup) {
        register_heat_source(setup, "SurfaceCooling");
        let needs = setup.note::<HeatRequirements>();
        needs.exposure = true;
        needs.surroundings.push(self.ambient);
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        require::between("ambient", self.ambient, 0.0..=1e5)?;
        require::between("convection", self.convection, 0.0..=1e9)?;
        require::between("speed_up", self.speed_up, 1e-6..=1e12)?;
        if self.ambient > 0.0 && self.ambient < 150.0 {
            setup.warn(super::warnings::celsius_warning("the air", self.ambient).at("ambient"));
        }
        let (physics, needs) = (setup.physics(), HeatRequirements::of(setup));
        let (mut emissivities, mut limit) = (Vec::new(), f64::INFINITY);
        for material in &physics.materials {
            let emissivity = required_property(
                "SurfaceCooling",
                material,
                "emissivity",
                "from 0 to 1",
                material.thermal.emissivity,
            )?;
            let capacity =
                material.density * EnthalpyModel::new("SurfaceCooling", material, false)?.heat_capacity;
            // In this time a lone drop, with six exposed faces, cools by less than a third of its excess over the air's
            // temperature.
            let max_coefficient =
                self.transfer_coefficient(emissivity.into(), needs.temperature_range(&physics)[1].into());
            limit = limit.min(0.05 * capacity * physics.spacing / max_coefficient.constant().unwrap_or(0.0));
            emissivities.push(emissivity);
        }
        let limit = limit_step(setup, limit);
        let radiate = |set: Set| {
            let radiate = Reduce::new("radiate", |all| {
                let temperature = all.read(TEMPERATURE.of(set).at(Version::START)).widen();
                let emissivity =
                    all.read(MATERIAL.of(set)).pick(&emissivities, 0.0.into(), |&own| Precise::from(own));
                let flux = self.transfer_coefficient(emissivity, temperature) * (temperature - self.ambient);
                let loss = (flux * all.read(EXPOSURE.of(set)).widen() / physics.spacing).narrow();
                let lost_by_each = loss * all.read(REST_VOLUME.of(set));
                let lost = all.read(TO_AIR.at(Version::START))
                    + all.sum(lost_by_each.widen()) * physics.cell_volume() * all.read(HEAT_STEP);
                all.add_to(HEATING.of(set), -loss);
                all.produce(TO_AIR, lost);
            });
            radiate.declaring(|access| access.limits_step(limit, "cooling at the surface"))
        };
        setup.remember(TO_AIR);
        setup.add(Sequence::new("radiate").then_all(needs.liquid_sets().into_iter().map(radiate)).when(DUE));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, by_id};

    #[test]
    fn a_flat_surface_follows_the_stefan_boltzmann_law_and_the_interior_loses_nothing() {
        let mut scene = TestScene::block(Dimensions::Two, 9, |_| DVec3::ZERO).thermal();
        scene.particles.iter_mut().for_each(|new_particle| new_particle.temperature = Some(1000.0));
        scene.pipeline.stages.push(Located::of(SurfaceCooling::new().ambient(300.0).convection(20.0)));
        let heating = by_id(&scene.start(), HEATING);
        assert_near(0.1 * heating[4], -(0.8 * 5.670e-8 * (1e12 - 8.1e9) + 20.0 * 700.0), 20.0);
        assert_eq!(heating[40], 0.0);
    }
}
