//! One drift of the bodies that have contacts or joints, by rapier.
//!
//! Rapier's world is built afresh for every step, so that the bodies' states are all that a checkpoint needs. Each
//! point of [contact](super::contacts) becomes two small balls that touch there, one on either side.

use lahar_core::engine::Constraint;
use lahar_core::geometry::{RigidBody, Spatial, rotation_vector};
use lahar_core::glam::{DAffine3, DMat3, DQuat};
use lahar_core::prelude::*;
use rapier3d_f64::prelude as rapier;
use rapier3d_f64::prelude::{JointAxesMask as Axes, JointAxis, Pose, RigidBodyBuilder, RigidBodyHandle};

use super::contacts::{Contact, Moving, Touched};
use super::links::Link;

/// The passes of the Gauss–Seidel solver, both before and after the drift.
const ITERATIONS: usize = 12;

/// One step's contacts and joints.
pub(super) struct Constraints<'a> {
    pub physics: &'a Physics,
    pub bodies: &'a [&'a RigidBody],
    pub links: &'a [Link],
    pub contacts: &'a [Contact],
    /// The time at which the step begins, and its length, s.
    pub time: f64,
    pub length: f64,
}

/// Lets each ball meet only the other ball of its own contact.
struct OwnPartner;

impl rapier::PhysicsHooks for OwnPartner {
    fn filter_contact_pair(&self, pair: &rapier::PairFilterContext) -> Option<rapier::SolverFlags> {
        let [first, second] = [pair.collider1, pair.collider2].map(|ball| pair.colliders[ball].user_data);
        (first == second).then(rapier::SolverFlags::default)
    }
}

/// Rapier's world, and where the bodies are in it.
struct World {
    rapier: rapier::PhysicsWorld,
    handles: Vec<Option<RigidBodyHandle>>,
    /// The whole periods by which each body is moved, so that it lies beside the bodies that it touches, m.
    shifts: Vec<DVec3>,
}

