//! A material's enthalpy, temperature and solid fraction, each from the others.
//!
//! `h = c T + L (1 − φ)`, where the solid fraction `φ` falls evenly from 1 at the solidus to 0 at the liquidus.

use lahar_core::prelude::*;

/// A property that a stage cannot do without.
pub(super) fn needed(
    stage: &str,
    material: &Material,
    property: &str,
    unit: &str,
    value: Option<f64>,
) -> Result<f64, Problem> {
    value.ok_or_else(|| {
        Problem::new(format!(
            "`{stage}` needs the `{property}` of the material {:?}, which has none",
            material.name
        ))
        .help(format!("add it to the material, {unit}"))
    })
}

/// The temperatures, K, between which a material melts, and the heat that takes, J/kg.
#[derive(Clone, Copy)]
pub(super) struct Band {
    solidus: f64,
    liquidus: f64,
    latent_heat: f64,
}

impl Band {
    pub fn of(material: &Material) -> Result<Self, Problem> {
        let (thermal, stage) = (&material.thermal, "PhaseChange");
        Ok(Self {
            latent_heat: needed(stage, material, "latent_heat", "in J/kg", thermal.latent_heat)?,
            solidus: needed(stage, material, "solidus", "in kelvin", thermal.solidus)?,
            liquidus: needed(stage, material, "liquidus", "in kelvin", thermal.liquidus)?,
        })
    }

    /// At a sharp melting point itself, it is liquid.
    pub fn solid_fraction(self, temperature: f64) -> f64 {
        if temperature >= self.liquidus {
            return 0.0;
        }
        ((self.liquidus - temperature) / (self.liquidus - self.solidus)).min(1.0)
    }
}

/// A material, as the enthalpy sees it.
#[derive(Clone)]
pub(super) struct Substance {
    /// kg/m³.
    pub density: f64,
    /// J/(kg K).
    pub heat_capacity: f64,
    band: Option<Band>,
}

impl Substance {
    /// `stage` is the one to blame for a property that it lacks.
    pub fn new(stage: &str, material: &Material, freezes: bool) -> Result<Self, Problem> {
        let heat_capacity =
            needed(stage, material, "heat_capacity", "in J/(kg K)", material.thermal.heat_capacity)?;
        Ok(Self {
            density: material.density,
            heat_capacity,
            band: freezes.then(|| Band::of(material)).transpose()?,
        })
    }

    /// J/kg, at a temperature, K. What `is_solid` is so at a sharp melting point too.
    pub fn enthalpy(&self, temperature: f64, is_solid: bool) -> f64 {
        let melted = self.band.filter(|band| !is_solid || temperature > band.solidus);
        self.heat_capacity * temperature
            + melted.map_or(0.0, |band| band.latent_heat * (1.0 - band.solid_fraction(temperature)))
    }

    /// The temperature, K, and the solid fraction at an enthalpy, J/kg.
    pub fn state(&self, enthalpy: Precise) -> [Precise; 2] {
        let Some(Band { solidus, liquidus, latent_heat }) = self.band else {
            return [enthalpy / self.heat_capacity, 0.0.into()];
        };
        let (frozen, molten) = (self.heat_capacity * solidus, self.heat_capacity * liquidus + latent_heat);
        // A GPU's division is not exact, and a particle must be wholly solid to be anchored.
        let solid = enthalpy.greater(frozen).select((molten - enthalpy) / (molten - frozen), 1.0.into());
        let solid = enthalpy.less(molten).select(solid.min(1.0), 0.0.into());
        [(enthalpy - latent_heat * (1.0 - solid)) / self.heat_capacity, solid]
    }

    /// The same for a plain number.
    pub fn state_at(&self, enthalpy: f64) -> [f64; 2] {
        self.state(enthalpy.into()).map(|value| value.constant().unwrap_or(f64::NAN))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::assert_near;

    #[test]
    fn temperature_and_enthalpy_are_inverses_and_melting_takes_the_latent_heat() {
        for liquidus in [400.0, 450.0] {
            let band = Some(Band { solidus: 400.0, liquidus, latent_heat: 1e5 });
            let substance = Substance { density: 1.0, heat_capacity: 1000.0, band };
            for temperature in [300.0, 399.9, 400.1, 425.0, 600.0] {
                assert_near(substance.state_at(substance.enthalpy(temperature, false))[0], temperature, 1e-9);
            }
            assert_near(substance.enthalpy(500.0, false) - substance.enthalpy(300.0, false), 3e5, 1e-6);
            let halfway = 0.5 * (substance.enthalpy(400.0, true) + substance.enthalpy(liquidus, false));
            assert_eq!(substance.state_at(halfway), [0.5 * (400.0 + liquidus), 0.5]);
        }
    }
}
