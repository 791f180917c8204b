//! Heat transfer, freezing and smoke: optional stages, which a scene lists under `stages` in any order.
//!
//! The stages are coupled through the enthalpy. Each adds to [`HEATING`], and the temperature and solid fraction follow
//! from the sum. Heat moves far more slowly than sound, so these stages run only in the steps in which [`DUE`] is true.
//! A plugin's heat source calls [`register_heat_source`] from its `prepare`, and adds to `HEATING` [when](Access::when)
//! `DUE` is true.

mod anchoring;
mod balance;
mod clock;
mod conduction;
mod enthalpy;
mod enthalpy_model;
mod exposure;
mod ground;
mod phase_change;
mod smoke;
mod surface_cooling;
mod warnings;

pub use balance::HeatBalance;
pub use clock::{DUE, HEAT_STEP};
pub use conduction::Conduction;
pub use enthalpy::{ENTHALPY, HEATING};
pub use ground::{GROUND, TO_SURFACE, WARMING};
use lahar_core::prelude::*;
pub use phase_change::PhaseChange;
pub use smoke::{OPACITY, SMOKE, Smoke};
pub use surface_cooling::SurfaceCooling;
pub use warnings::in_celsius;

/// The default temperature of the air, and of anything that is given no other, K.
pub const ROOM_TEMPERATURE: f64 = 293.15;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Conduction>(slots::STAGES);
    registry.add::<SurfaceCooling>(slots::STAGES);
    registry.add::<PhaseChange>(slots::STAGES);
    registry.add::<Smoke>(slots::STAGES);
}

/// The shared parts of the heat model that the scene's stages need.
#[derive(Clone, Default)]
pub(crate) struct Needs {
    /// The name of the first stage that transfers heat.
    first_source: Option<&'static str>,
    /// Whether anything reads the temperature.
    pub temperature: bool,
    clock: bool,
    exposure: bool,
    ground: bool,
    pub freezing: bool,
    /// The temperatures of the air and of any other surroundings, K.
    surroundings: Vec<f64>,
    /// Each stage's stability limit on the heat step, s.
    limits: Vec<f64>,
}

/// Declares that the stage with this name adds or removes heat. Call it from [`Variant::prepare`].
pub fn register_heat_source(setup: &mut Setup, stage: &'static str) {
    let needs = setup.note::<Needs>();
    needs.first_source.get_or_insert(stage);
    (needs.temperature, needs.clock) = (true, true);
}

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `register_heat_source`")]
pub fn join(setup: &mut Setup, stage: &'static str) {
    register_heat_source(setup, stage);
}

impl Needs {
    pub fn of(setup: &mut Setup) -> Self {
        let is_given = setup.physics().temperatures.iter().any(|(_, temperature)| temperature.is_some());
        let needs = setup.note::<Self>();
        needs.temperature |= is_given;
        needs.clone()
    }

    /// Whether any temperature can change.
    pub fn moves_heat(&self) -> bool {
        self.first_source.is_some()
    }

    /// The sets that can hold particles of the liquid, frozen or not.
    fn liquid_sets(&self) -> Vec<Set> {
        [Set::LIQUID].into_iter().chain(self.freezing.then_some(Set::RESTING)).collect()
    }

    /// All sets that have an enthalpy: those of the liquid, and the ground.
    fn sets(&self, physics: &Physics) -> Vec<Set> {
        let has_ground = self.ground && physics.solids.iter().any(|solid| solid.warmth.is_some());
        self.liquid_sets().into_iter().chain(has_ground.then_some(GROUND)).collect()
    }

    /// The lowest and highest temperature, K, that anything can reach.
    pub fn range(&self, physics: &Physics) -> [f64; 2] {
        let liquids =
            (0..physics.materials.len()).flat_map(|material| starting_temperatures(physics, material));
        let solids = physics.solids.iter().filter_map(|solid| solid.warmth.as_ref()).filter(|_| self.ground);
        let all =
            liquids.chain(solids.map(|thermal| thermal.temperature)).chain(self.surroundings.iter().copied());
        all.fold([f64::INFINITY, 0.0], |[low, high], temperature| {
            [low.min(temperature), high.max(temperature)]
        })
    }
}

/// The temperatures, K, at which a material enters the scene. There is always at least one.
pub(crate) fn starting_temperatures(physics: &Physics, material: usize) -> Vec<f64> {
    let default = physics.materials[material].thermal.temperature.unwrap_or(ROOM_TEMPERATURE);
    let given = physics.temperatures.iter().filter(|(other, _)| *other == material);
    let all: Vec<_> = given.map(|(_, temperature)| temperature.unwrap_or(default)).collect();
    if all.is_empty() { vec![default] } else { all }
}

/// Returns a function that gives the temperature, K, of a new particle.
pub(crate) fn temperature_at_birth(physics: &Physics) -> impl Fn(&Seed) -> f64 + Clone + use<> {
    let first: Vec<_> =
        (0..physics.materials.len()).map(|material| starting_temperatures(physics, material)[0]).collect();
    move |seed| seed.temperature.unwrap_or(first[seed.material])
}

/// The solid fraction of a material at a temperature, K, in a scene with [`PhaseChange`].
pub(crate) fn solid_fraction(material: &Material, temperature: f64) -> f64 {
    enthalpy_model::MeltingRange::of(material).map_or(0.0, |range| range.solid_fraction(temperature))
}

/// Records that a stage is stable for heat steps of up to `seconds`, and returns that limit.
fn limit_step(setup: &mut Setup, seconds: f64) -> f64 {
    setup.note::<Needs>().limits.push(seconds);
    seconds
}

/// Adds the shared stages. Call it after all the scene's own stages are installed.
pub(crate) fn install(setup: &mut Setup) -> Result<(), Problem> {
    let (needs, physics) = (Needs::of(setup), setup.physics());
    warnings::check(&needs, setup)?;
    if needs.temperature {
        let temperature = temperature_at_birth(&physics);
        setup.initialise(TEMPERATURE, move |seed| temperature(seed) as f32);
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