impl Constraints<'_> {
    /// Advances the bodies that have a contact or a joint. Returns which rows those are, the impulse of each rope on
    /// its body, and the sum of the impulses of the ropes and contacts on each body, N s.
    pub fn solve(&self, moving: &mut [Option<Moving>]) -> (Vec<bool>, Vec<DVec3>, Vec<DVec3>) {
        let mut rapier = rapier::PhysicsWorld::new();
        (rapier.gravity, rapier.integration_parameters) = (DVec3::ZERO, self.parameters());
        let mut world = World { rapier, handles: vec![None; moving.len()], shifts: self.shifts() };
        let joints = Vec::from_iter(self.links.iter().map(|link| self.add_joint(link, moving, &mut world)));
        let balls = (0..)
            .zip(self.contacts)
            .map(|(index, contact)| self.add_contact(index, contact, moving, &mut world));
        let balls = Vec::from_iter(balls);
        world.rapier.step_with_events(&OwnPartner, &());

        let (mut ropes, mut impulses) = (Vec::new(), vec![DVec3::ZERO; moving.len()]);
        let mut add_impulse = |row: usize, other: Option<usize>, impulse: DVec3| {
            impulses[row] += impulse;
            other.into_iter().for_each(|other| impulses[other] -= impulse);
        };
        for (link, joint) in self.links.iter().zip(joints) {
            ropes.push(
                self.rope_impulse(link, joint.and_then(|joint| world.rapier.impulse_joints.get(joint))),
            );
            add_impulse(link.row, link.other_row, ropes[ropes.len() - 1]);
        }
        for (contact, balls) in self.contacts.iter().zip(balls) {
            let other = if let Touched::Body(row, _) = contact.other { Some(row) } else { None };
            add_impulse(contact.row, other, balls.map_or(DVec3::ZERO, |balls| world.contact_impulse(balls)));
        }
        let mask = self.physics.dimensions().mask();
        for ((moving, handle), shift) in moving.iter_mut().zip(&world.handles).zip(&world.shifts) {
            if let Some(body) = handle.map(|handle| &world.rapier.bodies[handle]) {
                let (pose, velocity) = (body.position(), Spatial::new(body.linvel() * mask, body.angvel()));
                *moving = Some(Moving {
                    position: (pose.translation - shift) * mask,
                    rotation: pose.rotation,
                    velocity,
                });
            }
        }
        (world.handles.iter().map(Option::is_some).collect(), ropes, impulses)
    }

    fn parameters(&self) -> rapier::IntegrationParameters {
        let Physics { spacing, speed_scale, .. } = *self.physics;
        // In proportion to the step, so that contacts are equally stiff at any scale. A sixth of an overlap is removed in
        // each step.
        let softness = rapier::SpringCoefficients::new(0.64 / self.length, 10.0);
        let widest_gap = self.contacts.iter().map(|contact| contact.touch.gap).fold(0.0, f64::max);
        rapier::IntegrationParameters {
            dt: self.length,
            length_unit: spacing,
            contact_softness: softness,
            static_contact_softness: softness,
            normalized_prediction_distance: widest_gap / spacing + 0.01,
            normalized_max_corrective_velocity: 0.1 * speed_scale / spacing,
            normalized_max_linear_velocity: f64::MAX,
            // Substeps would drift a body differently from the liquid.
            num_solver_iterations: 1,
            num_internal_pgs_iterations: ITERATIONS,
            num_internal_stabilization_iterations: ITERATIONS,
            friction_in_bias_pass: true,
            friction_model: rapier::FrictionModel::Coulomb,
            max_ccd_substeps: 0,
            contact_clustering: false,
            contact_recycling: false,
            ..Default::default()
        }
    }

    /// The [`World::shifts`]. They spread outwards from each contact across a periodic face.
    fn shifts(&self) -> Vec<DVec3> {
        let pairs = self.contacts.iter().filter_map(|contact| match contact.other {
            Touched::Body(other, offset) => Some((contact.row, other, offset)),
            Touched::Wall(..) => None,
        });
        let mut shifts = vec![None; self.bodies.len()];
        let mut waiting =
            Vec::from_iter(self.links.iter().flat_map(|link| link.other_row.into_iter().chain([link.row])));
        waiting.iter().for_each(|&row| shifts[row] = Some(DVec3::ZERO));
        let mut across =
            pairs.clone().filter(|(.., offset)| *offset != DVec3::ZERO).map(|(row, ..)| row).peekable();
        while let Some(row) = across.peek().and(waiting.pop()).or_else(|| across.next()) {
            let shift = *shifts[row].get_or_insert(DVec3::ZERO);
            for (first, second, offset) in
                pairs.clone().filter(|&(first, second, _)| first == row || second == row)
            {
                let (other, offset) = if first == row { (second, offset) } else { (first, -offset) };
                if shifts[other].is_none() {
                    shifts[other] = Some(shift + offset);
                    waiting.push(other);
                }
            }
        }
        shifts.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// The handle of the body in a row, which is added to the world when it is first needed.
    fn body(&self, row: usize, moving: &[Option<Moving>], world: &mut World) -> Option<RigidBodyHandle> {
        let (Moving { position, rotation, velocity }, body) = (moving[row]?, self.bodies[row]);
        let (position, is_spatial) =
            (position + world.shifts[row], self.physics.dimensions() == Dimensions::Three);
        Some(*world.handles[row].get_or_insert_with(|| {
            let mass = rapier::MassProperties::with_inertia_matrix(DVec3::ZERO, body.mass, body.inertia);
            // In two dimensions z is not locked, because rapier's friction needs a finite mass along both tangents.
            let builder =
                with_motion(RigidBodyBuilder::dynamic(), Pose::from_parts(position, rotation), velocity)
                    .additional_mass_properties(mass)
                    .enabled_rotations(is_spatial, is_spatial, true);
            world.rapier.insert_body(builder)
        }))
    }

    fn add_contact(
        &self,
        index: u128,
        &Contact { row, other, touch }: &Contact,
        moving: &[Option<Moving>],
        world: &mut World,
    ) -> Option<[rapier::ColliderHandle; 2]> {
        let (own, point) = (self.body(row, moving, world)?, touch.point + world.shifts[row]);
        let (partner, partner_row) = match other {
            // Bodies that touch all the way round a period cannot all lie side by side, and lose one contact.
            Touched::Body(other, offset)
                if world.shifts[other].distance(world.shifts[row] + offset) > self.physics.spacing =>
            {
                return None;
            }
            Touched::Body(other, _) => (self.body(other, moving, world), other),
            Touched::Wall(_, DVec3::ZERO) => (None, row),
            Touched::Wall(_, velocity) => {
                let (pose, velocity) = (Pose::from_translation(point), Spatial::new(velocity, DVec3::ZERO));
                let surface = with_motion(RigidBodyBuilder::kinematic_velocity_based(), pose, velocity);
                (Some(world.rapier.insert_body(surface)), row)
            }
        };
        let velocity_of = |handle: RigidBodyHandle| world.rapier.bodies[handle].velocity_at_point(point);
        let approach = (partner.map_or(DVec3::ZERO, velocity_of) - velocity_of(own)).dot(touch.normal);
        let mean = |of: fn(&RigidBody) -> f64| 0.5 * (of(self.bodies[row]) + of(self.bodies[partner_row]));
        // A body at rest gains speed from one step's gravity, and must not bounce on that.
        let is_impact = approach > 3.0 * self.physics.gravity.length() * self.length;
        let (friction, restitution) =
            (mean(|body| body.friction), f64::from(is_impact) * mean(|body| body.restitution));
        let radius = (0.05 * self.physics.spacing).max(-touch.gap);
        Some([(Some(own), radius), (partner, -radius - touch.gap)].map(|(parent, height)| {
            let centre = point + height * touch.normal;
            let to_local = |parent: RigidBodyHandle| {
                world.rapier.bodies[parent].position().inverse_transform_point(centre)
            };
            let ball = rapier::ColliderBuilder::ball(radius).translation(parent.map_or(centre, to_local));
            let ball = ball.density(0.0).friction(friction).restitution(restitution).user_data(index);
            world.rapier.insert_collider(ball.active_hooks(rapier::ActiveHooks::FILTER_CONTACT_PAIRS), parent)
        }))
    }

    fn add_joint(
        &self,
        link: &Link,
        moving: &[Option<Moving>],
        world: &mut World,
    ) -> Option<rapier::ImpulseJointHandle> {
        let (centre, is_spatial) =
            (self.bodies[link.row].centre, self.physics.dimensions() == Dimensions::Three);
        // Rapier frees the x axis of a joint's frame. In two dimensions, the body's own locks do the rest.
        let locking =
            |flat: Axes, spatial: Axes| rapier::GenericJoint::new(if is_spatial { spatial } else { flat });
        let (mut joint, [at, anchor], axis) = match link.constraint {
            Constraint::Hinge { at, axis, damping } => {
                let mut hinge = locking(Axes::LIN_Y | Axes::LIN_Z, Axes::LOCKED_REVOLUTE_AXES);
                if damping > 0.0 {
                    hinge.set_motor_model(JointAxis::AngX, rapier::MotorModel::ForceBased);
                    hinge.set_motor_velocity(JointAxis::AngX, 0.0, damping);
                }
                (hinge, [at; 2], axis)
            }
            Constraint::Slider { axis } => {
                (locking(Axes::LIN_Y | Axes::ANG_Z, Axes::LOCKED_PRISMATIC_AXES), [centre; 2], axis)
            }
            Constraint::Weld => (
                locking(Axes::LIN_X | Axes::LIN_Y | Axes::ANG_Z, Axes::LOCKED_FIXED_AXES),
                [centre; 2],
                DVec3::X,
            ),
            Constraint::Rope { at, anchor, length } => {
                (rapier::RopeJoint::new(length).into(), [at, anchor], DVec3::X)
            }
            Constraint::Spring { .. } => return None,
        };
        let across = DVec3::Z.cross(axis).normalize_or(DVec3::Y);
        let axes = DMat3::from_cols(axis, across, axis.cross(across));
        let own = self.body(link.row, moving, world)?;
        let (other, other_origin) = match link.other_row {
            Some(row) => (self.body(row, moving, world)?, self.bodies[row].centre),
            None => self.add_support(link, anchor, world),
        };
        let frame = link.to_other * DAffine3::from_mat3_translation(axes, anchor);
        joint.set_local_frame1(Pose::from_parts(
            frame.translation - other_origin,
            DQuat::from_mat3(&frame.matrix3),
        ));
        joint.set_local_frame2(Pose::from_parts(at - centre, DQuat::from_mat3(&axes)));
        joint.softness = rapier::SpringCoefficients::new(100.0 / self.length, 1.0);
        Some(world.rapier.impulse_joints.insert(other, own, joint, false))
    }

    /// Adds the end of a joint that no force moves. Returns it with its origin in the other solid's rest coordinates, m.
    fn add_support(&self, link: &Link, anchor: DVec3, world: &mut World) -> (RigidBodyHandle, DVec3) {
        let origin = link.to_other.transform_point3(anchor);
        let [now, next] = [self.time, self.time + self.length].map(|time| {
            let pose = link.other_placement(self.physics, time).pose();
            Pose::from_parts(pose.transform_point3(origin), DQuat::from_mat3(&pose.matrix3))
        });
        let change = Spatial::new(
            next.translation - now.translation,
            rotation_vector(next.rotation * now.rotation.inverse()),
        );
        let kind = if link.is_anchored {
            RigidBodyBuilder::fixed()
        } else {
            RigidBodyBuilder::kinematic_velocity_based()
        };
        (world.rapier.insert_body(with_motion(kind, now, change * self.length.recip())), origin)
    }

    fn rope_impulse(&self, link: &Link, joint: Option<&rapier::ImpulseJoint>) -> DVec3 {
        let (Constraint::Rope { at, anchor, .. }, Some(joint)) = (link.constraint, joint) else {
            return DVec3::ZERO;
        };
        let [[own, _], [other, _]] = link.ends([at, anchor], self.physics, self.time);
        (other - own).normalize_or_zero() * joint.data.limits[0].impulse.abs()
    }
}

/// The caller advances the angular momentum itself, and nothing may sleep or be slowed down.
fn with_motion(builder: RigidBodyBuilder, pose: Pose, velocity: Spatial) -> RigidBodyBuilder {
    let builder = builder.pose(pose).linvel(velocity.linear).angvel(velocity.angular);
    builder.gyroscopic_forces_enabled(false).can_sleep(false).allow_fast_rotation(true)
}

impl World {
    /// The impulse of a contact on the first of its two balls, N s.
    fn contact_impulse(&self, [own, other]: [rapier::ColliderHandle; 2]) -> DVec3 {
        let Some(pair) = self.rapier.narrow_phase.contact_pair(own, other) else { return DVec3::ZERO };
        let points = pair
            .manifolds()
            .iter()
            .flat_map(|manifold| manifold.points.iter().map(move |point| (manifold, point.data)));
        let on_first: DVec3 = points
            .map(|(manifold, point)| point.warmstart_tangent_world - manifold.data.normal * point.impulse)
            .sum();
        if pair.collider1 == own { on_first } else { -on_first }
    }
}
