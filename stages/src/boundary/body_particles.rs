//! The wall particles of free bodies. They are sampled once, in each body's own frame, and moved with it in every step.
//!
//! They form a set of their own, so that the particles of the fixed walls need no work when a body moves.

use std::sync::{Arc, OnceLock};

use lahar_core::geometry::{Layers, Slip, WallSample};
use lahar_core::prelude::*;
use lahar_core::space::SORT_RANK;
use rayon::prelude::*;

use super::contacts::Bodies;
use super::wall_fields::{IS_FREE_SLIP, MIN_VOLUME, NORMAL, SURFACE_VELOCITY, WALLS};
use super::wall_motion::{FULL_VOLUME, REST_NORMAL, REST_POSITION, uncovered_fraction};
use crate::bodies::{FreeBodies, LoadFields, LoadSources, PREDICTED, PRESSURE_LOAD};

/// The [lightness](FreeBodies::lightness) of the particle's body, times the particle's volume.
const LIGHTNESS: Field<f32> = Field::new("lightness_of_body", "").internal();

/// One body's number, its index among the solids, and its wall particles.
type Sampled = (u32, usize, Vec<WallSample>);

/// One set of wall particles that belong to free bodies.
#[derive(Clone)]
pub(super) struct BodyParticles {
    physics: Arc<Physics>,
    /// The reactions to the liquid's pair laws.
    load: LoadFields,
    /// The force of an iterative solver's pressure.
    pressure_force: Field<Vec3>,
}

impl BodyParticles {
    /// Adds the stage that fills a set and moves it. A `persistent` field passes unchanged to [`Version::KICKED`].
    pub fn install(
        set: Set,
        bodies: &Bodies,
        free: &FreeBodies,
        persistent: Option<Field<f32>>,
        setup: &mut Setup,
    ) -> Self {
        let (physics, load) = (setup.physics(), LoadFields::new(set, setup));
        setup.note::<LoadSources>().wall_particles.push(load);
        let (pose, own) = (pose_stage(&load, bodies, free, setup), Arc::clone(&physics));
        let access = Access::new().rearranges(set).produces(load.body).produces(IS_FREE_SLIP.of(set));
        let access = super::wall_motion::access(set, access).including(pose.access()).delegates();
        let access = persistent.into_iter().fold(access, |access, field| {
            access.reads(field.at(Version::START)).produces(field.at(Version::KICKED))
        });
        let (free, support, sampled) = (free.clone(), setup.kernel().support(), OnceLock::new());
        setup.add(Task::new("place the bodies' particles", access, move |step| {
            fill(step, &load, sampled.get_or_init(|| sample(&free, &own, support)), &own);
            pose.run(step);
        }));
        Self {
            physics, load, pressure_force: Field::new("solved_pressure_force", "N/m³").internal().of(set)
        }
    }

    /// The stages that add the force of a solver's present pressure to each body's load.
    pub fn pressure_load(&self) -> Box<dyn Stage> {
        let force = PairSum::new("pressure on the bodies", PressureForce)
            .for_set(self.load.set)
            .produces(self.pressure_force);
        let sum =
            LoadFields { force: self.pressure_force, ..self.load }.sum_into(PRESSURE_LOAD, &self.physics);
        Box::new(Sequence::new("pressure on the bodies").then(force).then(sum))
    }

    /// The stage that gives the particles their bodies' predicted velocities.
    pub fn predict_velocities(&self, velocities: Field<Vec3>) -> Box<dyn Stage> {
        Box::new(Map::new("predict the bodies' particles", |wall| {
            let (number, arm) = (wall.read(self.load.body), wall.read(self.load.arm));
            let velocity = PREDICTED.gather(wall, number).at(arm);
            wall.produce(velocities.of(self.load.set), velocity);
        }))
    }

    /// The stage that adds the bodies' part to the diagonal of the pressure matrix.
    pub fn pressure_diagonal(&self, diagonal: Field<f32>) -> Box<dyn Stage> {
        let law = Diagonal { factor: (DIAGONAL_FACTOR / self.physics.spacing) as f32 };
        let sum = PairSum::new("diagonal of the bodies", law).reading_set(WALLS, self.load.set);
        Box::new(sum.over([self.load.set]).adds_to(diagonal))
    }
}

/// A body of lightness `Λ` adds this many times `Λ |Σ_w V ∇W|/Δ` to the diagonal of each particle beside it.
///
/// With a factor of one, that would be the sum of the row that the body adds to the matrix. Half of it keeps the
/// iteration stable, and converges faster.
pub(super) const DIAGONAL_FACTOR: f64 = 0.5;

fn sample(free: &FreeBodies, physics: &Physics, support: f64) -> Vec<Sampled> {
    let of_body = |(number, index): (u32, usize)| {
        let (shape, mut samples) = (&physics.solids[index].shape, Vec::new());
        // A lattice that is centred on the shape keeps its symmetry, so the body does not list.
        let layers = Layers::new(&physics.domain, physics.spacing, support)
            .aligned_with(shape.lattice_corner(physics.spacing));
        shape.sample_wall(&layers, &shape.bounds().grown(physics.spacing), &mut samples);
        samples.retain(|sample| sample.volume >= MIN_VOLUME.into());
        (number, index, samples)
    };
    Vec::from_iter(free.numbered()).into_par_iter().map(of_body).collect()
}

