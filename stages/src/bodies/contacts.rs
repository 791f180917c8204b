//! Finding where the bodies touch the domain's walls, the other solids and each other.
//!
//! The search uses the same signed distances as the liquid does. So a body meets terrain, dug ground, meshes and a
//! plugin's shapes exactly where the liquid meets them.

use std::sync::Arc;

use lahar_core::engine::Constraint;
use lahar_core::geometry::{BoxTree, Face, Placement, RigidBody, Spatial, SurfacePoint};
use lahar_core::glam::{DMat3, DQuat};
use lahar_core::prelude::*;
use rayon::prelude::*;

use super::hull::{Hull, Obstacle, PosedHull, Touch};
use super::links::Link;

/// A gap below this many spacings counts as a contact, even if it is not closing.
const SLACK: f64 = 0.02;

/// A body's pose and velocity while a step is being taken.
#[derive(Clone, Copy)]
pub(super) struct Moving {
    pub position: DVec3,
    pub rotation: DQuat,
    pub velocity: Spatial,
}

/// What a body touches.
#[derive(Clone, Copy)]
pub(super) enum Touched {
    /// The domain's walls or, with its index, a solid that is not free. The velocity is that of its surface, m/s.
    Wall(Option<usize>, DVec3),
    /// The body in another row. The offset takes that body to the periodic image that is touched, m.
    Body(usize, DVec3),
}

/// One point of contact of the body in a row.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub row: usize,
    pub other: Touched,
    pub touch: Touch,
}

/// A hinge, slider or weld of a body.
struct RigidJoint {
    constraint: Constraint,
    /// The index of the other solid, or `None` for the world.
    other: Option<usize>,
    /// For a hinge, the distance of the body's furthest point from the axis, m.
    reach: f64,
}

impl RigidJoint {
    fn new(&Link { constraint, other, .. }: &Link, body: &RigidBody) -> Self {
        let from_axis = |point: &SurfacePoint| match constraint {
            Constraint::Hinge { at, axis, .. } => (point.position - at).reject_from_normalized(axis).length(),
            _ => 0.0,
        };
        Self { constraint, other, reach: body.survey.surface.iter().map(from_axis).fold(0.0, f64::max) }
    }
}

/// What the search keeps from step to step. None of it changes.
pub(super) struct ContactSearch {
    physics: Arc<Physics>,
    /// For each row: the index among the solids, the hull, and the rigid joints.
    bodies: Vec<(usize, Hull, Vec<RigidJoint>)>,
    /// The indices of the solids that never move, and a tree of their bounding boxes.
    still: (Vec<usize>, BoxTree),
    /// The indices of the solids that have a prescribed motion.
    prescribed: Vec<usize>,
}

/// One body during one search.
struct Searcher<'a> {
    row: usize,
    solid: usize,
    posed: PosedHull<'a>,
    joints: &'a [RigidJoint],
    /// The furthest that any of its points moves in the step, with half of the slack, m.
    travel: f64,
    /// A box that holds it throughout the step.
    bounds: Bounds,
}

impl ContactSearch {
    pub fn new(physics: Arc<Physics>, links: &[Link]) -> Self {
        let with_joints = |(row, (index, body)): (usize, (usize, &RigidBody))| {
            let rigid = links.iter().filter(|link| link.row == row && link.constraint.is_rigid());
            (index, Hull::new(body), rigid.map(|link| RigidJoint::new(link, body)).collect())
        };
        let bodies = physics.bodies().enumerate().map(with_joints).collect();
        let still = Vec::from_iter(
            (0..physics.solids.len()).filter(|&index| !physics.solids[index].motion.displaces()),
        );
        let tree = BoxTree::new(still.iter().map(|&index| physics.solids[index].shape.bounds()));
        let prescribed =
            (0..physics.solids.len()).filter(|&index| physics.solids[index].motion.is_prescribed()).collect();
        Self { physics, bodies, still: (still, tree), prescribed }
    }

