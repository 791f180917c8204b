//! The bodies of a boundary, and the surfaces near a point as the host sees them, from their signed distances.

use std::sync::Arc;

use lahar_core::geometry::{Face, Movement, Placement, Slip};
use lahar_core::prelude::*;
use lahar_core::registry::Surfaces;

use super::clusters::{Cluster, clusters};

/// The domain's walls, or the solid with this index.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Body(pub Option<usize>);

impl Body {
    pub fn motion(self, physics: &Physics) -> &Movement {
        self.0.map_or(&physics.domain.motion, |index| &physics.solids[index].motion)
    }

    pub fn slip(self, physics: &Physics) -> Slip {
        self.0.map_or(physics.domain.slip, |index| physics.solids[index].slip)
    }

    /// Zero for the domain's walls, and else the solid's index plus one.
    pub fn number(self) -> u32 {
        self.0.map_or(0, |index| index as u32 + 1)
    }
}

/// The bodies of one boundary.
#[derive(Clone)]
pub(crate) struct Bodies {
    pub physics: Arc<Physics>,
    /// The domain's walls first.
    pub list: Vec<Body>,
    /// The origin of local positions, m.
    pub origin: DVec3,
    faces: Vec<Face>,
    /// The solids among them, as formulas take them.
    pub(super) clusters: Arc<[Cluster]>,
}

/// A body where it is now.
pub(crate) struct Posed {
    body: Body,
    placement: Placement,
    /// In rest coordinates: for a solid, the box outside which it is out of range; for the walls, the one within which.
    bounds: Bounds,
}

/// The place on one surface that is nearest to a point.
pub(crate) struct Contact<'a> {
    pub body: Body,
    /// m, negative within the body.
    pub distance: f64,
    /// The direction out of the body.
    pub normal: DVec3,
    placement: &'a Placement,
    /// The place, in the body's rest coordinates.
    rest: DVec3,
}

impl Contact<'_> {
    /// The signed distance of another point from the same solid, m.
    pub fn distance_of(&self, point: DVec3, physics: &Physics) -> f64 {
        self.body.0.map_or(f64::INFINITY, |index| {
            physics.solids[index].shape.distance(self.placement.to_rest(point))
        })
    }

    /// The body's velocity there, m/s.
    pub fn velocity(&self) -> DVec3 {
        self.placement.velocity(self.rest)
    }

    /// The same with that of its belt.
    pub fn surface_velocity(&self) -> DVec3 {
        self.placement.surface_velocity(self.rest, self.normal)
    }

    /// The body's acceleration there, m/s².
    pub fn acceleration(&self) -> DVec3 {
        self.placement.acceleration(self.rest)
    }
}

/// The surfaces at one instant, out to some range.
#[derive(Clone, Copy)]
pub(crate) struct Contacts<'a> {
    bodies: &'a Bodies,
    posed: &'a [Posed],
    range: f64,
}

impl Bodies {
    pub fn new(surfaces: &Surfaces, setup: &Setup) -> Self {
        let (physics, solids) = (setup.physics(), surfaces.solids.iter().map(|&index| Body(Some(index))));
        let list = surfaces.domain.then_some(Body(None)).into_iter().chain(solids).collect();
        let clusters = clusters(&physics, &surfaces.solids, setup.kernel().reach()).into();
        Self {
            clusters,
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

    /// Where they are at a time, s, for contacts within `range`, m.
    pub fn pose(&self, time: f64, range: f64) -> impl ExactSizeIterator<Item = Posed> {
        let physics = &self.physics;
        self.list.iter().map(move |&body| Posed {
            body,
            placement: physics.place(body.motion(physics), time),
            bounds: match body.0 {
                None => physics.domain.within_walls().grown(-range),
                Some(index) => physics.solids[index].shape.bounds().grown(range),
            },
        })
    }

    /// The contacts with bodies that were [posed](Self::pose) for this range.
    pub fn contacts<'a>(&'a self, posed: &'a [Posed], range: f64) -> Contacts<'a> {
        Contacts { bodies: self, posed, range }
    }

    /// The contacts within `range`, m, at the end of a step.
    pub fn now<'a>(&'a self, step: &Step<'a>, range: f64) -> Contacts<'a> {
        self.contacts(step.scratch().alloc_slice_fill_iter(self.pose(step.time(), range)), range)
    }
}

impl<'a> Contacts<'a> {
    /// Visits each of the domain's faces and each solid that is in range of a point.
    #[inline]
    pub fn visit(&self, point: DVec3, mut visit: impl FnMut(Contact<'a>)) {
        let Bodies { physics, faces, .. } = self.bodies;
        for Posed { body, placement, bounds } in self.posed {
            let rest = placement.to_rest(point);
            let mut touch = |distance: f64, normal: DVec3| {
                let (rest, normal) = (rest - distance * normal, placement.turn(normal));
                visit(Contact { body: *body, distance, normal, placement, rest });
            };
            match body.0 {
                None if !bounds.contains(rest) => {
                    for &face in faces {
                        let (axis, sign) = (face.axis(), face.side().sign());
                        let distance = sign * (physics.domain.bounds.face(face) - rest[axis.index()]);
                        if distance < self.range {
                            touch(distance, -sign * axis.unit());
                        }
                    }
                }
                Some(index) if bounds.contains(rest) => {
                    let shape = &physics.solids[index].shape;
                    if let Some((distance, normal)) = shape.contact(rest, self.range, physics.spacing) {
                        touch(distance, normal);
                    }
                }
                _ => {}
            }
        }
    }
}
