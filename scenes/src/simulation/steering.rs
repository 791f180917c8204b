//! A motion that a host program decides as the run goes.

use std::sync::{PoisonError, RwLock};

use lahar_core::geometry::{Bounds, Dimensions, Motion, Solid};
use lahar_core::glam::{DAffine3, DQuat, DVec3};

/// A turn about the body's middle, and then an offset, m.
#[derive(Clone, Copy)]
pub(super) struct Pose {
    pub offset: DVec3,
    pub rotation: DQuat,
}

/// A pose, and the time at which the body has it, s.
type Waypoint = (f64, Pose);

/// A body that glides from waypoint to waypoint, and rests at the last.
pub(super) struct Steering {
    middle: DVec3,
    /// The furthest that any of the body is from its middle, m.
    arm: f64,
    /// m/s. Steps and stiffnesses were chosen for no more.
    top_speed: f64,
    /// The start of the last leg, and both ends of this one. Walls find their velocity from poses a moment
    /// before and after the present, and without the last leg each new one would begin with a jolt.
    route: RwLock<[Waypoint; 3]>,
}

impl Steering {
    /// At rest where a solid is at a time, s.
    pub fn new(solid: &Solid, dimensions: Dimensions, now: f64, top_speed: f64) -> Self {
        let (bounds, mask) = (solid.shape.bounds(), dimensions.mask().cmpgt(DVec3::ZERO));
        let [middle, size] =
            [bounds.centre(), bounds.size()].map(|vector| DVec3::select(mask, vector, DVec3::ZERO));
        let pose = solid.motion.pose(now);
        let pose = Pose {
            offset: pose.transform_point3(middle) - middle,
            rotation: DQuat::from_mat3(&pose.matrix3),
        };
        Self { middle, arm: 0.5 * size.length(), top_speed, route: RwLock::new([(now, pose); 3]) }
    }

    /// Sets out for a pose, to be there in `seconds` if its top speed allows. Returns when it arrives, s.
    pub fn head_for(&self, target: Pose, now: f64, seconds: f64) -> f64 {
        let here = self.at(now);
        let furthest =
            here.offset.distance(target.offset) + self.arm * here.rotation.angle_between(target.rotation);
        let arrival = now + seconds.max(furthest / self.top_speed);
        let mut route = self.route.write().unwrap_or_else(PoisonError::into_inner);
        let [before, last, _] = *route;
        *route = [if last.0 < now { last } else { before }, (now, here), (arrival, target)];
        arrival
    }

    fn at(&self, time: f64) -> Pose {
        let [before, last, next] = *self.route.read().unwrap_or_else(PoisonError::into_inner);
        let ((start, from), (end, to)) = if time < last.0 { (before, last) } else { (last, next) };
        let share = if end > start { ((time - start) / (end - start)).clamp(0.0, 1.0) } else { 1.0 };
        Pose {
            offset: from.offset.lerp(to.offset, share),
            rotation: from.rotation.slerp(to.rotation, share).normalize(),
        }
    }
}

impl Motion for Steering {
    fn pose(&self, time: f64) -> DAffine3 {
        let Pose { offset, rotation } = self.at(time);
        DAffine3::from_rotation_translation(rotation, self.middle + offset)
            * DAffine3::from_translation(-self.middle)
    }

    fn top_speed(&self, _: &Bounds) -> f64 {
        self.top_speed
    }
}
