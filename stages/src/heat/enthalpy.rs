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
        setup.initialise(SOLID_FRACTION, move |seed| all[seed.material].state(at_birth(seed)).1 as f32);
    }
    for set in needs.sets(&physics) {
        let access = Access::new().reads(LOCAL_POSITION.of(set)).produces(HEATING.of(set)).when(DUE);
        setup.add(Task::new(format!("clear the heating of {}", set.0), access, move |step| {
            step.write(HEATING.of(set)).fill(|_| 0.0);
        }));
        if set != GROUND {
            setup.add(warming(set, substances.clone(), needs.freezing));
        }
    }
    balance::install(needs, setup);
    Ok(())
}

fn warming(set: Set, substances: Vec<Substance>, freezes: bool) -> Task {
    let (enthalpy, temperature, solid) = (ENTHALPY.of(set), TEMPERATURE.of(set), SOLID_FRACTION.of(set));
    let access = Access::new().reads(HEAT_STEP).reads(HEATING.of(set)).reads(MATERIAL.of(set));
    let access = access.reads(enthalpy.at(Version::START)).produces(enthalpy).produces(temperature);
    let access = if freezes { access.produces(solid) } else { access };
    Task::new(format!("warm {}", set.0), access.when(DUE), move |step| {
        let (heating, material) = (&*step.read(HEATING.of(set)), &*step.read(MATERIAL.of(set)));
        let (length, substance) = (*step.get(HEAT_STEP), |i: usize| &substances[material.get(i) as usize]);
        parallel::update(
            (step.write(enthalpy).rows(), step.write(temperature).rows()),
            |i, (enthalpy, temperature)| {
                *enthalpy += length * f64::from(heating.get(i)) / substance(i).density;
                *temperature = substance(i).state(*enthalpy).0 as f32;
            },
        );
        if freezes {
            let enthalpy = &*step.read(enthalpy);
            step.write(solid).fill(|i| substance(i).state(enthalpy.get(i)).1 as f32);
        }
    })
}
