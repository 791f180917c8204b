//! Putting particles back from surfaces.
//!
//! After the drift, a particle that is within a margin of a surface is moved out to it. Its speed `vₙ` into the surface
//! becomes `restitution · vₙ` out of it, and Coulomb friction takes up to `friction · (1 + restitution) vₙ` of its speed
//! along it. One that has gone right through a thin solid in the step is put back on the side that it came from.

use std::sync::Arc;

use lahar_core::prelude::*;
use lahar_core::registry::Surfaces;

use super::contacts::Bodies;
use super::enclosure::{Enclosure, Gap, way_out};
use super::impulses::Impulses;
use super::surroundings::Obstacle;

/// How often the guard acted.
pub const PUT_BACK: Tally = Tally::new("times that a particle was put back from a wall");

/// A particle that was just put back counts as clear, by this many spacings.
const SLACK: f64 = 5e-4;

/// How many times a particle is moved before it counts as wedged. In a corner, leaving one surface may mean entering another.
const TRIES: u32 = 4;
/// The greatest depth from which one try brings a particle back, in spacings.
const DEEPEST: f32 = 4.0;

/// How a boundary's surfaces turn particles back.
#[derive(Clone, Copy)]
pub(super) struct Guard {
    /// The least distance from a surface, in spacings.
    pub margin: f64,
    pub restitution: f64,
    pub friction: f64,
}

/// A boundary's surfaces at the end of the step.
struct Watch {
    for_solids: Guard,
    for_walls: Guard,
    walls: Enclosure,
    solids: Vec<Obstacle>,
    origin: DVec3,
    /// m.
    spacing: f64,
    /// Of the step, s.
    length: Symbol,
}

symbols! {
    /// A particle that is being put back.
    struct Rescue {
        /// From where the drift left it, m.
        shift: Vector<Symbol>,
        velocity: Vector<Symbol>,
        /// The velocity of the last solid that it met, m/s.
        carried: Vector<Symbol>,
        /// How often it has been moved.
        moves: Symbol,
    }
}

impl Guard {
    /// The last guard against leaks: in a hard impact, pressure alone lets a few particles through.
    pub const LAST: Self = Self { margin: 0.05, restitution: 0.0, friction: 0.0 };

    /// The velocity relative to a surface, m/s, after meeting it.
    fn rebound(self, relative: Vector<Symbol>, normal: Vector<Symbol>) -> Vector<Symbol> {
        let impulse = (1.0 + self.restitution) as f32 * (-relative.dot(normal)).max(0.0);
        let (bounced, along) = (relative + normal * impulse, relative - normal * relative.dot(normal));
        if self.friction > 0.0 { bounced - along.at_most(self.friction as f32 * impulse) } else { bounced }
    }

    /// Guards the given solids, and the domain's walls, through which a solid might otherwise push.
    pub fn install(self, surfaces: &Surfaces, setup: &mut Setup) {
        let bodies = Bodies::new(surfaces, setup);
        let impulses = Impulses::new(&bodies, setup);
        setup.add(self.stage(surfaces, &bodies, impulses.as_ref(), setup));
        impulses.into_iter().for_each(|impulses| setup.add_walls(Arc::new(impulses)));
        setup.accuracy().relies_on_guard |= self.margin > Self::LAST.margin;
    }

    fn stage(self, surfaces: &Surfaces, bodies: &Bodies, impulses: Option<&Impulses>, setup: &Setup) -> Map {
        Map::new("guard", |particle| {
            let spacing = setup.physics().spacing;
            let watch = Watch {
                for_solids: self,
                for_walls: if surfaces.domain { self } else { Self::LAST },
                walls: Enclosure::walls(particle, bodies),
                solids: bodies
                    .clusters
                    .iter()
                    .map(|cluster| Obstacle::new(particle, bodies, cluster, spacing))
                    .collect(),
                origin: setup.space().origin(),
                spacing,
                length: particle.step_length().narrow(),
            };
            let (position, velocity) = (particle.read(POSITION), particle.read(VELOCITY));
            let (position, velocity, is_put_back) = watch
                .is_suspect(position, velocity)
                .then((position, velocity, false.into()), |(position, velocity, _)| {
                    watch.put_back(position, velocity)
                });
            if let Some(impulses) = impulses {
                let change = velocity - particle.read(VELOCITY);
                impulses.record(particle, change);
            }
            particle.amend(POSITION, position);
            particle.amend(VELOCITY, velocity);
            particle.tally_each(PUT_BACK, is_put_back);
        })
    }
}

impl Watch {
    /// A number of spacings, in metres.
    fn metres(&self, spacings: f64) -> f32 {
        (spacings * self.spacing) as f32
    }

    /// The end of a particle's drift and the drift itself, m, in a solid's rest coordinates.
    fn drift(
        &self,
        solid: &Obstacle,
        point: Vector<Symbol>,
        velocity: Vector<Symbol>,
    ) -> [Vector<Symbol>; 2] {
        let end = solid.pose.at_rest(point);
        [end, solid.pose.turn_back(velocity - solid.pose.velocity(end)) * self.length]
    }

    /// A cheap test that spares most particles the rest: whether it is too near a surface, or may have gone through one.
    fn is_suspect(&self, position: Vector<Precise>, velocity: Vector<Symbol>) -> Flag {
        let is_near = |solid: &Obstacle| {
            let [end, path] = self.drift(solid, position.offset_from(self.origin), velocity);
            let limit = path.length().max(self.metres(self.for_solids.margin));
            solid.distance(end, limit).less(limit)
        };
        self.walls.is_near(position, (self.for_walls.margin - SLACK) * self.spacing)
            | Flag::any(self.solids.iter().map(is_near))
    }

