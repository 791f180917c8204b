//! The mistakes in a scene's bodies that can be found before it runs.

use std::sync::Arc;

use lahar_core::geometry::Spatial;
use lahar_core::prelude::*;
use lahar_core::problem::rounded;

use super::contacts::{ContactSearch, Moving, Touched};
use super::links::Link;

/// The overlap at the start that is taken for a touch, in spacings.
const MAX_OVERLAP: f64 = 0.25;
/// A ball's buoyancy is within 6% from this many spacings across.
const MIN_WIDTH: f64 = 6.0;
/// The error of a floating body's draught, in spacings.
const DRAUGHT_ERROR: f64 = 0.3;

fn at_solid(problem: Problem, index: usize) -> Problem {
    problem.at("shape").at(index).at("solids")
}

/// Checks the free bodies from the solid with the index `first` on, where they are at a time, s. Returns the warnings.
///
/// # Errors
///
/// If a joint names the wrong solid, or a body lies outside the domain, inside a wall or inside another body.
pub fn check(physics: &Physics, first: usize, time: f64) -> Result<Vec<Problem>, Problem> {
    let (links, solids) = (Link::all(physics)?, Vec::from_iter(physics.bodies().map(|(index, _)| index)));
    if solids.is_empty() {
        return Ok(Vec::new());
    }
    let states = physics.bodies().map(|(_, body)| body.state());
    let moving = Vec::from_iter(states.map(|state| {
        (!state.has_left).then_some(Moving {
            position: state.position,
            rotation: state.rotation,
            velocity: Spatial::ZERO,
        })
    }));
    let called = |index: usize| {
        physics.solids[index]
            .name
            .as_ref()
            .map_or_else(|| format!("solid {index}"), |name| format!("{name:?}"))
    };
    let mut warnings = Vec::new();
    for (index, body) in physics.bodies().filter(|(index, _)| *index >= first) {
        let (bounds, walls) =
            (physics.solids[index].shape.bounds(), physics.placement(&physics.domain.motion, time));
        if bounds.intersection(&walls.bounds_to_scene(&physics.domain.bounds)).is_none() {
            return Err(at_solid(
                Problem::new("this body lies outside the domain")
                    .help("move it inside; lengths are in metres"),
                index,
            ));
        }
        let sizes = [(bounds.size() * physics.dimensions().mask()).max_element(), body.survey.thickness];
        warnings.extend(too_small(sizes, physics.spacing).map(|warning| at_solid(warning, index)));
    }
    if let Some(index) = physics.solids.iter().position(|solid| solid.is_meltable) {
        let warning = Problem::new(
            "free bodies collide with this solid as it is at the start, even after it has melted",
        );
        warnings.push(at_solid(warning.help("keep the bodies clear of it"), index));
    }
    for contact in ContactSearch::new(Arc::new(physics.clone()), &links).find(&moving, time, 0.0) {
        let (own, other) = match contact.other {
            Touched::Wall(solid, _) => (solids[contact.row], solid),
            Touched::Body(row, _) => (solids[contact.row.max(row)], Some(solids[contact.row.min(row)])),
        };
        if own >= first && contact.touch.gap < -MAX_OVERLAP * physics.spacing {
            let other = other.map_or_else(|| "a wall of the domain".to_owned(), called);
            let problem =
                Problem::new(format!("the body {} starts inside {other}: they overlap", called(own)));
            return Err(at_solid(
                problem.help("move them apart. To make one body of two shapes, use `Union`"),
                own,
            ));
        }
    }
    Ok(warnings)
}

/// A warning if a body of this width and thickness, m, has too few particles to float accurately.
fn too_small([width, thickness]: [f64; 2], spacing: f64) -> Option<Problem> {
    let draught_error = rounded((100.0 * DRAUGHT_ERROR * spacing / thickness).round());
    let (message, finer) = if width < 0.999 * MIN_WIDTH * spacing {
        let across = rounded(width / spacing);
        (
            format!(
                "this body is only {across} spacings wide: expect an error of up to 35% in its buoyancy and its drag"
            ),
            width / MIN_WIDTH,
        )
    } else if thickness < 1.9 * spacing {
        (
            format!(
                "this body is under two spacings thick: expect an error in its draught of {draught_error}% of its thickness"
            ),
            thickness / 2.0,
        )
    } else {
        return None;
    };
    Some(Problem::new(message).help(format!("use a `spacing` of {} or less", rounded(finer))))
}

/// Checks that no particle can be within the `support_radius`, m, of two periodic images of one body.
pub(super) fn periods(physics: &Physics, support_radius: f64) -> Result<(), Problem> {
    for (index, body) in physics.bodies() {
        let needed = 2.0 * (body.radius + support_radius);
        if let Some(axis) = physics.domain.periodic.iter().find(|axis| body.period[axis.index()] < needed) {
            let problem = Problem::new(format!(
                "this body needs a period of {} m along {axis:?} to turn in",
                rounded(needed)
            ));
            return Err(at_solid(
                problem.help("lengthen the domain, or use `dimensions: 2` for a body that spans it"),
                index,
            ));
        }
    }
    Ok(())
}
