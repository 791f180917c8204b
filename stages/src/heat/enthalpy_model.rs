//! The relation between a material's enthalpy, temperature and solid fraction.
//!
//! `h = c T + L (1 − φ)`, where the solid fraction `φ` falls linearly from 1 at the solidus to 0 at the liquidus.

use lahar_core::prelude::*;

use super::freezing::melting_range::MeltingRange;
use super::requirements::required_property;

/// The properties of a material that relate its enthalpy to its temperature.
#[derive(Clone)]
pub(super) struct EnthalpyModel {
    /// The rest density, kg/m³.
    pub density: f64,
    /// The specific heat capacity, J/(kg K).
    pub heat_capacity: f64,
    melting_range: Option<MeltingRange>,
}

impl EnthalpyModel {
    /// `stage` is the name that the error gives if the material lacks a property.
    pub fn new(stage: &str, material: &Material, freezes: bool) -> Result<Self, Problem> {
        let heat_capacity = required_property(
            stage,
            material,
            "heat_capacity",
            "in J/(kg K)",
            material.thermal.heat_capacity,
        )?;
        Ok(Self {
            density: material.density,
            heat_capacity,
            melting_range: freezes.then(|| MeltingRange::of(material)).transpose()?,
        })
    }

    /// The enthalpy, J/kg, at a temperature, K. At a sharp melting point, `is_solid` decides which phase is meant.
    pub fn enthalpy(&self, temperature: f64, is_solid: bool) -> f64 {
        let melted =
            self.melting_range.filter(|melting_range| !is_solid || temperature > melting_range.solidus);
        self.heat_capacity * temperature
            + melted.map_or(0.0, |melting_range| {
                melting_range.latent_heat * (1.0 - melting_range.solid_fraction(temperature))
            })
    }

    /// The temperature, K, and the solid fraction at an enthalpy, J/kg.
    pub fn state(&self, enthalpy: Precise) -> [Precise; 2] {
        let Some(MeltingRange { solidus, liquidus, latent_heat }) = self.melting_range else {
            return [enthalpy / self.heat_capacity, 0.0.into()];
        };
        let (frozen, molten) = (self.heat_capacity * solidus, self.heat_capacity * liquidus + latent_heat);
        // Division on a GPU is not exact, so select exactly 1 for a frozen particle: only fully solid particles are
        // anchored.
        let solid = enthalpy.greater(frozen).select((molten - enthalpy) / (molten - frozen), 1.0.into());
        let solid = enthalpy.less(molten).select(solid.min(1.0), 0.0.into());
        [(enthalpy - latent_heat * (1.0 - solid)) / self.heat_capacity, solid]
    }

    /// As [`Self::state`], for a plain number instead of a traced value.
    pub fn state_at(&self, enthalpy: f64) -> [f64; 2] {
        self.state(enthalpy.into()).map(|value| value.constant().unwrap_or(f64::NAN))
    }
}

/// The specific enthalpy, J/kg, of a material at a temperature, K. It includes the latent heat if the scene `freezes`,
/// and a pure substance at its melting point counts as liquid.
///
/// # Errors
///
/// If the material lacks a thermal property that this needs.
pub fn enthalpy_at(material: &Material, temperature: f64, freezes: bool) -> Result<f64, Problem> {
    Ok(EnthalpyModel::new("heat", material, freezes)?.enthalpy(temperature, false))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_scene::assert_near;

    #[test]
    fn temperature_and_enthalpy_are_inverses_and_melting_takes_the_latent_heat() {
        for liquidus in [400.0, 450.0] {
            let melting_range = Some(MeltingRange { solidus: 400.0, liquidus, latent_heat: 1e5 });
            let model = EnthalpyModel { density: 1.0, heat_capacity: 1000.0, melting_range };
            for temperature in [300.0, 399.9, 400.1, 425.0, 600.0] {
                assert_near(model.state_at(model.enthalpy(temperature, false))[0], temperature, 1e-9);
            }
            assert_near(model.enthalpy(500.0, false) - model.enthalpy(300.0, false), 3e5, 1e-6);
            let halfway = 0.5 * (model.enthalpy(400.0, true) + model.enthalpy(liquidus, false));
            assert_eq!(model.state_at(halfway), [0.5 * (400.0 + liquidus), 0.5]);
        }
    }
}
