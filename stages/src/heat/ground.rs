//! The inside of solids that have a temperature, as particles that only hold and pass heat.
//!
//! They are cells of a lattice, whatever boundary the solid has. Cold ground sleeps: a block of cells is made only when
//! liquid comes within reach of it, or a cell beside it has warmed. So a mountain costs only where it is heated, and to the
//! depth that the heat has reached. Where the cells end they insulate, so no heat is lost.

use std::sync::Arc;

use lahar_core::engine::Warmth;
use lahar_core::geometry::{Face, Placement, whole_points};
use lahar_core::glam::I64Vec3;
use lahar_core::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::balance::{TO_GROUND, TO_THERMOSTATS};
use super::substance::Substance;
use super::{DUE, ENTHALPY, HEAT_STEP, HEATING, Needs};

/// The cells of solids that are awake. Their `material` counts the solids that have a temperature.
pub const GROUND: Set = Set("ground");
/// For a cell at the surface, how much warmer it is than at the start, K, if that is much at all. Otherwise zero.
pub const WARMING: Field<f32> = Field::new("warming", "K").of(GROUND);
/// The way from a cell to the surface, m, if it is at one. Otherwise zero.
pub const TO_SURFACE: Field<Vec3> = Field::new("to_surface", "m").of(GROUND);

/// The middle of the whole cell, and of its part that is in the solid, in the solid's rest coordinates, m.
const SITE: Field<DVec3> = Field::new("site", "m").internal().of(GROUND);
const AT_REST: Field<DVec3> = Field::new("rest_position", "m").internal().of(GROUND);
/// One once a cell has woken those around it.
const HAS_SPREAD: Field<u32> = Field::new("has_spread", "").internal().of(GROUND);
/// Where a particle of the liquid last woke the ground around it, m.
const VISITED: Field<DVec3> = Field::new("last_visit", "m").internal();
const AWAKE: Shared<Vec<Awake>> = Shared::new("blocks of ground");

/// Cells to a side of a block.
const BLOCK: i64 = 2;
/// How far a particle goes before it looks again, in spacings. What it misses meanwhile is at the rim of its kernel.
const STRAY: f64 = 0.25;
/// The share of the scene's range of temperatures by which a cell must warm to wake others.
const WAKING: f64 = 2e-3;
/// Solids of up to this many cells wake at the start if there are several, since they may heat each other.
const SMALL: f64 = 1e5;

/// The solids that have a temperature, with their indices.
pub(super) fn warm_solids(physics: &Physics) -> impl Iterator<Item = (usize, &Warmth)> {
    physics.solids.iter().enumerate().filter_map(|(index, solid)| Some((index, solid.warmth.as_ref()?)))
}

/// One solid's blocks. It follows from the cells, so checkpoints need not keep it.
#[derive(Default)]
struct Awake {
    blocks: FxHashSet<I64Vec3>,
    /// Ranges of blocks that are known to be whole.
    served: FxHashSet<[I64Vec3; 2]>,
}

/// A solid that has a temperature.
#[derive(Clone)]
struct Body {
    solid: usize,
    /// A corner of its lattice, m.
    corner: DVec3,
    bounds: Bounds,
    /// At the start, K.
    temperature: f64,
    /// Nothing for a thermostat.
    substance: Option<Substance>,
}

struct Cell {
    body: usize,
    site: DVec3,
    centroid: DVec3,
    to_surface: DVec3,
    /// In lattice cells.
    volume: f64,
}

struct Quarry {
    physics: Arc<Physics>,
    bodies: Vec<Body>,
    /// K.
    waking: f64,
}

