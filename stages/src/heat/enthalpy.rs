//! Time integration of the enthalpy `h`. `ρ₀ dh/dt` is the sum of all heating, and the temperature and solid fraction
//! follow from `h`.
//!
//! Latent heat is therefore exact at any step length. The enthalpy is an `f64`, so that even the slowest cooling is not
//! lost to rounding.

use lahar_core::prelude::*;

use super::balance;
use super::clock::{DUE, HEAT_STEP};
use super::enthalpy_model::EnthalpyModel;
use super::fields::{ENTHALPY, GROUND, HEATING};
use super::initial_temperature::initial_temperature;
use super::requirements::HeatRequirements;

pub(super) fn install(stage: &str, needs: &HeatRequirements, setup: &mut Setup) -> Result<(), Problem> {
    let physics = setup.physics();
    let models = physics.materials.iter().map(|material| EnthalpyModel::new(stage, material, needs.freezing));
    let models = models.collect::<Result<Vec<_>, _>>()?;

    let (temperature, all) = (initial_temperature(&physics), models.clone());
    let initial_enthalpy = move |new_particle: &NewParticle| {
        all[new_particle.material].enthalpy(temperature(new_particle), new_particle.is_fixed)
    };
    setup.initialise(ENTHALPY, initial_enthalpy.clone());
    if needs.freezing {
        let all = models.clone();
        setup.initialise(SOLID_FRACTION, move |new_particle| {
            all[new_particle.material].state_at(initial_enthalpy(new_particle))[1] as f32
        });
    }
    for set in needs.sets(&physics) {
        let clear = Map::new(format!("clear the heating of {}", set.0), |particle| {
            particle.after_sort(set);
            particle.produce(HEATING.of(set), 0.0);
        });
        setup.add(clear.when(DUE));
        if set != GROUND {
            setup.add(integration_stage(set, &models, needs.freezing));
        }
    }
    balance::install(needs, setup);
    Ok(())
}

/// The stage that advances a set's enthalpy by one heat step, and updates its temperature and solid fraction.
fn integration_stage(set: Set, models: &[EnthalpyModel], freezes: bool) -> Map {
    let stage = Map::new(format!("warm {}", set.0), |particle| {
        let heat = particle.read(HEAT_STEP) * particle.read(HEATING.of(set)).widen();
        let (before, material) =
            (particle.read(ENTHALPY.of(set).at(Version::START)), particle.read(MATERIAL.of(set)));
        let enthalpy = before + heat / material.pick(models, 1.0.into(), |own| Precise::from(own.density));
        let [temperature, solid] =
            material.pick(models, [0.0.into(); 2], |own| own.state(enthalpy).map(Precise::narrow));
        particle.produce(ENTHALPY.of(set), enthalpy);
        particle.produce(TEMPERATURE.of(set), temperature);
        if freezes {
            particle.produce(SOLID_FRACTION.of(set), solid);
        }
    });
    stage.when(DUE)
}
