//! Putting particles back from surfaces.
//!
//! After the drift, a particle that is within a margin of a surface is moved out to it. Its speed `vₙ` into the surface
//! becomes `restitution · vₙ` out of it, and Coulomb friction takes up to `friction · (1 + restitution) vₙ` of its speed
//! along it. One that has gone right through a thin solid in the step is put back on the side that it came from.

use std::sync::atomic::{AtomicU64, Ordering};

use lahar_core::geometry::Placement;
use lahar_core::particles::parallel::Writable;
use lahar_core::prelude::*;
use lahar_core::registry::Surfaces;

/// How often the guard acted.
pub const PUT_BACK: Tally = Tally::new("times that a particle was put back from a wall");

/// A particle that was just put back counts as clear, by this many spacings.
const SLACK: f64 = 5e-4;

/// A solid where it is now.
struct Obstacle<'a> {
    shape: &'a dyn Shape,
    /// Outside this box, in rest coordinates, the shape need not be asked.
    bounds: Bounds,
    placement: Placement,
}

/// How a boundary's surfaces turn particles back.
#[derive(Clone, Copy)]
pub(super) struct Guard {
    /// The least distance from a surface, in spacings.
    pub margin: f64,
    pub restitution: f64,
    pub friction: f64,
}

/// The surfaces at one instant.
struct Watch<'a> {
    for_solids: Guard,
    for_walls: Guard,
    /// The least distance from a solid, m.
    margin: f64,
    spacing: f64,
    /// Where the domain's walls let particles be, in their rest coordinates.
    room: Bounds,
    walls: Placement,
    solids: &'a [Obstacle<'a>],
}

impl Guard {
    /// The last guard against leaks: in a hard impact, pressure alone lets a few particles through.
    pub const LAST: Self = Self { margin: 0.05, restitution: 0.0, friction: 0.0 };

    /// The velocity relative to a surface, m/s, after meeting it.
    fn rebound(self, relative: DVec3, normal: DVec3) -> DVec3 {
        let (impulse, along) = (
            (1.0 + self.restitution) * (-relative.dot(normal)).max(0.0),
            relative.reject_from_normalized(normal),
        );
        relative + impulse * normal - along.clamp_length_max(self.friction * impulse)
    }

    /// Guards the given solids, and the domain's walls, through which a solid might otherwise push.
    pub fn stage(self, surfaces: &Surfaces, setup: &Setup) -> Task {
        let (physics, for_walls) = (setup.physics(), if surfaces.domain { self } else { Self::LAST });
        let (margin, solids) = (self.margin * physics.spacing, surfaces.solids.clone());
        Task::new("guard", Access::new().amends(POSITION).amends(VELOCITY), move |step| {
            let obstacles = solids.iter().map(|&index| &physics.solids[index]).map(|solid| Obstacle {
                shape: &*solid.shape,
                bounds: solid.shape.bounds().grown(margin),
                placement: physics.place(&solid.motion, step.time()),
            });
            let guard = Watch {
                for_solids: self,
                for_walls,
                margin,
                spacing: physics.spacing,
                room: physics.domain.within_walls().grown(-for_walls.margin * physics.spacing),
                walls: physics.place(&physics.domain.motion, step.time()),
                solids: step.scratch().alloc_slice_fill_iter(obstacles),
            };
            let (put_back, length) = (AtomicU64::new(0), step.length());
            let is_plain_box = guard.solids.is_empty() && !guard.walls.is_displaced();
            parallel::chunks((step.write(POSITION).rows(), step.write(VELOCITY).rows()), |_, mut rows| {
                if is_plain_box && (0..3).all(|axis| guard.are_in_room(axis, rows.0.component(axis))) {
                    return;
                }
                let mut count = 0;
                for index in 0..rows.count() {
                    let (end, velocity) = (rows.0.get(index), rows.1.get(index).as_dvec3());
                    let entry = |solid: &Obstacle| solid.entry(end, velocity, length, guard.spacing);
                    let position = guard.solids.iter().find_map(entry).unwrap_or(end);
                    if !guard.is_clear(position) && position.is_finite() {
                        let (position, velocity) = guard.put_back(position, velocity, length);
                        rows.set(index, (position, velocity.as_vec3()));
                        count += 1;
                    }
                }
                put_back.fetch_add(count, Ordering::Relaxed);
            });
            step.tally(PUT_BACK, put_back.into_inner());
        })
    }
}

