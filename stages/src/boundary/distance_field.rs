//! Smooth walls from a signed distance `d` and its gradient `n` (after Koschier & Bender 2017).
//!
//! Each surface is taken as flat, and as filled with the lattice. Its share `λ(d)` of the kernel counts in the density, as
//! `ρ₀ (1 − Π(1 − λ))` over the surfaces in reach, and it pushes as wall particles with the particle's own pressure would:
//!
//! `a = 2 p/ρ₀ · G(d) n − M(d) (g − a_w)`, with `G n = −Σ_w ∇W` and `M = −Σ_w ∇W ⊗ xᵢ_w`.
//!
//! The second term is the weight of the liquid between the particle and the wall, without which still water stirs. As with
//! [`StaticParticles`](super::StaticParticles), the wall absorbs sound. A particle without pressure is stopped a quarter
//! of a spacing out, with a restitution. Coulomb friction acts on both kinds of push, and viscosity holds the liquid to a
//! no-slip surface through its [grip](super::grip).

use std::sync::{Arc, OnceLock};

use lahar_core::prelude::*;
use lahar_core::registry::{Grip, Surfaces};

use super::absorption::{Absorption, SLOW_RESPONSE};
use super::contacts::{Bodies, Body};
use super::grip::Hold;
use super::guard::Guard;
use super::surroundings::{Surroundings, Touch};
use super::wall_table::WallTable;

parameters! {
    /// Smooth walls without particles, for any shape. Their cost does not depend on how they move.
    ///
    /// # Departures
    ///
    /// - Each surface is taken as flat, in place of a precomputed map of its share.
    /// - Its pressure has a term that damps liquid that moves against it.
    /// - A guard stops a particle a quarter of a spacing from a surface.
    pub struct DistanceField {
        /// The share of its speed into a wall with which a lone particle leaves, from 0 to 1.
        restitution: f64 = 0.0,
        /// The coefficient of Coulomb friction, as a pure number. Viscous drag comes on top.
        friction: f64 = 0.0,
    }
}

impl Boundary for DistanceField {
    fn install(&self, surfaces: &Surfaces, setup: &mut Setup) -> Result<Arc<dyn Walls>, Problem> {
        let restitution = require::between("restitution", self.restitution, 0.0..=1.0)?;
        let friction = require::not_negative("friction", self.friction)?;
        Guard { margin: 0.25, restitution, friction }.install(surfaces, setup);

        let bodies = Bodies::new(surfaces, setup);
        let moment = |weight: fn(DVec3) -> f64| {
            WallTable::new(setup, 0.0, |_, offset| -setup.kernel().slope(offset.length()) * weight(offset))
        };
        let tables = Tables {
            share: WallTable::share(setup, 0.0),
            gradient: moment(|offset| offset.x),
            across: moment(|offset| offset.x * offset.x),
            along: moment(|offset| offset.y * offset.y),
        };
        let walls = Smooth {
            hold: Hold::new(&bodies, setup),
            gravity: bodies.physics.settling_gravity(),
            bodies,
            tables,
            friction: friction as f32,
            response: OnceLock::new(),
            share: Field::new(setup.unique_name("smooth_wall_share"), "").internal(),
            vectors: ["smooth_wall_gradient", "smooth_wall_head", "smooth_wall_velocity"]
                .map(|name| Field::new(setup.unique_name(name), "").internal()),
        };
        setup.add(walls.surveying());
        Ok(Arc::new(walls))
    }
}

/// `λ`, `G`, and the parts of `M` across the wall and along it.
struct Tables {
    share: WallTable,
    gradient: WallTable,
    across: WallTable,
    along: WallTable,
}

symbols! {
    /// What the surfaces in reach come to, for one particle.
    struct Survey {
        share: Symbol,
        /// `G n`, 1/m.
        gradient: Vector<Symbol>,
        /// `−M (g − a_w)`, m/s².
        head: Vector<Symbol>,
        /// The walls' velocity, m/s.
        velocity: Vector<Symbol>,
    }
}

/// A survey so far, whose velocity is still to be divided by the weight beside it.
type Partial = (Survey, Symbol);

impl Survey {
    fn begin() -> Partial {
        let zero = Vector::zero();
        (Self { share: 0.0.into(), gradient: zero, head: zero, velocity: zero }, 0.0.into())
    }

    fn end((survey, weight): Partial) -> Self {
        Self { velocity: survey.velocity / weight.max(1e-30), ..survey }
    }

