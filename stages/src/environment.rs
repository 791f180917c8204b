//! The stages that every scene gets whichever methods it chooses: gravity, periodic axes, open faces and sinks.

use std::sync::Arc;

use lahar_core::geometry::{Domain, Movement};
use lahar_core::maps::Totals;
use lahar_core::prelude::*;
use lahar_core::problem::rounded;
use lahar_core::trace::ShapeQuery;

use crate::boundary::{self, Bodies, DomainFaces};

/// The kinetic plus gravitational energy, J, that particles have carried out of the scene: first through open faces,
/// then into sinks.
pub const CARRIED_OUT: [Shared<f64>; 2] =
    [Shared::new("energy through open faces"), Shared::new("energy into sinks")];

pub(crate) fn install(setup: &mut Setup) -> Result<(), Problem> {
    let physics = setup.physics();
    let domain = &physics.domain;
    setup.add(gravity(physics.gravity.as_vec3()));
    boundary::install_poses(setup);
    if !domain.periodic.is_empty() {
        check_periods(domain, setup.kernel().support_radius())?;
        setup.add(wrap(domain));
    }
    if !domain.open.is_empty() {
        setup.remember(CARRIED_OUT[0]);
        setup.add(outflow(setup));
    }
    if !physics.sinks.is_empty() {
        setup.remember(CARRIED_OUT[1]);
        setup.add(drain(setup));
    }
    Ok(())
}

fn gravity(gravity: Vec3) -> Map {
    Map::new("gravity", |particle| {
        particle.after_sort(Set::LIQUID);
        particle.produce(ACCELERATION, gravity);
    })
}

/// Checks that each period is at least two support radii. With a shorter one, a particle would be near two images of
/// one neighbour.
fn check_periods(domain: &Domain, support_radius: f64) -> Result<(), Problem> {
    let period = |axis: &Axis| domain.bounds.size()[axis.index()];
    let Some(axis) = domain.periodic.iter().find(|axis| period(axis) < 2.0 * support_radius * (1.0 - 1e-9))
    else {
        return Ok(());
    };
    let (period, min_period) = (rounded(period(axis)), rounded(2.0 * support_radius));
    Err(Problem::new(format!(
        "the period along {axis:?} is {period} m, under two kernel supports ({min_period} m)"
    ))
    .help("lengthen the domain along that axis, or use a finer spacing")
    .within(&["domain", "periodic"]))
}

/// The maximum number of periods by which a particle is wrapped. A particle that goes further in one step has diverged.
const MAX_PERIODS: u32 = 1000;

fn wrap(domain: &Domain) -> Map {
    Map::new("wrap periodic axes", |particle| {
        let (Bounds { min, max }, periodic) =
            (domain.bounds, || domain.periodic.iter().map(|axis| axis.index()));
        let is_beyond = |x: Vector<Precise>| {
            Flag::any(periodic().map(|axis| x[axis].less(min[axis]) | !x[axis].less(max[axis])))
        };
        let position = particle.read(POSITION);
        let wrapped = is_beyond(position).repeat(MAX_PERIODS, position, |x| {
            let along = |axis: usize| {
                let period = max[axis] - min[axis];
                let shift = x[axis].less(max[axis]).select(Precise::from(0.0), (-period).into());
                x[axis] + x[axis].less(min[axis]).select(period.into(), shift)
            };
            let x =
                Vector::from_fn(
                    |axis| if periodic().any(|other| other == axis) { along(axis) } else { x[axis] },
                );
            (x, is_beyond(x))
        });
        particle.amend(POSITION, wrapped);
    })
}

/// Removes the particles that have left, counts them, and adds their energy to `total`.
fn remove(all: &mut Totals, counter: Counter, has_left: Flag, total: Shared<f64>, setup: &Setup) {
    let (physics, origin) = (setup.physics(), setup.space().origin());
    let potential_drop =
        all.read(POSITION).offset_from(origin).dot(physics.settling_gravity().as_vec3().into());
    let specific = 0.5 * all.read(VELOCITY).length_squared()
        + (physics.settling_potential(origin) as f32 - potential_drop);
    let energy = all.read(REST_DENSITY) * all.read(REST_VOLUME) * specific;
    let new_total = all.read(total.at(Version::START))
        + all.sum(has_left.select(energy, 0.0.into())) * physics.cell_volume();
    all.produce(total, new_total);
    all.remove(counter, has_left);
}

/// The stage that removes particles beyond open faces. A particle whose position is NaN stays, so that the divergence
/// is reported.
fn outflow(setup: &Setup) -> Reduce {
    let stage = Reduce::new("remove outflow", |particle| {
        let (position, open) = (particle.read(POSITION), setup.physics().domain.open.clone());
        let has_left = DomainFaces::new(particle, &Bodies::all(setup), open).is_near(position, 0.0);
        remove(particle, OUTFLOW, has_left, CARRIED_OUT[0], setup);
    });
    stage.declaring(|access| access.amends(POSITION).amends(VELOCITY))
}

/// The stage that removes particles inside sinks.
fn drain(setup: &Setup) -> Reduce {
    let (physics, origin) = (setup.physics(), setup.space().origin());
    let drain = Reduce::new("drain sinks", |particle| {
        let (point, spacing) = (particle.read(POSITION).offset_from(origin), physics.spacing);
        let is_within = |shape: &Arc<dyn Shape>| {
            let sink =
                ShapeQuery::new(Arc::clone(shape), Movement::default(), origin, 0.1 * spacing, spacing);
            sink.is_near(point, 0.0)
                .then(false.into(), |_| sink.contact(point, 0.1 * spacing as f32).0.less(0.0))
        };
        remove(particle, DRAINED, Flag::any(physics.sinks.iter().map(is_within)), CARRIED_OUT[1], setup);
    });
    drain.declaring(|access| access.amends(POSITION).amends(VELOCITY))
}