pub(super) fn install(needs: &Needs, setup: &mut Setup) -> Result<(), Problem> {
    let physics = setup.physics();
    let body = |(solid, warmth): (usize, &Warmth)| {
        let (shape, substance) =
            (&physics.solids[solid].shape, || Substance::new("Conduction", &warmth.material, false));
        Ok(Body {
            solid,
            corner: shape.lattice_corner(physics.spacing) * physics.dimensions().mask(),
            bounds: shape.bounds().grown(0.5 * physics.spacing),
            temperature: warmth.temperature,
            substance: (!warmth.thermostat).then(substance).transpose()?,
        })
    };
    let bodies = warm_solids(&physics).map(body).collect::<Result<Vec<_>, Problem>>()?;
    let [coldest, hottest] = needs.range(&physics);
    let quarry = Arc::new(Quarry { physics, bodies, waking: (WAKING * (hottest - coldest)).max(1e-3) });
    setup.initialise(VISITED, |_| DVec3::splat(f32::MAX.into()));
    setup.show(GROUND, WARMING);
    setup.add(waking(Arc::clone(&quarry), needs.lava()));
    [TO_GROUND, TO_THERMOSTATS].into_iter().for_each(|total| setup.remember(total));
    setup.add(warming(&quarry));
    Ok(())
}

fn waking(quarry: Arc<Quarry>, lava: Vec<Set>) -> Task {
    fn kept<T: lahar_core::particles::Value>(access: Access, field: Field<T>) -> Access {
        access.reads(field.of(GROUND).at(Version::START)).produces(field.of(GROUND))
    }
    let access = lava.iter().fold(Access::new(), |access, &set| {
        let access = access.reads(POSITION.of(set)).reads(LOCAL_POSITION.of(set));
        access.reads(VISITED.of(set).at(Version::START)).produces(VISITED.of(set))
    });
    let access = [POSITION, SITE, AT_REST].into_iter().fold(access, kept);
    let access = [MATERIAL, HAS_SPREAD].into_iter().fold(kept(kept(access, REST_VOLUME), TO_SURFACE), kept);
    let access = access
        .amends(TEMPERATURE.of(GROUND).at(Version::START))
        .amends(ENTHALPY.of(GROUND).at(Version::START));
    Task::new("wake the ground", access.produces(AWAKE).rearranges(GROUND).when(DUE), move |step| {
        let Quarry { physics, bodies, .. } = &*quarry;
        let place = |body: &Body| physics.place(&physics.solids[body.solid].motion, step.time());
        let placements = &*step.scratch().alloc_slice_fill_iter(bodies.iter().map(place));
        let (awake, mut cells) = (&mut *step.get_mut(AWAKE), Vec::new());
        if awake.is_empty() {
            *awake = quarry.recall(step);
        }
        // A step of no length follows every stroke.
        if step.length() == 0.0 && physics.solids.iter().any(|solid| solid.shape.voxels().is_some()) {
            quarry.drop_edited(step);
            *awake = quarry.recall(step);
        }
        let mut wake = |region: Bounds| quarry.wake(&region, placements, awake, &mut cells);
        let (reach, is_opening) = (f64::from(step.space().reach()), step.length() == 0.0);
        let anything_moves = placements.iter().any(Placement::is_displaced);

        let is_small =
            |body: &&Body| physics.dimensions().volume(body.bounds.size()) <= SMALL * physics.cell_volume();
        if is_opening && bodies.len() > 1 {
            bodies.iter().filter(is_small).for_each(|body| wake(body.bounds.grown(reach)));
        }
        for &set in lava.iter().filter(|&&set| set == Set::LIQUID || is_opening || anything_moves) {
            let (position, mut visited) = (step.read(POSITION.of(set)), step.write(VISITED.of(set)));
            let has_strayed =
                |i| position.get(i).distance_squared(visited.get(i)) > (STRAY * physics.spacing).powi(2);
            for &i in step.indices(set, |i| is_opening || anything_moves || has_strayed(i)) {
                let point = position.get(i as usize);
                visited.set(i as usize, point);
                wake(Bounds::around(point).grown(reach));
            }
        }
        quarry.spread(step, wake);
        quarry.add(step, &cells);

        if !cells.is_empty() || anything_moves {
            let (body, at_rest) = (&*step.read(MATERIAL.of(GROUND)), &*step.read(AT_REST));
            step.write(POSITION.of(GROUND))
                .fill(|i| placements[body.get(i) as usize].to_scene(at_rest.get(i)));
        }
    })
}

