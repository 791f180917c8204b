//! The initial hydrostatic pressure: `p = ∫ ρ g dy`, integrated down from the surface of the fluids' shapes.
//!
//! The integral runs along the axis nearest to gravity. It passes through solids, so the liquid under a hull has the
//! same pressure as the liquid beside it at that depth.

use lahar_core::glam::DVec3;

use super::body::Body;

/// The pressure at a point of a body, Pa. It is zero in liquid that has no support below. `material` gives the index of
/// each fluid's material.
pub(super) fn pressure(body: &Body, point: DVec3, material: impl Fn(usize) -> usize) -> f64 {
    let (physics, gravity) = (body.physics, body.physics.settling_gravity());
    let (axis, stride) = (gravity.abs().max_position(), physics.spacing);
    let up = -gravity[axis].signum() * DVec3::AXES[axis];
    if gravity[axis] == 0.0 {
        return 0.0;
    }
    // The liquid is supported only if the first point below that is not liquid is solid.
    let below = (1..).map(|step| point - f64::from(step) * stride * up);
    let mut ends = below.filter_map(|point| match body.posed_solids.clearance(point) < 0.25 * stride {
        true => Some(true),
        false => body.containing_fluid(point).is_none().then_some(false),
    });
    if ends.next() != Some(true) {
        return 0.0;
    }
    let containing_fluid = |height: f64| body.containing_fluid(point + height * up);
    let (mut fluid, mut from, mut weight) = (Some(body.owner(point)), 0.0, 0.0);
    while let Some(own) = fluid {
        let (mut inside, mut beyond) = (from, from + stride);
        while containing_fluid(beyond) == fluid {
            (inside, beyond) = (beyond, beyond + stride);
        }
        for _ in 0..10 {
            let middle = 0.5 * (inside + beyond);
            *(if containing_fluid(middle) == fluid { &mut inside } else { &mut beyond }) = middle;
        }
        weight += physics.materials[material(own)].density * (beyond - from);
        (fluid, from) = (containing_fluid(beyond), beyond);
    }
    weight * gravity[axis].abs()
}