    /// The contacts that can arise in a step that begins at `time` and lasts `length`, s. A body that has left the
    /// domain is `None` in `moving`.
    pub fn find(&self, moving: &[Option<Moving>], time: f64, length: f64) -> Vec<Contact> {
        let physics = &*self.physics;
        let searchers =
            Vec::from_iter((0..moving.len()).filter_map(|row| self.searcher(row, moving[row]?, length)));
        let tree = BoxTree::new(searchers.iter().map(|searcher| searcher.bounds));
        let of_body = |searcher: &Searcher| {
            let mut contacts = self.with_walls(searcher, time, length);
            for image in physics.domain.images(searcher.bounds) {
                let offset = searcher.bounds.min - image.min;
                tree.visit(&image, |other| contacts.extend(searcher.with_body(&searchers[other], offset)));
            }
            contacts
        };
        searchers.par_iter().with_min_len(8).flat_map_iter(of_body).collect()
    }

    /// The distance, m, from the body in a row to a wall or a fixed solid that could bear it against the direction `up`,
    /// if there is one within `range`, m.
    pub fn gap_below(&self, row: usize, pose: Moving, up: DVec3, range: f64, time: f64) -> Option<f64> {
        let searcher = self.searcher(row, pose, 0.0)?;
        let searcher = Searcher { travel: 0.5 * range, bounds: searcher.bounds.grown(range), ..searcher };
        let touches = self.with_walls(&searcher, time, 0.0).into_iter().map(|contact| contact.touch);
        touches.filter(|touch| touch.normal.dot(up) > 0.5).map(|touch| touch.gap).reduce(f64::min)
    }

    /// A body's contacts with the domain's walls and with the solids that are not free.
    fn with_walls(&self, searcher: &Searcher, time: f64, length: f64) -> Vec<Contact> {
        let (domain, mut solids) = (&self.physics.domain, self.prescribed.clone());
        let wrapping = domain.wrapped(searcher.posed.position) - searcher.posed.position;
        for image in domain.images(searcher.bounds.shifted(wrapping)) {
            self.still.1.visit(&image, |item| solids.push(self.still.0[item]));
        }
        solids.sort_unstable();
        solids.dedup();
        let mut contacts = self.with_domain(searcher, time, length);
        contacts.extend(solids.into_iter().flat_map(|solid| self.with_solid(searcher, solid, time, length)));
        contacts
    }

