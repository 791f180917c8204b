//! Ghost particles: the liquid near a wall, mirrored in it (Colagrossi & Landrini 2003).
//!
//! A ghost has its parent's volume, and `p_g = p + ρ (g − a_w)·(x_g − x) + ρ κ vₙ`. The last term, in the speed towards
//! the wall, absorbs sound as [`StaticParticles`](super::StaticParticles) does; without it an undamped splash gains energy. Its velocity is the parent's with the normal part
//! reversed, and for friction at a no-slip wall `2 v_w − v`. In a corner of the domain ghosts are mirrored again.
//!
//! That is exact for flat walls. A solid is mirrored in the tangent plane at its nearest point; at its edges, where the
//! ghosts of two sides would overlap, each keeps to its own side.

use std::sync::Arc;

use arrayvec::ArrayVec;
use lahar_core::engine::Scenery;
use lahar_core::geometry::Slip;
use lahar_core::glam::{Affine3A, Mat3};
use lahar_core::prelude::*;
use lahar_core::registry::{Grip, Surfaces};

use super::absorption::{Absorption, SLOW_RESPONSE};
use super::contacts::{Bodies, Contact, Contacts};
use super::grip::Hold;
use super::guard::Guard;
use super::reaction;
use super::wall_particles::BODY;

parameters! {
    /// Mirror images of the liquid near each wall. Exact for flat walls, and made anew in each step.
    ///
    /// # Departures
    ///
    /// - Its pressure has a term that damps liquid that moves against it.
    /// - A guard puts back a particle that reaches a surface (`guard: false` turns that off).
    /// - A ghost stays a third of a spacing within the wall.
    pub struct Ghost {
        /// Whether a particle that reaches a surface is put back.
        guard: bool = true,
    }
}

/// The index of the liquid particle that a ghost mirrors.
const PARENT: Field<u32> = Field::new("parent", "").internal();
/// `(g − a_w)·(x_g − x)`, m²/s².
const HEAD: Field<f32> = Field::new("head", "m²/s²").internal();
/// The speed at which the parent nears the wall, m/s.
const APPROACH: Field<f32> = Field::new("approach", "m/s").internal();
/// The columns of the affine map from the parent's velocity to the ghost's.
const MIRROR: [Field<Vec3>; 4] = [
    Field::new("mirror_x", "").internal(),
    Field::new("mirror_y", "").internal(),
    Field::new("mirror_z", "").internal(),
    Field::new("mirror_offset", "m/s").internal(),
];

impl Boundary for Ghost {
    fn install(&self, surfaces: &Surfaces, setup: &mut Setup) -> Result<Arc<dyn Walls>, Problem> {
        if surfaces.solids.iter().any(|&index| setup.physics().solids[index].shape.voxels().is_some()) {
            let problem = Problem::new(
                "`Ghost` mirrors a solid in one plane at a time, and would stir the liquid in the creases of diggable ground",
            );
            return Err(
                problem.help("give that solid `boundary: StaticParticles`, or choose another boundary")
            );
        }
        if self.guard {
            Guard::LAST.install(surfaces, setup);
        }
        let (set, bodies) = (Set(setup.unique_name("ghosts")), Bodies::new(surfaces, setup));
        let ghosts = Ghosts { set, hold: Hold::new(&bodies, setup), physics: setup.physics() };
        setup.add(placing(set, bodies, setup.kernel().reach()));
        Ok(Arc::new(ghosts))
    }
}

/// A particle, or one of its mirror images.
#[derive(Clone, Copy)]
struct Image {
    position: DVec3,
    mirror: Affine3A,
    friction_velocity: Vec3,
    head: f64,
    approach: f32,
    volume: f64,
    body: u32,
}

impl Image {
    /// Its image in the tangent plane of a contact of the particle `parent`.
    fn mirrored(&self, contact: &Contact, parent: &Self, physics: &Physics) -> Self {
        let (velocity, parent) = (parent.friction_velocity, parent.position);
        let distance = contact.distance + (self.position - parent).dot(contact.normal);
        // A kernel's gradient vanishes at its centre, so a particle that met its own ghost would stick to the wall.
        let depth = distance.max(physics.spacing / 3.0);
        let (shift, response) =
            (-(distance + depth) * contact.normal, if depth > distance { 1.0 } else { 2.0 });
        let normal = contact.normal.as_vec3();
        let flip = Mat3::IDENTITY
            - response * Mat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
        let mirror = Affine3A::from_mat3_translation(
            flip,
            response * contact.velocity().as_vec3().project_onto_normalized(normal),
        );
        Self {
            position: self.position + shift,
            mirror: mirror * self.mirror,
            friction_velocity: match contact.body.slip(physics) {
                Slip::NoSlip => 2.0 * contact.surface_velocity().as_vec3() - self.friction_velocity,
                Slip::FreeSlip => mirror.transform_point3(self.friction_velocity),
            },
            head: self.head + (physics.settling_gravity() - contact.acceleration()).dot(shift),
            approach: self.approach + (contact.velocity().as_vec3() - velocity).dot(normal),
            volume: self.volume,
            body: contact.body.number(),
        }
    }
}

