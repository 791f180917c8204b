//! The bodies of a boundary, and host-side queries for the surfaces near a point, by signed distance.

use std::sync::Arc;

use lahar_core::geometry::{Face, Placement, Slip};
use lahar_core::prelude::*;
use lahar_core::registry::Surfaces;

use super::body::Body;
use super::clusters::{Cluster, clusters};
use crate::bodies::FreeBodies;

/// The bodies of one boundary.
#[derive(Clone)]
pub(crate) struct Bodies {
    pub physics: Arc<Physics>,
    /// The domain's walls come first, if the boundary includes them.
    pub list: Vec<Body>,
    /// The origin of local positions, m.
    pub origin: DVec3,
    faces: Vec<Face>,
    /// The solids of `list` that are not free, grouped for traced formulas.
    pub(super) clusters: Arc<[Cluster]>,
    /// The free bodies of `list`. A boundary has either only those, or none.
    pub(super) free: Option<FreeBodies>,
}

/// A body's placement at one instant.
pub(crate) struct PosedBody {
    body: Body,
    placement: Placement,
    /// A box in rest coordinates. A solid is out of range of points outside it; the domain's walls are out of range of
    /// points inside it.
    bounds: Bounds,
}

/// The point of one surface that is nearest to a query point.
pub(crate) struct Contact<'a> {
    pub body: Body,
    /// The signed distance, m, which is negative inside the body.
    pub distance: f64,
    /// The direction out of the body.
    pub normal: DVec3,
    pub is_free_slip: bool,
    placement: &'a Placement,
    /// The nearest point, in the body's rest coordinates.
    rest: DVec3,
}

impl Contact<'_> {
    /// The signed distance of another point from the same solid, m.
    pub fn distance_of(&self, point: DVec3, physics: &Physics) -> f64 {
        self.body.0.map_or(f64::INFINITY, |index| {
            physics.solids[index].shape.distance(self.placement.to_rest(point))
        })
    }

    /// The body's velocity at the contact, m/s.
    pub fn velocity(&self) -> DVec3 {
        self.placement.velocity(self.rest)
    }

    /// The velocity of the surface at the contact, m/s: that of the body plus any sliding like a conveyor belt.
    pub fn surface_velocity(&self) -> DVec3 {
        self.placement.surface_velocity(self.rest, self.normal)
    }

    /// The body's acceleration at the contact, m/s².
    pub fn acceleration(&self) -> DVec3 {
        self.placement.acceleration(self.rest)
    }
}

/// The bodies' surfaces at one instant, ready for contact queries within a given range.
#[derive(Clone, Copy)]
pub(crate) struct Contacts<'a> {
    bodies: &'a Bodies,
    posed: &'a [PosedBody],
    range: f64,
}

impl Bodies {
    pub fn new(surfaces: &Surfaces, setup: &Setup) -> Self {
        let (physics, solids) = (setup.physics(), surfaces.solids.iter().map(|&index| Body(Some(index))));
        let list = surfaces.domain.then_some(Body(None)).into_iter().chain(solids).collect();
        let mut fixed = surfaces.solids.clone();
        fixed.retain(|&index| physics.solids[index].motion.body().is_none());
        Self {
            clusters: clusters(&physics, &fixed, setup.kernel().support_radius()).into(),
            free: FreeBodies::among(&surfaces.solids, setup),
            faces: physics.domain.walls().collect(),
            physics,
            list,
            origin: setup.space().origin(),
        }
    }

    /// The domain's walls and every solid.
    pub fn all(setup: &Setup) -> Self {
        let mut surfaces = Surfaces::default();
        (surfaces.domain, surfaces.solids) = (true, (0..setup.physics().solids.len()).collect());
        Self::new(&surfaces, setup)
    }

    /// The ranks of the free bodies that a particle can feel at once: 0 for the nearest, and 1 for the second nearest.
    pub(super) fn nearest_free_bodies(&self) -> std::ops::Range<usize> {
        0..self.free.as_ref().map_or(0, |free| free.numbered().take(2).count())
    }

    /// The domain's walls for `None`, or the solid with this index, if it is among these bodies.
    pub(super) fn own(&self, solid: Option<usize>) -> Option<Body> {
        Some(Body(solid)).filter(|body| self.list.contains(body))
    }

    /// The placement of each body at a time, s, for contacts within `range`, m.
    pub fn pose(&self, time: f64, range: f64) -> impl ExactSizeIterator<Item = PosedBody> {
        let physics = &self.physics;
        self.list.iter().map(move |&body| PosedBody {
            body,
            placement: physics.placement(body.motion(physics), time),
            bounds: match body.0 {
                None => physics.domain.within_walls().grown(-range),
                Some(index) => physics.solids[index].shape.bounds().grown(range),
            },
        })
    }

    /// The contact queries for bodies that were [posed](Self::pose) with the same range.
    pub fn contacts<'a>(&'a self, posed: &'a [PosedBody], range: f64) -> Contacts<'a> {
        Contacts { bodies: self, posed, range }
    }

    /// The contact queries within `range`, m, at the end of a step.
    pub fn now<'a>(&'a self, step: &Step<'a>, range: f64) -> Contacts<'a> {
        self.contacts(step.scratch().alloc_slice_fill_iter(self.pose(step.time(), range)), range)
    }
}

impl<'a> Contacts<'a> {
    /// Visits each of the domain's faces and each solid that is in range of a point.
    #[inline]
    pub fn visit(&self, point: DVec3, mut visit: impl FnMut(Contact<'a>)) {
        let Bodies { physics, faces, .. } = self.bodies;
        for PosedBody { body, placement, bounds } in self.posed {
            let rest = placement.to_rest(point);
            let mut report = |distance: f64, normal: DVec3| {
                let (rest, normal) = (rest - distance * normal, placement.rotate_to_scene(normal));
                let is_free_slip = body.slip(physics) == Slip::FreeSlip;
                visit(Contact { body: *body, distance, normal, is_free_slip, placement, rest });
            };
            match body.0 {
                None if !bounds.contains(rest) => {
                    for &face in faces {
                        let (axis, sign) = (face.axis(), face.side().sign());
                        let distance = sign * (physics.domain.bounds.face(face) - rest[axis.index()]);
                        if distance < self.range {
                            report(distance, -sign * axis.unit());
                        }
                    }
                }
                Some(index) if bounds.contains(rest) => {
                    let shape = &physics.solids[index].shape;
                    if let Some((distance, normal)) = shape.contact(rest, self.range, physics.spacing) {
                        report(distance, normal);
                    }
                }
                _ => {}
            }
        }
    }
}