    /// The acceleration, m/s², of a particle with this `p/ρ₀`, m²/s². `full` is
    /// the `p/ρ₀` below which the particle is at the free surface, with no liquid between it and the wall.
    fn push(
        &self,
        pressure: Symbol,
        velocity: Vector<Symbol>,
        absorption: Absorption,
        full: f32,
    ) -> Vector<Symbol> {
        let approach = (self.velocity - velocity).dot(self.gradient.direction());
        let absorbed = absorption.head(approach).clamp(-pressure.abs(), pressure.abs());
        self.gradient * (2.0 * pressure + absorbed) + self.head * (pressure / full).clamp(0.0, 1.0)
    }
}

struct Smooth {
    bodies: Bodies,
    tables: Tables,
    hold: Hold,
    gravity: DVec3,
    friction: f32,
    /// The speed, m/s, at which the liquid's pressure answers a push, once the pressure variant has said.
    response: OnceLock<f64>,
    /// Each particle's [`Survey`].
    share: Field<f32>,
    vectors: [Field<Vec3>; 3],
}

impl Smooth {
    /// Adds one surface to a survey. Each hides part of the kernel from the others, whether or not it `pushes`.
    fn add(&self, (total, weight): Partial, touch: Touch, pushes: bool) -> Partial {
        let (Touch { distance, normal, .. }, tables) = (touch, &self.tables);
        let (share, open) = (tables.share.at(distance), 1.0 - total.share);
        let (gradient, head) = (total.gradient * (1.0 - share), total.head * (1.0 - share));
        let total = Survey { share: total.share + open * share, gradient, head, ..total };
        if !pushes {
            return (total, weight);
        }
        let gravity = Vector::from(self.gravity.as_vec3()) - touch.acceleration;
        let (slope, across) = (tables.gradient.at(distance), normal * gravity.dot(normal));
        let survey = Survey {
            gradient: gradient + normal * (open * slope),
            head: head
                - (across * tables.across.at(distance) + (gravity - across) * tables.along.at(distance))
                    * open,
            velocity: total.velocity + touch.surface_velocity * slope,
            ..total
        };
        (survey, weight + slope)
    }

    fn surveying(&self) -> Map {
        Map::new("survey walls", |particle| {
            let surroundings = Surroundings::new(particle, &self.bodies, self.tables.share.range());
            let partial = surroundings
                .fold(particle.read(POSITION), Survey::begin(), |total, touch| self.add(total, touch, true));
            let Survey { share, gradient, head, velocity } = Survey::end(partial);
            particle.after_sort(Set::LIQUID);
            particle.produce(self.share, share);
            self.vectors
                .into_iter()
                .zip([gradient, head, velocity])
                .for_each(|(field, value)| particle.produce(field, value));
        })
    }

    fn survey(&self, particle: &mut Scope) -> Survey {
        let [gradient, head, velocity] = self.vectors.map(|field| particle.read(field));
        Survey { share: particle.read(self.share), gradient, head, velocity }
    }

    /// `p/ρ₀` half a spacing below a free surface, m²/s².
    fn full_pressure(&self) -> f32 {
        ((0.5 * self.gravity.length() * self.bodies.physics.spacing) as f32).max(1e-30)
    }

    /// The walls' push with its friction, m/s², on a particle with this `p/ρ₀`, m²/s², in a step of this length, s.
    fn push_with_friction(
        &self,
        survey: Survey,
        pressure: Symbol,
        velocity: Vector<Symbol>,
        length: Symbol,
    ) -> Vector<Symbol> {
        let absorption =
            Absorption::new(SLOW_RESPONSE, self.response.get().copied().unwrap_or(0.0), &self.bodies.physics);
        let push = survey.push(pressure, velocity, absorption, self.full_pressure());
        let (normal, relative) = (survey.gradient.direction(), velocity - survey.velocity);
        let sliding = relative - normal * relative.dot(normal);
        // Friction may stop the sliding within a step, but not reverse it.
        let grip = (self.friction * push.dot(normal).max(0.0)).min(sliding.length() / length.max(1e-30));
        if self.friction > 0.0 { push - sliding.direction() * grip } else { push }
    }

    fn acceleration(&self, particle: &mut Scope) -> Vector<Symbol> {
        let (survey, velocity, length) =
            (self.survey(particle), particle.read(VELOCITY), particle.step_length().narrow());
        let (pressure, rest_density) = (particle.read(PRESSURE), particle.read(REST_DENSITY));
        let push = |_| self.push_with_friction(survey, pressure / rest_density, velocity, length);
        survey.share.greater(0.0).then(Vector::zero(), push)
    }
}

