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
    let mut access =
        Access::new().reads(VELOCITY.at(Version::START)).reads(DUE.at(Version::START)).produces(DUE);
    setup.remember(DUE);
    for total in [HEAT_STEP, PATIENCE] {
        setup.remember(total);
        access = access.reads(total.at(Version::START)).produces(total);
    }
    setup.add(Task::new("keep time", access, move |step| {
        let (is_due, waited, used) =
            (&mut *step.get_mut(DUE), &mut *step.get_mut(HEAT_STEP), &mut *step.get_mut(PATIENCE));
        if *is_due {
            (*waited, *used) = (0.0, 0.0);
        }
        let length = step.length();
        let share = (length * f64::from(step.read(VELOCITY).longest()) / furthest).max(1.0 / 16.0);
        (*waited, *used) = (*waited + length, *used + share);
        // Now, if one more such step would be too long.
        *is_due = length == 0.0 || *used + share > 1.0 || *waited + length > longest.min(0.01 * step.time());
    }));
}
