//! The thermal properties of a material. The stages that use them are in `lahar_stages::heat`.

/// A material's thermal properties, as far as the scene gives them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Thermal {
    /// Rows of a temperature, K, ascending, and the conductivity there, W/(m K). One row makes it constant.
    pub conductivities: Vec<(f64, f64)>,
    /// The conductivity when frozen, W/(m K), if that is different.
    pub solid_conductivity: Option<f64>,
    /// The specific heat capacity, J/(kg K).
    pub heat_capacity: Option<f64>,
    /// The emissivity, from 0 to 1.
    pub emissivity: Option<f64>,
    /// The latent heat of fusion, J/kg.
    pub latent_heat: Option<f64>,
    /// The temperature below which it is all solid, K.
    pub solidus: Option<f64>,
    /// The temperature above which it is all liquid, K.
    pub liquidus: Option<f64>,
    /// The temperature, K, of a fluid that gives none.
    pub temperature: Option<f64>,
}
