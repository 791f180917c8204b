//! Heat transfer, freezing and smoke: optional stages, which a scene lists under `stages` in any order.
//!
//! The stages are coupled through the enthalpy. Each adds to [`HEATING`], and the temperature and solid fraction follow
//! from the sum. Heat moves far more slowly than sound, so these stages run only in the steps in which [`DUE`] is true.
//! A plugin's heat source calls [`register_heat_source`] from its `prepare`, and adds to `HEATING` [when](Access::when)
//! `DUE` is true.

mod balance;
mod clock;
mod conduction;
mod enthalpy;
mod enthalpy_model;
mod exposure;
mod fields;
mod freezing;
mod ground;
mod initial_temperature;
mod requirements;
mod smoke;
mod surface_cooling;
mod warnings;

#[doc(hidden)]
#[expect(deprecated)]
pub use crate::compat::in_celsius;
pub use balance::HeatBalance;
pub use clock::{DUE, HEAT_STEP};
pub use conduction::Conduction;
pub use enthalpy_model::enthalpy_at;
pub use fields::{ENTHALPY, GROUND, HEATING};
pub(crate) use freezing::melting_range::solid_fraction;
pub use freezing::phase_change::PhaseChange;
pub use ground::{TO_SURFACE, WARMING};
pub use initial_temperature::ROOM_TEMPERATURE;
pub(crate) use initial_temperature::{initial_temperature, starting_temperatures};
use lahar_core::prelude::*;
pub(crate) use requirements::HeatRequirements;
pub use requirements::register_heat_source;
pub use smoke::{OPACITY, SMOKE, Smoke};
pub use surface_cooling::SurfaceCooling;
pub use warnings::celsius_warning;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Conduction>(slots::STAGES);
    registry.add::<SurfaceCooling>(slots::STAGES);
    registry.add::<PhaseChange>(slots::STAGES);
    registry.add::<Smoke>(slots::STAGES);
}

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `register_heat_source`")]
pub fn join(setup: &mut Setup, stage: &'static str) {
    register_heat_source(setup, stage);
}

/// Adds the shared stages. Call it after all the scene's own stages are installed.
pub(crate) fn install(setup: &mut Setup) -> Result<(), Problem> {
    let (needs, physics) = (HeatRequirements::of(setup), setup.physics());
    warnings::check(&needs, setup)?;
    if needs.temperature {
        let temperature = initial_temperature(&physics);
        setup.initialise(TEMPERATURE, move |new_particle| temperature(new_particle) as f32);
    }
    setup.on_behalf_of("heat", &[], |setup| {
        if needs.clock {
            clock::install(&needs, setup);
        }
        if needs.exposure {
            exposure::install(&needs, setup);
        }
        needs.first_source.map_or(Ok(()), |stage| enthalpy::install(stage, &needs, setup))
    })
}
