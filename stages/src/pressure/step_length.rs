//! How an iterative solver limits the step.
//!
//! In a hard impact, the next step can be too long for any answer to be sound: the pressure would move a particle too far.
//! The step has not begun yet, so it is halved and the solver starts again (after Ihmsen et al. 2010).

use lahar_core::maps::Totals;
use lahar_core::prelude::*;

/// `1/Δt²`, 1/s², for the next step as the integrator takes it. Only an iterative solver's stages can ask.
pub fn inverse_step_squared(scope: &mut Scope) -> Symbol {
    let [kick, drift] = scope.read(FORECAST);
    (1.0 / (kick * drift)).narrow()
}

/// Whether the next step may be halved, and the pressure is too high for gradients that are those of the present positions.
///
/// It is if it moves a particle by over `0.2Δ`, where other forces do not cancel that; or if `p Δt²/ρ` exceeds `Δ²` in a hundredth
/// of the liquid, where the change in the gradients alone makes the lattice buckle further in each step.
pub(super) fn step_too_long(all: &mut Totals, spacing: f32) -> Flag {
    let (own, other, scale) =
        (all.read(PRESSURE_ACCELERATION), all.read(ACCELERATION), inverse_step_squared(all));
    let (hardest, highest) = (0.2 * spacing * scale, spacing * spacing * scale);
    let exceeds = |acceleration: Vector<Symbol>| acceleration.length_squared().greater(hardest * hardest);
    let is_thrown = exceeds(own).then(false.into(), |_| exceeds(own + other));
    let buckles = all.read(PRESSURE).greater(highest * all.read(REST_DENSITY));
    let may_halve = !(0.5 * all.read(NEXT_STEP)).less(all.read(LEAST_STEP));
    may_halve & (all.mean(buckles.number()).greater(0.01) | all.any(is_thrown))
}

/// Keeps the step from jumping in size, which would spoil the warm start. The first step is short,
/// because there is no pressure to start from.
pub(super) fn growth_limit(physics: &Physics) -> Map {
    Map::new("growth limit", |all| {
        let (length, first) = (all.step_length(), 0.04 * physics.spacing / physics.speed_scale);
        all.limit_step(
            length.equals(0.0).select(first.into(), 1.1 * length),
            "the length of the step before",
        );
    })
}
