//! The force of the liquid on a solid, found as the reaction to all the forces of the solid on the liquid.
//!
//! Wall particles act through the pipeline's own pair laws, including numerical damping, and through an iterative
//! solver's pressure.

use lahar_core::prelude::*;
use rayon::prelude::*;

use super::body::Body;
use super::wall_fields::BODY;

/// The reaction force, N, on a body that gives the moving liquid particles these accelerations, m/s².
pub(super) fn to_accelerations(state: &State, acceleration: impl Fn(usize) -> Vec3 + Sync) -> DVec3 {
    let (density, volume) = (&*state.read(REST_DENSITY), &*state.read(REST_VOLUME));
    let force = |i: usize| (acceleration(i) * (density.get(i) * volume.get(i))).as_dvec3();
    -parallel::sum(state.count_of(Set::LIQUID), force) * state.physics().cell_volume()
}

/// The force, N, on the particles of `set` that belong to one solid.
pub(super) fn on_particles(set: Set, solid: usize, state: &State) -> DVec3 {
    let pairs = pairs(set, solid, state);
    solved_pressure(set, &pairs, state) - state.pair_force(set, &pairs)
}

/// The index pairs of a liquid particle and one of the solid's wall particles that are within the support radius of
/// each other.
fn pairs(set: Set, solid: usize, state: &State) -> Vec<[usize; 2]> {
    let (physics, support_radius, bodies) =
        (state.physics(), state.kernel().support_radius(), state.read(BODY.of(set)));
    let (position, wall_position) = (&*state.read(POSITION), &*state.read(POSITION.of(set)));
    // The wall particles are sorted along y, so that each liquid particle only has to search one slab of them.
    let mut own = Vec::from_iter((0..bodies.len()).filter(|&w| bodies.get(w) == Body(Some(solid)).number()));
    let height = |w: usize| wall_position.get(w).y;
    own.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
    let thickness = if physics.domain.is_periodic(Axis::Y) { f64::INFINITY } else { support_radius };
    let solid = &physics.solids[solid];
    let placement = physics.placement(&solid.motion, state.time());

    let partners = |i: usize| {
        let point = position.get(i);
        let is_far = physics.domain.periodic.is_empty()
            && solid.shape.distance(placement.to_rest(point)) > support_radius;
        let [low, high] =
            [-thickness, thickness].map(|by| own.partition_point(|&w| height(w) < point.y + by));
        let is_near = move |&&w: &&usize| {
            physics.domain.nearest_image(point - wall_position.get(w)).length() < support_radius
        };
        own[low..if is_far { low } else { high }].iter().filter(is_near).map(move |&w| [i, w])
    };
    (0..state.count_of(Set::LIQUID)).into_par_iter().flat_map_iter(partners).collect()
}

/// The pressure force `Σ Vᵢ V_w (pᵢ + p_w) ∇Wᵢ_w`, N, under an iterative solver. The solver applies this force inside
/// its loop, so the pair laws do not include it.
fn solved_pressure(set: Set, pairs: &[[usize; 2]], state: &State) -> DVec3 {
    let (Some(_), Some(wall_pressure)) =
        (state.try_read(PRESSURE_ACCELERATION), state.try_read(PRESSURE.of(set)))
    else {
        return DVec3::ZERO;
    };
    let (physics, kernel, wall_pressure) = (state.physics(), state.kernel(), &*wall_pressure);
    let (position, wall_position) = (&*state.read(POSITION), &*state.read(POSITION.of(set)));
    let (volume, wall_volume) = (&*state.read(REST_VOLUME), &*state.read(REST_VOLUME.of(set)));
    let pressure = &*state.read(PRESSURE);
    let force = |index: usize| {
        let [i, w] = pairs[index];
        let offset = physics.domain.nearest_image(position.get(i) - wall_position.get(w));
        let strength = volume.get(i) * wall_volume.get(w) * (pressure.get(i) + wall_pressure.get(w));
        f64::from(strength) * kernel.gradient_factor(offset.length()) * offset
    };
    parallel::sum(pairs.len(), force) * physics.cell_volume()
}
