//! The guard against penetration, which moves particles back out of walls and solids.
//!
//! After the drift, a particle that is closer to a surface than a margin is moved out to that margin. Its speed `vₙ`
//! into the surface becomes `restitution · vₙ` out of the surface, and Coulomb friction removes up to
//! `friction · (1 + restitution) vₙ` of its tangential speed. A particle that has tunnelled through a thin solid during
//! the step is put back on the side that it came from.

use std::sync::Arc;

use lahar_core::prelude::*;
use lahar_core::registry::Surfaces;

use super::contacts::Bodies;
use super::domain_faces::{DomainFaces, Gap, push_out};
use super::impulses::Impulses;
use super::nearby_surfaces::Obstacle;
use crate::bodies::{FreeBodies, IMPULSE, LoadFields, WETTING};

/// Counts the times that the guard moved a particle.
pub const PUT_BACK: Counter = Counter::new("times that a particle was put back from a wall");

/// The tolerance on the margin, in spacings, so that a particle that was just put back counts as clear.
const TOLERANCE: f64 = 5e-4;

/// How many times a particle is moved before it counts as wedged. In a corner, leaving one surface may mean entering
/// another.
const MAX_ITERATIONS: u32 = 4;
/// The maximum depth from which one iteration brings a particle back, in spacings.
const MAX_DEPTH: f32 = 4.0;

/// The parameters of a particle's collision with a boundary's surfaces.
#[derive(Clone, Copy)]
pub(super) struct Guard {
    /// The minimum distance from a surface, in spacings.
    pub margin: f64,
    pub restitution: f64,
    pub friction: f64,
}

/// The surfaces that a guard checks, placed as they are at the end of the step.
struct GuardedSurfaces {
    for_solids: Guard,
    for_walls: Guard,
    walls: DomainFaces,
    solids: Vec<Obstacle>,
    origin: DVec3,
    /// The particle spacing, m.
    spacing: f64,
    /// The length of the step, s.
    step_length: Symbol,
}

symbols! {
    /// The state of a particle while the guard corrects it.
    struct Correction {
        /// The displacement from where the drift left the particle, m.
        shift: Vector<Symbol>,
        velocity: Vector<Symbol>,
        /// The velocity of the last solid that the particle hit, m/s.
        solid_velocity: Vector<Symbol>,
        /// The number of iterations that have moved the particle.
        moves: Symbol,
    }
}

impl Guard {
    /// The guard that only prevents leaks: in a hard impact, pressure alone lets a few particles through.
    pub const FALLBACK: Self = Self { margin: 0.05, restitution: 0.0, friction: 0.0 };

    /// The velocity relative to a surface, m/s, after a collision with it.
    fn rebound(self, relative: Vector<Symbol>, normal: Vector<Symbol>) -> Vector<Symbol> {
        let impulse = (1.0 + self.restitution) as f32 * (-relative.dot(normal)).max(0.0);
        let (bounced, along) = (relative + normal * impulse, relative - normal * relative.dot(normal));
        if self.friction > 0.0 {
            bounced - along.clamp_length_max(self.friction as f32 * impulse)
        } else {
            bounced
        }
    }

    /// Guards the given solids. Unless they are free bodies, it also guards the domain's walls, because a solid could
    /// push particles through them.
    pub fn install(self, surfaces: &Surfaces, setup: &mut Setup) {
        let bodies = Bodies::new(surfaces, setup);
        if let Some(free) = &bodies.free {
            let (load, physics) = (LoadFields::new(Set::LIQUID, setup), &bodies.physics);
            let wetting = Field::new(setup.unique_name("wetting_of_body"), "kg/m³").internal();
            self.add(self.stage_for_free_bodies(&bodies, free, &load, wetting), setup);
            setup.add(LoadFields { force: wetting, ..load }.sum_scaled(WETTING, 1.0, physics));
            return setup.add(load.sum_scaled(IMPULSE, physics.speed_scale, physics));
        }
        let impulses = Impulses::new(&bodies, setup);
        self.add(self.stage(surfaces, &bodies, impulses.as_ref(), setup), setup);
        impulses.into_iter().for_each(|impulses| setup.add_walls(Arc::new(impulses)));
    }

    /// Guards the domain's walls for a boundary that reports no load on them.
    pub fn install_for_faces(self, surfaces: &Surfaces, setup: &mut Setup) {
        self.add(self.stage(surfaces, &Bodies::new(surfaces, setup), None, setup), setup);
    }

    fn add(self, stage: Map, setup: &mut Setup) {
        setup.add(stage);
        setup.accuracy().relies_on_guard |= self.margin > Self::FALLBACK.margin;
    }

