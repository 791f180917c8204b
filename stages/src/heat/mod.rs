//! Heat, freezing and smoke: further stages, which a scene lists under `stages` in any order.
//!
//! They meet in the enthalpy. Each adds to [`HEATING`], and temperature and solid fraction follow from the sum. Heat moves
//! far more slowly than sound, so these stages run only in the steps in which [`DUE`] is true. A plugin's source of heat
//! calls [`join`] from its `prepare`, and adds to `HEATING` [when](Access::when) `DUE`.

mod anchors;
mod balance;
mod clock;
mod conduction;
mod doubts;
mod enthalpy;
mod exposure;
mod ground;
mod phase_change;
mod smoke;
mod substance;
mod surface_cooling;

pub use balance::HeatBalance;
pub use clock::{DUE, HEAT_STEP};
pub use conduction::Conduction;
pub use doubts::in_celsius;
pub use enthalpy::{ENTHALPY, HEATING};
pub use ground::{GROUND, TO_SURFACE, WARMING};
use lahar_core::prelude::*;
pub use phase_change::PhaseChange;
pub use smoke::{OPACITY, SMOKE, Smoke};
pub use surface_cooling::SurfaceCooling;

/// The temperature of the air, and of whatever has no other, K.
pub const ROOM_TEMPERATURE: f64 = 293.15;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Conduction>(slots::STAGES);
    registry.add::<SurfaceCooling>(slots::STAGES);
    registry.add::<PhaseChange>(slots::STAGES);
    registry.add::<Smoke>(slots::STAGES);
}

/// What the stages ask of the machinery that they share.
#[derive(Clone, Default)]
pub(crate) struct Needs {
    /// The first stage that moves heat.
    mover: Option<&'static str>,
    /// Whether anything reads the temperature.
    pub temperature: bool,
    clock: bool,
    exposure: bool,
    ground: bool,
    pub freezing: bool,
    /// The temperatures of the air and the like, K.
    surroundings: Vec<f64>,
    /// The steps, s, that stages are stable for.
    limits: Vec<f64>,
}

/// Says that the stage of this name moves heat. Call it from [`Variant::prepare`].
pub fn join(setup: &mut Setup, stage: &'static str) {
    let needs = setup.note::<Needs>();
    needs.mover.get_or_insert(stage);
    (needs.temperature, needs.clock) = (true, true);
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
        self.mover.is_some()
    }

    /// The sets that particles of the liquid can be in.
    fn lava(&self) -> Vec<Set> {
        [Set::LIQUID].into_iter().chain(self.freezing.then_some(Set::RESTING)).collect()
    }

    /// Those, and the ground.
    fn sets(&self, physics: &Physics) -> Vec<Set> {
        let has_ground = self.ground && physics.solids.iter().any(|solid| solid.warmth.is_some());
        self.lava().into_iter().chain(has_ground.then_some(GROUND)).collect()
    }

    /// The lowest and highest temperature, K, that anything can reach.
    pub fn range(&self, physics: &Physics) -> [f64; 2] {
        let liquids =
            (0..physics.materials.len()).flat_map(|material| starting_temperatures(physics, material));
        let solids = physics.solids.iter().filter_map(|solid| solid.warmth.as_ref()).filter(|_| self.ground);
        let all =
            liquids.chain(solids.map(|warmth| warmth.temperature)).chain(self.surroundings.iter().copied());
        all.fold([f64::INFINITY, 0.0], |[low, high], temperature| {
            [low.min(temperature), high.max(temperature)]
        })
    }
}

/// The temperatures, K, at which a material enters the scene: one at least.
pub(crate) fn starting_temperatures(physics: &Physics, material: usize) -> Vec<f64> {
    let usual = physics.materials[material].thermal.temperature.unwrap_or(ROOM_TEMPERATURE);
    let given = physics.temperatures.iter().filter(|(other, _)| *other == material);
    let all: Vec<_> = given.map(|(_, temperature)| temperature.unwrap_or(usual)).collect();
    if all.is_empty() { vec![usual] } else { all }
}

/// The temperature, K, of a new particle.
pub(crate) fn temperature_at_birth(physics: &Physics) -> impl Fn(&Seed) -> f64 + Clone + use<> {
    let first: Vec<_> =
        (0..physics.materials.len()).map(|material| starting_temperatures(physics, material)[0]).collect();
    move |seed| seed.temperature.unwrap_or(first[seed.material])
}

/// The solid fraction of a material at a temperature, K, in a scene with [`PhaseChange`].
pub(crate) fn solid_fraction(material: &Material, temperature: f64) -> f64 {
    substance::Band::of(material).map_or(0.0, |band| band.solid_fraction(temperature))
}

/// Says that a stage is stable for steps of heat up to `seconds`, and returns that.
fn limit_step(setup: &mut Setup, seconds: f64) -> f64 {
    setup.note::<Needs>().limits.push(seconds);
    seconds
}

/// Adds what the stages share, once they are all installed.
pub(crate) fn install(setup: &mut Setup) -> Result<(), Problem> {
    let (needs, physics) = (Needs::of(setup), setup.physics());
    doubts::raise(&needs, setup)?;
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
        needs.mover.map_or(Ok(()), |stage| enthalpy::install(stage, &needs, setup))
    })
}
