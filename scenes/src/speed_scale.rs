//! The speed `V` that a flow can be expected to reach, from which the speed of sound, the step and the damping follow.
//!
//! What matters to those is the pressure, `ρV²/2`. A thick liquid that is pushed through a gap has far more pressure than its speed
//! tells, so that pressure counts too. It is found by lubrication theory: along the push, `dp/dx = μ Q/(A ⟨d²⟩)` for the flux `Q`
//! through a section of open area `A`, whose points lie at a distance `d` from the walls. That is exact for a slit.

use lahar_core::engine::{Emitter, Material, Physics, Scenery, Seed};
use lahar_core::geometry::{Axis, Bounds, Dimensions, Solid, whole_points};
use lahar_core::glam::{DVec3, I64Vec3};

/// Each emitter or moving solid costs some hundred thousand distances, so only so many of each are looked at.
const MOST_PUSHERS: usize = 8;
/// The sections along a push.
const SECTIONS: u32 = 32;

/// The greatest of these speeds, m/s: that of the fastest particle after falling to the domain's lowest corner, that of the
/// fastest wall, the terminal speed along a periodic axis, and one that is `driven` by a stage.
pub(crate) fn of_motion(physics: &Physics, seeds: &[Seed], driven: f64) -> Option<f64> {
    let (domain, settling) = (&physics.domain, physics.settling_gravity());
    // From a particle's upper edge.
    let edge = 0.5 * physics.spacing * settling.abs().element_sum();
    let after_fall = |seed: &Seed| {
        2.0 * (physics.settling_potential(seed.position) + edge) + seed.velocity.length_squared()
    };
    let fall = seeds.iter().map(after_fall).fold(0.0, f64::max).sqrt();

    let drive = (physics.gravity - settling).length();
    let across = domain.dimensions.axes().filter(|axis| !domain.is_periodic(*axis));
    let gap = across
        .map(|axis| domain.bounds.size()[axis.index()])
        .reduce(f64::max)
        .unwrap_or(domain.bounds.size().max_element());
    let thinnest = physics.materials.iter().map(Material::kinematic_viscosity).fold(f64::INFINITY, f64::min);
    // Laminar flow between plates, unless turbulence (a friction factor of 0.02) would hold it back first.
    let terminal = (drive * gap * gap / (8.0 * thinnest)).min(20.0 * (drive * gap).sqrt());

    // A solid in the way takes the weight of a period's length of liquid as pressure.
    let is_in_the_way = |axis: &&Axis| {
        let period = domain.bounds.size()[axis.index()];
        physics
            .solids
            .iter()
            .any(|solid| solid.shape.bounds().size()[axis.index()] < period - 1e-3 * physics.spacing)
    };
    let head: f64 = domain
        .periodic
        .iter()
        .filter(is_in_the_way)
        .map(|axis| (physics.gravity * domain.bounds.size())[axis.index()].abs())
        .sum();
    let terminal = terminal.max((2.0 * head).sqrt());

    let solids = physics.solids.iter().map(|solid| solid.motion.top_speed(&solid.shape.bounds()));
    let walls = solids.fold(domain.motion.top_speed(&domain.bounds), f64::max);

    Some(fall.max(terminal).max(walls).max(driven)).filter(|&speed| speed > 0.0)
}

/// `√(2p/ρ)`, m/s, for the greatest viscous pressure `p` that an emitter or a moving solid raises in the liquid.
pub(crate) fn of_viscous_pressure(physics: &Physics, seeds: &[Seed]) -> f64 {
    let viscosity = physics.greatest_viscosity();
    // At a higher Reynolds number for one spacing, inertia's pressure is the greater in any gap that particles can pass.
    let is_viscous = |speed: f64| speed > 0.0 && speed * physics.spacing < 100.0 * viscosity;
    let emitters =
        physics.emitters.iter().filter(|emitter| is_viscous(emitter.top_speed(physics.dimensions())));
    let pumped = emitters.take(MOST_PUSHERS).map(|emitter| pumping(physics, emitter));

    let liquid = seeds.iter().map(|seed| Bounds::around(seed.position)).reduce(|a, b| a.union(&b));
    let liquid = liquid.map_or(physics.domain.bounds, |liquid| liquid.grown(physics.spacing));
    let moves = |solid: &&Solid| {
        solid.motion.displaces() && is_viscous(solid.motion.top_speed(&solid.shape.bounds()))
    };
    let plunged =
        physics.solids.iter().filter(moves).take(MOST_PUSHERS).map(|solid| plunging(physics, solid, &liquid));
    (2.0 * viscosity * pumped.chain(plunged).fold(0.0, f64::max)).sqrt()
}

/// The pressure over the viscosity, 1/s, that drives an emitter's flow to the end of the domain, or to the first wall.
fn pumping(physics: &Physics, emitter: &Emitter) -> f64 {
    let (mouth, axis) = (emitter.seed.position, emitter.direction.abs().max_position());
    let around = Bounds::around(mouth).grown(8.0 * emitter.radius);
    let ahead = onwards(physics, around, axis, mouth[axis], emitter.direction[axis]);
    let resistance: f64 = resistances(physics, &physics.scenery(0.0), ahead, axis, emitter.direction[axis])
        .map_while(|own| own)
        .sum();
    emitter.discharge.peak() * resistance
        + 4.0 * emitter.top_speed(physics.dimensions()) / emitter.radius.max(physics.spacing)
}

