//! The surfaces near a particle, for traced formulas. [`Contacts`](super::contacts::Contacts) answers the same queries
//! on the host.

use std::sync::Arc;

use lahar_core::geometry::Slip;
use lahar_core::prelude::*;
use lahar_core::trace::{ShapeQuery, Symbols};

use super::body::Body;
use super::clusters::Cluster;
use super::contacts::{Bodies, Contact};
use super::domain_faces::DomainFaces;
use super::pose::Pose;
use crate::bodies::{BodyContact, FreeBodies};

/// A solid or a cluster of solids, placed as it is at the end of the step.
pub(super) struct Obstacle {
    pub pose: Pose,
    pub shape: Arc<ShapeQuery>,
}

impl Obstacle {
    /// Prepares queries for distances of up to `band`, m.
    pub fn new(scope: &mut Scope, bodies: &Bodies, cluster: &Cluster, band: f64) -> Self {
        let (physics, body) = (&*bodies.physics, cluster.body);
        let shape = ShapeQuery::new(
            Arc::clone(&cluster.shape),
            body.motion(physics).clone(),
            bodies.origin,
            band,
            physics.spacing,
        );
        Self { pose: Pose::new(scope, physics, body), shape }
    }

    /// The same for the free body with this number, or its periodic image that is nearest to `point`.
    pub fn of_free_body(
        scope: &mut Scope,
        free: &FreeBodies,
        number: Symbol,
        point: Vector<Symbol>,
        band: f64,
    ) -> Self {
        let pose = Pose::of_frame(free.frame_near(scope, number, point), free.centre_in_query(number));
        Self { pose, shape: free.query(band) }
    }

    /// The signed distance of a point in rest coordinates, clamped to `limit`, m.
    pub fn distance(&self, rest: Vector<Symbol>, limit: Symbol) -> Symbol {
        self.shape.is_near(rest, limit).then(limit, |_| self.shape.contact(rest, limit).0)
    }

    /// The clamped signed distance and, if it is below the limit, the normal.
    pub fn contact(&self, rest: Vector<Symbol>, limit: Symbol) -> (Symbol, Vector<Symbol>) {
        self.shape.is_near(rest, limit).then((limit, Vector::zero()), |_| self.shape.contact(rest, limit))
    }
}

/// The point of one surface that is nearest to a particle: a [`Contact`] in traced values.
#[derive(Clone, Copy)]
pub(crate) struct TracedContact {
    pub is_free_slip: Flag,
    /// The signed distance, m, which is negative inside the body.
    pub distance: Symbol,
    /// The direction out of the body.
    pub normal: Vector<Symbol>,
    /// The velocity of the surface at the contact, including that of a belt, m/s.
    pub surface_velocity: Vector<Symbol>,
    /// The body's acceleration at the contact, m/s².
    pub acceleration: Vector<Symbol>,
}

impl TracedContact {
    /// The point and the normal are in the body's rest coordinates.
    fn new(
        slip: Slip,
        pose: &Pose,
        rest: Vector<Symbol>,
        (distance, normal): (Symbol, Vector<Symbol>),
    ) -> Self {
        let (nearest, normal) = (rest - normal * distance, pose.direction_to_scene(normal));
        let (surface_velocity, acceleration) =
            (pose.surface_velocity(nearest, normal), pose.acceleration(nearest));
        Self {
            is_free_slip: (slip == Slip::FreeSlip).into(),
            distance,
            normal,
            surface_velocity,
            acceleration,
        }
    }

    pub(super) fn with_free_body(free: &FreeBodies, contact: BodyContact) -> Self {
        let BodyContact { body, distance, normal, velocity, acceleration, .. } = contact;
        Self {
            is_free_slip: free.is_free_slip(body),
            distance,
            normal,
            surface_velocity: velocity,
            acceleration,
        }
    }
}

/// Converts a contact that the host has found to traced constants.
impl From<&Contact<'_>> for TracedContact {
    fn from(contact: &Contact) -> Self {
        let [normal, surface_velocity, acceleration] =
            [contact.normal, contact.surface_velocity(), contact.acceleration()]
                .map(|vector| vector.as_vec3().into());
        Self {
            is_free_slip: contact.is_free_slip.into(),
            distance: (contact.distance as f32).into(),
            normal,
            surface_velocity,
            acceleration,
        }
    }
}

/// One boundary's surfaces, ready for contact queries within a given range.
pub(crate) struct NearbySurfaces<'a> {
    bodies: &'a Bodies,
    walls: Option<DomainFaces>,
    solids: Vec<(Slip, Obstacle)>,
    /// The range, m.
    range: f64,
}

impl<'a> NearbySurfaces<'a> {
    pub fn new(scope: &mut Scope, bodies: &'a Bodies, range: f64) -> Self {
        let walls = bodies.list.contains(&Body(None)).then(|| DomainFaces::walls(scope, bodies));
        let solid = |cluster: &Cluster| {
            (cluster.body.slip(&bodies.physics), Obstacle::new(scope, bodies, cluster, range))
        };
        Self { bodies, walls, solids: bodies.clusters.iter().map(solid).collect(), range }
    }

    /// Folds `update` over the contacts with each of the domain's faces and each solid that is in range of a position.
    /// Of the free bodies, only the nearest two count.
    pub fn fold<S: Symbols>(
        &self,
        scope: &mut Scope,
        position: Vector<Precise>,
        mut state: S,
        update: impl Fn(S, TracedContact) -> S,
    ) -> S {
        let Bodies { physics, origin, free, .. } = self.bodies;
        let range = Symbol::from(self.range as f32);
        if let Some(walls) = &self.walls {
            state = walls.is_near(position, self.range).then(state, |state| {
                let rest = walls.pose.point_to_rest(position.offset_from(*origin));
                walls.gaps(position).into_iter().fold(state, |state, gap| {
                    gap.distance.less(range).then(state, |state| {
                        update(
                            state,
                            TracedContact::new(
                                physics.domain.slip,
                                &walls.pose,
                                rest,
                                (gap.distance, gap.normal.into()),
                            ),
                        )
                    })
                })
            });
        }
        for (slip, solid) in &self.solids {
            let rest = solid.pose.point_to_rest(position.offset_from(*origin));
            let contact = solid.contact(rest, range);
            state = contact
                .0
                .less(range)
                .then(state, |state| update(state, TracedContact::new(*slip, &solid.pose, rest, contact)));
        }
        if let Some(free) = free {
            for contact in free.contacts(scope, position.offset_from(*origin), self.range) {
                state = contact
                    .body
                    .greater(0.0)
                    .then(state, |state| update(state, TracedContact::with_free_body(free, contact)));
            }
        }
        state
    }
}
