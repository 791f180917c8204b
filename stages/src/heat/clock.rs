//! When heat takes a step of its own.
//!
//! It waits until the fastest particle has gone `0.4Δ`, which is ten steps or more of an equation of state, and one or more of an
//! iterative solver. But it waits no longer than sixteen steps, a quarter of what its stages are stable for, or a hundredth of
//! the time so far.

use lahar_core::prelude::*;

use super::Needs;

/// Whether heat advances in this step.
pub const DUE: Shared<bool> = Shared::new("heat is due");
/// The time, s, by which it then advances: that since it last did.
pub const HEAT_STEP: Shared<f64> = Shared::new("heat step");
/// How much of the longest wait for the flow has passed.
const PATIENCE: Shared<f64> = Shared::new("heat's wait");

pub(super) fn install(needs: &Needs, setup: &mut Setup) {
    let (furthest, longest) =
        (0.4 * setup.physics().spacing, 0.25 * needs.limits.iter().copied().fold(f64::INFINITY, f64::min));
    setup.remember(DUE);
    [HEAT_STEP, PATIENCE].into_iter().for_each(|total| setup.remember(total));
    setup.add(Reduce::new("keep time", |all| {
        let (velocity, length) = (all.read(VELOCITY.at(Version::START)), all.step_length());
        let so_far = [HEAT_STEP, PATIENCE].map(|total| all.read(total.at(Version::START)));
        let [waited, used] = all.read(DUE.at(Version::START)).select([0.0.into(); 2], so_far);
        let share = (length * all.longest(velocity) / furthest).max(1.0 / 16.0);
        let (waited, used) = (waited + length, used + share);
        // Now, if one more such step would be too long.
        let is_overdue =
            (used + share).greater(1.0) | (waited + length).greater((0.01 * all.time()).min(longest));
        all.produce(HEAT_STEP, waited);
        all.produce(PATIENCE, used);
        all.produce(DUE, length.equals(0.0) | is_overdue);
    }));
}
