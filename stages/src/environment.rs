//! The stages that every scene gets whichever methods it chooses: gravity, periodic axes, open faces and sinks.

use std::sync::Arc;

use lahar_core::geometry::{Domain, Movement};
use lahar_core::prelude::*;
use lahar_core::problem::rounded;
use lahar_core::trace::ShapeQuery;

use crate::boundary::{self, Bodies, DomainFaces};
use crate::removal::{REMOVED_MASS, remove, tally_mass};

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
    if !physics.open_faces.is_empty() {
        REMOVED_MASS.into_iter().for_each(|total| setup.remember(total));
    }
    if physics.bare_faces().next().is_some() {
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

/// The stage that removes particles beyond open faces. A particle whose position is NaN stays, so that the divergence
/// is reported.
fn outflow(setup: &Setup) -> Reduce {
    let stage = Reduce::new("remove outflow", |particle| {
        let (position, open) = (particle.read(POSITION), Vec::from_iter(setup.physics().bare_faces()));
        let has_left = DomainFaces::new(particle, &Bodies::all(setup), open).is_near(position, 0.0);
        tally_mass(particle, has_left, REMOVED_MASS[0], &setup.physics());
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
        let has_left = Flag::any(physics.sinks.iter().map(is_within));
        tally_mass(particle, has_left, REMOVED_MASS[1], &physics);
        remove(particle, DRAINED, has_left, CARRIED_OUT[1], setup);
    });
    drain.declaring(|access| access.amends(POSITION).amends(VELOCITY))
}
