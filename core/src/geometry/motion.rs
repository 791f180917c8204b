//! Rigid bodies that move in a prescribed way.

use std::fmt;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::Bounds;

/// A prescribed rigid motion. Velocities and accelerations are derived from its poses.
pub trait Motion: Send + Sync {
    /// From the body's rest coordinates to the scene's, at a time in seconds. It is also asked about times
    /// a little below zero.
    fn pose(&self, time: f64) -> DAffine3;

    /// The greatest speed, m/s, of any point of a body that rests within `bounds`.
    fn top_speed(&self, bounds: &Bounds) -> f64;

    /// The velocity, m/s, of a surface that runs like a belt. Only its part along the surface counts. A
    /// motion that has one must leave the body where it is.
    fn belt(&self) -> Option<DVec3> {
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

    /// Whether both are still, or share one motion.
    pub fn is_same(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(own), Some(other)) => Arc::ptr_eq(own, other),
            (own, other) => own.is_none() && other.is_none(),
        }
    }

    /// Whether the body ever leaves its place.
    pub fn displaces(&self) -> bool {
        self.0.as_ref().is_some_and(|motion| motion.belt().is_none())
    }

    /// From rest coordinates to the scene's, at a time in seconds.
    pub fn pose(&self, time: f64) -> DAffine3 {
        self.0.as_ref().map_or(DAffine3::IDENTITY, |motion| motion.pose(time))
    }

    /// See [`Motion::top_speed`].
    pub fn top_speed(&self, bounds: &Bounds) -> f64 {
        self.0.as_ref().map_or(0.0, |motion| motion.top_speed(bounds))
    }

    /// The body's state at a time. Rates are central differences over `moment` seconds each way, which also
    /// rounds the corners between keyframes.
    pub fn at(&self, time: f64, moment: f64) -> Placement {
        let belt = self.0.as_ref().and_then(|motion| motion.belt()).unwrap_or_default();
        if !self.displaces() {
            let (same, zero) = (DAffine3::IDENTITY, DAffine3::ZERO);
            return Placement {
                is_displaced: false,
                pose: same,
                inverse: same,
                velocity: zero,
                acceleration: zero,
                belt,
            };
        }
        let [before, pose, after] = [time - moment, time, time + moment].map(|time| self.pose(time));
        let difference = |rate: &dyn Fn(f64, f64, f64) -> f64| {
            let [before, now, after] = [before, pose, after].map(|pose| pose.to_cols_array());
            DAffine3::from_cols_array(&std::array::from_fn(|i| rate(before[i], now[i], after[i])))
        };
        Placement {
            is_displaced: true,
            pose,
            inverse: pose.inverse(),
            velocity: difference(&|before, _, after| (after - before) / (2.0 * moment)),
            acceleration: difference(&|before, now, after| {
                ((after - now) - (now - before)) / (moment * moment)
            }),
            belt,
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
}

impl Placement {
    /// Whether the body may be anywhere but at rest.
    #[inline]
    pub fn is_displaced(&self) -> bool {
        self.is_displaced
    }

    /// A point of the scene in the body's rest coordinates.
    #[inline]
    pub fn to_rest(&self, point: DVec3) -> DVec3 {
        if self.is_displaced { self.inverse.transform_point3(point) } else { point }
    }

    /// A point of the body in the scene's coordinates.
    #[inline]
    pub fn to_scene(&self, rest: DVec3) -> DVec3 {
        if self.is_displaced { self.pose.transform_point3(rest) } else { rest }
    }

    /// A direction of the body in the scene's coordinates.
    #[inline]
    pub fn turn(&self, rest: DVec3) -> DVec3 {
        self.pose.transform_vector3(rest)
    }

    /// A direction of the scene in the body's rest coordinates.
    #[inline]
    pub fn turn_back(&self, direction: DVec3) -> DVec3 {
        self.inverse.transform_vector3(direction)
    }

    /// A box in rest coordinates that holds a box of the scene.
    pub fn bounds_to_rest(&self, bounds: &Bounds) -> Bounds {
        let (centre, half) =
            (self.to_rest(bounds.centre()), self.inverse.matrix3.abs() * (0.5 * bounds.size()));
        if self.is_displaced { Bounds { min: centre - half, max: centre + half } } else { *bounds }
    }

    /// A box of the scene that holds a box in rest coordinates.
    pub fn bounds_to_scene(&self, bounds: &Bounds) -> Bounds {
        Self { pose: self.inverse, inverse: self.pose, ..*self }.bounds_to_rest(bounds)
    }

    /// The velocity of a point of the body, m/s.
    #[inline]
    pub fn velocity(&self, rest: DVec3) -> DVec3 {
        self.velocity.transform_point3(rest)
    }

    /// The same with the belt's, for a surface with this normal.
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
