//! The stages that integrators are made of.

use lahar_core::prelude::*;

/// `v += fraction · Δt · a`, from one version of the velocity to the next.
pub(super) fn kick(name: &str, fraction: f64, from: Version, to: Version) -> Task {
    let (acceleration, velocity) = (ACCELERATION.at(from), VELOCITY.at(to));
    let access = Access::new().reads(VELOCITY.at(from)).reads(acceleration).produces(velocity);
    Task::new(name, access, move |step| {
        let time = (fraction * step.length()) as f32;
        step.write(velocity).combine(&step.read(acceleration), |_| move |v, a| v + time * a);
    })
}

/// `x += Δt · v`.
pub(super) fn drift() -> Task {
    let access = Access::new().reads(POSITION.at(Version::START)).reads(VELOCITY.at(Version::KICKED));
    Task::new("drift", access.produces(POSITION).produces(VELOCITY), |step| {
        let time = step.length();
        step.write(POSITION).combine(&step.read(VELOCITY), |_| move |x, v| x + time * f64::from(v));
    })
}

/// Tells iterative solvers how long their answer will act: for parts of this step and of the next.
pub(super) fn announce_kick(of_this: f64, of_next: f64) -> Task {
    Task::new("announce the kick", Access::new().produces(KICK), move |step| {
        *step.get_mut(KICK) = Kick { owed: of_this * step.length(), share: of_next };
    })
}
