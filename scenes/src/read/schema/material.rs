//! A material as a scene writes it, and the built-in materials.

use indexmap::IndexMap;
use lahar_core::parameters;

use crate::read::Choice;

parameters! {
    /// What a liquid or a solid is made of. Under a built-in material's name, it changes only the fields that it sets.
    pub struct Material {
        /// The density at rest, kg/m³.
        density: Option<f64> = None,
        /// The dynamic viscosity, Pa s. Zero by default.
        viscosity: Option<f64> = None,
        /// How the viscosity depends on the liquid's state. By default it is constant.
        viscosity_law: Option<Choice> = None,
        /// The speed of sound under an equation of state, m/s. By default the pipeline's.
        sound_speed: Option<f64> = None,
        /// The exponent in Tait's equation, such as 1.4 for air. By default the pipeline's.
        exponent: Option<f64> = None,
        /// The stress below which it only creeps, Pa.
        yield_stress: Option<f64> = None,
        /// The solid fraction at which its crystals lock. By default 0.6.
        crystal_packing: Option<f64> = None,
        /// The cap on the viscosity from cooling, crystals and yield stress, Pa s. By default what the time step
        /// allows.
        max_viscosity: Option<f64> = None,
        /// The thermal conductivity, W/(m K).
        conductivity: Option<f64> = None,
        /// In place of `conductivity`, rows of a temperature, K, and the conductivity at that temperature.
        conductivities: Option<Vec<(f64, f64)>> = None,
        /// The conductivity when frozen, W/(m K), if that is different.
        solid_conductivity: Option<f64> = None,
        /// The specific heat, J/(kg K).
        heat_capacity: Option<f64> = None,
        /// The radiative emissivity, from 0 to 1.
        emissivity: Option<f64> = None,
        /// The latent heat of melting, J/kg.
        latent_heat: Option<f64> = None,
        /// The temperature below which it is all solid, K.
        solidus: Option<f64> = None,
        /// The temperature above which it is all liquid, K.
        liquidus: Option<f64> = None,
        /// The default temperature of fluids and emitters of this material, K.
        temperature: Option<f64> = None,
    }
}

impl Material {
    /// The materials that every scene has.
    pub fn built_in() -> IndexMap<&'static str, Self> {
        let new = |density, viscosity, conductivity, heat_capacity, emissivity, temperature| {
            let plain = Self::new().density(density).viscosity(viscosity).temperature(temperature);
            plain.conductivity(conductivity).heat_capacity(heat_capacity).emissivity(emissivity)
        };
        let water = new(1000.0, 1e-3, 0.6, 4186.0, 0.96, 293.15);
        // The melt as erupted.
        let basalt = new(2600.0, 55.0, 1.5, 1150.0, 0.9, 1438.0);
        IndexMap::from([
            ("water", water.latent_heat(3.34e5).solidus(273.15).liquidus(273.15)),
            ("honey", new(1400.0, 10.0, 0.5, 2260.0, 0.95, 293.15)),
            ("basalt", basalt.latent_heat(3.5e5).solidus(1268.0).liquidus(1473.0)),
        ])
    }
}