/// The volume of a ghost in a solid, as a share of its parent's. It must vary smoothly, or it would stir the liquid.
fn own_share(parent: DVec3, ghost: DVec3, contact: &Contact, scenery: &Scenery, physics: &Physics) -> f64 {
    let (half, distance) = (0.5 * physics.spacing, |point| contact.distance_of(point, physics));
    // A mirror with the curvature ∇²d crowds its images by this much. Beyond an edge it leaves them no room at all.
    let bend = |axis: Axis| {
        distance(parent + half * axis.unit()) + distance(parent - half * axis.unit()) - 2.0 * contact.distance
    };
    let room =
        1.0 - 2.0 * contact.distance * physics.dimensions().axes().map(bend).sum::<f64>() / (half * half);
    // The sides that are about as near share the place, by how much the depth grows away from each. Midway through a thin
    // wall it grows away from none, and the ghost counts fully.
    let rise =
        DVec3::from(DVec3::AXES.map(|axis| distance(ghost + half * axis) - distance(ghost - half * axis)))
            / physics.spacing;
    let own_side = (rise.dot(contact.normal).max(0.0).powi(2) + 0.01) / (rise.length_squared() + 0.01);
    let in_no_other = 0.5 + scenery.clearance_before(contact.body.0.unwrap_or(0), ghost) / physics.spacing;
    [room, own_side, in_no_other].map(|share| share.clamp(0.0, 1.0)).iter().product()
}

/// The particle itself, and then its ghosts. Those beyond 32, in a crevice of many bodies, are left out.
fn images(itself: Image, contacts: &Contacts, scenery: &Scenery, physics: &Physics) -> ArrayVec<Image, 32> {
    let (mut images, mut faces) = (ArrayVec::from_iter([itself]), ArrayVec::<_, 6>::new());
    contacts.visit(itself.position, |contact| {
        if contact.body.0.is_none() {
            return faces.push(contact);
        }
        let mut ghost = itself.mirrored(&contact, &itself, physics);
        ghost.volume = own_share(itself.position, ghost.position, &contact, scenery, physics);
        images.extend((ghost.volume > 1e-6 && !images.is_full()).then_some(ghost));
    });
    // Opposite faces come one after the other, and neither mirrors the other's ghosts.
    for opposite in faces.chunk_by(|a, b| a.normal.dot(b.normal) < -0.5) {
        for (face, index) in opposite
            .iter()
            .flat_map(|face| std::iter::repeat(face).zip(0..images.len()))
            .collect::<ArrayVec<_, 64>>()
        {
            let ghost = images[index].mirrored(face, &itself, physics);
            images.extend((!images.is_full()).then_some(ghost));
        }
    }
    images
}

fn placing(set: Set, bodies: Bodies, reach: f64) -> Task {
    let vectors =
        [VELOCITY, FRICTION_VELOCITY, MIRROR[0], MIRROR[1], MIRROR[2], MIRROR[3]].map(|field| field.of(set));
    let (numbers, indices) =
        ([REST_VOLUME.of(set), HEAD.of(set), APPROACH.of(set)], [PARENT.of(set), BODY.of(set)]);
    // After the liquid's sort, which would change the parents' indices.
    let access = Access::new()
        .reads(LOCAL_POSITION)
        .reads(POSITION)
        .reads(VELOCITY)
        .reads(REST_VOLUME)
        .rearranges(set)
        .produces(POSITION.of(set));
    let access =
        numbers.into_iter().fold(vectors.into_iter().fold(access, Access::produces), Access::produces);
    Task::new("place ghosts", indices.into_iter().fold(access, Access::produces), move |step| {
        let (physics, contacts) = (&*bodies.physics, bodies.now(step, reach));
        let (position, velocity, scenery) =
            (step.read(POSITION), step.read(VELOCITY), physics.scenery(step.time()));
        let mut ghosts =
            lahar_core::bumpalo::collections::Vec::with_capacity_in(step.count(set) + 64, step.scratch());
        for (parent, (position, friction_velocity)) in position.iter().zip(velocity.iter()).enumerate() {
            let itself = Image {
                position,
                mirror: Affine3A::IDENTITY,
                friction_velocity,
                head: 0.0,
                approach: 0.0,
                volume: 1.0,
                body: 0,
            };
            ghosts.extend(
                images(itself, &contacts, &scenery, physics)[1..].iter().map(|&ghost| (parent, ghost)),
            );
        }

        step.resize(set, ghosts.len());
        let (ghosts, velocity, centre) = (&ghosts[..], &*velocity, physics.domain.bounds.centre());
        step.write(POSITION.of(set))
            .fill(|g| centre + physics.domain.nearest_image(ghosts[g].1.position - centre));
        step.write(vectors[0]).fill(|g| ghosts[g].1.mirror.transform_point3(velocity.get(ghosts[g].0)));
        step.write(vectors[1]).fill(|g| ghosts[g].1.friction_velocity);
        for (column, field) in vectors[2..].iter().enumerate() {
            step.write(*field).fill(|g| ghosts[g].1.mirror.to_cols_array_2d()[column].into());
        }
        let volume = &*step.read(REST_VOLUME);
        step.write(numbers[0]).fill(|g| ghosts[g].1.volume as f32 * volume.get(ghosts[g].0));
        step.write(numbers[1]).fill(|g| ghosts[g].1.head as f32);
        step.write(numbers[2]).fill(|g| ghosts[g].1.approach);
        step.write(indices[0]).fill(|g| ghosts[g].0 as u32);
        step.write(indices[1]).fill(|g| ghosts[g].1.body);
    })
}

