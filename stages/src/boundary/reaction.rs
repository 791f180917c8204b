//! The force of the liquid on a solid's wall particles: the opposite of what they do to the liquid.
//!
//! It counts pressure, and the material's viscosity: through the wall's [hold](super::grip) if the viscosity variant uses
//! that, and else in Morris's form.

use lahar_core::prelude::*;

use super::contacts::Body;
use super::grip::Hold;
use super::wall_particles::BODY;
use crate::pressure::LOAD;

/// The force, N, on the particles of `set` that belong to one solid.
pub(super) fn on_particles(set: Set, hold: &Hold, solid: usize, state: &State) -> DVec3 {
    let (physics, kernel, bodies) = (state.physics(), state.kernel(), state.read(BODY.of(set)));
    let Some(wall_pressure) = state.try_read(PRESSURE.of(set)) else { return DVec3::ZERO };
    let (wall_position, wall_volume) = (&*state.read(POSITION.of(set)), &*state.read(REST_VOLUME.of(set)));
    let (wall_pressure, wall_velocity) = (&*wall_pressure, &*state.read(FRICTION_VELOCITY.of(set)));
    // An iterative solver's load is its pressure.
    let load = &*state.try_read(LOAD).unwrap_or_else(|| state.read(PRESSURE));
    let (position, velocity) = (&*state.read(POSITION), &*state.read(VELOCITY));
    let (volume, viscosity) = (&*state.read(VOLUME), &*state.read(VISCOSITY));
    let drag = hold.drag_on(solid, state);

    // Sorted along y, so that each liquid particle need try only one slab of them.
    let mut own: Vec<_> =
        (0..bodies.len()).filter(|&w| bodies.get(w) == Body(Some(solid)).number()).collect();
    let height = |w: usize| wall_position.get(w).y;
    own.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
    let reach = if physics.domain.is_periodic(Axis::Y) { f64::INFINITY } else { kernel.reach() };
    let solid = &physics.solids[solid];
    let placement = physics.place(&solid.motion, state.time());

    let from_particle = |i: usize| -> DVec3 {
        let point = position.get(i);
        if physics.domain.periodic.is_empty()
            && solid.shape.distance(placement.to_rest(point)) > kernel.reach()
        {
            return DVec3::ZERO;
        }
        let slab = own.partition_point(|&w| height(w) < point.y - reach)
            ..own.partition_point(|&w| height(w) < point.y + reach);
        let on_wall_particle = |&w: &usize| {
            let offset = physics.domain.nearest_image(point - wall_position.get(w));
            let (distance, slip) = (offset.length(), (velocity.get(i) - wall_velocity.get(w)).as_dvec3());
            let pressure = f64::from(load.get(i) + wall_pressure.get(w)) * kernel.slope(distance) * offset;
            let friction =
                f64::from(2.0 * viscosity.get(i) * volume.get(i)) * kernel.laplacian_weight(distance) * slip;
            f64::from(wall_volume.get(w)) * if drag.is_some() { pressure } else { pressure - friction }
        };
        own[slab].iter().map(on_wall_particle).sum()
    };
    parallel::sum(position.len(), from_particle) * physics.cell_volume() + drag.unwrap_or_default()
}
