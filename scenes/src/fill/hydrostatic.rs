//! The pressure of liquid that starts under its own weight: `p = ∫ ρ g dy`, from the surface of the fluids' shapes down.
//!
//! The integral runs along the axis nearest to gravity, and through solids, so the liquid under a hull has the pressure of
//! that beside it.

use lahar_core::glam::DVec3;

use super::body::Body;

/// The pressure, Pa, at a point of a body. It is zero in liquid that stands on nothing. `material` gives each fluid's.
pub(super) fn pressure(body: &Body, point: DVec3, material: impl Fn(usize) -> usize) -> f64 {
    let (physics, gravity) = (body.physics, body.physics.settling_gravity());
    let (axis, stride) = (gravity.abs().max_position(), physics.spacing);
    let up = -gravity[axis].signum() * DVec3::AXES[axis];
    if gravity[axis] == 0.0 {
        return 0.0;
    }
    // The first point below that is not liquid must be solid.
    let below = (1..).map(|step| point - f64::from(step) * stride * up);
    let mut ends = below.filter_map(|point| match body.scenery.clearance(point) < 0.25 * stride {
        true => Some(true),
        false => body.holder(point).is_none().then_some(false),
    });
    if ends.next() != Some(true) {
        return 0.0;
    }
    let holder = |height: f64| body.holder(point + height * up);
    let (mut fluid, mut from, mut weight) = (Some(body.owner(point)), 0.0, 0.0);
    while let Some(own) = fluid {
        let (mut inside, mut beyond) = (from, from + stride);
        while holder(beyond) == fluid {
            (inside, beyond) = (beyond, beyond + stride);
        }
        for _ in 0..10 {
            let middle = 0.5 * (inside + beyond);
            *(if holder(middle) == fluid { &mut inside } else { &mut beyond }) = middle;
        }
        weight += physics.materials[material(own)].density * (beyond - from);
        (fluid, from) = (holder(beyond), beyond);
    }
    weight * gravity[axis].abs()
}
