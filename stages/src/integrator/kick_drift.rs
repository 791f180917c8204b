//! The kick and drift stages that integrators are built from.

use lahar_core::prelude::*;

/// `v += fraction · Δt · a`, from one version of the velocity to the next.
pub(super) fn kick(name: &str, fraction: f64, from: Version, to: Version) -> Map {
    Map::new(name, |particle| {
        let time = (fraction * particle.step_length()).narrow();
        let velocity = particle.read(VELOCITY.at(from)) + particle.read(ACCELERATION.at(from)) * time;
        particle.produce(VELOCITY.at(to), velocity);
    })
}

/// `x += Δt · v`.
pub(super) fn drift() -> Map {
    let drift = Map::new("drift", |particle| {
        let (position, velocity) =
            (particle.read(POSITION.at(Version::START)), particle.read(VELOCITY.at(Version::KICKED)));
        let time = particle.step_length();
        particle.produce(POSITION, Vector::from_fn(|axis| position[axis] + time * velocity[axis].widen()));
    });
    drift.declaring(|access| access.produces(VELOCITY))
}

/// Declares that one version of the velocity becomes the next unchanged, since other stages may depend on either.
pub(super) fn forward_velocity(from: Version, to: Version) -> Map {
    Map::new("keep the velocity", |_| ())
        .declaring(|access| access.reads(VELOCITY.at(from)).produces(VELOCITY.at(to)))
}

/// Tells iterative solvers how long their acceleration will act before the next drift: for a fraction of this step,
/// plus a fraction of the next.
pub(super) fn publish_kick(this_step_fraction: f64, next_step_fraction: f64) -> Map {
    Map::new("announce the kick", |all| {
        let pending_kick = this_step_fraction * all.step_length();
        all.produce(KICK, [pending_kick, next_step_fraction.into()]);
    })
}
