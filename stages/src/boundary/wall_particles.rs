//! A set of wall particles in layers: every body's blocks, put where the bodies are now, with the velocity that
//! friction sees.
//!
//! That is `2 v_w − Σ v_f W / Σ W`, which puts no slip at the true surface (Adami, Hu & Adams 2012). At a wall with free
//! slip only the normal component is mirrored.

use std::hash::BuildHasher;

use lahar_core::bumpalo::collections::Vec as ScratchVec;
use lahar_core::geometry::{Face, Layers, Slip, WallSample};
use lahar_core::prelude::*;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::contacts::{Bodies, Body};
use super::wall_blocks::{Blocks, Surface};
use super::wall_motion;

/// The first set of wall particles. Laws name it, and their sums are pointed at any other.
pub(super) const WALLS: Set = Set("walls");

/// The direction to the liquid.
pub(super) const NORMAL: Field<Vec3> = Field::new("normal", "").internal();
/// One if the wall lets liquid slide, and else zero.
const SLIDES: Field<u32> = Field::new("slides", "").internal();
/// The wall's velocity with that of its belt, m/s.
pub(super) const SURFACE_VELOCITY: Field<Vec3> = Field::new("surface_velocity", "m/s").internal();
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
    let may_slide = bodies.list.iter().any(|body| body.slip(&bodies.physics) == Slip::FreeSlip);
    setup.add(mirroring(set, may_slide));
    set
}

/// The stage that gives such a set its own velocities as their forecast.
pub(crate) fn forecast(set: Set, velocities: Field<Vec3>) -> Box<dyn Stage> {
    Box::new(Map::new("forecast walls", |wall| {
        let velocity = wall.read(VELOCITY.of(set));
        wall.produce(velocities.of(set), velocity);
    }))
}