    /// Whether a particle's drift took it right through a solid, and the way back, m, to where it met that.
    fn entry(
        &self,
        solid: &Obstacle,
        point: Vector<Symbol>,
        velocity: Vector<Symbol>,
    ) -> (Flag, Vector<Symbol>) {
        let [end, path] = self.drift(solid, point, velocity);
        let (travel, touch) = (path.length(), self.metres(0.5 * Guard::LAST.margin));
        let (distance, exit) = solid.contact(end, travel);
        let is_leaving = travel.is_finite() & distance.less(travel) & exit.dot(path).greater(0.0);
        // In strides that cannot skip a surface, and in no more than a hundred.
        let (has_crossed, left) = is_leaving.repeat(101, (Flag::from(false), travel), |(_, left)| {
            let (distance, normal) = solid.shape.contact(end - path * (left / travel), travel + touch);
            let touches = distance.less(touch);
            let left = touches.select(left, left - distance.max(0.01 * travel));
            ((touches & normal.dot(exit).less(-0.1), left), !touches & left.greater(0.0))
        });
        (has_crossed, solid.pose.turn(path * -(left / travel)))
    }

    /// The position and the velocity that a particle is left with, and whether those are new.
    fn put_back(
        &self,
        position: Vector<Precise>,
        velocity: Vector<Symbol>,
    ) -> (Vector<Precise>, Vector<Symbol>, Flag) {
        let (point, gaps) = (position.offset_from(self.origin), self.walls.gaps(position));
        let entry = self.solids.iter().rev().fold(Vector::zero(), |later, solid| {
            let (has_crossed, shift) = self.entry(solid, point, velocity);
            has_crossed.select(shift, later)
        });
        let is_finite = point.x.is_finite() & point.y.is_finite() & point.z.is_finite();
        let start = Rescue { shift: entry, velocity, carried: Vector::zero(), moves: 0.0.into() };
        let end = is_finite.repeat(TRIES + 1, start, |rescue| {
            let (rescue, was_in_solid) =
                self.solids.iter().fold((rescue, false.into()), |(rescue, was_moved), solid| {
                    self.leave_solid(solid, point, rescue, was_moved)
                });
            let (rescue, was_beyond) = self.leave_walls(&gaps, point, rescue);
            let was_moved = was_in_solid | was_beyond;
            (Rescue { moves: rescue.moves + was_moved.number(), ..rescue }, was_moved)
        });
        // A wedged particle was clear where it came from, as seen from the solid.
        let wedged = (entry - (velocity - end.carried) * self.length, end.carried);
        let (shift, new_velocity) = end.moves.greater(TRIES as f32).select(wedged, (end.shift, end.velocity));
        let is_put_back = end.moves.greater(0.0);
        let (shift, velocity) = is_put_back.select((shift, new_velocity), (Vector::zero(), velocity));
        (position.moved_by(shift), velocity, is_put_back)
    }

    /// Moves a particle out of a solid, unless an earlier one has moved it in this try.
    fn leave_solid(
        &self,
        solid: &Obstacle,
        point: Vector<Symbol>,
        rescue: Rescue,
        was_moved: Flag,
    ) -> (Rescue, Flag) {
        let rest = solid.pose.at_rest(point + rescue.shift);
        let (distance, normal) = solid.contact(rest, (DEEPEST * self.metres(1.0)).into());
        let (normal, touches) =
            (solid.pose.turn(normal), distance.less(self.metres(self.for_solids.margin - SLACK)));
        let surface = solid.pose.surface_velocity(rest, normal);
        let moved = Rescue {
            shift: rescue.shift + normal * (self.metres(self.for_solids.margin) - distance),
            velocity: surface + self.for_solids.rebound(rescue.velocity - surface, normal),
            carried: solid.pose.velocity(rest),
            ..rescue
        };
        ((touches & !was_moved).select(moved, rescue), touches | was_moved)
    }

    /// Moves a particle back within the domain's walls. The gaps are from where the drift left it.
    fn leave_walls(&self, gaps: &[Gap], point: Vector<Symbol>, rescue: Rescue) -> (Rescue, Flag) {
        let (pose, shift) = (&self.walls.pose, self.walls.pose.turn_back(rescue.shift));
        let shifted =
            |gap: &Gap| Gap { distance: gap.distance + shift[gap.axis()] * gap.normal[gap.axis()], ..*gap };
        let back = way_out(&Vec::from_iter(gaps.iter().map(shifted)), self.metres(self.for_walls.margin));
        let inside = pose.at_rest(point + rescue.shift) + back;
        let velocity =
            (0..3).filter(|&axis| back[axis].constant().is_none()).fold(rescue.velocity, |velocity, axis| {
                let sign = back[axis].less(0.0).select(Symbol::from(-1.0), 1.0.into());
                let normal = pose.turn(Vector::from(Vec3::AXES[axis]) * sign);
                let surface = pose.surface_velocity(inside, normal);
                back[axis]
                    .equals(0.0)
                    .select(velocity, surface + self.for_walls.rebound(velocity - surface, normal))
            });
        let is_beyond = Flag::any((0..3).map(|axis| back[axis].abs().greater(self.metres(SLACK))));
        (Rescue { shift: rescue.shift + pose.turn(back), velocity, ..rescue }, is_beyond)
    }
}
