//! Advancing the bodies in time.
//!
//! A body is kicked for exactly as long as the integrator kicks the liquid, so the two keep their total momentum. A
//! body that touches nothing drifts with constant angular momentum, and rapier drifts the others.

use std::sync::Arc;

use lahar_core::engine::Constraint;
use lahar_core::geometry::{BodyState, RigidBody, Spatial, rotation_by, rotation_vector};
use lahar_core::prelude::*;

use super::contacts::{ContactSearch, Moving};
use super::links::{Link, allowed_motions};
use super::loads::{BODIES, EXPLICIT, IMPULSE, ROW, VISCOUS, WETTING};
use super::memory::{Forces, MEMORY, Memory};
use super::mobility::{Mobility, lightness};
use super::response::{PROJECTED, RESPONSES, SOLVED};
use super::seepage::{self, Grounded};
use super::traced::FreeBodies;
use crate::integrator::Tableau;

pub(super) const LEFT: Counter = Counter::new("bodies that left by an open face");

/// The greatest speed of any point of any body, m/s.
const TOP_SPEED: Shared<f64> = Shared::new("top speed of the bodies");

/// The bodies of a scene, with their joints.
pub(crate) struct Dynamics {
    physics: Arc<Physics>,
    links: Vec<Link>,
    /// For each body, the first rigid joint that ties it to something at rest.
    anchors: Vec<Option<Constraint>>,
    lightness: Vec<f64>,
    search: ContactSearch,
    tableau: Option<Tableau>,
}

impl Dynamics {
    pub(super) fn new(setup: &mut Setup) -> Result<Self, Problem> {
        let physics = setup.physics();
        let (links, mut anchors) = (Link::all(&physics)?, vec![None; physics.bodies().count()]);
        for link in links.iter().rev().filter(|link| link.is_anchored && link.constraint.is_rigid()) {
            anchors[link.row] = Some(link.constraint);
        }
        let lightness = physics.bodies().map(|(_, body)| lightness(body, &physics)).collect();
        let search = ContactSearch::new(Arc::clone(&physics), &links);
        Ok(Self { physics, links, anchors, lightness, search, tableau: *setup.note() })
    }

    /// The scene's bodies, if it has any.
    pub fn of(setup: &Setup) -> Option<Arc<Self>> {
        setup.find_note::<Option<Arc<Self>>>()?.clone()
    }

    fn bodies(&self) -> Vec<&RigidBody> {
        self.physics.bodies().map(|(_, body)| body).collect()
    }

    pub(super) fn install(self: Arc<Self>, setup: &mut Setup) {
        let Some(traced) = FreeBodies::all(setup) else { return };
        let (bodies, own, is_iterative) = (self.bodies(), Arc::clone(&self), setup.sound_speed().is_none());
        let springs = self.links.iter().map(|link| link.step_limit(&bodies)).fold(f64::INFINITY, f64::min);
        // Reading the positions at the start puts this stage before the drift, and so before anything that asks where
        // a solid is.
        let access = Access::new().reads(POSITION.at(Version::START)).reads(MEMORY.at(Version::START));
        let access =
            access.produces(MEMORY).produces(TOP_SPEED).produces(RESPONSES).produces(ROW).rearranges(BODIES);
        let access =
            FreeBodies::declare_tables(access).reads_if_present(SUBSTEP).limits_step(springs, "a spring");
        let access = access.reads_if_present(crate::waves::CORRECTIONS);
        setup.remember(MEMORY);
        setup.add(Task::new("move the bodies", access.delegates(), move |step| {
            let memory = &mut *step.get_mut(MEMORY);
            own.open(step, memory);
            traced.write_tables(step);
            if is_iterative {
                own.write_responses(memory, &mut step.get_mut(RESPONSES));
            }
        }));
        setup.add(Map::new("limit the step by the bodies", |all| {
            let speed = all.read(TOP_SPEED);
            all.limit_step(0.4 * self.physics.spacing / speed.max(1e-30), "the speed of a body");
        }));

        let access = [EXPLICIT, IMPULSE, VISCOUS, SOLVED, PROJECTED, WETTING]
            .iter()
            .fold(Access::new(), |access, load| load.declare(access));
        // Waiting for the next step's length lets a device do nearly the whole step before the host waits for it.
        let access = access.reads_if_present(KICK).reads_if_present(PREDICTION).reads(NEXT_STEP);
        let access = access.reads(MEMORY).produces(MEMORY.at(Version::END)).delegates();
        setup.add(Task::new("kick the bodies", access, move |step| {
            self.close(step, &mut step.get_mut(MEMORY))
        }));
    }