impl Obstacle<'_> {
    /// Where a particle met it, m, if its drift to `end` over `length` seconds took it through to the other side.
    #[inline]
    fn entry(&self, end: DVec3, velocity: DVec3, length: f64, spacing: f64) -> Option<DVec3> {
        let (shape, end) = (self.shape, self.placement.to_rest(end));
        let path = self.placement.turn_back(velocity - self.placement.velocity(end)) * length;
        let (travel, touch) = (path.length(), 0.5 * Guard::LAST.margin * spacing);
        let is_near = travel.is_finite()
            && self.bounds.grown(travel).contains(end)
            && shape.distance_up_to(end, travel) < travel;
        let exit = is_near.then(|| shape.normal(end, spacing)).filter(|normal| normal.dot(path) > 0.0)?;
        // In strides that cannot skip a surface, and in no more than a hundred.
        let mut left = travel;
        while left > 0.0 {
            let point = end - path * (left / travel);
            let distance = shape.distance_up_to(point, travel + touch);
            if distance < touch {
                return (shape.normal(point, spacing).dot(exit) < -0.1)
                    .then(|| self.placement.to_scene(point));
            }
            left -= distance.max(0.01 * travel);
        }
        None
    }
}

impl Watch<'_> {
    #[inline]
    fn touched_solid(&self, point: DVec3) -> Option<&Obstacle<'_>> {
        self.solids.iter().find(|solid| {
            let rest = solid.placement.to_rest(point);
            solid.bounds.contains(rest)
                && solid.shape.distance_up_to(rest, self.margin) < self.margin - SLACK * self.spacing
        })
    }

    /// A test of many coordinates at once, which vectorises.
    #[inline]
    fn are_in_room(&self, axis: usize, coordinates: &[f64]) -> bool {
        let (min, max) = (self.room.min[axis], self.room.max[axis]);
        coordinates.iter().map(|&x| u64::from((x < min) | (x > max))).sum::<u64>() == 0
    }

    #[inline]
    fn is_clear(&self, point: DVec3) -> bool {
        self.room.grown(SLACK * self.spacing).contains(self.walls.to_rest(point))
            && self.touched_solid(point).is_none()
    }

    #[cold]
    fn put_back(&self, start: DVec3, start_velocity: DVec3, step_length: f64) -> (DVec3, DVec3) {
        let (mut position, mut velocity, mut carried) = (start, start_velocity, DVec3::ZERO);
        // In a corner, leaving one surface may mean entering another.
        for _ in 0..4 {
            if let Some(Obstacle { shape, placement, .. }) = self.touched_solid(position) {
                let rest = placement.to_rest(position);
                let normal = placement.turn(shape.normal(rest, self.spacing));
                carried = placement.velocity(rest);
                position += (self.margin - shape.distance(rest)) * normal;
                let surface = placement.surface_velocity(rest, normal);
                velocity = surface + self.for_solids.rebound(velocity - surface, normal);
            }
            let rest = self.walls.to_rest(position);
            let inside = rest.max(self.room.min).min(self.room.max);
            for axis in (0..3).filter(|&axis| inside[axis] != rest[axis]) {
                let normal = self.walls.turn(DVec3::AXES[axis] * (inside[axis] - rest[axis]).signum());
                let surface = self.walls.surface_velocity(inside, normal);
                velocity = surface + self.for_walls.rebound(velocity - surface, normal);
            }
            position = self.walls.to_scene(inside);
            if self.is_clear(position) {
                return (position, velocity);
            }
        }
        // Wedged: it was clear where it came from, as seen from the solid.
        (start - step_length * (start_velocity - carried), carried)
    }
}
