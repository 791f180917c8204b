//! The points at which one body touches an obstacle that is known by its signed distance.
//!
//! Points all over the body's surface are tested, so any shape works, concave or not. The deepest are then slid along
//! the surface to where it really comes closest (after Macklin et al. 2020), so that a ball rolls and does not tumble.

use std::collections::BTreeMap;

use lahar_core::geometry::{RigidBody, SurfacePoint, project};
use lahar_core::glam::DQuat;
use lahar_core::prelude::*;

/// The greatest number of contact points with one obstacle, for each dimension of the scene.
const POINTS_PER_DIMENSION: usize = 3;

/// Neighbouring points of a surface, with a sphere around them. Positions are relative to the centre of mass.
struct Patch {
    centre: DVec3,
    radius: f64,
    points: Vec<SurfacePoint>,
}

/// The surface of one body, in patches that can be ruled out by one query each.
pub(super) struct Hull(Vec<Patch>);

/// An obstacle, in the scene's coordinates.
pub(super) struct Obstacle<'a> {
    /// The signed distance of a point, m. It need not be exact beyond the given limit.
    pub distance: &'a dyn Fn(DVec3, f64) -> f64,
    /// The direction out of the obstacle at a point.
    pub normal: &'a dyn Fn(DVec3) -> DVec3,
}

/// A point of a body's surface that touches an obstacle, or is about to.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    /// The point, m.
    pub point: DVec3,
    /// The direction out of the obstacle.
    pub normal: DVec3,
    /// The signed distance from the obstacle, m.
    pub gap: f64,
}

/// A body in one pose.
#[derive(Clone, Copy)]
pub(super) struct PosedHull<'a> {
    pub hull: &'a Hull,
    pub body: &'a RigidBody,
    pub shape: &'a dyn Shape,
    pub position: DVec3,
    pub rotation: DQuat,
    pub dimensions: Dimensions,
}

impl Hull {
    pub fn new(body: &RigidBody) -> Self {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for mut point in body.survey.surface.iter().copied() {
            point.position -= body.centre;
            let key = (point.position / (4.0 * body.survey.resolution)).floor().as_i64vec3();
            groups.entry(key.to_array()).or_default().push(point);
        }
        let patch = |points: Vec<SurfacePoint>| {
            let centre = points.iter().map(|point| point.position).sum::<DVec3>() / points.len() as f64;
            let radius = points.iter().map(|point| point.position.distance(centre)).fold(0.0, f64::max);
            Patch { centre, radius, points }
        };
        Self(groups.into_values().map(patch).collect())
    }
}

impl PosedHull<'_> {
    fn to_scene(self, arm: DVec3) -> DVec3 {
        self.position + self.rotation * arm
    }

    pub fn to_rest(self, point: DVec3) -> DVec3 {
        self.body.centre + self.rotation.inverse() * (point - self.position)
    }

    /// A few well spread points that are within `margin`, m, of an obstacle, the deepest first. Only points for which
    /// `counts` is true are considered.
    pub fn touches(&self, obstacle: &Obstacle, margin: f64, counts: &dyn Fn(&Touch) -> bool) -> Vec<Touch> {
        // Between the points, a curved surface can be nearer than any of them.
        let (survey, mut near) = (&self.body.survey, Vec::new());
        let range = margin + 0.5 * survey.resolution;
        let is_within = |arm: DVec3, limit: f64| (obstacle.distance)(self.to_scene(arm), limit) < limit;
        if !is_within(DVec3::ZERO, self.body.radius + range) {
            return near;
        }
        let touch_at = |point: DVec3| {
            let gap = (obstacle.distance)(point, range + self.body.radius);
            (gap < range).then(|| Touch { point, normal: (obstacle.normal)(point), gap })
        };
        for patch in self.hull.0.iter().filter(|patch| is_within(patch.centre, patch.radius + range)) {
            for point in patch.points.iter().filter(|point| is_within(point.position, range)) {
                // Where two edges line up, the obstacle's normal may be that of a face which this point does not meet.
                let is_facing = |touch: &Touch| touch.normal.dot(self.rotation * point.normal) < -0.1;
                let is_met = |touch: &Touch| is_facing(touch) || touch.gap < -0.5 * survey.resolution;
                near.extend(touch_at(self.to_scene(point.position)).filter(is_met).filter(counts));
            }
        }
        let slide = |touch: Touch| {
            (0..4).fold(touch, |touch, _| {
                let pushed = self.to_rest(touch.point - 4.0 * self.body.radius * touch.normal);
                let point = self.to_scene(project(self.shape, pushed, survey.resolution) - self.body.centre);
                touch_at(point).filter(|slid| slid.gap < touch.gap && counts(slid)).unwrap_or(touch)
            })
        };
        let slid = Vec::from_iter(self.spread(near.clone(), 4).into_iter().map(slide));
        near.extend(slid);
        near.retain(|touch| touch.gap < margin);
        // Two bodies that coincide have no point of their surfaces inside each other.
        let buried =
            touch_at(self.to_scene(survey.deepest - self.body.centre)).filter(|touch| touch.gap < 0.0);
        near.extend(
            buried.filter(counts).map(|touch| Touch { gap: touch.gap - 0.5 * survey.thickness, ..touch }),
        );
        self.spread(near, POINTS_PER_DIMENSION * self.dimensions.count())
    }

    /// Selects the deepest point, and then each time the point that differs most from those selected.
    fn spread(&self, touches: Vec<Touch>, count: usize) -> Vec<Touch> {
        let mut selected = Vec::from_iter(touches.iter().copied().min_by(|a, b| a.gap.total_cmp(&b.gap)));
        let mut others = Vec::from_iter(touches.into_iter().map(|touch| (f64::INFINITY, touch)));
        while let Some(last) = selected.last().filter(|_| selected.len() < count) {
            for (difference, touch) in &mut others {
                let turn = self.body.radius * touch.normal.distance(last.normal);
                *difference = difference.min(touch.point.distance(last.point) + turn);
            }
            others.retain(|(difference, _)| *difference > 0.5 * self.body.survey.resolution);
            let Some(&(_, furthest)) = others.iter().max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            selected.push(furthest);
        }
        selected
    }
}
