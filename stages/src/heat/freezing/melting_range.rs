//! A material's melting range, over which its solid fraction falls linearly from 1 at the solidus to 0 at the liquidus.

use lahar_core::prelude::*;

use crate::heat::requirements::required_property;

/// The temperatures, K, between which a material melts, and its latent heat, J/kg.
#[derive(Clone, Copy)]
pub(crate) struct MeltingRange {
    pub solidus: f64,
    pub liquidus: f64,
    pub latent_heat: f64,
}

impl MeltingRange {
    pub fn of(material: &Material) -> Result<Self, Problem> {
        let (thermal, stage) = (&material.thermal, "PhaseChange");
        Ok(Self {
            latent_heat: required_property(stage, material, "latent_heat", "in J/kg", thermal.latent_heat)?,
            solidus: required_property(stage, material, "solidus", "in kelvin", thermal.solidus)?,
            liquidus: required_property(stage, material, "liquidus", "in kelvin", thermal.liquidus)?,
        })
    }

    /// The solid fraction at a temperature, K. A material with a sharp melting point counts as liquid at that point.
    pub fn solid_fraction(self, temperature: f64) -> f64 {
        if temperature >= self.liquidus {
            return 0.0;
        }
        ((self.liquidus - temperature) / (self.liquidus - self.solidus)).min(1.0)
    }
}

/// The solid fraction of a material at a temperature, K, in a scene with `PhaseChange`.
pub(crate) fn solid_fraction(material: &Material, temperature: f64) -> f64 {
    MeltingRange::of(material).map_or(0.0, |range| range.solid_fraction(temperature))
}
