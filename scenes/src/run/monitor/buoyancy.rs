//! Detecting liquids of different density that stay unstably stratified, as if they were solids.
//!
//! The measure is the available potential energy (Lorenz 1955): the energy released by rearranging the particles among
//! the same positions so that the heaviest are lowest.

use lahar_core::engine::Accuracy;
use lahar_core::prelude::*;
use lahar_core::problem::rounded;
use serde::{Deserialize, Serialize};

use super::gentle_flow::{ADVICE, is_dissipative};
use super::measures::percent;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Buoyancy {
    /// The time of the first observation, s, and the available energy then, J/kg.
    first: Option<[f64; 2]>,
}

/// The available potential energy, J/kg.
fn available_energy(state: &State) -> f64 {
    let (physics, [lightest, heaviest]) = (state.physics(), state.physics().density_range());
    if lightest >= heaviest || state.count() == 0 {
        return 0.0;
    }
    let mut potentials =
        Vec::from_iter(state.read(POSITION).iter().map(|point| physics.settling_potential(point)));
    let mut densities = Vec::from_iter(state.read(REST_DENSITY).iter().map(f64::from));
    let energy = |densities: &[f64], potentials: &[f64]| {
        densities.iter().zip(potentials).map(|(a, b)| a * b).sum::<f64>()
    };
    let now = energy(&densities, &potentials);
    potentials.sort_unstable_by(f64::total_cmp);
    densities.sort_unstable_by(|a, b| b.total_cmp(a));
    (now - energy(&densities, &potentials)) / densities.iter().sum::<f64>()
}

impl Buoyancy {
    pub fn observe(&mut self, state: &State) {
        self.first.get_or_insert_with(|| [state.time(), available_energy(state)]);
    }

    pub fn warning(&self, state: &State, accuracy: &Accuracy) -> Option<Problem> {
        let (physics, [start, initial]) = (state.physics(), self.first?);
        let (gravity, [lightest, heaviest]) = (physics.settling_gravity().length(), physics.density_range());
        let (speed, depth) = ((2.0 * initial).sqrt(), physics.speed_scale.powi(2) / (2.0 * gravity));
        // Stable layers with a rough interface also have a little available energy, so require more than that.
        let is_out_of_order = initial > 0.2 * (1.0 - lightest / heaviest) * gravity * physics.spacing;
        let has_had_time = speed * (state.time() - start) > depth;
        if !is_out_of_order
            || !has_had_time
            || state.count_of(Set::RESTING) > 0
            || !is_dissipative(state, accuracy, speed)
        {
            return None;
        }
        let left = available_energy(state) / initial;
        let message = format!(
            "the heavier liquid should sink at about {} m/s, but {} of the energy that would drive it is still there: unless a solid parts the liquids, they are jammed",
            rounded(speed),
            percent(left)
        );
        (left > 0.85).then(|| Problem::new(message).help(ADVICE))
    }
}
