//! Building and checking a scene's physical set-up: dimensions, spacing, gravity, domain and solids.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use lahar_core::engine::Physics;
use lahar_core::geometry::{Bounds, Dimensions, Domain, Face, Movement, Solid};
use lahar_core::glam::DVec3;
use lahar_core::problem::{Problem, require};

use super::reader::Reader;
use super::shapes::{with_images, without_seam};
use crate::read::{Choice, Diagnostic, Scene, schema};

impl Reader<'_> {
    /// Reads the spacing, gravity, domain, solids and joints.
    pub fn setting(&self) -> Result<Physics, Diagnostic> {
        let mut physics = self.locate(&[], base_physics(self.scene))?;
        let motion = self.scene.domain.as_ref().and_then(|domain| domain.motion.as_ref());
        physics.domain.motion = self.motion(&physics, motion, &["domain", "motion"])?;
        if physics.domain.motion.displaces() && !physics.domain.periodic.is_empty() {
            let problem =
                Problem::new("a periodic domain cannot move").help("use `Slide`, or move a solid within it");
            return self.locate(&["domain", "motion"], Err(problem));
        }
        // A solid that stands still is continued beyond an inflow or an outflow, so that the buffer has walls too.
        let faces = self.scene.domain.iter().flat_map(|domain| domain.faces.iter());
        let continued_faces = |solid: &schema::Solid| {
            Vec::from_iter(faces.clone().map(|(face, _)| face).filter(|_| solid.motion.is_none()))
        };
        // Solids with the same motion share one object, so that many cost little more than one.
        let (mut names, mut motions) = (HashSet::new(), HashMap::new());
        for (index, given) in self.scene.solids.iter().enumerate() {
            let index = &index.to_string();
            if let Some(name) = given.name.as_ref().filter(|&name| !names.insert(name)) {
                let problem = Problem::new(format!("two solids are called {name:?}")).help("rename one");
                return self.locate(&["solids", index, "name"], Err(problem));
            }
            let shape = self.shape(&physics, &given.shape, &["solids", index, "shape"])?;
            let is_free = given.body.is_some();
            let mut solid = Solid::new(if is_free {
                shape
            } else {
                without_seam(shape, &physics.domain, &continued_faces(given), physics.spacing)
            });
            (solid.name, solid.slip) = (given.name.clone(), given.wall);
            solid.motion = match motions.entry(given.motion.as_ref().map(Choice::text)) {
                Entry::Occupied(known) => Movement::clone(known.get()),
                Entry::Vacant(new) => new
                    .insert(self.motion(&physics, given.motion.as_ref(), &["solids", index, "motion"])?)
                    .clone(),
            };
            if !solid.motion.displaces() && !is_free {
                solid.shape = with_images(solid.shape, &physics);
            }
            self.set_solid_thermal(&mut solid, given, &["solids", index])?;
            physics.solids.push(solid);
        }
        if self.scene.domain.is_none() {
            physics.domain = self.locate(&[], default_domain(&physics))?;
        }
        self.bodies(&mut physics)?;
        self.make_diggable(&mut physics)?;
        Ok(physics)
    }
}

/// The physical set-up without the solids, the materials and anything that depends on the particles.
fn base_physics(scene: &Scene) -> Result<Physics, Problem> {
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
    // The range is limited because pair sums take the fourth power of a length in `f32`.
    let spacing = require::between("spacing", scene.spacing, 1e-7..=1e5)?;
    // If the scene gives no domain, a single point is its placeholder until the terrain has been read.
    let point = Domain::new(Bounds::around(DVec3::ZERO), dimensions);
    let domain = scene.domain.as_ref().map_or(Ok(point), |given| domain(given, dimensions));
    let mut physics = Physics::new(domain.map_err(|problem| problem.at("domain"))?, spacing);
    physics.gravity =
        scene.gravity.map_or(Ok(-9.81 * DVec3::Y), |gravity| dimensions.vector("gravity", gravity))?;
    physics.seed = scene.seed;
    Ok(physics)
}

fn domain(given: &schema::Domain, dimensions: Dimensions) -> Result<Domain, Problem> {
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
    super::faces::open(given, &mut domain)?;
    domain.slip = given.wall;
    Ok(domain)
}

/// The domain of a scene that gives none: the terrain's extent with room above it, open at the sides and the top.
fn default_domain(physics: &Physics) -> Result<Domain, Problem> {
    let ground = physics.ground().ok_or_else(|| {
        Problem::new("the field `domain` is missing")
            .help("add `domain: (min: (0, 0, 0), max: (1, 1, 1))`; only a scene on terrain can do without")
    })?;
    let (mut bounds, dimensions) = (ground.extent(), physics.dimensions());
    let size = bounds.size();
    bounds.max.y += size.y.max(0.25 * size.max_element()).max(20.0 * physics.spacing);
    bounds.min.y -= physics.spacing;
    let mut domain = Domain::new(bounds, dimensions);
    domain.open = Face::ALL.into_iter().take(2 * dimensions.count()).collect();
    domain.open.retain(|&face| face != Face::MinY);
    Ok(domain)
}