    /// The opening kick and the drift.
    fn open(&self, step: &Step, memory: &mut Memory) {
        let (bodies, length) = (self.bodies(), step.length());
        if step.count(BODIES) != bodies.len() {
            step.resize(BODIES, bodies.len());
            step.write(ROW).fill(|row| row as u32);
        }
        if memory.bodies.len() != bodies.len() {
            *memory = Memory { bodies: vec![Forces::default(); bodies.len()], ..Memory::default() };
        }
        // With substeps, the drift comes halfway through each change of velocity.
        let (opening, closing) =
            if self.tableau.is_some() { (0.5, 0.5) } else { (memory.opening_fraction, 0.0) };
        let substep = step.try_get(SUBSTEP).map(|substep| *substep).unwrap_or_default();
        let (mut momenta, mut late_impulses) = (Vec::new(), Vec::new());
        for (body, forces) in bodies.iter().zip(&mut memory.bodies) {
            let (early, late) = match self.tableau {
                Some(tableau) => [tableau.increment_on_host(substep, forces.total, &mut forces.accumulators)
                    * 0.5; 2]
                    .into(),
                None => (forces.total * (opening * length), Spatial::ZERO),
            };
            let state = body.state();
            momenta
                .push(body.momentum(state.velocity, state.rotation) - forces.support * memory.kicked + early);
            late_impulses.push(late);
        }
        if length > 0.0 {
            memory.kicked += opening * length;
            self.drift(step, &mut momenta, memory);
            memory.kicked = closing * length;
        }
        let mut top_speed: f64 = 0.0;
        for (row, body) in bodies.iter().enumerate().filter(|(_, body)| !body.state().has_left) {
            let momentum = momenta[row] + late_impulses[row] + memory.bodies[row].support * memory.kicked;
            let velocity = body.velocity(momentum, body.state().rotation);
            body.update(|state| (state.velocity, state.predicted_velocity) = (velocity, velocity));
            let speed = velocity.linear.length() + velocity.angular.length() * body.radius;
            top_speed = top_speed.max(if speed.is_nan() { f64::INFINITY } else { speed });
        }
        *step.get_mut(TOP_SPEED) = top_speed;
        self.apply_forces(step.time(), memory);
    }

    /// Advances the poses, and changes the momenta by the impulses of contacts and joints.
    fn drift(&self, step: &Step, momenta: &mut [Spatial], memory: &mut Memory) {
        let (bodies, length, domain) = (self.bodies(), step.length(), &self.physics.domain);
        let start = |(body, &momentum): (&&RigidBody, &Spatial)| {
            let BodyState { position, rotation, has_left, .. } = body.state();
            (!has_left).then(|| Moving { position, rotation, velocity: body.velocity(momentum, rotation) })
        };
        let mut moving = Vec::from_iter(bodies.iter().zip(&*momenta).map(start));
        let (is_constrained, ropes, explained) = self.constrain(&mut moving, step.time() - length, length);
        memory.ropes = ropes.into_iter().map(|impulse| impulse / memory.kicked).collect();

        for (row, (body, forces)) in bodies.iter().zip(&mut memory.bodies).enumerate() {
            let (Some(moved), old) = (moving[row], body.state()) else { continue };
            let (position, rotation) = if is_constrained.get(row) == Some(&true) {
                let momentum = body.momentum(moved.velocity, old.rotation);
                let support =
                    (momentum - std::mem::replace(&mut momenta[row], momentum)) * memory.kicked.recip();
                // What exceeds the other forces comes from an impact, and will not recur.
                let size = |load: Spatial| load.dot(body.velocity(load, old.rotation)).sqrt();
                forces.support = support * (size(forces.total) / size(support)).min(1.0);
                forces.joints = support.linear - explained[row] / memory.kicked;
                (moved.position, moved.rotation)
            } else {
                // The midpoint rule for Euler's equations.
                let turn = |rotation, time: f64| {
                    rotation_by(body.velocity(momenta[row], rotation).angular * time) * old.rotation
                };
                (forces.support, forces.joints) = Default::default();
                (
                    old.position + moved.velocity.linear * length,
                    turn(turn(old.rotation, 0.5 * length), length),
                )
            };
            let is_joined = self.links.iter().any(|link| link.row == row || link.other_row == Some(row));
            body.update(|state| {
                state.turned += rotation_vector(rotation * old.rotation.inverse());
                state.position = if is_joined { position } else { domain.wrapped(position) };
                state.rotation = rotation.normalize();
            });
            if self.is_beyond_open_face(body, step.time()) {
                body.update(|state| (state.has_left, state.load) = (true, Spatial::ZERO));
                step.increment(LEFT, 1);
            }
        }
    }

