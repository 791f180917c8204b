//! A solid that moves freely: its constants, and the state that the engine advances.

use std::sync::{PoisonError, RwLock};

use glam::{DAffine3, DMat3, DQuat, DVec3};
use serde::{Deserialize, Serialize};

use super::{Bounds, Dimensions, Motion, Placement, Spatial, Survey};

/// Where a body that has left the domain is said to be, m, so that no query finds it.
const FAR_AWAY: DVec3 = DVec3::new(0.0, 1e15, 0.0);

/// Where a free body is, and how it moves. Checkpoints keep it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BodyState {
    /// The position of the centre of mass, m.
    pub position: DVec3,
    /// The rotation since the start.
    pub rotation: DQuat,
    /// The integral of the angular velocity since the start, rad. Unlike the rotation, it does not wrap.
    pub turned: DVec3,
    /// The velocity of the centre of mass and the angular velocity, at the end of the last step.
    pub velocity: Spatial,
    /// The velocity from which the liquid's forces are computed. Under `Leapfrog` it is that between the two kicks.
    pub predicted_velocity: Spatial,
    /// The acceleration that the wall pressure uses. It is smoothed over a few steps.
    pub acceleration: Spatial,
    /// The liquid's force, and its torque about the centre of mass.
    pub load: Spatial,
    /// Whether the body has left through an open face.
    pub has_left: bool,
    /// A point of the body in rest coordinates, and the point of the scene towards which a host program pulls it, m.
    pub pull: Option<[DVec3; 2]>,
}

/// The [`Motion`] of a solid that gravity, the liquid, contacts and joints move. Its pose is always the present one,
/// whatever time is asked for. In two dimensions its mass is per metre of depth.
#[non_exhaustive]
pub struct RigidBody {
    /// The mass, kg.
    pub mass: f64,
    /// The centre of mass in rest coordinates, m.
    pub centre: DVec3,
    /// The inertia tensor about the centre of mass in rest coordinates, kg m².
    pub inertia: DMat3,
    /// The coefficient of Coulomb friction against walls and other solids.
    pub friction: f64,
    /// The fraction of its speed of approach with which it rebounds.
    pub restitution: f64,
    /// The speed that its points can be expected to reach, m/s.
    pub expected_speed: f64,
    /// The domain's period along each axis, m, or zero along an axis that is not periodic.
    pub period: DVec3,
    /// The measurements of its shape.
    pub survey: Survey,
    /// The distance of its furthest point from the centre of mass, m.
    pub radius: f64,
    state: RwLock<BodyState>,
}

impl RigidBody {
    /// A body at rest with this mass, kg, and centre of mass, m. It has the inertia of a uniform body, and no friction.
    pub fn new(survey: Survey, mass: f64, centre: DVec3, dimensions: Dimensions) -> Self {
        let inertia = match dimensions {
            Dimensions::Two => DMat3::IDENTITY * survey.inertia.z_axis.z,
            Dimensions::Three => survey.inertia,
        };
        Self {
            mass,
            centre,
            inertia: inertia * mass,
            friction: 0.0,
            restitution: 0.0,
            expected_speed: 0.0,
            period: DVec3::ZERO,
            radius: survey.surface.iter().map(|point| point.position.distance(centre)).fold(0.0, f64::max),
            survey,
            state: RwLock::new(BodyState { position: centre, ..BodyState::default() }),
        }
    }

    /// The present state.
    pub fn state(&self) -> BodyState {
        *self.state.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state. Only the stages that advance bodies, and a host program between steps, may call this.
    pub fn update(&self, change: impl FnOnce(&mut BodyState)) {
        change(&mut self.state.write().unwrap_or_else(PoisonError::into_inner));
    }

    /// The momentum, and the angular momentum about the centre of mass, at this velocity and rotation.
    pub fn momentum(&self, velocity: Spatial, rotation: DQuat) -> Spatial {
        let angular = rotation * (self.inertia * (rotation.inverse() * velocity.angular));
        Spatial::new(velocity.linear * self.mass, angular)
    }

    /// The velocity that a momentum gives it at this rotation, or the acceleration that a load gives it.
    pub fn velocity(&self, momentum: Spatial, rotation: DQuat) -> Spatial {
        let angular = rotation * (self.inertia.inverse() * (rotation.inverse() * momentum.angular));
        Spatial::new(momentum.linear / self.mass, angular)
    }

    /// The transform from rest coordinates to the scene's, in any state.
    pub fn pose_in(&self, state: &BodyState) -> DAffine3 {
        DAffine3::from_rotation_translation(state.rotation, state.position)
            * DAffine3::from_translation(-self.centre)
    }

    /// The present pose, velocity and acceleration.
    pub fn placement(&self) -> Placement {
        let BodyState { position, rotation, predicted_velocity: velocity, acceleration, has_left, .. } =
            self.state();
        let (position, axes) = (if has_left { FAR_AWAY } else { position }, DMat3::from_quat(rotation));
        // The affine map that takes the centre of mass to `origin`, and each lever arm to `of_arm` of that arm.
        let field = |origin: DVec3, of_arm: &dyn Fn(DVec3) -> DVec3| {
            let matrix = DMat3::from_cols(of_arm(axes.x_axis), of_arm(axes.y_axis), of_arm(axes.z_axis));
            DAffine3::from_mat3_translation(matrix, origin - matrix * self.centre)
        };
        let spin = velocity.angular;
        Placement::of_body(
            field(position, &|arm| arm),
            field(velocity.linear, &|arm| spin.cross(arm)),
            field(acceleration.linear, &|arm| acceleration.angular.cross(arm) + spin.cross(spin.cross(arm))),
            (self.period != DVec3::ZERO && !has_left).then_some([position, self.period]),
        )
    }
}

impl Motion for RigidBody {
    fn pose(&self, _: f64) -> DAffine3 {
        self.placement().pose()
    }

    fn top_speed(&self, _: &Bounds) -> f64 {
        self.expected_speed
    }

    fn body(&self) -> Option<&RigidBody> {
        Some(self)
    }
}

/// The rotation about the direction of a vector by its length, rad. The result has the same bits on every machine.
pub fn rotation_by(vector: DVec3) -> DQuat {
    let (sine, cosine) = libm::sincos(0.5 * vector.length());
    DQuat::from_vec4((vector.normalize_or_zero() * sine).extend(cosine))
}

/// The inverse of [`rotation_by`], with an angle of at most π.
pub fn rotation_vector(rotation: DQuat) -> DVec3 {
    let axis = rotation.xyz() * rotation.w.signum();
    axis.normalize_or_zero() * 2.0 * libm::atan2(axis.length(), rotation.w.abs())
}