struct Ghosts {
    set: Set,
    hold: Hold,
    physics: Arc<Physics>,
}

impl Ghosts {
    /// After the ghosts' own sort, so that what a stage writes need not be carried along.
    fn following(&self) -> Access {
        Access::new().reads(LOCAL_POSITION.of(self.set)).reads(PARENT.of(self.set))
    }
}

impl Walls for Ghosts {
    fn particles(&self) -> Option<Set> {
        Some(self.set)
    }

    fn forecast(&self, velocities: Field<Vec3>) -> Option<Box<dyn Stage>> {
        let (set, mirror) = (self.set, MIRROR.map(|field| field.of(self.set)));
        let access = mirror
            .into_iter()
            .fold(self.following(), Access::reads)
            .reads(velocities)
            .produces(velocities.of(set));
        Some(Box::new(Task::new("forecast ghosts", access, move |step| {
            let (parent, velocity, mirror) =
                (&*step.read(PARENT.of(set)), &*step.read(velocities), mirror.map(|field| step.read(field)));
            let [x, y, z, offset] = mirror.each_ref().map(|column| &**column);
            step.write(velocities.of(set)).fill(|g| {
                let velocity = velocity.get(parent.get(g) as usize);
                x.get(g) * velocity.x + y.get(g) * velocity.y + z.get(g) * velocity.z + offset.get(g)
            });
        })))
    }

    fn follow_pressure(&self, response: f64) -> Option<Box<dyn Stage>> {
        let (set, absorption) = (self.set, Absorption::new(SLOW_RESPONSE, response, &self.physics));
        let access = self
            .following()
            .reads(HEAD.of(set))
            .reads(APPROACH.of(set))
            .reads(PRESSURE)
            .reads(REST_DENSITY)
            .produces(PRESSURE.of(set));
        Some(Box::new(Task::new("ghosts' pressure", access, move |step| {
            let (parent, head) = (&*step.read(PARENT.of(set)), &*step.read(HEAD.of(set)));
            let approach = &*step.read(APPROACH.of(set));
            let (pressure, rest_density) = (&*step.read(PRESSURE), &*step.read(REST_DENSITY));
            step.write(PRESSURE.of(set)).fill(|g| {
                let (pressure, rest_density) =
                    (pressure.get(parent.get(g) as usize), rest_density.get(parent.get(g) as usize));
                // Liquid without pressure is spray or surface, and has no weight of liquid to pass on.
                let weight = (rest_density * head.get(g)).min(2.0 * pressure.abs());
                pressure + (weight + rest_density * absorption.head(approach.get(g))).max(-pressure.abs())
            });
        })))
    }

    fn grip(&self, grip: Grip) -> Option<Box<dyn Stage>> {
        Some(self.hold.stage(grip))
    }

    fn force_on(&self, solid: usize, state: &State) -> DVec3 {
        reaction::on_particles(self.set, solid, state) + self.hold.drag_on(solid, state)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, by_id};

    #[test]
    fn ghosts_complete_the_lattice_in_every_corner_and_around_a_box() {
        let mut rig = Rig::block(Dimensions::Three, 10, |_| DVec3::ZERO).enclosed(10);
        let shape = crate::shapes::Box::new([0.3, -1.0, 0.3], [0.7, 0.4, 0.7])
            .build(&mut ShapeContext::new(Dimensions::Three, 0.1))
            .unwrap();
        rig.seeds.retain(|seed| shape.distance(seed.position) > 0.0);
        rig.physics.solids.push(lahar_core::geometry::Solid::new(Arc::clone(&shape)));
        rig.pipeline.boundary = Placed::of(Ghost::new());
        for (seed, density) in rig.seeds.iter().zip(by_id(&rig.start(), DENSITY)) {
            assert_near(density, 1000.0, if shape.distance(seed.position) > 0.2 { 0.01 } else { 15.0 });
        }
    }
}
