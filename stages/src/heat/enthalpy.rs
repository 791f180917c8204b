//! The enthalpy: `ρ₀ dh/dt` is the sum of all heating, and temperature and solid fraction follow from `h`.
//!
//! So latent heat is exact at any step, and in `f64` the slowest cooling still adds up.

use lahar_core::prelude::*;

use super::substance::Substance;
use super::{DUE, GROUND, HEAT_STEP, Needs, balance, temperature_at_birth};

/// The enthalpy, J/kg, from zero for a solid at 0 K.
pub const ENTHALPY: Field<f64> = Field::new("enthalpy", "J/kg");
/// The heat that a particle gains, W/m³ of its volume at rest. Thermal stages add to it.
pub const HEATING: Field<f32> = Field::new("heating", "W/m³").internal();

pub(super) fn install(stage: &str, needs: &Needs, setup: &mut Setup) -> Result<(), Problem> {
    let physics = setup.physics();
    let substances = physics.materials.iter().map(|material| Substance::new(stage, material, needs.freezing));
    let substances = substances.collect::<Result<Vec<_>, _>>()?;

    let (temperature, all) = (temperature_at_birth(&physics), substances.clone());
    let at_birth = move |seed: &Seed| all[seed.material].enthalpy(temperature(seed), seed.is_fixed);
    setup.initialise(ENTHALPY, at_birth.clone());
    if needs.freezing {
        let all = substances.clone();
        setup.initialise(SOLID_FRACTION, move |seed| all[seed.material].state_at(at_birth(seed))[1] as f32);
    }
    for set in needs.sets(&physics) {
        let clear = Map::new(format!("clear the heating of {}", set.0), |particle| {
            particle.after_sort(set);
            particle.produce(HEATING.of(set), 0.0);
        });
        setup.add(clear.when(DUE));
        if set != GROUND {
            setup.add(warming(set, &substances, needs.freezing));
        }
    }
    balance::install(needs, setup);
    Ok(())
}

fn warming(set: Set, substances: &[Substance], freezes: bool) -> Map {
    let warm = Map::new(format!("warm {}", set.0), |particle| {
        let heat = particle.read(HEAT_STEP) * particle.read(HEATING.of(set)).widen();
        let (before, material) =
            (particle.read(ENTHALPY.of(set).at(Version::START)), particle.read(MATERIAL.of(set)));
        let enthalpy =
            before + heat / material.pick(substances, 1.0.into(), |own| Precise::from(own.density));
        let [temperature, solid] =
            material.pick(substances, [0.0.into(); 2], |own| own.state(enthalpy).map(Precise::narrow));
        particle.produce(ENTHALPY.of(set), enthalpy);
        particle.produce(TEMPERATURE.of(set), temperature);
        if freezes {
            particle.produce(SOLID_FRACTION.of(set), solid);
        }
    });
    warm.when(DUE)
}
