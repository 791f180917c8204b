//! The poses of moving bodies, for traced formulas. Only the host can evaluate a
//! [`Motion`](lahar_core::geometry::Motion), so it writes every body's pose to a table in each step.
//!
//! Points are `f32`, measured from the origin of local positions, both in the scene and in a body's rest coordinates.

use lahar_core::prelude::*;

use super::body::Body;
use crate::bodies::Frame;

/// For each [`Body::number`], four affine maps: the pose, its inverse, the velocity and the acceleration.
const POSES: Shared<Vec<f32>> = Shared::new("poses");
/// The number of table entries for one affine map: three columns, and the image of the origin.
const AFFINE_SIZE: usize = 12;

/// Adds the stage that fills the table, if any body moves.
pub(crate) fn install_poses(setup: &mut Setup) {
    let (physics, origin) = (setup.physics(), setup.space().origin());
    let bodies = Vec::from_iter(
        [Body(None)].into_iter().chain((0..physics.solids.len()).map(|index| Body(Some(index)))),
    );
    if !bodies.iter().any(|body| body.motion(&physics).is_prescribed()) {
        return;
    }
    setup.add(Task::new(
        "pose the bodies",
        Access::new().reads_if_present(crate::waves::CORRECTIONS).produces(POSES),
        move |step| {
            let table = &mut *step.get_mut(POSES);
            table.clear();
            for placement in bodies.iter().map(|body| physics.placement(body.motion(&physics), step.time())) {
                let maps: [&dyn Fn(DVec3) -> DVec3; 4] = [
                    &|rest| placement.to_scene(rest) - origin,
                    &|point| placement.to_rest(point) - origin,
                    &|rest| placement.velocity(rest),
                    &|rest| placement.acceleration(rest),
                ];
                for map in maps {
                    let columns = DVec3::AXES
                        .map(|axis| map(origin + axis) - map(origin))
                        .into_iter()
                        .chain([map(origin)]);
                    table.extend(columns.flat_map(|column| column.as_vec3().to_array()));
                }
            }
        },
    ));
}

#[derive(Clone, Copy)]
struct Affine([Vector<Symbol>; 4]);

impl Affine {
    fn transform_direction(self, direction: Vector<Symbol>) -> Vector<Symbol> {
        let Self([x, y, z, _]) = self;
        x * direction.x + y * direction.y + z * direction.z
    }

    fn transform_point(self, point: Vector<Symbol>) -> Vector<Symbol> {
        self.transform_direction(point) + self.0[3]
    }
}

/// One body's pose and motion at the end of the step. For a body that never moves, it adds no operations to a formula.
#[derive(Clone, Copy)]
pub(super) struct Pose {
    maps: Option<[Affine; 4]>,
    /// The velocity of the body's surface, m/s, if the surface slides like a conveyor belt.
    belt: Vec3,
}

impl Pose {
    pub fn new(scope: &mut Scope, physics: &Physics, body: Body) -> Self {
        let motion = body.motion(physics);
        if !motion.displaces() {
            let belt = physics.placement(motion, 0.0).surface_velocity(DVec3::ZERO, DVec3::ZERO);
            return Self { maps: None, belt: belt.as_vec3() };
        }
        let (table, first) = (scope.table(POSES), 4 * AFFINE_SIZE * body.number() as usize);
        let map = |map: usize| {
            Affine(std::array::from_fn(|column| {
                table.vector_at((first + AFFINE_SIZE * map + 3 * column) as f32)
            }))
        };
        Self { maps: Some(std::array::from_fn(map)), belt: Vec3::ZERO }
    }

    /// The pose of a free body whose centre of mass has these rest coordinates, m.
    pub fn of_frame(frame: Frame, centre: Vector<Symbol>) -> Self {
        let field = |at_centre: Vector<Symbol>, of_arm: &dyn Fn(Vector<Symbol>) -> Vector<Symbol>| {
            let [x, y, z] = frame.axes.map(of_arm);
            Affine([x, y, z, at_centre - (x * centre.x + y * centre.y + z * centre.z)])
        };
        let [x, y, z] = [0, 1, 2].map(|axis| frame.axes.map(|column| column[axis]).into());
        let maps = [
            field(frame.position, &|arm| arm),
            Affine([x, y, z, centre - frame.to_rest(frame.position)]),
            field(frame.velocity.linear, &|arm| frame.velocity.angular.cross(arm)),
            field(frame.acceleration.linear, &|arm| frame.relative_acceleration(arm)),
        ];
        Self { maps: Some(maps), belt: Vec3::ZERO }
    }

    pub fn is_displaced(&self) -> bool {
        self.maps.is_some()
    }

    /// Transforms a point from the body's rest coordinates to the scene.
    pub fn point_to_scene(&self, rest: Vector<Symbol>) -> Vector<Symbol> {
        self.maps.map_or(rest, |[pose, ..]| pose.transform_point(rest))
    }

    /// Transforms a point from the scene to the body's rest coordinates.
    pub fn point_to_rest(&self, point: Vector<Symbol>) -> Vector<Symbol> {
        self.maps.map_or(point, |[_, inverse, ..]| inverse.transform_point(point))
    }

    /// As [`Self::point_to_rest`], but for the pose that the body will have after a short `delay`, s, to second order.
    pub fn point_to_rest_after(&self, point: Vector<Symbol>, delay: Symbol) -> Vector<Symbol> {
        let refine = |rest, _| {
            self.point_to_rest(
                point - (self.velocity(rest) + self.acceleration(rest) * (0.5 * delay)) * delay,
            )
        };
        (0..if self.is_displaced() { 2 } else { 0 }).fold(self.point_to_rest(point), refine)
    }

    /// Rotates a direction from the body's rest coordinates to the scene.
    pub fn direction_to_scene(&self, rest: Vector<Symbol>) -> Vector<Symbol> {
        self.maps.map_or(rest, |[pose, ..]| pose.transform_direction(rest))
    }

    /// Rotates a direction from the scene to the body's rest coordinates.
    pub fn direction_to_rest(&self, direction: Vector<Symbol>) -> Vector<Symbol> {
        self.maps.map_or(direction, |[_, inverse, ..]| inverse.transform_direction(direction))
    }

    /// The velocity of a point of the body, m/s.
    pub fn velocity(&self, rest: Vector<Symbol>) -> Vector<Symbol> {
        self.maps.map_or(Vector::zero(), |[_, _, velocity, _]| velocity.transform_point(rest))
    }

    /// The velocity of the surface, m/s, at a point with this normal. It includes the tangential part of the belt's
    /// velocity.
    pub fn surface_velocity(&self, rest: Vector<Symbol>, normal: Vector<Symbol>) -> Vector<Symbol> {
        let belt = Vector::from(self.belt);
        if self.belt == Vec3::ZERO { self.velocity(rest) } else { belt - normal * belt.dot(normal) }
    }

    /// The acceleration of a point of the body, m/s².
    pub fn acceleration(&self, rest: Vector<Symbol>) -> Vector<Symbol> {
        self.maps.map_or(Vector::zero(), |[.., acceleration]| acceleration.transform_point(rest))
    }
}
