//! Building a scene's free bodies and their joints.

use std::sync::Arc;

use lahar_core::engine::Physics;
use lahar_core::geometry::{Dimensions, Movement, RigidBody, Solid, Spatial, Survey};
use lahar_core::glam::{DMat3, DVec3};
use lahar_core::problem::{Problem, require};
use lahar_core::registry::slots;
use lahar_stages::shapes::PerAxis;
use rayon::prelude::*;

use super::reader::Reader;
use crate::read::{Diagnostic, schema};

impl Reader<'_> {
    /// Frees the solids that have a `body`, and reads the joints. The domain must be final.
    pub fn bodies(&self, physics: &mut Physics) -> Result<(), Diagnostic> {
        let build = |(solid, given): (_, &schema::Solid)| {
            given
                .body
                .as_ref()
                .map(|body| check_free(solid, given).and_then(|()| rigid_body(solid, body, physics)))
        };
        let bodies: Vec<_> = physics.solids.par_iter().zip(&self.scene.solids).map(build).collect();
        for (index, body) in bodies.into_iter().enumerate() {
            if let Some(body) = self.locate(&["solids", &index.to_string()], body.transpose())? {
                physics.solids[index].motion = Movement::new(Arc::new(body));
            }
        }
        for (index, choice) in self.scene.joints.iter().enumerate() {
            let path = ["joints", &index.to_string()];
            let variant = self.document.variant(self.registry, &slots::JOINTS, choice, &path)?.variant;
            let mut joint = self.locate(&path, variant.build(physics.dimensions()))?;
            let is_taken =
                |name: &&String| physics.joints.iter().any(|other| other.name.as_ref() == Some(name));
            if let Some(name) = joint.name.as_ref().filter(is_taken) {
                let problem = Problem::new(format!("two joints are called {name:?}")).help("rename one");
                return self.locate(&path, Err(problem.at("name")));
            }
            if let Some(other) = joint.to.as_deref().and_then(|name| physics.solid_called(name).ok()) {
                joint.start_of_other = physics.solids[other].motion.pose(0.0);
            }
            physics.joints.push(joint);
        }
        Ok(())
    }
}

/// Checks that nothing else decides where the solid is.
fn check_free(solid: &Solid, given: &schema::Solid) -> Result<(), Problem> {
    let (message, help) = if given.motion.is_some() {
        (
            "a solid takes either `body` or `motion`",
            "remove one: forces move a body, and a motion is prescribed",
        )
    } else if given.meltable {
        ("a meltable solid cannot be a free body", "remove `meltable` or `body`")
    } else if given.diggable.is_some() {
        ("diggable ground cannot be a free body", "remove `diggable` or `body`")
    } else if solid.shape.ground().is_some() {
        ("terrain cannot be a free body", "remove `body`")
    } else {
        return Ok(());
    };
    Err(Problem::new(message).help(help).at("body"))
}

fn rigid_body(solid: &Solid, given: &schema::Body, physics: &Physics) -> Result<RigidBody, Problem> {
    let survey = Survey::of(&*solid.shape, physics.dimensions(), physics.spacing).ok_or_else(|| {
        let problem = Problem::new("a free body needs a closed shape that has a volume");
        problem.help("use a box, a sphere, a cylinder, a closed mesh, or a combination of them").at("shape")
    })?;
    with_mass_and_motion(survey, given, physics).map_err(|problem| problem.at("body"))
}

fn with_mass_and_motion(
    survey: Survey,
    given: &schema::Body,
    physics: &Physics,
) -> Result<RigidBody, Problem> {
    let (dimensions, domain) = (physics.dimensions(), &physics.domain);
    let mass = match (given.density, given.mass) {
        (Some(density), None) => require::positive("density", density)? * survey.volume,
        (None, Some(mass)) => require::positive("mass", mass)?,
        (None, None) => {
            return Err(Problem::new("this body has no mass").help("give its `density` or its `mass`"));
        }
        (Some(_), Some(_)) => {
            return Err(Problem::new("a body takes either `density` or `mass`")
                .help("remove one")
                .at("mass"));
        }
    };
    let centre =
        given.centre_of_mass.map_or(Ok(survey.centroid), |at| dimensions.vector("centre_of_mass", at))?;
    let size =
        survey.surface.iter().map(|point| point.position.distance(survey.centroid)).fold(0.0, f64::max);
    if centre.distance(survey.centroid) > 3.0 * size {
        let problem = Problem::new("the centre of mass lies far outside the body");
        return Err(problem
            .help("give it in the scene's coordinates, not relative to the body")
            .at("centre_of_mass"));
    }
    let mut body = RigidBody::new(survey, mass, centre, dimensions);
    if let Some(inertia) = given.inertia {
        let moments = per_axis("inertia", inertia, dimensions, |moment| Some(DVec3::splat(moment)))?;
        require::positive("inertia", moments.min_element())?;
        body.inertia = DMat3::from_diagonal(moments);
    }
    body.friction = require::not_negative("friction", given.friction)?;
    body.restitution = require::between("restitution", given.restitution, 0.0..=1.0)?;
    body.period = domain.periodic.iter().map(|axis| axis.unit() * domain.bounds.size()).sum();

    let about_z = |rate| (dimensions == Dimensions::Two || rate == 0.0).then_some(rate * DVec3::Z);
    let spin = given.degrees_per_second.map(|rate| per_axis("degrees_per_second", rate, dimensions, about_z));
    let velocity = Spatial::new(
        given.velocity.map_or(Ok(DVec3::ZERO), |velocity| dimensions.vector("velocity", velocity))?,
        spin.transpose()?.unwrap_or_default().map(f64::to_radians),
    );
    body.update(|state| (state.velocity, state.predicted_velocity) = (velocity, velocity));
    let after_fall = velocity.linear.length_squared() + 2.0 * physics.settling_potential(centre).max(0.0);
    body.expected_speed = after_fall.sqrt() + velocity.angular.length() * body.radius;
    Ok(body)
}

/// The vector that a field gives. `of_one` gives the meaning of a single number, if it has one.
fn per_axis(
    field: &str,
    given: PerAxis,
    dimensions: Dimensions,
    of_one: impl Fn(f64) -> Option<DVec3>,
) -> Result<DVec3, Problem> {
    let vector = match given {
        PerAxis::One(number) => {
            of_one(number).ok_or("in three dimensions, write a number for each axis, as in (0, 90, 0)")
        }
        PerAxis::Three(_) if dimensions == Dimensions::Two => Err("in two dimensions, write one number"),
        PerAxis::Three(numbers) => Ok(DVec3::from(numbers)),
    };
    let vector =
        vector.and_then(|vector| if vector.is_finite() { Ok(vector) } else { Err("write finite numbers") });
    vector.map_err(|help| Problem::new(format!("`{field}` does not suit this scene")).help(help).at(field))
}
