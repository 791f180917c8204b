//! The stages that integrators are made of.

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

/// Makes one version of the velocity the next, unchanged, since other stages may wait for either.
pub(super) fn keep(from: Version, to: Version) -> Map {
    Map::new("keep the velocity", |_| ())
        .declaring(|access| access.reads(VELOCITY.at(from)).produces(VELOCITY.at(to)))
}

/// Tells iterative solvers how long their answer will act: for parts of this step and of the next.
pub(super) fn announce_kick(of_this: f64, of_next: f64) -> Map {
    Map::new("announce the kick", |all| {
        let owed = of_this * all.step_length();
        all.produce(KICK, [owed, of_next.into()]);
    })
}