    fn searcher(&self, row: usize, moving: Moving, length: f64) -> Option<Searcher<'_>> {
        let (Moving { position, rotation, velocity }, (solid, hull, joints)) = (moving, &self.bodies[row]);
        let (body, shape) = (self.physics.solids[*solid].motion.body()?, &*self.physics.solids[*solid].shape);
        let speed = velocity.linear.length() + velocity.angular.length() * body.radius;
        let (travel, rest) = (speed * length + 0.5 * SLACK * self.physics.spacing, shape.bounds());
        let half = DMat3::from_quat(rotation).abs() * (0.5 * rest.size());
        let centre = position + rotation * (rest.centre() - body.centre);
        let bounds = Bounds { min: centre - half, max: centre + half }.grown(2.0 * travel);
        let posed =
            PosedHull { hull, body, shape, position, rotation, dimensions: self.physics.dimensions() };
        bounds.size().is_finite().then_some(Searcher { row, solid: *solid, posed, joints, travel, bounds })
    }

    fn with_domain(&self, searcher: &Searcher, time: f64, length: f64) -> Vec<Contact> {
        let domain = &self.physics.domain;
        let placement = self.physics.placement(&domain.motion, time);
        let with_face = |face: Face| {
            let (axis, sign) = (face.axis(), face.side().sign());
            let obstacle = Obstacle {
                distance: &|point, _| {
                    sign * (domain.bounds.face(face) - placement.to_rest(point)[axis.index()])
                },
                normal: &|_| placement.rotate_to_scene(-sign * axis.unit()),
            };
            self.with_wall(searcher, (None, &placement), &obstacle, length)
        };
        domain.walls().flat_map(with_face).collect()
    }

    fn with_solid(&self, searcher: &Searcher, index: usize, time: f64, length: f64) -> Vec<Contact> {
        let (physics, solid) = (&self.physics, &self.physics.solids[index]);
        if searcher.is_joined_to(index) {
            return Vec::new();
        }
        let placement = physics.placement(&solid.motion, time);
        let to_rest = |point| placement.to_rest(physics.domain.wrapped(point));
        let obstacle = Obstacle {
            distance: &|point, limit| solid.shape.distance_up_to(to_rest(point), limit),
            normal: &|point| placement.rotate_to_scene(solid.shape.normal(to_rest(point), physics.spacing)),
        };
        self.with_wall(searcher, (Some(index), &placement), &obstacle, length)
    }

    fn with_wall(
        &self,
        searcher: &Searcher,
        (solid, placement): (Option<usize>, &Placement),
        obstacle: &Obstacle,
        length: f64,
    ) -> Vec<Contact> {
        let approach = placement.velocity(placement.to_rest(searcher.posed.position)).length() * length;
        let counts = |touch: &Touch| {
            !searcher.joints.iter().any(|joint| self.is_part_of_joint(touch, searcher, joint))
        };
        let contact = |touch: Touch| {
            let velocity = placement.surface_velocity(placement.to_rest(touch.point), touch.normal);
            Contact { row: searcher.row, other: Touched::Wall(solid, velocity), touch }
        };
        searcher
            .posed
            .touches(obstacle, 2.0 * (searcher.travel + approach), &counts)
            .into_iter()
            .map(contact)
            .collect()
    }

    /// Whether a contact with a wall is left to a joint that anchors the body. A flap is hinged on the floor, and
    /// touches the sides of its tank, but those walls must not jam it.
    fn is_part_of_joint(
        &self,
        touch: &Touch,
        searcher: &Searcher,
        &RigidJoint { constraint, other, reach }: &RigidJoint,
    ) -> bool {
        match constraint {
            _ if other.is_some_and(|index| self.physics.solids[index].motion.displaces()) => false,
            Constraint::Hinge { at, axis, .. } => {
                let body = searcher.posed.body;
                // A flap that is hinged in a wall sinks its foot into that wall as it tilts. Only its tip can meet it.
                let is_mount =
                    ((at - touch.point).dot(touch.normal) + touch.gap).abs() < 0.5 * body.survey.thickness;
                let foot = (1.5 * body.survey.thickness).max(if is_mount { 0.9 * reach } else { 0.0 });
                touch.normal.dot(axis).abs() > 0.9
                    || (touch.point - at).reject_from_normalized(axis).length() < foot
            }
            Constraint::Slider { axis } => touch.normal.dot(axis).abs() < 0.1,
            _ => true,
        }
    }
}

impl Searcher<'_> {
    fn is_joined_to(&self, solid: usize) -> bool {
        self.joints.iter().any(|joint| joint.other == Some(solid))
    }

    /// The points of this body that touch another body, once that body has been moved by `offset`, m.
    fn with_body(&self, other: &Self, offset: DVec3) -> Vec<Contact> {
        if other.row == self.row || self.is_joined_to(other.solid) || other.is_joined_to(self.solid) {
            return Vec::new();
        }
        let posed = PosedHull { position: other.posed.position + offset, ..other.posed };
        let obstacle = Obstacle {
            distance: &|point, limit| posed.shape.distance_up_to(posed.to_rest(point), limit),
            normal: &|point| {
                posed.rotation * posed.shape.normal(posed.to_rest(point), posed.body.survey.resolution)
            },
        };
        let touches = self.posed.touches(&obstacle, 2.0 * (self.travel + other.travel), &|_| true);
        touches
            .into_iter()
            .map(|touch| Contact { row: self.row, other: Touched::Body(other.row, offset), touch })
            .collect()
    }
}
