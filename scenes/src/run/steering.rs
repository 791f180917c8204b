//! A solid's motion that a host program controls during the run.

use std::sync::{PoisonError, RwLock};

use lahar_core::geometry::{Bounds, Dimensions, Motion, Solid};
use lahar_core::glam::{DAffine3, DQuat, DVec3};
use serde::{Deserialize, Serialize};

/// A rotation about the body's centre, followed by an offset, m.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Pose {
    pub offset: DVec3,
    pub rotation: DQuat,
}

/// A pose, and the time at which the body has it, s.
type Waypoint = (f64, Pose);

/// A body that moves at constant speed from waypoint to waypoint, and rests at the last.
#[derive(Serialize, Deserialize)]
pub(super) struct Steering {
    centre: DVec3,
    /// The radius of the body's bounding sphere, m.
    radius: f64,
    /// The speed limit, m/s. The time step and the stiffness were chosen for speeds up to this.
    top_speed: f64,
    /// The start of the previous leg, and both ends of the present one. Walls compute their velocity from poses just
    /// before and after the present time, so without the previous leg each new leg would begin with a jolt.
    route: RwLock<[Waypoint; 3]>,
}

impl Steering {
    /// A motion at rest in the pose that `solid` has at the time `now`, s.
    pub fn new(solid: &Solid, dimensions: Dimensions, now: f64, top_speed: f64) -> Self {
        let (bounds, mask) = (solid.shape.bounds(), dimensions.mask().cmpgt(DVec3::ZERO));
        let [centre, size] =
            [bounds.centre(), bounds.size()].map(|vector| DVec3::select(mask, vector, DVec3::ZERO));
        let pose = solid.motion.pose(now);
        let pose = Pose {
            offset: pose.transform_point3(centre) - centre,
            rotation: DQuat::from_mat3(&pose.matrix3),
        };
        Self { centre, radius: 0.5 * size.length(), top_speed, route: RwLock::new([(now, pose); 3]) }
    }

    /// Starts a move to `target` that takes `seconds`, or longer if the speed limit requires. Returns the arrival time,
    /// s.
    pub fn move_to(&self, target: Pose, now: f64, seconds: f64) -> f64 {
        let here = self.at(now);
        let max_travel =
            here.offset.distance(target.offset) + self.radius * here.rotation.angle_between(target.rotation);
        let arrival = now + seconds.max(max_travel / self.top_speed);
        let mut route = self.route.write().unwrap_or_else(PoisonError::into_inner);
        let [before, last, _] = *route;
        *route = [if last.0 < now { last } else { before }, (now, here), (arrival, target)];
        arrival
    }

    fn at(&self, time: f64) -> Pose {
        let [before, last, next] = *self.route.read().unwrap_or_else(PoisonError::into_inner);
        let ((start, from), (end, to)) = if time < last.0 { (before, last) } else { (last, next) };
        let fraction = if end > start { ((time - start) / (end - start)).clamp(0.0, 1.0) } else { 1.0 };
        Pose {
            offset: from.offset.lerp(to.offset, fraction),
            rotation: from.rotation.slerp(to.rotation, fraction).normalize(),
        }
    }
}

impl Clone for Steering {
    fn clone(&self) -> Self {
        Self { route: RwLock::new(*self.route.read().unwrap_or_else(PoisonError::into_inner)), ..*self }
    }
}

impl Motion for Steering {
    fn pose(&self, time: f64) -> DAffine3 {
        let Pose { offset, rotation } = self.at(time);
        DAffine3::from_rotation_translation(rotation, self.centre + offset)
            * DAffine3::from_translation(-self.centre)
    }

    fn top_speed(&self, _: &Bounds) -> f64 {
        self.top_speed
    }
}