    /// The stage that keeps each particle out of the free body nearest to it, and records the impulse on that body
    /// and the particle's term of its [`WETTING`].
    fn stage_for_free_bodies(
        self,
        bodies: &Bodies,
        free: &FreeBodies,
        load: &LoadFields,
        wetting: Field<Vec3>,
    ) -> Map {
        Map::new("guard the bodies", |particle| {
            let (position, velocity) = (particle.read(POSITION), particle.read(VELOCITY));
            let (point, spacing) = (position.offset_from(bodies.origin), bodies.physics.spacing);
            let [number, _] = free.nearest(particle, point, spacing);
            let clear = (position, velocity, Vector::zero(), Flag::from(false));
            let (position, new_velocity, arm, is_put_back) = number.greater(0.0).then(clear, |clear| {
                let guarded = GuardedSurfaces {
                    for_solids: self,
                    for_walls: self,
                    walls: DomainFaces::new(particle, bodies, []),
                    solids: vec![Obstacle::of_free_body(particle, free, number, point, spacing)],
                    origin: bodies.origin,
                    spacing,
                    step_length: particle.step_length().narrow(),
                };
                guarded.may_penetrate(position, velocity).then(clear, |_| {
                    let (position, rebound, is_put_back) = guarded.put_back(position, velocity);
                    // A light body gives way. If a whole layer of particles were stopped dead, it would gain energy.
                    let velocity = velocity + (rebound - velocity) / (1.0 + 0.5 * free.lightness(number));
                    let arm = position.offset_from(bodies.origin)
                        - free.frame_near(particle, number, point).position;
                    (position, velocity, arm, is_put_back)
                })
            });
            particle.amend(POSITION, position);
            particle.amend(VELOCITY, new_velocity);
            particle.increment_where(PUT_BACK, is_put_back);
            load.produce_target(particle, number, arm);
            let (density, heaviest) = (particle.read(REST_DENSITY), bodies.physics.density_range()[1] as f32);
            let volume = particle.read(REST_VOLUME);
            particle.produce(wetting, Vector { x: density, y: heaviest.into(), z: 0.0.into() } * volume);
            load.produce_reaction(particle, new_velocity - velocity);
        })
    }

    fn stage(self, surfaces: &Surfaces, bodies: &Bodies, impulses: Option<&Impulses>, setup: &Setup) -> Map {
        Map::new("guard", |particle| {
            let spacing = setup.physics().spacing;
            let guarded = GuardedSurfaces {
                for_solids: self,
                for_walls: if surfaces.domain { self } else { Self::FALLBACK },
                walls: DomainFaces::walls(particle, bodies),
                solids: bodies
                    .clusters
                    .iter()
                    .map(|cluster| Obstacle::new(particle, bodies, cluster, spacing))
                    .collect(),
                origin: setup.space().origin(),
                spacing,
                step_length: particle.step_length().narrow(),
            };
            let (position, velocity) = (particle.read(POSITION), particle.read(VELOCITY));
            let (position, velocity, is_put_back) = guarded
                .may_penetrate(position, velocity)
                .then((position, velocity, false.into()), |(position, velocity, _)| {
                    guarded.put_back(position, velocity)
                });
            if let Some(impulses) = impulses {
                let change = velocity - particle.read(VELOCITY);
                impulses.record(particle, change);
            }
            particle.amend(POSITION, position);
            particle.amend(VELOCITY, velocity);
            particle.increment_where(PUT_BACK, is_put_back);
        })
    }
}

impl GuardedSurfaces {
    /// Converts a length in spacings to metres.
    fn metres(&self, spacings: f64) -> f32 {
        (spacings * self.spacing) as f32
    }

    /// The end point of a particle's drift and its displacement, m, both in a solid's rest coordinates.
    fn drift(
        &self,
        solid: &Obstacle,
        point: Vector<Symbol>,
        velocity: Vector<Symbol>,
    ) -> [Vector<Symbol>; 2] {
        let end = solid.pose.point_to_rest(point);
        [end, solid.pose.direction_to_rest(velocity - solid.pose.velocity(end)) * self.step_length]
    }

    /// Whether a particle is too near a surface, or may have tunnelled through one. This cheap test spares most
    /// particles the full correction.
    fn may_penetrate(&self, position: Vector<Precise>, velocity: Vector<Symbol>) -> Flag {
        let is_near = |solid: &Obstacle| {
            let [end, path] = self.drift(solid, position.offset_from(self.origin), velocity);
            let limit = path.length().max(self.metres(self.for_solids.margin));
            solid.distance(end, limit).less(limit)
        };
        self.walls.is_near(position, (self.for_walls.margin - TOLERANCE) * self.spacing)
            | Flag::any(self.solids.iter().map(is_near))
    }

