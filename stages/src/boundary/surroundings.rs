//! The surfaces near a particle, as formulas see them. [`Contacts`](super::contacts::Contacts) is the same for the host.

use std::sync::Arc;

use lahar_core::prelude::*;
use lahar_core::trace::{ShapeQuery, Symbols};

use super::clusters::Cluster;
use super::contacts::{Bodies, Body, Contact};
use super::enclosure::Enclosure;
use super::pose::Pose;

/// A solid or a cluster of them, where it is at the end of the step.
pub(super) struct Obstacle {
    pub body: Body,
    pub pose: Pose,
    pub shape: Arc<ShapeQuery>,
}

impl Obstacle {
    /// For distances within `band`, m.
    pub fn new(scope: &mut Scope, bodies: &Bodies, cluster: &Cluster, band: f64) -> Self {
        let (physics, body) = (&*bodies.physics, cluster.body);
        let shape = ShapeQuery::new(
            Arc::clone(&cluster.shape),
            body.motion(physics).clone(),
            bodies.origin,
            band,
            physics.spacing,
        );
        Self { body, pose: Pose::new(scope, physics, body), shape }
    }

    /// The signed distance of a point in rest coordinates, held within `limit`, m.
    pub fn distance(&self, rest: Vector<Symbol>, limit: Symbol) -> Symbol {
        self.shape.is_near(rest, limit).then(limit, |_| self.shape.contact(rest, limit).0)
    }

    /// The same, with the normal if the distance is below the limit.
    pub fn contact(&self, rest: Vector<Symbol>, limit: Symbol) -> (Symbol, Vector<Symbol>) {
        self.shape.is_near(rest, limit).then((limit, Vector::zero()), |_| self.shape.contact(rest, limit))
    }
}

/// The place on one surface that is nearest to a particle.
#[derive(Clone, Copy)]
pub(crate) struct Touch {
    pub body: Body,
    /// m, negative within the body.
    pub distance: Symbol,
    /// The direction out of the body.
    pub normal: Vector<Symbol>,
    /// The body's velocity there with that of its belt, m/s.
    pub surface_velocity: Vector<Symbol>,
    /// The body's acceleration there, m/s².
    pub acceleration: Vector<Symbol>,
}

impl Touch {
    /// The point and the normal are in the body's rest coordinates.
    fn new(
        body: Body,
        pose: &Pose,
        rest: Vector<Symbol>,
        (distance, normal): (Symbol, Vector<Symbol>),
    ) -> Self {
        let (nearest, normal) = (rest - normal * distance, pose.turn(normal));
        let (surface_velocity, acceleration) =
            (pose.surface_velocity(nearest, normal), pose.acceleration(nearest));
        Self { body, distance, normal, surface_velocity, acceleration }
    }
}

/// A contact that the host has found, as constants.
impl From<&Contact<'_>> for Touch {
    fn from(contact: &Contact) -> Self {
        let [normal, surface_velocity, acceleration] =
            [contact.normal, contact.surface_velocity(), contact.acceleration()]
                .map(|vector| vector.as_vec3().into());
        Self {
            body: contact.body,
            distance: (contact.distance as f32).into(),
            normal,
            surface_velocity,
            acceleration,
        }
    }
}

/// One boundary's surfaces, out to some range.
pub(crate) struct Surroundings {
    walls: Option<Enclosure>,
    solids: Vec<Obstacle>,
    origin: DVec3,
    /// m.
    range: f64,
}

impl Surroundings {
    pub fn new(scope: &mut Scope, bodies: &Bodies, range: f64) -> Self {
        let walls = bodies.list.contains(&Body(None)).then(|| Enclosure::walls(scope, bodies));
        let solids =
            bodies.clusters.iter().map(|cluster| Obstacle::new(scope, bodies, cluster, range)).collect();
        Self { walls, solids, origin: bodies.origin, range }
    }

    /// Lets each of the domain's faces and each solid that is in range of a position change a state.
    pub fn fold<S: Symbols>(
        &self,
        position: Vector<Precise>,
        mut state: S,
        change: impl Fn(S, Touch) -> S,
    ) -> S {
        let range = Symbol::from(self.range as f32);
        if let Some(walls) = &self.walls {
            state = walls.is_near(position, self.range).then(state, |state| {
                let rest = walls.pose.at_rest(position.offset_from(self.origin));
                walls.gaps(position).into_iter().fold(state, |state, gap| {
                    gap.distance.less(range).then(state, |state| {
                        change(
                            state,
                            Touch::new(Body(None), &walls.pose, rest, (gap.distance, gap.normal.into())),
                        )
                    })
                })
            });
        }
        for solid in &self.solids {
            let rest = solid.pose.at_rest(position.offset_from(self.origin));
            let contact = solid.contact(rest, range);
            state = contact
                .0
                .less(range)
                .then(state, |state| change(state, Touch::new(solid.body, &solid.pose, rest, contact)));
        }
        state
    }
}
