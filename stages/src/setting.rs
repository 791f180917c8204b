//! The stages that the scene's setting brings, whatever the methods: gravity, periodic axes, open faces
//! and sinks.

use std::sync::Arc;

use lahar_core::geometry::Domain;
use lahar_core::prelude::*;
use lahar_core::problem::rounded;

pub(crate) fn install(setup: &mut Setup) -> Result<(), Problem> {
    let physics = setup.physics();
    let domain = &physics.domain;
    setup.add(gravity(physics.gravity.as_vec3()));
    if !domain.periodic.is_empty() {
        check_periods(domain, setup.kernel().reach())?;
        setup.add(wrap(domain.clone()));
    }
    if !domain.open.is_empty() {
        setup.add(outflow(setup.physics()));
    }
    if !physics.sinks.is_empty() {
        setup.add(drain(&physics.sinks));
    }
    Ok(())
}

fn gravity(gravity: Vec3) -> Task {
    // After the sort, which then need not carry the accelerations along.
    let access = Access::new().reads(LOCAL_POSITION).produces(ACCELERATION);
    Task::new("gravity", access, move |step| {
        step.write(ACCELERATION).combine(&step.read(LOCAL_POSITION), |axis| {
            let component = gravity[axis];
            move |_, _| component
        });
    })
}

/// With a shorter period a particle would be near two images of one neighbour.
fn check_periods(domain: &Domain, reach: f64) -> Result<(), Problem> {
    let period = |axis: &Axis| domain.bounds.size()[axis.index()];
    let Some(axis) = domain.periodic.iter().find(|axis| period(axis) < 2.0 * reach * (1.0 - 1e-9)) else {
        return Ok(());
    };
    let (period, least) = (rounded(period(axis)), rounded(2.0 * reach));
    Err(Problem::new(format!(
        "the period along {axis:?} is {period} m, under two kernel supports ({least} m)"
    ))
    .help("lengthen the domain along that axis, or use a finer spacing")
    .within(&["domain", "periodic"]))
}

fn wrap(domain: Domain) -> Task {
    Task::new("wrap periodic axes", Access::new().amends(POSITION), move |step| {
        parallel::chunks(step.write(POSITION).rows(), |_, rows| {
            let components = rows.into_components();
            for &axis in &domain.periodic {
                components[axis.index()].iter_mut().for_each(|x| *x = domain.wrapped_along(axis, *x));
            }
        });
    })
}

fn outflow(physics: Arc<Physics>) -> Task {
    let room = physics.domain.bounded_by(physics.domain.open.iter().copied());
    let access = Access::new().amends(POSITION).rearranges(Set::LIQUID);
    Task::new("remove outflow", access, move |step| {
        let placement = physics.place(&physics.domain.motion, step.time());
        // A position that is NaN stays, so that the divergence is reported.
        remove(step, OUTFLOW, |point| {
            let point = placement.to_rest(point);
            (point.cmplt(room.min) | point.cmpgt(room.max)).any()
        });
    })
}

fn drain(sinks: &[Arc<dyn Shape>]) -> Task {
    let sinks: Vec<_> = sinks.iter().map(|shape| (shape.bounds(), Arc::clone(shape))).collect();
    Task::new("drain sinks", Access::new().amends(POSITION).rearranges(Set::LIQUID), move |step| {
        remove(step, DRAINED, |point| {
            sinks.iter().any(|(bounds, shape)| bounds.contains(point) && shape.distance(point) < 0.0)
        });
    })
}

/// Removes and counts the liquid at the points where it `has_left`.
fn remove(step: &Step, tally: Tally, has_left: impl Fn(DVec3) -> bool + Sync) {
    let position = step.read(POSITION);
    let (count, column) = (position.len(), &*position);
    let leaving = parallel::sum(count, |index| usize::from(has_left(column.get(index))));
    step.tally(tally, leaving as u64);
    if leaving > 0 {
        let kept = step.indices(Set::LIQUID, |index| !has_left(column.get(index)));
        drop(position);
        step.keep(Set::LIQUID, kept);
    }
}
