//! From a scene's values to checked facts.

use lahar_core::engine::{Material, Physics, Seed};
use lahar_core::geometry::{Bounds, Dimensions, Domain};
use lahar_core::glam::DVec3;
use lahar_core::problem::{Problem, require};

use crate::scene::{self, Scene};

/// All but the solids, the materials and what depends on the particles.
pub(crate) fn setting(scene: &Scene) -> Result<Physics, Problem> {
    let dimensions = match scene.dimensions {
        2 => Dimensions::Two,
        3 => Dimensions::Three,
        other => {
            return Err(Problem::new(format!("a scene cannot have {other} dimensions"))
                .help("use 2 or 3")
                .at("dimensions"));
        }
    };
    require::positive("spacing", scene.spacing)?;
    // Pair passes take the fourth power of a length in `f32`.
    let spacing = require::between("spacing", scene.spacing, 1e-7..=1e5)?;
    // Without a domain, a point stands in for it until the terrain has been read.
    let point = Domain::new(Bounds::around(DVec3::ZERO), dimensions);
    let domain = scene.domain.as_ref().map_or(Ok(point), |given| domain(given, dimensions));
    let mut physics = Physics::new(domain.map_err(|problem| problem.at("domain"))?, spacing);
    physics.gravity =
        scene.gravity.map_or(Ok(-9.81 * DVec3::Y), |gravity| dimensions.vector("gravity", gravity))?;
    physics.seed = scene.seed;
    Ok(physics)
}

fn domain(given: &scene::Domain, dimensions: Dimensions) -> Result<Domain, Problem> {
    let mut domain = Domain::new(Bounds::from_corners(given.min, given.max, dimensions)?, dimensions);
    for &axis in &given.periodic {
        if !domain.is_periodic(dimensions.axis("periodic", axis)?) {
            domain.periodic.push(axis);
        }
    }
    for (index, &face) in given.open.iter().enumerate() {
        if domain.is_periodic(dimensions.axis("open", face.axis())?) {
            let problem = Problem::new(format!("the face {face:?} cannot be both open and periodic"));
            return Err(problem.help("remove it from one of the two").at(index).at("open"));
        }
        domain.open.push(face);
    }
    domain.slip = given.wall;
    Ok(domain)
}

/// The speed `V` that the flow can be expected to reach, m/s: that of the fastest particle after falling to
/// the domain's lowest corner, that of the fastest wall, the terminal speed along a periodic axis, or one
/// that is `driven` by a stage.
pub(crate) fn speed_scale(physics: &Physics, seeds: &[Seed], driven: f64) -> Option<f64> {
    let domain = &physics.domain;
    let mut falling = physics.clone();
    falling.gravity = physics.settling_gravity();
    // From a particle's upper edge.
    let edge = 0.5 * physics.spacing * falling.gravity.abs().element_sum();
    let after_fall =
        |seed: &Seed| 2.0 * (falling.potential(seed.position) + edge) + seed.velocity.length_squared();
    let fall = seeds.iter().map(after_fall).fold(0.0, f64::max).sqrt();

    let drive = (physics.gravity - falling.gravity).length();
    let across = domain.dimensions.axes().filter(|axis| !domain.is_periodic(*axis));
    let gap = across
        .map(|axis| domain.bounds.size()[axis.index()])
        .reduce(f64::max)
        .unwrap_or(domain.bounds.size().max_element());
    let thinnest = physics.materials.iter().map(Material::kinematic_viscosity).fold(f64::INFINITY, f64::min);
    // Laminar flow between plates, unless turbulence (a friction factor of 0.02) would hold it back first.
    let terminal = (drive * gap * gap / (8.0 * thinnest)).min(20.0 * (drive * gap).sqrt());

    let solids = physics.solids.iter().map(|solid| solid.motion.top_speed(&solid.shape.bounds()));
    let walls = solids.fold(domain.motion.top_speed(&domain.bounds), f64::max);

    Some(fall.max(terminal).max(walls).max(driven)).filter(|&speed| speed > 0.0)
}