/// The same for the liquid that a solid displaces. It flows back past the solid or, if there is no gap, on ahead of it.
fn plunging(physics: &Physics, solid: &Solid, liquid: &Bounds) -> f64 {
    let speed = solid.motion.top_speed(&solid.shape.bounds());
    // Uneven instants, so that no period hides the motion, over the time in which the solid could cross the domain.
    let crossing = physics.domain.bounds.size().max_element() / speed;
    let at_time = |time: f64| {
        let [now, soon] = [time, time + 0.1 * physics.spacing / speed].map(|time| solid.motion.pose(time));
        let (rest, scenery) = (solid.shape.bounds(), physics.scenery(time));
        let way = soon.transform_point3(rest.centre()) - now.transform_point3(rest.centre());
        let (axis, body) = (way.abs().max_position(), solid.motion.at(time, 1.0).bounds_to_scene(&rest));
        // The liquid rises as the solid goes in, so all of the solid may be wet.
        let wet = body.intersection(liquid)?;
        let mut beside = wet.grown(wet.size().max_element()).intersection(liquid)?;
        (beside.min[axis], beside.max[axis]) = (body.min[axis], body.max[axis]);
        let mut face = wet.size();
        face[axis] = 1.0;
        let flux = way[axis].abs() / (0.1 * physics.spacing / speed) * physics.dimensions().volume(face);
        let beside = beside.intersection(&physics.domain.bounds)?;
        let past = resistances(physics, &scenery, Some(beside), axis, way[axis]).sum::<Option<f64>>();
        let front = if way[axis] > 0.0 { body.max[axis] } else { body.min[axis] };
        let ahead = || {
            resistances(physics, &scenery, onwards(physics, beside, axis, front, way[axis]), axis, way[axis])
        };
        let resistance = past.unwrap_or_else(|| ahead().map_while(|own| own).sum());
        Some(flux * resistance + 4.0 * speed / wet.size().max_element().max(physics.spacing))
    };
    [0.0, 0.037, 0.11, 0.23, 0.37, 0.53, 0.79]
        .into_iter()
        .filter_map(|share| at_time(share * crossing))
        .fold(0.0, f64::max)
}

/// The part of the domain that lies within a box across an axis, and beyond a coordinate along it in the direction of `sign`.
fn onwards(physics: &Physics, mut across: Bounds, axis: usize, from: f64, sign: f64) -> Option<Bounds> {
    (across.min[axis], across.max[axis]) =
        if sign > 0.0 { (from, f64::INFINITY) } else { (f64::NEG_INFINITY, from) };
    across.intersection(&physics.domain.bounds)
}

/// `Δx/(A ⟨d²⟩)` for each section of a box in the direction of `sign`, or nothing for one that particles cannot pass.
fn resistances(
    physics: &Physics,
    scenery: &Scenery,
    duct: Option<Bounds>,
    axis: usize,
    sign: f64,
) -> impl Iterator<Item = Option<f64>> {
    let (dimensions, spacing) = (physics.dimensions(), physics.spacing);
    let mut counts = I64Vec3::splat(if dimensions == Dimensions::Two { 256 } else { 32 });
    counts.z = if dimensions == Dimensions::Two { 1 } else { counts.z };
    counts[axis] = SECTIONS.into();
    let section = move |duct: Bounds, index: u32| {
        let (cell, mut low, mut high) = (duct.size() / counts.as_dvec3(), I64Vec3::ZERO, counts - 1);
        low[axis] = i64::from(if sign > 0.0 { index } else { SECTIONS - 1 - index });
        high[axis] = low[axis];
        let points = whole_points(low, high).map(|point| duct.min + (point.as_dvec3() + 0.5) * cell);
        // The end of a duct holds nothing back along it, so a wall counts only if it lies beside the point.
        let beside = |point: DVec3| {
            let (own, nudge) = (scenery.clearance(point), 0.1 * spacing * DVec3::AXES[axis]);
            let is_end = own > 0.0 && (scenery.clearance(point + nudge) - own).abs() > 0.09 * spacing;
            if is_end { own.max(0.25 * duct.size().with_z(f64::INFINITY).min_element()) } else { own }
        };
        let open = points
            .map(beside)
            .filter(|&clearance| clearance > 0.0)
            .map(|clearance| clearance.min(duct.size().max_element()));
        let (widest, moment) = open.fold((0.0, 0.0), |(widest, moment), d| (d.max(widest), moment + d * d));
        (widest > 0.3 * spacing).then(|| cell[axis] * cell[axis] / (dimensions.volume(cell) * moment))
    };
    let duct = duct.filter(|duct| dimensions.volume(duct.size()) > 0.0);
    duct.into_iter().flat_map(move |duct| (0..SECTIONS).map(move |index| section(duct, index)))
}