impl Walls for Smooth {
    fn density_share(&self, when: When, density: Field<f32>) -> Option<Box<dyn Stage>> {
        Some(Box::new(Map::new("walls' share", |particle| {
            let survey = self.survey(particle);
            let share = match when {
                When::Now => survey.share,
                When::Forecast(velocities) => {
                    let closing = survey.gradient.dot(survey.velocity - particle.read(velocities));
                    survey.share + particle.read(FORECAST)[1].narrow() * closing
                }
            };
            let rest_density = particle.read(REST_DENSITY);
            particle.add_to(density, rest_density * share);
        })))
    }

    fn push(&self, how: Push, response: f64) -> Option<Box<dyn Stage>> {
        self.response.get_or_init(|| response);
        Some(Box::new(Map::new("walls' push", |particle| {
            let push = self.acceleration(particle);
            match how {
                Push::Explicit => particle.add_to(ACCELERATION, push),
                Push::Implicit { forecast, acceleration } => {
                    let velocity = particle.read(forecast) + push * particle.read(FORECAST)[0].narrow();
                    let pushed = particle.read(acceleration) + push;
                    particle.amend(forecast, velocity);
                    particle.amend(acceleration, pushed);
                }
            }
        })))
    }

    fn grip(&self, grip: Grip) -> Option<Box<dyn Stage>> {
        Some(self.hold.stage(grip))
    }

    fn force_on(&self, solid: usize, state: &State) -> DVec3 {
        let (body, range) = (Body(Some(solid)), self.tables.share.range());
        let posed: Vec<_> = self.bodies.pose(state.time(), range).collect();
        let (contacts, position, velocity) =
            (self.bodies.contacts(&posed, range), &*state.read(POSITION), &*state.read(VELOCITY));
        let (pressure, rest_density) = (&*state.read(PRESSURE), &*state.read(REST_DENSITY));
        let length = state.step_length() as f32;
        let from_particle = |i: usize| {
            let mut partial = None;
            contacts.visit(position.get(i), |contact| {
                partial = Some(self.add(
                    partial.unwrap_or_else(Survey::begin),
                    (&contact).into(),
                    contact.body == body,
                ));
            });
            let push = partial.map(Survey::end).and_then(|survey| {
                let pressure = pressure.get(i) / rest_density.get(i);
                self.push_with_friction(survey, pressure.into(), velocity.get(i).into(), length.into())
                    .constant()
            });
            push.unwrap_or_default()
        };
        super::reaction::opposite_of(state, from_particle) + self.hold.drag_on(solid, state)
    }
}

#[cfg(test)]
mod tests {
    use lahar_core::geometry::Slip;

    use super::*;
    use crate::Placed;
    use crate::probes::{Mass, Momentum};
    use crate::rig::{Rig, assert_near, middle};

    #[test]
    fn a_particle_bounces_by_its_restitution_and_is_slowed_by_friction() {
        let mut rig = Rig::block(Dimensions::Three, 1, |_| DVec3::new(1.0, -1.0, 0.0)).enclosed(20);
        (rig.seeds[0].position, rig.physics.domain.slip) = (DVec3::splat(0.35), Slip::FreeSlip);
        rig.pipeline.boundary = Placed::of(DistanceField::new().restitution(0.5).friction(0.2));
        assert_near(middle(&rig.run(0.6), VELOCITY).distance(Vec3::new(0.7, 0.5, 0.0)), 0.0, 1e-5);
    }

    #[test]
    fn a_sliding_layer_slows_at_friction_times_gravity() {
        for pressure in [Placed::of(crate::pressure::Tait::new()), Placed::of(crate::pressure::Dfsph::new())]
        {
            let mut rig = Rig::block(Dimensions::Two, 6, |_| 4.0 * DVec3::X).enclosed(6);
            rig.physics.domain.bounds.max.y = 2.0;
            (rig.physics.domain.periodic, rig.physics.domain.slip) = (vec![Axis::X], Slip::FreeSlip);
            (rig.physics.gravity, rig.physics.speed_scale) = (-10.0 * DVec3::Y, 5.0);
            rig.physics.materials[0].viscosity = 500.0;
            (rig.pipeline.pressure, rig.pipeline.boundary) =
                (pressure, Placed::of(DistanceField::new().friction(0.1)));
            let engine = rig.run(2.0);
            let speed = Momentum::new().measure(&engine.state()) / Mass::new().measure(&engine.state());
            assert_near(speed, 4.0 - 0.1 * 10.0 * 2.0, 0.05);
        }
    }
}
