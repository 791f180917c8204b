//! From a scene's values to checked facts.

use lahar_core::engine::Physics;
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
