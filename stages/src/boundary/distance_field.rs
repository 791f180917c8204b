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

use std::sync::Arc;

use lahar_core::prelude::*;
use lahar_core::registry::{Grip, Surfaces};

use super::contacts::{Bodies, Body, Contact, Contacts};
use super::grip::Hold;
use super::guard::Guard;
use super::wall_table::WallTable;

parameters! {
    /// Smooth walls without particles, for any shape. Their cost does not depend on how they move.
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
        setup.add(Guard { margin: 0.25, restitution, friction }.stage(surfaces, setup));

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
            tables: Arc::new(tables),
            friction: friction as f32,
            share: Field::new(setup.unique_name("smooth_wall_share"), "").internal(),
            vectors: ["smooth_wall_gradient", "smooth_wall_head", "smooth_wall_velocity"]
                .map(|name| Field::new(setup.unique_name(name), "").internal()),
        };
        setup.add(walls.clone().surveying());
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

/// What the surfaces in reach come to, for one particle.
#[derive(Clone, Copy, Default)]
struct Survey {
    share: f32,
    /// `G n`, 1/m.
    gradient: Vec3,
    /// `−M (g − a_w)`, m/s².
    head: Vec3,
    /// The walls' velocity, m/s.
    velocity: Vec3,
}

impl Survey {
    /// The acceleration, m/s², of a particle with this `p/ρ₀`, m²/s². `response` is the speed of sound, m/s, and `full`
    /// the `p/ρ₀` below which the particle is at the free surface, with no liquid between it and the wall.
    #[inline]
    fn push(&self, pressure: f32, velocity: Vec3, response: f32, full: f32) -> Vec3 {
        let approach = (self.velocity - velocity).dot(self.gradient.normalize_or_zero());
        let absorbed = (response * approach).min(pressure.abs()).max(-pressure.abs());
        self.gradient * (2.0 * pressure + absorbed) + self.head * (pressure / full).clamp(0.0, 1.0)
    }
}

#[derive(Clone)]
struct Smooth {
    bodies: Bodies,
    tables: Arc<Tables>,
    hold: Hold,
    gravity: DVec3,
    friction: f32,
    /// Each particle's [`Survey`].
    share: Field<f32>,
    vectors: [Field<Vec3>; 3],
}

impl Smooth {
    /// Only the bodies that `counts` accepts push, but all hide part of the kernel from the others.
    fn survey(&self, contacts: &Contacts, point: DVec3, counts: impl Fn(&Contact) -> bool) -> Survey {
        let (mut total, mut weight) = (Survey::default(), 0.0);
        contacts.visit(point, |contact| {
            let (distance, normal, tables) =
                (contact.distance as f32, contact.normal.as_vec3(), &*self.tables);
            let (share, open) = (tables.share.at(distance), 1.0 - total.share);
            total.share += open * share;
            (total.gradient, total.head) = (total.gradient * (1.0 - share), total.head * (1.0 - share));
            if counts(&contact) {
                let gravity = (self.gravity - contact.acceleration()).as_vec3();
                let (gradient, across) =
                    (tables.gradient.at(distance), gravity.project_onto_normalized(normal));
                total.gradient += open * gradient * normal;
                total.head -= open
                    * (tables.across.at(distance) * across + tables.along.at(distance) * (gravity - across));
                total.velocity += gradient * contact.surface_velocity().as_vec3();
                weight += gradient;
            }
        });
        Survey { velocity: if weight > 0.0 { total.velocity / weight } else { Vec3::ZERO }, ..total }
    }

    fn surveying(self) -> Task {
        let access = Access::new().reads(POSITION).reads(LOCAL_POSITION).produces(self.share);
        Task::new("survey walls", self.vectors.into_iter().fold(access, Access::produces), move |step| {
            let (contacts, position) =
                (self.bodies.now(step, self.tables.share.range()), &*step.read(POSITION));
            let (mut shares, [mut gradients, mut heads, mut velocities]) =
                (step.write(self.share), self.vectors.map(|field| step.write(field)));
            parallel::update(
                ((shares.rows(), gradients.rows()), (heads.rows(), velocities.rows())),
                |i, row| {
                    let Survey { share, gradient, head, velocity } =
                        self.survey(&contacts, position.get(i), |_| true);
                    *row = ((share, gradient), (head, velocity));
                },
            );
        })
    }

    fn reading_survey(&self) -> Access {
        self.vectors.into_iter().fold(Access::new().reads(self.share).reads(REST_DENSITY), Access::reads)
    }