    #[cfg(feature = "bodies")]
    fn constrain(
        &self,
        moving: &mut [Option<Moving>],
        time: f64,
        length: f64,
    ) -> (Vec<bool>, Vec<DVec3>, Vec<DVec3>) {
        let (physics, links, contacts) =
            (&*self.physics, &self.links, &self.search.find(moving, time, length));
        if contacts.is_empty()
            && links.iter().all(|link| matches!(link.constraint, Constraint::Spring { .. }))
        {
            return Default::default();
        }
        super::constraints::Constraints { physics, bodies: &self.bodies(), links, contacts, time, length }
            .solve(moving)
    }

    #[cfg(not(feature = "bodies"))]
    fn constrain(&self, _: &mut [Option<Moving>], _: f64, _: f64) -> (Vec<bool>, Vec<DVec3>, Vec<DVec3>) {
        unreachable!("a build without rapier refuses every scene that has a body")
    }

    fn is_beyond_open_face(&self, body: &RigidBody, time: f64) -> bool {
        let (domain, state) = (&self.physics.domain, body.state());
        let placement = self.physics.placement(&domain.motion, time);
        domain.open.iter().any(|&face| {
            let is_beyond = |point: DVec3| {
                face.side().sign()
                    * (placement.to_rest(point)[face.axis().index()] - domain.bounds.face(face))
                    > 0.0
            };
            let mut points = body.survey.surface.iter().map(|point| point.position - body.centre);
            is_beyond(state.position) && points.all(|arm| is_beyond(state.position + state.rotation * arm))
        })
    }

    /// Finds the forces that do not come from the liquid, at a time, s.
    fn apply_forces(&self, time: f64, memory: &mut Memory) {
        let (physics, bodies) = (&*self.physics, self.bodies());
        for (body, forces) in bodies.iter().zip(&mut memory.bodies) {
            forces.applied = Spatial::new(physics.gravity * body.mass + forces.seepage(physics), DVec3::ZERO)
                + self.pull(body);
        }
        let has_left = |row: usize| bodies[row].state().has_left;
        for link in
            self.links.iter().filter(|link| !has_left(link.row) && !link.other_row.is_some_and(has_left))
        {
            let Some((force, [own, other])) = link.spring_force(physics, time) else { continue };
            for (row, force, point) in
                link.other_row.map(|row| (row, -force, other)).into_iter().chain([(link.row, force, own)])
            {
                memory.bodies[row].applied += Spatial::of_force(force, point - bodies[row].state().position);
            }
        }
    }

    /// A host program's pull: a critically damped spring that moves the point at up to half the speed scale.
    fn pull(&self, body: &RigidBody) -> Spatial {
        let (state, Physics { spacing, speed_scale, .. }) = (body.state(), &*self.physics);
        let Some([rest, target]) = state.pull else { return Spatial::ZERO };
        let (arm, rate) = (state.rotation * (rest - body.centre), 0.2 * speed_scale / spacing);
        let wanted = (0.5 * rate * (target - state.position - arm)).clamp_length_max(0.5 * speed_scale);
        Spatial::of_force(2.0 * rate * body.mass * (wanted - state.velocity.at(arm)), arm)
    }

    /// The mobility of the body in a row, for a mass matrix that is `mass` applied to a velocity.
    fn mobility(&self, row: usize, body: &RigidBody, mass: impl Fn(Spatial) -> Spatial) -> Mobility {
        Mobility::new(
            allowed_motions(self.anchors[row], body.state().position, self.physics.dimensions()),
            mass,
        )
    }

    fn write_responses(&self, memory: &Memory, table: &mut Vec<f32>) {
        table.clear();
        for (row, (body, forces)) in self.bodies().into_iter().zip(&memory.bodies).enumerate() {
            let rotation = body.state().rotation;
            let mobility = self.mobility(row, body, |velocity| body.momentum(velocity, rotation));
            mobility.append_after(mobility.apply(forces.applied + forces.support), table, &self.physics);
        }
    }