impl Quarry {
    fn block_at(&self, body: &Body, point: DVec3) -> I64Vec3 {
        let place = (point - body.corner) / (BLOCK as f64 * self.physics.spacing);
        (place * self.physics.dimensions().mask()).floor().as_i64vec3()
    }

    fn recall(&self, step: &Step) -> Vec<Awake> {
        let mut awake = Vec::from_iter(self.bodies.iter().map(|_| Awake::default()));
        // A checkpoint is not trusted to name only solids that exist.
        parallel::update(step.write(MATERIAL.of(GROUND)).rows(), |_, body| {
            *body = (*body).min(awake.len() as u32 - 1)
        });
        for (body, site) in step.read(MATERIAL.of(GROUND)).iter().zip(step.read(SITE).iter()) {
            awake[body as usize].blocks.insert(self.block_at(&self.bodies[body as usize], site));
        }
        awake
    }

    /// Puts to sleep the blocks that digging or building has changed. They wake as they are now, and cold.
    fn drop_edited(&self, step: &Step) {
        let (mut blocks, mut kept, mut cells) = (FxHashMap::<_, Vec<u32>>::default(), Vec::new(), Vec::new());
        for (i, (body, site)) in (0..).zip(step.read(MATERIAL.of(GROUND)).iter().zip(step.read(SITE).iter()))
        {
            blocks
                .entry((body as usize, self.block_at(&self.bodies[body as usize], site)))
                .or_default()
                .push(i);
        }
        for ((body, block), members) in blocks {
            cells.clear();
            self.cut(body, block, &mut cells);
            let (site, volume) = (step.read(SITE), step.read(REST_VOLUME.of(GROUND)));
            let is_same = |&i: &u32| {
                let own = (site.get(i as usize), volume.get(i as usize));
                cells.iter().any(|cell| (cell.site, cell.volume as f32) == own)
            };
            if cells.len() == members.len() && members.iter().all(is_same) {
                kept.extend(members);
            }
        }
        kept.sort_unstable();
        step.keep(GROUND, &kept);
    }

    /// Wakes the ground around each cell that has just begun to feel the heat.
    fn spread(&self, step: &Step, mut wake: impl FnMut(Bounds)) {
        let (body, temperature) = (step.read(MATERIAL.of(GROUND)), step.read(TEMPERATURE.of(GROUND)));
        let (position, mut has_spread) = (step.read(POSITION.of(GROUND)), step.write(HAS_SPREAD));
        let change = |i| f64::from(temperature.get(i)) - self.bodies[body.get(i) as usize].temperature;
        for &i in step.indices(GROUND, |i| has_spread.get(i) == 0 && change(i).abs() > self.waking) {
            has_spread.set(i as usize, 1);
            wake(Bounds::around(position.get(i as usize)).grown(1.01 * self.physics.spacing));
        }
    }

    /// Makes the cells of all blocks that are in a region of the scene, or in its periodic images, and are still asleep.
    fn wake(&self, region: &Bounds, placements: &[Placement], awake: &mut [Awake], cells: &mut Vec<Cell>) {
        for image in self.physics.domain.images(*region) {
            for (index, (body, awake)) in self.bodies.iter().zip(&mut *awake).enumerate() {
                let Some(part) = placements[index].bounds_to_rest(&image).intersection(&body.bounds) else {
                    continue;
                };
                let [low, high] = [part.min, part.max].map(|point| self.block_at(body, point));
                if awake.served.insert([low, high]) {
                    let asleep = whole_points(low, high).filter(|&block| awake.blocks.insert(block));
                    asleep.for_each(|block| self.cut(index, block, cells));
                }
                // Beneath a moving solid, or a jet that never ends, the ranges would pile up.
                if awake.served.len() > 4 * awake.blocks.len() + 4096 {
                    awake.served.clear();
                }
            }
        }
    }