/// Fills the set if it is empty, and removes the particles of any body that has left the domain.
fn fill(step: &Step, load: &LoadFields, sampled: &[Sampled], physics: &Physics) {
    let body = |index: usize| physics.solids[index].motion.body().filter(|body| !body.state().has_left);
    let (set, present) = (load.set, sampled.iter().filter_map(|own| Some((own, body(own.1)?))));
    let count = present.clone().map(|((.., samples), _)| samples.len()).sum();
    if step.count(set) > count {
        let (kept, numbers) =
            (Vec::from_iter(present.map(|((number, ..), _)| *number)), step.read(load.body));
        let column = &*numbers;
        let indices = step.indices(set, |index| kept.binary_search(&column.get(index)).is_ok());
        drop(numbers);
        step.keep_with_all_fields(set, indices);
    } else if step.count(set) < count {
        step.resize(set, 0);
        step.resize(set, count);
        let all = present.flat_map(|((number, index, samples), body)| {
            let is_free_slip = physics.solids[*index].slip == Slip::FreeSlip;
            samples.iter().map(move |sample| (*number, is_free_slip, sample.position - body.centre, sample))
        });
        let all = &Vec::from_iter(all);
        step.write(load.body).fill(|index| all[index].0);
        step.write(IS_FREE_SLIP.of(set)).fill(|index| all[index].1.into());
        step.write(REST_POSITION.of(set)).fill(|index| all[index].2.as_vec3());
        step.write(REST_NORMAL.of(set)).fill(|index| all[index].3.normal.as_vec3());
        step.write(FULL_VOLUME.of(set)).fill(|index| all[index].3.volume as f32);
        step.write(SORT_RANK.of(set)).fill(|index| index as u32);
    }
}

fn pose_stage(load: &LoadFields, bodies: &Bodies, free: &FreeBodies, setup: &Setup) -> Map {
    let (set, domain) = (load.set, &bodies.physics.domain);
    Map::new("pose the bodies' particles", |wall| {
        let number = wall.read(load.body);
        let frame = FreeBodies::frame(wall, number);
        let [arm, normal] =
            [REST_POSITION, REST_NORMAL].map(|field| frame.to_scene(wall.read(field.of(set))));
        let point = Vector::from_fn(|axis| {
            let (own, period) = (frame.position[axis] + arm[axis], domain.bounds.size()[axis] as f32);
            let lowest = (domain.bounds.min[axis] - bodies.origin[axis]) as f32;
            if domain.is_periodic(Axis::ALL[axis]) {
                own - ((own - lowest) / period).floor() * period
            } else {
                own
            }
        });
        let mut volume = wall.read(FULL_VOLUME.of(set));
        // Only a joint lets a body overlap a wall, as the foot of a flap overlaps the floor.
        if bodies.physics.joints.iter().any(|joint| joint.constraint.is_rigid()) {
            let all = Bodies::all(setup);
            volume = volume * uncovered_fraction(wall, &all, all.clusters.len(), f32::MAX.into(), point);
        }
        let (velocity, acceleration) =
            (frame.velocity.at(arm), frame.acceleration.linear + frame.relative_acceleration(arm));
        wall.produce(POSITION.of(set), Vector::from_fn(|axis| point[axis].widen() + bodies.origin[axis]));
        wall.produce(REST_VOLUME.of(set), volume);
        wall.produce(LIGHTNESS.of(set), volume * free.lightness(number));
        for (field, value) in [
            (NORMAL, normal),
            (VELOCITY, velocity),
            (SURFACE_VELOCITY, velocity),
            (ACCELERATION, acceleration),
        ] {
            wall.produce(field.of(set), value);
        }
        wall.produce(load.arm, arm);
        wall.produce(load.force, Vec3::ZERO);
    })
}

/// `f_w = −V_w Σᵢ Vᵢ (pᵢ + p_w) ∇_w W`, the opposite of the pressure force in an iterative solver.
struct PressureForce;

inputs! {
    struct PressureInputs {
        pressure: f32 = PRESSURE,
        rest_volume: f32 = REST_VOLUME,
    }
}

impl PairLaw for PressureForce {
    type Inputs<L: Lanes> = PressureInputs<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, wall: PressureInputs<L>, liquid: PressureInputs<L>) -> Vector<L> {
        pair.offset() * (liquid.rest_volume * (liquid.pressure + wall.pressure) * pair.gradient_factor())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, wall: PressureInputs<L>) -> Vector<L> {
        -sum * wall.rest_volume
    }
}

/// See [`DIAGONAL_FACTOR`]. The result is the first component of the sum.
struct Diagonal {
    /// 1/m.
    factor: f32,
}

inputs! {
    struct DiagonalInputs { lightness: f32 = LIGHTNESS.of(WALLS) }
}

impl PairLaw for Diagonal {
    type Inputs<L: Lanes> = DiagonalInputs<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: DiagonalInputs<L>, wall: DiagonalInputs<L>) -> Vector<L> {
        pair.gradient() * wall.lightness
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, _: DiagonalInputs<L>) -> Vector<L> {
        Vector { x: sum.length() * self.factor, ..sum }
    }
}