    /// Declares that a stage calls [`write_viscous_responses`](Self::write_viscous_responses).
    pub fn declare_viscous_responses(access: Access) -> Access {
        EXPLICIT.declare(access).reads(MEMORY).delegates()
    }

    /// Prepares a backward Euler step of `length`, s, in which `drag(row, velocity)` opposes each body's velocity. For
    /// each body, the table gets the velocity that it would reach in liquid at rest, and then its [`Mobility`].
    pub fn write_viscous_responses(
        &self,
        step: &Step,
        length: f64,
        drag: impl Fn(usize, Spatial) -> Spatial,
        table: &mut Vec<f32>,
    ) {
        table.clear();
        for (row, (body, forces)) in self.bodies().into_iter().zip(&step.get(MEMORY).bodies).enumerate() {
            let state = body.state();
            let inertia = |velocity| body.momentum(velocity, state.rotation) * length.recip();
            let mobility = self.mobility(row, body, |velocity| inertia(velocity) + drag(row, velocity));
            let known =
                forces.applied + forces.support + forces.solved + EXPLICIT.on_host(step, row, &self.physics);
            mobility.append_after(
                mobility.apply(known + inertia(state.predicted_velocity)),
                table,
                &self.physics,
            );
        }
    }

    /// The body in a row, if it is wet and near the ground, and no rigid joint holds it there.
    fn grounded<'a>(&'a self, row: usize, body: &'a RigidBody, step: &Step) -> Option<Grounded<'a>> {
        let (physics, BodyState { position, rotation, velocity, .. }) = (&*self.physics, body.state());
        let wetting = WETTING.on_host(step, row, physics).linear;
        let up = (-physics.settling_gravity())
            .try_normalize()
            .filter(|_| wetting.y > 0.0 && self.anchors[row].is_none())?;
        let range = seepage::GAPS[1] * physics.spacing;
        let gap =
            self.search.gap_below(row, Moving { position, rotation, velocity }, up, range, step.time())?;
        Some(Grounded {
            body,
            physics,
            up,
            gap,
            wetting: [wetting.x, wetting.y / physics.density_range()[1]],
        })
    }

    /// Reads the liquid's forces, and gives the closing kick.
    fn close(&self, step: &Step, memory: &mut Memory) {
        let (physics, length) = (&*self.physics, step.length());
        // An integrator that announces no kick is taken to be a leapfrog.
        let kick = step.try_get(KICK).map_or(Kick { owed: 0.5 * length, share: 0.5 }, |kick| *kick);
        let closing = if self.tableau.is_some() { 0.0 } else { kick.owed };
        (memory.opening_fraction, memory.kicked) = (kick.share, memory.kicked + closing);
        let projection_time = step.try_get(PREDICTION).map_or(0.0, |prediction| prediction.kick);
        step.prefetch(BODIES);
        for (row, (body, forces)) in self.bodies().into_iter().zip(&mut memory.bodies).enumerate() {
            let [explicit, viscous, solved, projected, impulse] =
                [EXPLICIT, VISCOUS, SOLVED, PROJECTED, IMPULSE].map(|load| load.on_host(step, row, physics));
            let (load, projected) = (explicit + viscous + solved, projected * f64::from(length > 0.0));
            (forces.solved, forces.total) = (solved, forces.applied + load - projected);
            forces.seepage =
                self.grounded(row, body, step).map_or(0.0, |own| own.update(forces.seepage, load, length));
            let gain = (forces.total + forces.support) * closing + projected * projection_time + impulse;
            body.update(|state| {
                if state.has_left {
                    return;
                }
                state.velocity += body.velocity(gain, state.rotation);
                // The guard's impulses are spread over the time in which the flow crosses half a spacing.
                let rate = length.max(0.5 * physics.spacing / physics.speed_scale).recip();
                forces.impulses = forces.impulses * (1.0 - length * rate) + impulse * rate;
                state.load = load + forces.impulses + Spatial::new(forces.seepage(physics), DVec3::ZERO);
                // The wall pressure depends on the acceleration, and the acceleration on the wall pressure. For a light
                // body that loop would diverge unless the acceleration were relaxed.
                let acceleration = body.velocity(forces.applied + forces.support + load, state.rotation);
                let relaxation = f64::from(length > 0.0) * 0.5 / (1.0 + self.lightness[row]);
                state.acceleration += (acceleration - state.acceleration) * relaxation;
            });
        }
    }
}
