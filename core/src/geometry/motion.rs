//! The motion of solids, and their poses.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Bounds, RigidBody};

/// A prescribed rigid motion. Velocities and accelerations are derived from its poses.
pub trait Motion: Send + Sync {
    /// The transform from the body's rest coordinates to the scene's, at a time in seconds. It is also called with
    /// slightly negative times.
    fn pose(&self, time: f64) -> DAffine3;

    /// The maximum speed, m/s, of any point of a body that lies within `bounds` when at rest.
    fn top_speed(&self, bounds: &Bounds) -> f64;

    /// The velocity, m/s, of a surface that slides like a conveyor belt. Only the tangential component is used. A
    /// motion that returns a velocity here must not displace the body.
    fn belt(&self) -> Option<DVec3> {
        None
    }

    /// The body, if this motion is not prescribed but follows from forces.
    #[doc(hidden)]
    fn body(&self) -> Option<&RigidBody> {
        None
    }

    /// The motion itself, for one that stages must be able to recognise, such as a wave maker's.
    fn as_any(&self) -> Option<&dyn Any> {
        None
    }
}

/// A body's [`Motion`], or none.
#[derive(Clone, Default)]
pub struct Movement(Option<Arc<dyn Motion>>);

impl fmt::Debug for Movement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Moving" } else { "Still" })
    }
}

impl Movement {
    /// A body with this motion.
    pub fn new(motion: Arc<dyn Motion>) -> Self {
        Self(Some(motion))
    }

    /// Whether neither the body nor its surface ever moves.
    pub fn is_still(&self) -> bool {
        self.0.is_none()
    }

    /// Whether both bodies are stationary, or both refer to the same [`Motion`] object.
    pub fn is_same(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(own), Some(other)) => Arc::ptr_eq(own, other),
            (own, other) => own.is_none() && other.is_none(),
        }
    }

    /// Whether the body ever leaves its rest position. A belt does not.
    pub fn displaces(&self) -> bool {
        self.0.as_ref().is_some_and(|motion| motion.belt().is_none())
    }

    /// The free body, if forces move this solid.
    pub fn body(&self) -> Option<&RigidBody> {
        self.0.as_ref()?.body()
    }

    /// The motion, if it is a `T` that [reveals its type](Motion::as_any).
    pub fn downcast<T: Any>(&self) -> Option<&T> {
        self.0.as_ref()?.as_any()?.downcast_ref()
    }

    /// Whether the body leaves its rest position along a path that no force can change.
    pub fn is_prescribed(&self) -> bool {
        self.displaces() && self.body().is_none()
    }

    /// The transform from rest coordinates to the scene's, at a time in seconds.
    pub fn pose(&self, time: f64) -> DAffine3 {
        self.0.as_ref().map_or(DAffine3::IDENTITY, |motion| motion.pose(time))
    }

    /// See [`Motion::top_speed`].
    pub fn top_speed(&self, bounds: &Bounds) -> f64 {
        self.0.as_ref().map_or(0.0, |motion| motion.top_speed(bounds))
    }

    /// The body's pose, velocity and acceleration at a time, s. The rates are central differences over `half_interval`
    /// seconds each way, which also smooths the corners between keyframes. A free body gives its present state.
    pub fn at(&self, time: f64, half_interval: f64) -> Placement {
        if let Some(body) = self.body() {
            return body.placement();
        }
        let belt = self.0.as_ref().and_then(|motion| motion.belt()).unwrap_or_default();
        if !self.displaces() {
            let (identity, zero) = (DAffine3::IDENTITY, DAffine3::ZERO);
            return Placement {
                is_displaced: false,
                pose: identity,
                inverse: identity,
                velocity: zero,
                acceleration: zero,
                belt,
                wrap: None,
            };
        }
        let [before, pose, after] =
            [time - half_interval, time, time + half_interval].map(|time| self.pose(time));
        let difference = |rate: &dyn Fn(f64, f64, f64) -> f64| {
            let [before, now, after] = [before, pose, after].map(|pose| pose.to_cols_array());
            DAffine3::from_cols_array(&std::array::from_fn(|i| rate(before[i], now[i], after[i])))
        };
        Placement {
            is_displaced: true,
            pose,
            inverse: pose.inverse(),
            velocity: difference(&|before, _, after| (after - before) / (2.0 * half_interval)),
            acceleration: difference(&|before, now, after| {
                ((after - now) - (now - before)) / (half_interval * half_interval)
            }),
            belt,
            wrap: None,
        }
    }
}

