//! The properties of materials.

use super::Thermal;

/// What a liquid or a solid is made of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// Its name in the scene.
    pub name: String,
    /// Its density at rest, kg/m³.
    pub density: f64,
    /// Its dynamic viscosity, Pa s.
    pub viscosity: f64,
    /// How it stores, conducts and radiates heat.
    pub thermal: Thermal,
    /// Its yield stress, and other effects that raise its viscosity.
    pub stiffening: Stiffening,
    /// Its own speed of sound under an equation of state, m/s, in place of the pipeline's.
    pub sound_speed: Option<f64>,
    /// Its own exponent in Tait's equation.
    pub exponent: Option<f64>,
}

impl Material {
    /// A material of this density, kg/m³, and dynamic viscosity, Pa s.
    pub fn new(name: impl Into<String>, density: f64, viscosity: f64) -> Self {
        let (thermal, stiffening) = Default::default();
        Self { name: name.into(), density, viscosity, thermal, stiffening, sound_speed: None, exponent: None }
    }

    /// `ν = μ/ρ`, m²/s.
    pub fn kinematic_viscosity(&self) -> f64 {
        self.viscosity / self.density
    }
}

/// The effects that raise a material's viscosity above what its viscosity law gives, and the cap on the result.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stiffening {
    /// The stress below which it only creeps, Pa.
    pub yield_stress: Option<f64>,
    /// The solid fraction at which crystals jam: the maximum packing fraction.
    pub crystal_packing: Option<f64>,
    /// The viscosity that it never exceeds, Pa s.
    pub max_viscosity: Option<f64>,
}

/// The material and temperature of a solid that exchanges heat with the liquid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolidThermal {
    /// What it is made of.
    pub material: Material,
    /// Its temperature at the start, K.
    pub temperature: f64,
    /// Whether it is held at that temperature.
    pub thermostat: bool,
}

impl SolidThermal {
    /// A solid of this material that starts at a temperature, K.
    pub fn new(material: Material, temperature: f64, thermostat: bool) -> Self {
        Self { material, temperature, thermostat }
    }
}
