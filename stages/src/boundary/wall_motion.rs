//! Wall particles in a scene in which something moves. They are sampled at rest, and posed in each step.

use std::collections::BTreeMap;

use lahar_core::geometry::WallSample;
use lahar_core::prelude::*;
use lahar_core::space::SORT_RANK;
use lahar_core::trace::Table;

use super::contacts::{Bodies, Body};
use super::enclosure::Enclosure;
use super::pose::Pose;
use super::surroundings::Obstacle;
use super::wall_particles::{BODY, LEAST_VOLUME, NORMAL, SURFACE_VELOCITY};

/// In the body's rest coordinates: the position from the origin of local positions, m, and the normal.
const AT_REST: Field<Vec3> = Field::new("position_at_rest", "m").internal();
const NORMAL_AT_REST: Field<Vec3> = Field::new("normal_at_rest", "").internal();
/// The volume where no other body overlaps, in lattice cells.
const WHOLE_VOLUME: Field<f32> = Field::new("whole_volume", "").internal();

/// Adds what [`write_at_rest`] touches.
pub(super) fn access(set: Set, access: Access) -> Access {
    let access = access.produces(AT_REST.of(set)).produces(NORMAL_AT_REST.of(set));
    access.produces(WHOLE_VOLUME.of(set)).produces(SORT_RANK.of(set))
}

pub(super) fn write_at_rest(step: &Step, set: Set, samples: &[(Body, WallSample)]) {
    let origin = step.space().origin();
    let [mut positions, mut normals] = [AT_REST, NORMAL_AT_REST].map(|field| step.write(field.of(set)));
    let (mut volumes, mut ranks) = (step.write(WHOLE_VOLUME.of(set)), step.write(SORT_RANK.of(set)));
    parallel::update(
        ((positions.rows(), normals.rows()), (volumes.rows(), ranks.rows())),
        |index, values| {
            let WallSample { position, normal, volume, .. } = samples[index].1;
            *values = (((position - origin).as_vec3(), normal.as_vec3()), (volume as f32, index as u32));
        },
    );
}

/// The stage that puts a set's particles where their bodies are, unless nothing in the scene moves.
pub(super) fn posing(set: Set, bodies: &Bodies, setup: &Setup) -> Option<Map> {
    let physics = &*bodies.physics;
    let anything_moves =
        physics.domain.motion.displaces() || physics.solids.iter().any(|solid| solid.motion.displaces());
    let formula = |wall: &mut Scope| {
        let [rest, normal] = [AT_REST, NORMAL_AT_REST].map(|field| wall.read(field.of(set)));
        // The domain's walls have rank zero, and the solids of each cluster of the scene the next.
        let (all, mut ranks) = (Bodies::all(setup), vec![0.0; physics.solids.len() + 1]);
        for (rank, cluster) in (1_u32..).zip(all.clusters.iter()) {
            cluster.solids.iter().for_each(|&index| ranks[Body(Some(index)).number() as usize] = rank as f32);
        }
        let own = BTreeMap::from_iter(
            bodies.list.iter().map(|&body| (ranks[body.number() as usize] as usize, body)),
        );
        let rank = match own.first_key_value() {
            Some((&only, _)) if own.len() == 1 => Symbol::from(only as f32),
            _ => Table::new(ranks).at(wall.read(BODY.of(set))),
        };
        let mut posed = [Vector::zero(); 5];
        for (&own_rank, &body) in &own {
            let pose = Pose::new(wall, physics, body);
            posed = rank.equals(own_rank as f32).then(posed, |_| {
                let (point, normal) = (pose.in_scene(rest), pose.turn(normal));
                [
                    point,
                    normal,
                    pose.velocity(rest),
                    pose.surface_velocity(rest, normal),
                    pose.acceleration(rest),
                ]
            });
        }
        let [point, vectors @ ..] = posed;
        let earlier = own.last_key_value().map_or(0, |(rank, _)| rank.saturating_sub(1));
        let share =
            rank.greater(0.0).then(Symbol::from(1.0), |_| uncovered(wall, &all, earlier, rank, point));
        let position = Vector::from_fn(|axis| point[axis].widen() + bodies.origin[axis]);
        let Bounds { min, max } = physics.domain.bounds;
        let is_beyond = |axis: usize| position[axis].less(min[axis]) | !position[axis].less(max[axis]);
        let is_image = Flag::any(physics.domain.periodic.iter().map(|axis| is_beyond(axis.index())));
        let volume = is_image.select(0.0.into(), wall.read(WHOLE_VOLUME.of(set)) * share);
        wall.produce(POSITION.of(set), position);
        wall.produce(REST_VOLUME.of(set), volume.less(LEAST_VOLUME).select(0.0.into(), volume));
        for (field, value) in [NORMAL, VELOCITY, SURFACE_VELOCITY, ACCELERATION].into_iter().zip(vectors) {
            wall.produce(field.of(set), value);
        }
    };
    anything_moves.then(|| Map::new("pose wall particles", formula))
}

/// The share of its volume that a particle of a solid with this `rank` keeps. Where bodies overlap, the domain's walls or
/// the solid of lower rank stand for both. At most so many clusters are `earlier`.
fn uncovered(
    wall: &mut Scope,
    bodies: &Bodies,
    earlier: usize,
    rank: Symbol,
    point: Vector<Symbol>,
) -> Symbol {
    let (walls, spacing) = (Enclosure::walls(wall, bodies), bodies.physics.spacing);
    let half = Symbol::from(0.5 * spacing as f32);
    let from_walls = walls.gaps_at_rest(walls.pose.at_rest(point)).into_iter().map(|gap| gap.distance);
    let from_solids = (1_u32..).zip(&bodies.clusters[..earlier]).map(|(lower, cluster)| {
        let solid = Obstacle::new(wall, bodies, cluster, 0.5 * spacing);
        rank.greater(lower as f32).then(half, |_| solid.distance(solid.pose.at_rest(point), half))
    });
    let clearance = from_walls.chain(from_solids).reduce(Symbol::min);
    clearance.map_or(1.0.into(), |clearance| (0.5 + clearance / spacing as f32).clamp(0.0, 1.0))
}

/// Removes the particles that have no volume, which would cost the pair sums time and add nothing.
pub(super) fn drop_buried(step: &Step, set: Set) {
    let volume = step.read(REST_VOLUME.of(set));
    let column = &*volume;
    let kept = step.indices(set, |index| column.get(index) > 0.0);
    drop(volume);
    if kept.len() < step.count(set) {
        step.keep_whole(set, kept);
    }
}