    /// The cells of one block. One that the surface cuts stands for its part within the solid.
    fn cut(&self, index: usize, block: I64Vec3, cells: &mut Vec<Cell>) {
        let (physics, body) = (&*self.physics, &self.bodies[index]);
        let (spacing, mask, solid) =
            (physics.spacing, physics.dimensions().mask(), &physics.solids[body.solid]);
        let share = |distance: f64| (0.5 - distance / spacing).clamp(0.0, 1.0);
        let periodic = Face::ALL.into_iter().filter(|face| physics.domain.is_periodic(face.axis()));
        let one_period = physics.domain.bounded_by(periodic);
        // Where solids at rest overlap, the earlier stands for both.
        let earlier = physics.solids[..body.solid]
            .iter()
            .filter(|other| !other.motion.displaces() && !solid.motion.displaces());
        for cell in whole_points(BLOCK * block, BLOCK * block + (BLOCK - 1) * mask.as_i64vec3()) {
            let site = body.corner + (cell.as_dvec3() + 0.5) * spacing * mask;
            let distance = solid.shape.distance_up_to(site, spacing);
            let taken = earlier
                .clone()
                .map(|other| share(other.shape.distance_up_to(site, spacing)))
                .fold(0.0, f64::max);
            let volume = share(distance).min(1.0 - taken);
            if volume > 0.02 && one_period.owns(site) {
                let normal =
                    if distance > -0.999 * spacing { solid.shape.normal(site, spacing) } else { DVec3::ZERO };
                let sunk = 0.5 * spacing * (1.0 - share(distance));
                cells.push(Cell {
                    body: index,
                    site,
                    centroid: site - sunk * normal,
                    to_surface: (sunk - distance) * normal,
                    volume,
                });
            }
        }
    }

    fn add(&self, step: &Step, cells: &[Cell]) {
        if cells.is_empty() {
            return;
        }
        let first = step.count(GROUND);
        step.resize(GROUND, first + cells.len());
        for (i, cell) in (first..).zip(cells) {
            let Body { temperature, substance, .. } = &self.bodies[cell.body];
            step.write(SITE).set(i, cell.site);
            step.write(AT_REST).set(i, cell.centroid);
            step.write(TO_SURFACE).set(i, cell.to_surface.as_vec3());
            step.write(MATERIAL.of(GROUND)).set(i, cell.body as u32);
            step.write(REST_VOLUME.of(GROUND)).set(i, cell.volume as f32);
            step.write(TEMPERATURE.of(GROUND)).set(i, *temperature as f32);
            step.write(ENTHALPY.of(GROUND))
                .set(i, substance.as_ref().map_or(0.0, |own| own.enthalpy(*temperature, true)));
        }
    }
}

fn warming(quarry: &Quarry) -> Reduce {
    let warm = Reduce::new("warm the ground", |all| {
        let (heat, body) =
            (all.read(HEAT_STEP) * all.read(HEATING.of(GROUND)).widen(), all.read(MATERIAL.of(GROUND)));
        let before = (
            all.read(ENTHALPY.of(GROUND).at(Version::START)),
            all.read(TEMPERATURE.of(GROUND).at(Version::START)),
        );
        let is_at_surface = all.read(TO_SURFACE).length_squared().greater(0.0);
        let held = (before.0, before.1, Symbol::from(0.0), Flag::from(true));
        let (enthalpy, temperature, warming, is_held) = body.pick(&quarry.bodies, held, |body| {
            let Some(substance) = &body.substance else { return held };
            let enthalpy = before.0 + heat / substance.density;
            let temperature = substance.state(enthalpy)[0].narrow();
            let change = temperature - body.temperature as f32;
            let shows = change.abs().greater(quarry.waking as f32) & is_at_surface;
            (enthalpy, temperature, shows.select(change, 0.0.into()), false.into())
        });
        all.produce(ENTHALPY.of(GROUND), enthalpy);
        all.produce(TEMPERATURE.of(GROUND), temperature);
        all.produce(WARMING, warming);

        let heat = heat * all.read(REST_VOLUME.of(GROUND)).widen();
        for (total, counts) in [(TO_GROUND, !is_held), (TO_THERMOSTATS, is_held)] {
            let gained = all.sum(counts.select(heat, 0.0.into())) * quarry.physics.cell_volume();
            let sum = all.read(total.at(Version::START)) + gained;
            all.produce(total, sum);
        }
    });
    warm.when(DUE)
}
