//! A set of wall particles in layers: every body's blocks, put where the bodies are now, with the velocity that
//! friction sees.
//!
//! That is `2 v_w − Σ v_f W / Σ W`, which puts no slip at the true surface (Adami, Hu & Adams 2012). At a wall with free
//! slip only the normal component is mirrored.

use std::hash::BuildHasher;

use lahar_core::bumpalo::collections::Vec as ScratchVec;
use lahar_core::geometry::{Face, Layers, Slip, WallSample};
use lahar_core::prelude::*;
use lahar_core::space::GRID;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::contacts::{Bodies, Body};
use super::wall_blocks::{Blocks, Surface};

/// The first set of wall particles. Laws name it, and their sums are pointed at any other.
pub(super) const WALLS: Set = Set("walls");

/// The direction to the liquid.
pub(super) const NORMAL: Field<Vec3> = Field::new("normal", "").internal();
/// One if the wall lets liquid slide, and else zero.
const SLIDES: Field<u32> = Field::new("slides", "").internal();
/// The wall's velocity with that of its belt, m/s.
const SURFACE_VELOCITY: Field<Vec3> = Field::new("surface_velocity", "m/s").internal();
/// See [`Body::number`].
pub(super) const BODY: Field<u32> = Field::new("body", "").internal();

/// A number that tells a particle from all others, whenever it was made.
const SITE: Field<u64> = Field::new("site", "").internal();

const BLOCKS: Shared<Vec<Blocks>> = Shared::new("blocks");

impl Body {
    fn bounds(self, physics: &Physics, reach: f64) -> Bounds {
        let own = |index: usize| physics.solids[index].shape.bounds();
        self.0.map_or(physics.domain.bounds.grown(reach), own).grown(physics.spacing)
    }

    fn sample(self, physics: &Physics, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        match self.0 {
            None => layers.around(&physics.domain, region, samples),
            Some(index) => physics.solids[index].shape.sample_wall(layers, region, samples),
        }
    }
}

/// Adds the stages that keep a new set supplied with the particles of `bodies`.
///
/// Particles are made anew whenever their blocks change. A `lasting` field is then carried over, from its version at the
/// start to [`Version::KICKED`]. It must be zero out of the liquid's reach, where blocks come and go.
pub(super) fn install(bodies: &Bodies, lasting: Option<Field<f32>>, setup: &mut Setup) -> Set {
    let set = Set(setup.unique_name(WALLS.0));
    setup.add(placing(set, bodies, lasting.map(|field| field.of(set)), setup));
    setup.add(
        PairSum::new("liquid's velocity at walls", MeanVelocity).for_set(set).produces(FRICTION_VELOCITY),
    );
    setup.add(mirroring(set));
    set
}

/// The stage that gives such a set its own velocities as their forecast.
pub(crate) fn forecast(set: Set, velocities: Field<Vec3>) -> Box<dyn Stage> {
    let (now, next) = (VELOCITY.of(set), velocities.of(set));
    Box::new(Task::new("forecast walls", Access::new().reads(now).produces(next), move |step| {
        step.write(next).combine(&step.read(now), |_| |_, velocity| velocity);
    }))
}

fn placing(set: Set, bodies: &Bodies, lasting: Option<Field<f32>>, setup: &Setup) -> Task {
    let (physics, reach, bodies) = (setup.physics(), setup.kernel().reach(), bodies.list.clone());
    let layers = Layers::new(&physics.domain, physics.spacing, setup.kernel().support());
    let anything_moves =
        physics.domain.motion.displaces() || physics.solids.iter().any(|solid| solid.motion.displaces());

    let access = Access::new().reads(GRID).produces(BLOCKS.of(set)).rearranges(set);
    let access = VECTORS.iter().fold(access, |access, field| access.produces(field.of(set)));
    let access = access
        .produces(POSITION.of(set))
        .produces(REST_VOLUME.of(set))
        .produces(BODY.of(set))
        .produces(SLIDES.of(set))
        .produces(SITE.of(set));
    let access = lasting.into_iter().fold(access, |access, field| {
        access.reads(field.at(Version::START)).produces(field.at(Version::KICKED))
    });
    Task::new("place wall particles", access, move |step| {
        let (blocks, mut changed) = (&mut *step.get_mut(BLOCKS.of(set)), anything_moves);
        blocks.resize_with(bodies.len(), Blocks::default);
        for (body, blocks) in bodies.iter().zip(blocks.iter_mut()) {
            let surface = Surface {
                physics: &physics,
                bounds: body.bounds(&physics, reach),
                placement: physics.place(body.motion(&physics), step.time()),
                moves: body.motion(&physics).displaces(),
                sample: &|region, samples| body.sample(&physics, &layers, region, samples),
            };
            changed |= blocks.supply(&surface, &step.get(GRID), step.space());
        }
        if changed {
            let saved = lasting.map(|field| (field, save(step, set, field)));
            write_particles(step, set, &physics, &bodies, blocks);
            if let Some((field, saved)) = saved {
                let sites = &*step.read(SITE.of(set));
                let find = |site: u64| saved.binary_search_by_key(&site, |&(site, _)| site);
                step.write(field).fill(|index| find(sites.get(index)).map_or(0.0, |found| saved[found].1));
            }
        }
    })
}

