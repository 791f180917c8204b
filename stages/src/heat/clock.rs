//! The schedule of the heat steps, which are longer than the flow's steps.
//!
//! A heat step is taken once the fastest particle has travelled `0.4Δ`. That takes ten or more flow steps with an
//! equation of state, and one or more with an iterative solver. But a heat step never spans more than sixteen flow
//! steps, a quarter of the thermal stages' stability limit, or a hundredth of the time simulated so far.

use lahar_core::prelude::*;

use super::requirements::HeatRequirements;

/// Whether heat advances in this step.
pub const DUE: Shared<bool> = Shared::new("heat is due");
/// The length of the heat step, s: the time since heat last advanced.
pub const HEAT_STEP: Shared<f64> = Shared::new("heat step");
/// The fraction that has been used of the limits on travel and on the number of flow steps.
const LIMIT_USED: Shared<f64> = Shared::new("heat's wait");

pub(super) fn install(needs: &HeatRequirements, setup: &mut Setup) {
    let (max_travel, max_heat_step) =
        (0.4 * setup.physics().spacing, 0.25 * needs.limits.iter().copied().fold(f64::INFINITY, f64::min));
    setup.remember(DUE);
    [HEAT_STEP, LIMIT_USED].into_iter().for_each(|total| setup.remember(total));
    setup.add(Reduce::new("keep time", |all| {
        let (velocity, length) = (all.read(VELOCITY.at(Version::START)), all.step_length());
        let so_far = [HEAT_STEP, LIMIT_USED].map(|total| all.read(total.at(Version::START)));
        let [elapsed, used] = all.read(DUE.at(Version::START)).select([0.0.into(); 2], so_far);
        let fraction = (length * all.max_length(velocity) / max_travel).max(1.0 / 16.0);
        let (elapsed, used) = (elapsed + length, used + fraction);
        // Take the heat step now if one more flow step like this one would exceed a limit.
        let is_overdue = (used + fraction).greater(1.0)
            | (elapsed + length).greater((0.01 * all.time()).min(max_heat_step));
        all.produce(HEAT_STEP, elapsed);
        all.produce(LIMIT_USED, used);
        all.produce(DUE, length.equals(0.0) | is_overdue);
    }));
}