fn placing(set: Set, bodies: &Bodies, lasting: Option<Field<f32>>, setup: &Setup) -> Task {
    let (physics, reach, posing) =
        (setup.physics(), setup.kernel().reach(), wall_motion::posing(set, bodies, setup));
    let (layers, bodies) =
        (Layers::new(&physics.domain, physics.spacing, setup.kernel().support()), bodies.clone());

    let access =
        Access::new().follows_liquid().produces(BLOCKS.of(set)).rearranges(set).produces(POSITION.of(set));
    let access = [VELOCITY, SURFACE_VELOCITY, ACCELERATION, NORMAL]
        .iter()
        .fold(access, |access, field| access.produces(field.of(set)));
    let access = access
        .produces(REST_VOLUME.of(set))
        .produces(BODY.of(set))
        .produces(SLIDES.of(set))
        .produces(SITE.of(set));
    let access = lasting.into_iter().fold(access, |access, field| {
        access.reads(field.at(Version::START)).produces(field.at(Version::KICKED))
    });
    let access = match &posing {
        Some(posing) => wall_motion::access(set, access).including(posing.access()).directs(),
        None => access.supplies(),
    };
    Task::new("place wall particles", access, move |step| {
        let (blocks, liquid) = (&mut *step.get_mut(BLOCKS.of(set)), step.occupancy());
        // The host's sort keeps the order within a cell, so particles that move must start from their own order each time.
        let is_made_anew = posing.is_some() && !liquid.is_on_device();
        let mut changed = is_made_anew;
        blocks.resize_with(bodies.list.len(), Blocks::default);
        for (body, blocks) in bodies.list.iter().zip(blocks.iter_mut()) {
            let surface = Surface {
                physics: &physics,
                bounds: body.bounds(&physics, reach),
                placement: physics.place(body.motion(&physics), step.time()),
                moves: body.motion(&physics).displaces(),
                sample: &|region, samples| body.sample(&physics, &layers, region, samples),
            };
            changed |= blocks.supply(&surface, &liquid, step.space());
        }
        if changed {
            let saved = lasting.map(|field| (field, save(step, set, field)));
            write_particles(step, set, &bodies, blocks, posing.is_some());
            if let Some((field, saved)) = saved {
                let sites = &*step.read(SITE.of(set));
                let find = |site: u64| saved.binary_search_by_key(&site, |&(site, _)| site);
                step.write(field).fill(|index| find(sites.get(index)).map_or(0.0, |found| saved[found].1));
            }
        }
        posing.iter().for_each(|posing| posing.run(step));
        if is_made_anew {
            wall_motion::drop_buried(step, set);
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

/// A wall particle with less volume than this, in lattice cells, is left out.
pub(super) const LEAST_VOLUME: f32 = 1e-6;

/// Replaces the set's particles by those of each body's blocks. If any body `moves`, they are left to be posed.
fn write_particles(step: &Step, set: Set, bodies: &Bodies, blocks: &[Blocks], moves: bool) {
    let physics = &*bodies.physics;
    let mut samples = ScratchVec::with_capacity_in(blocks.iter().map(Blocks::count).sum(), step.scratch());
    for (&body, blocks) in bodies.list.iter().zip(blocks) {
        samples.extend(blocks.samples().map(|&sample| (body, sample)));
    }
    if !moves {
        share_overlaps(&mut samples, physics);
        samples.retain(|(_, sample)| sample.volume >= LEAST_VOLUME.into());
    }
    // Emptied first, so that a device does not hand back what is about to be replaced.
    step.resize(set, 0);
    step.resize(set, samples.len());
    let samples = &samples[..];
    let (mut owners, mut sliding, mut sites) =
        (step.write(BODY.of(set)), step.write(SLIDES.of(set)), step.write(SITE.of(set)));
    parallel::update((owners.rows(), (sliding.rows(), sites.rows())), |index, values| {
        let (body, WallSample { position, .. }) = samples[index];
        let site = FxBuildHasher.hash_one((body.number(), position.to_array().map(f64::to_bits)));
        *values = (body.number(), (u32::from(body.slip(physics) == Slip::FreeSlip), site));
    });
    if moves {
        return wall_motion::write_at_rest(step, set, samples);
    }
    let placements = &*step.scratch().alloc_slice_fill_iter(
        bodies.list.iter().map(|&body| (body, physics.place(body.motion(physics), 0.0))),
    );
    let (mut positions, mut volumes) = (step.write(POSITION.of(set)), step.write(REST_VOLUME.of(set)));
    let [mut belts, mut normals] = [SURFACE_VELOCITY, NORMAL].map(|field| step.write(field.of(set)));
    parallel::update(
        ((positions.rows(), volumes.rows()), (belts.rows(), normals.rows())),
        |index, values| {
            let (body, WallSample { position, normal, volume, .. }) = samples[index];
            let own = placements
                .binary_search_by_key(&body.number(), |(other, _)| other.number())
                .ok()
                .map(|own| &placements[own]);
            let belt = own.map_or(DVec3::ZERO, |(_, placement)| placement.surface_velocity(position, normal));
            *values = ((position, volume as f32), (belt.as_vec3(), normal.as_vec3()));
        },
    );
}

/// Where bodies at rest overlap, the domain's walls or the earlier solid stand for both. Particles beyond a period count
/// for nothing.
fn share_overlaps(samples: &mut [(Body, WallSample)], physics: &Physics) {
    let (domain, scenery) = (&physics.domain, physics.scenery(0.0));
    let one_period = domain.bounded_by(Face::ALL.into_iter().filter(|face| domain.is_periodic(face.axis())));
    samples.par_iter_mut().with_min_len(256).for_each(|(body, WallSample { position, volume, .. })| {
        let share =
            |index| (0.5 + scenery.clearance_before(index, *position) / physics.spacing).clamp(0.0, 1.0);
        *volume *= if one_period.owns(*position) { body.0.map_or(1.0, share) } else { 0.0 };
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

fn mirroring(set: Set, may_slide: bool) -> Map {
    Map::new("mirror velocity", |wall| {
        let [mean, surface, normal] =
            [FRICTION_VELOCITY, SURFACE_VELOCITY, NORMAL].map(|field| wall.read(field.of(set)));
        let slip = mean - surface;
        let slides = Flag::from(may_slide) & wall.read(SLIDES.of(set)).greater(0.0);
        let mirrored = slides.select(normal * slip.dot(normal), slip);
        wall.amend(FRICTION_VELOCITY.of(set), mean - mirrored * 2.0);
    })
}