/// The values that are not zero, in order of site.
fn save<'a>(step: &Step<'a>, set: Set, field: Field<f32>) -> &'a [(u64, f32)] {
    let (sites, values) = (step.read(SITE.of(set)), step.read(field));
    let all = step.scratch().alloc_slice_fill_iter(sites.iter().zip(values.iter()));
    all.sort_unstable_by_key(|&(site, value)| (value == 0.0, site));
    &all[..all.partition_point(|&(_, value)| value != 0.0)]
}

const VECTORS: [Field<Vec3>; 4] = [VELOCITY, SURFACE_VELOCITY, ACCELERATION, NORMAL];

/// Replaces the set's particles by those of each body's blocks.
fn write_particles(step: &Step, set: Set, physics: &Physics, bodies: &[Body], blocks: &[Blocks]) {
    let (domain, scenery, scratch) = (&physics.domain, physics.scenery(step.time()), step.scratch());
    let one_period = domain.bounded_by(Face::ALL.into_iter().filter(|face| domain.is_periodic(face.axis())));
    let place = |&body: &Body| (body, physics.place(body.motion(physics), step.time()));
    let placed = &*scratch.alloc_slice_fill_iter(bodies.iter().map(place));
    let mut samples = ScratchVec::with_capacity_in(blocks.iter().map(Blocks::count).sum(), scratch);
    for (placed, blocks) in placed.iter().zip(blocks) {
        samples.extend(blocks.samples().map(|sample| (placed, sample, 0.0)));
    }
    samples.par_iter_mut().with_min_len(256).for_each(|((body, placement), sample, volume)| {
        let position = placement.to_scene(sample.position);
        // Where bodies overlap, the domain's walls or the earlier solid stand for both.
        let share =
            |index| (0.5 + scenery.clearance_before(index, position) / physics.spacing).clamp(0.0, 1.0);
        if one_period.owns(position) {
            *volume = sample.volume * body.0.map_or(1.0, share);
        }
    });
    let samples = &samples[..];
    let kept = parallel::indices(samples.len(), scratch, |index| samples[index].2 >= 1e-6);

    step.resize(set, kept.len());
    let (mut positions, mut volumes, mut owners) =
        (step.write(POSITION.of(set)), step.write(REST_VOLUME.of(set)), step.write(BODY.of(set)));
    let (mut sliding, mut sites) = (step.write(SLIDES.of(set)), step.write(SITE.of(set)));
    let rows = ((positions.rows(), volumes.rows()), (owners.rows(), (sliding.rows(), sites.rows())));
    parallel::update(rows, |index, values| {
        let ((body, placement), &WallSample { position: rest, .. }, volume) = samples[kept[index] as usize];
        let site = FxBuildHasher.hash_one((body.number(), rest.to_array().map(f64::to_bits)));
        let slides = u32::from(body.slip(physics) == Slip::FreeSlip);
        *values = ((placement.to_scene(rest), volume as f32), (body.number(), (slides, site)));
    });
    let [mut velocities, mut belts, mut accelerations, mut normals] =
        VECTORS.map(|field| step.write(field.of(set)));
    let rows = ((velocities.rows(), belts.rows()), (accelerations.rows(), normals.rows()));
    parallel::update(rows, |index, values| {
        let ((_, placement), &WallSample { position: rest, normal, .. }, _) = samples[kept[index] as usize];
        let normal = placement.turn(normal);
        *values = (
            (placement.velocity(rest).as_vec3(), placement.surface_velocity(rest, normal).as_vec3()),
            (placement.acceleration(rest).as_vec3(), normal.as_vec3()),
        );
    });
}

/// `Σ f W / Σ W` is zero, not NaN, for a wall particle with no liquid near.
pub(super) const TINY: f32 = 1e-20;

struct MeanVelocity;

inputs! {
    struct Moving { velocity: Vec3 = VELOCITY }
}

impl PairLaw for MeanVelocity {
    type Inputs<L: Lanes> = Moving<L>;
    type Sum<L: Lanes> = (Vector<L>, L);
    const USES: Uses = Uses::VALUE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Moving<L>, liquid: Moving<L>) -> (Vector<L>, L) {
        (liquid.velocity * pair.value(), pair.value())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, (sum, weight): (Vector<L>, L), _: Moving<L>) -> (Vector<L>, L) {
        (sum / (weight + TINY), weight)
    }
}

fn mirroring(set: Set) -> Task {
    let (velocity, surface) = (FRICTION_VELOCITY.of(set), SURFACE_VELOCITY.of(set));
    let (normal, slides) = (NORMAL.of(set), SLIDES.of(set));
    Task::new(
        "mirror velocity",
        Access::new().reads(normal).reads(slides).reads(surface).amends(velocity),
        move |step| {
            let (normal, slides, surface) = (&*step.read(normal), &*step.read(slides), &*step.read(surface));
            parallel::update(step.write(velocity).rows(), |index, velocity| {
                let slip = *velocity - surface.get(index);
                *velocity -= 2.0
                    * if slides.get(index) == 0 {
                        slip
                    } else {
                        slip.project_onto_normalized(normal.get(index))
                    };
            });
        },
    )
}
