//! What the thermal stages require: the shared stages that must be installed for them, and the properties of materials.

use lahar_core::prelude::*;

use super::fields::GROUND;
use super::initial_temperature::starting_temperatures;

/// The shared parts of the heat model that the scene's stages need.
#[derive(Clone, Default)]
pub(crate) struct HeatRequirements {
    /// The name of the first stage that transfers heat.
    pub(super) first_source: Option<&'static str>,
    /// Whether anything reads the temperature.
    pub temperature: bool,
    pub(super) clock: bool,
    pub(super) exposure: bool,
    pub(super) ground: bool,
    pub freezing: bool,
    /// The temperatures of the air and of any other surroundings, K.
    pub(super) surroundings: Vec<f64>,
    /// Each stage's stability limit on the heat step, s.
    pub(super) limits: Vec<f64>,
}

/// Declares that the stage with this name adds or removes heat. Call it from [`Variant::prepare`].
pub fn register_heat_source(setup: &mut Setup, stage: &'static str) {
    let needs = setup.note::<HeatRequirements>();
    needs.first_source.get_or_insert(stage);
    (needs.temperature, needs.clock) = (true, true);
}

impl HeatRequirements {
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
    pub(super) fn liquid_sets(&self) -> Vec<Set> {
        [Set::LIQUID].into_iter().chain(self.freezing.then_some(Set::RESTING)).collect()
    }

    /// All sets that have an enthalpy: those of the liquid, and the ground.
    pub(super) fn sets(&self, physics: &Physics) -> Vec<Set> {
        let has_ground = self.ground && physics.solids.iter().any(|solid| solid.warmth.is_some());
        self.liquid_sets().into_iter().chain(has_ground.then_some(GROUND)).collect()
    }

    /// The lowest and highest temperature, K, that anything can reach.
    pub fn temperature_range(&self, physics: &Physics) -> [f64; 2] {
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

/// Records that a stage is stable for heat steps of up to `seconds`, and returns that limit.
pub(super) fn limit_step(setup: &mut Setup, seconds: f64) -> f64 {
    setup.note::<HeatRequirements>().limits.push(seconds);
    seconds
}

/// Returns a material property that a stage requires, or an error that names the stage and the property.
pub(super) fn required_property(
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
