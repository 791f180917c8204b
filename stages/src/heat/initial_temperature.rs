//! The temperatures at which particles enter the scene.

use lahar_core::prelude::*;

/// The default temperature of the air, and of anything that is given no other, K.
pub const ROOM_TEMPERATURE: f64 = 293.15;

/// The temperatures, K, at which a material enters the scene. There is always at least one.
pub(crate) fn starting_temperatures(physics: &Physics, material: usize) -> Vec<f64> {
    let default = physics.materials[material].thermal.temperature.unwrap_or(ROOM_TEMPERATURE);
    let given = physics.temperatures.iter().filter(|(other, _)| *other == material);
    let all: Vec<_> = given.map(|(_, temperature)| temperature.unwrap_or(default)).collect();
    if all.is_empty() { vec![default] } else { all }
}

/// Returns a function that gives the temperature, K, of a new particle.
pub(crate) fn initial_temperature(physics: &Physics) -> impl Fn(&NewParticle) -> f64 + Clone + use<> {
    let first: Vec<_> =
        (0..physics.materials.len()).map(|material| starting_temperatures(physics, material)[0]).collect();
    move |new_particle| new_particle.temperature.unwrap_or(first[new_particle.material])
}
