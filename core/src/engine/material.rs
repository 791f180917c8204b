//! What liquids and solids are made of.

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
    /// How it holds and passes heat.
    pub thermal: Thermal,
    /// What thickens it beyond its viscosity and its law.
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

/// A material's thermal properties, as far as the scene gives them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Thermal {
    /// Rows of a temperature, K, ascending, and the conductivity there, W/(m K). One row makes it constant.
    pub conductivities: Vec<(f64, f64)>,
    /// The conductivity when frozen, W/(m K), if that is different.
    pub solid_conductivity: Option<f64>,
    /// J/(kg K).
    pub heat_capacity: Option<f64>,
    /// From 0 to 1.
    pub emissivity: Option<f64>,
    /// The heat of melting, J/kg.
    pub latent_heat: Option<f64>,
    /// The temperature below which it is all solid, K.
    pub solidus: Option<f64>,
    /// The temperature above which it is all liquid, K.
    pub liquidus: Option<f64>,
    /// The temperature, K, of a fluid that gives none.
    pub temperature: Option<f64>,
}

/// What thickens a material beyond its viscosity and its law.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stiffening {
    /// The stress below which it only creeps, Pa.
    pub yield_stress: Option<f64>,
    /// The solid fraction at which its crystals lock.
    pub crystal_packing: Option<f64>,
    /// The viscosity that it never exceeds, Pa s.
    pub max_viscosity: Option<f64>,
}

/// The thermal side of a solid that does not insulate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Warmth {
    /// What it is made of.
    pub material: Material,
    /// Its temperature at the start, K.
    pub temperature: f64,
    /// Whether it keeps that temperature.
    pub thermostat: bool,
}

impl Warmth {
    /// A solid of this material that starts at a temperature, K.
    pub fn new(material: Material, temperature: f64, thermostat: bool) -> Self {
        Self { material, temperature, thermostat }
    }
}