    /// Runs `work` with a way to read each particle's survey, if it is near a wall.
    fn with_surveys(&self, step: &Step, work: impl FnOnce(&[f32], &(dyn Fn(usize) -> Survey + Sync))) {
        let (share, vectors) = (step.read(self.share), self.vectors.map(|field| step.read(field)));
        let (share, [gradient, head, velocity]) =
            (share.component(0), vectors.each_ref().map(|column| &**column));
        work(share, &|i| Survey {
            share: share[i],
            gradient: gradient.get(i),
            head: head.get(i),
            velocity: velocity.get(i),
        });
    }

    /// `p/ρ₀` half a spacing below a free surface, m²/s².
    fn full_pressure(&self) -> f32 {
        ((0.5 * self.gravity.length() * self.bodies.physics.spacing) as f32).max(f32::MIN_POSITIVE)
    }
}

impl Walls for Smooth {
    fn density_share(&self, when: When, density: Field<f32>) -> Option<Box<dyn Stage>> {
        let walls = self.clone();
        let access = self.reading_survey().including(super::faces::access(when)).adds_to(density);
        Some(Box::new(Task::new("walls' share", access, move |step| {
            let ahead = match when {
                When::Now => None,
                When::Forecast(velocities) => Some((step.read(velocities), step.get(FORECAST).drift as f32)),
            };
            let (ahead, rest_density) =
                (ahead.as_ref().map(|(velocity, drift)| (&**velocity, *drift)), &*step.read(REST_DENSITY));
            walls.with_surveys(step, |shares, survey| {
                parallel::update(step.write(density).rows(), |i, density| {
                    if shares[i] > 0.0 {
                        let Survey { share, gradient, velocity: wall, .. } = survey(i);
                        let gained = ahead
                            .map_or(0.0, |(velocity, drift)| drift * gradient.dot(wall - velocity.get(i)));
                        *density += rest_density.get(i) * (share + gained);
                    }
                });
            });
        })))
    }

    fn push(&self, how: Push, response: f64) -> Option<Box<dyn Stage>> {
        let (walls, access) = (self.clone(), self.reading_survey().reads(PRESSURE).reads(VELOCITY));
        let access = match how {
            Push::Explicit => access.adds_to(ACCELERATION),
            Push::Implicit { forecast, acceleration } => {
                access.reads(FORECAST).amends(forecast).amends(acceleration)
            }
        };
        Some(Box::new(Task::new("walls' push", access, move |step| {
            let (pressure, rest_density, velocity) =
                (&*step.read(PRESSURE), &*step.read(REST_DENSITY), &*step.read(VELOCITY));
            let (full, length) = (walls.full_pressure(), step.length() as f32);
            walls.with_surveys(step, |shares, survey| {
                let push = |i: usize| {
                    let (survey, velocity) = (survey(i), velocity.get(i));
                    let push =
                        survey.push(pressure.get(i) / rest_density.get(i), velocity, response as f32, full);
                    let normal = survey.gradient.normalize_or_zero();
                    let sliding =
                        velocity - survey.velocity - (velocity - survey.velocity).dot(normal) * normal;
                    // Friction may stop the sliding within a step, but not reverse it.
                    let grip = (walls.friction * push.dot(normal).max(0.0)).min(sliding.length() / length);
                    push - grip * sliding.normalize_or_zero()
                };
                let push = |i: usize| if shares[i] > 0.0 { push(i) } else { Vec3::ZERO };
                match how {
                    Push::Explicit => parallel::update(step.write(ACCELERATION).rows(), |i, acceleration| {
                        *acceleration += push(i)
                    }),
                    Push::Implicit { forecast, acceleration } => {
                        let kick = step.get(FORECAST).kick as f32;
                        parallel::update(
                            (step.write(forecast).rows(), step.write(acceleration).rows()),
                            |i, (velocity, acceleration)| {
                                let push = push(i);
                                (*velocity, *acceleration) = (*velocity + kick * push, *acceleration + push);
                            },
                        );
                    }
                }
            });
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
        let from_particle = |i: usize| {
            let survey = self.survey(&contacts, position.get(i), |contact| contact.body == body);
            let push = survey.push(
                pressure.get(i) / rest_density.get(i),
                velocity.get(i),
                0.0,
                self.full_pressure(),
            );
            (-rest_density.get(i) * push).as_dvec3()
        };
        parallel::sum(position.len(), from_particle) * state.physics().cell_volume()
            + self.hold.drag_on(solid, state).unwrap_or_default()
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