    /// Whether a particle's drift took it right through a solid, and the displacement, m, back to where it entered.
    fn tunnelling(
        &self,
        solid: &Obstacle,
        point: Vector<Symbol>,
        velocity: Vector<Symbol>,
    ) -> (Flag, Vector<Symbol>) {
        let [end, path] = self.drift(solid, point, velocity);
        let (travel, contact_distance) = (path.length(), self.metres(0.5 * Guard::FALLBACK.margin));
        let (distance, exit) = solid.contact(end, travel);
        let is_leaving = travel.is_finite() & distance.less(travel) & exit.dot(path).greater(0.0);
        // Sphere tracing along the path: no stride can skip a surface, and there are at most a hundred.
        let (has_crossed, remaining) =
            is_leaving.repeat(101, (Flag::from(false), travel), |(_, remaining)| {
                let (distance, normal) =
                    solid.shape.contact(end - path * (remaining / travel), travel + contact_distance);
                let touches = distance.less(contact_distance);
                let remaining = touches.select(remaining, remaining - distance.max(0.01 * travel));
                ((touches & normal.dot(exit).less(-0.1), remaining), !touches & remaining.greater(0.0))
            });
        (has_crossed, solid.pose.direction_to_scene(path * -(remaining / travel)))
    }

    /// A particle's corrected position and velocity, and whether they have changed.
    fn put_back(
        &self,
        position: Vector<Precise>,
        velocity: Vector<Symbol>,
    ) -> (Vector<Precise>, Vector<Symbol>, Flag) {
        let (point, gaps) = (position.offset_from(self.origin), self.walls.gaps(position));
        let entry = self.solids.iter().rev().fold(Vector::zero(), |later, solid| {
            let (has_crossed, shift) = self.tunnelling(solid, point, velocity);
            has_crossed.select(shift, later)
        });
        let is_finite = point.x.is_finite() & point.y.is_finite() & point.z.is_finite();
        let start = Correction { shift: entry, velocity, solid_velocity: Vector::zero(), moves: 0.0.into() };
        let end = is_finite.repeat(MAX_ITERATIONS + 1, start, |correction| {
            let (correction, was_in_solid) =
                self.solids.iter().fold((correction, false.into()), |(correction, was_moved), solid| {
                    self.leave_solid(solid, point, correction, was_moved)
                });
            let (correction, was_beyond) = self.leave_walls(&gaps, point, correction);
            let was_moved = was_in_solid | was_beyond;
            (Correction { moves: correction.moves + was_moved.number(), ..correction }, was_moved)
        });
        // A wedged particle returns to where it started the step, relative to the solid, because it was clear there.
        let wedged = (entry - (velocity - end.solid_velocity) * self.step_length, end.solid_velocity);
        let (shift, new_velocity) =
            end.moves.greater(MAX_ITERATIONS as f32).select(wedged, (end.shift, end.velocity));
        let is_put_back = end.moves.greater(0.0);
        let (shift, velocity) = is_put_back.select((shift, new_velocity), (Vector::zero(), velocity));
        (position.moved_by(shift), velocity, is_put_back)
    }

    /// Moves a particle out of a solid, unless an earlier solid has already moved it in this iteration.
    fn leave_solid(
        &self,
        solid: &Obstacle,
        point: Vector<Symbol>,
        correction: Correction,
        was_moved: Flag,
    ) -> (Correction, Flag) {
        let rest = solid.pose.point_to_rest(point + correction.shift);
        let (distance, normal) = solid.contact(rest, (MAX_DEPTH * self.metres(1.0)).into());
        let (normal, touches) = (
            solid.pose.direction_to_scene(normal),
            distance.less(self.metres(self.for_solids.margin - TOLERANCE)),
        );
        let surface = solid.pose.surface_velocity(rest, normal);
        let moved = Correction {
            shift: correction.shift + normal * (self.metres(self.for_solids.margin) - distance),
            velocity: surface + self.for_solids.rebound(correction.velocity - surface, normal),
            solid_velocity: solid.pose.velocity(rest),
            ..correction
        };
        ((touches & !was_moved).select(moved, correction), touches | was_moved)
    }

    /// Moves a particle back inside the domain's walls. The gaps are measured from where the drift left it.
    fn leave_walls(&self, gaps: &[Gap], point: Vector<Symbol>, correction: Correction) -> (Correction, Flag) {
        let (pose, shift) = (&self.walls.pose, self.walls.pose.direction_to_rest(correction.shift));
        let shifted =
            |gap: &Gap| Gap { distance: gap.distance + shift[gap.axis()] * gap.normal[gap.axis()], ..*gap };
        let back = push_out(&Vec::from_iter(gaps.iter().map(shifted)), self.metres(self.for_walls.margin));
        let inside = pose.point_to_rest(point + correction.shift) + back;
        let velocity = (0..3).filter(|&axis| back[axis].constant().is_none()).fold(
            correction.velocity,
            |velocity, axis| {
                let sign = back[axis].less(0.0).select(Symbol::from(-1.0), 1.0.into());
                let normal = pose.direction_to_scene(Vector::from(Vec3::AXES[axis]) * sign);
                let surface = pose.surface_velocity(inside, normal);
                back[axis]
                    .equals(0.0)
                    .select(velocity, surface + self.for_walls.rebound(velocity - surface, normal))
            },
        );
        let is_beyond = Flag::any((0..3).map(|axis| back[axis].abs().greater(self.metres(TOLERANCE))));
        (
            Correction { shift: correction.shift + pose.direction_to_scene(back), velocity, ..correction },
            is_beyond,
        )
    }
}