/// Where a body is at one instant, and how it moves.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    is_displaced: bool,
    pose: DAffine3,
    inverse: DAffine3,
    velocity: DAffine3,
    acceleration: DAffine3,
    belt: DVec3,
    /// For a free body in a periodic domain: its centre, and the period along each axis or zero, m.
    wrap: Option<[DVec3; 2]>,
}

impl Placement {
    pub(super) fn of_body(
        pose: DAffine3,
        velocity: DAffine3,
        acceleration: DAffine3,
        wrap: Option<[DVec3; 2]>,
    ) -> Self {
        Self {
            is_displaced: true,
            pose,
            inverse: pose.inverse(),
            velocity,
            acceleration,
            belt: DVec3::ZERO,
            wrap,
        }
    }

    /// The transform from the body's rest coordinates to the scene's.
    pub fn pose(&self) -> DAffine3 {
        self.pose
    }

    /// Whether the body may be away from its rest position.
    #[inline]
    pub fn is_displaced(&self) -> bool {
        self.is_displaced
    }

    /// Transforms a point from the scene's coordinates to the body's rest coordinates. For a free body in a periodic
    /// domain, it takes the image of the point that is nearest to the body.
    #[inline]
    pub fn to_rest(&self, point: DVec3) -> DVec3 {
        let nearest_image = |[centre, period]: [DVec3; 2]| {
            point
                - DVec3::select(
                    period.cmpgt(DVec3::ZERO),
                    period * ((point - centre) / period).round(),
                    DVec3::ZERO,
                )
        };
        if self.is_displaced {
            self.inverse.transform_point3(self.wrap.map_or(point, nearest_image))
        } else {
            point
        }
    }

    /// Transforms a point from the body's rest coordinates to the scene's coordinates.
    #[inline]
    pub fn to_scene(&self, rest: DVec3) -> DVec3 {
        if self.is_displaced { self.pose.transform_point3(rest) } else { rest }
    }

    /// Rotates a direction from the body's rest coordinates to the scene's coordinates.
    #[inline]
    pub fn rotate_to_scene(&self, rest: DVec3) -> DVec3 {
        self.pose.transform_vector3(rest)
    }

    /// Rotates a direction from the scene's coordinates to the body's rest coordinates.
    #[inline]
    pub fn rotate_to_rest(&self, direction: DVec3) -> DVec3 {
        self.inverse.transform_vector3(direction)
    }

    /// A box in rest coordinates that contains a box given in the scene's coordinates.
    pub fn bounds_to_rest(&self, bounds: &Bounds) -> Bounds {
        let (centre, half) =
            (self.to_rest(bounds.centre()), self.inverse.matrix3.abs() * (0.5 * bounds.size()));
        if self.is_displaced { Bounds { min: centre - half, max: centre + half } } else { *bounds }
    }

    /// A box in the scene's coordinates that contains a box given in rest coordinates.
    pub fn bounds_to_scene(&self, bounds: &Bounds) -> Bounds {
        Self { pose: self.inverse, inverse: self.pose, wrap: None, ..*self }.bounds_to_rest(bounds)
    }

    /// The velocity of a point of the body, m/s.
    #[inline]
    pub fn velocity(&self, rest: DVec3) -> DVec3 {
        self.velocity.transform_point3(rest)
    }

    /// The velocity of a surface point with this normal, m/s: the body's velocity plus the tangential part of the
    /// belt's.
    #[inline]
    pub fn surface_velocity(&self, rest: DVec3, normal: DVec3) -> DVec3 {
        self.velocity(rest) + self.belt - self.belt.dot(normal) * normal
    }

    /// The acceleration of a point of the body, m/s².
    #[inline]
    pub fn acceleration(&self, rest: DVec3) -> DVec3 {
        self.acceleration.transform_point3(rest)
    }
}
