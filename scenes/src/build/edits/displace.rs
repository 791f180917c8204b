//! Moving liquid out of the way of new ground.
//!
//! Incompressible liquid makes way at once: the volume that the ground takes reappears at the nearest free surface. So
//! the covered particles are moved there, and none is compressed, whatever the solver or the boundary method.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use lahar_core::engine::State;
use lahar_core::fields::POSITION;
use lahar_core::geometry::{ReplacedChunks, Shape, VoxelGround};
use lahar_core::glam::{DVec3, IVec3};
use lahar_core::problem::Problem;

use crate::check::overlap::Occupancy;

/// A particle nearer to new ground than this many spacings would exceed its rest density and be ejected.
const CLEARANCE: f64 = 0.45;
/// If the distance to the ground falls by less than this many spacings, the change is only resampling error.
const TOLERANCE: f64 = 0.02;

/// The moves of the search, with their costs. Moving up costs more, so that the liquid spreads instead of heaping.
const MOVES: [(IVec3, u64); 6] =
    [(IVec3::X, 1), (IVec3::NEG_X, 1), (IVec3::Z, 1), (IVec3::NEG_Z, 1), (IVec3::NEG_Y, 1), (IVec3::Y, 4)];
/// The cost of a move up through a solid, which only enclosed liquid has to take. Other directions cost four times
/// this.
const THROUGH_SOLID_COST: u64 = 1 << 20;
/// The search gives up after this many lattice sites for each of the scene's particles, plus a million.
const MAX_SITES_PER_PARTICLE: usize = 16;

/// Finds the particles that a change to the ground has covered. Returns the index of each with a free position, m.
pub(crate) fn displace(
    state: &State,
    ground: &VoxelGround,
    replaced: &ReplacedChunks,
) -> Result<Vec<(usize, DVec3)>, Problem> {
    let (positions, spacing) = (state.read(POSITION), state.physics().spacing);
    let is_covered = |point: DVec3| {
        let now = replaced.region().filter(|region| region.contains(point)).map(|_| ground.distance(point));
        now.is_some_and(|now| {
            now < CLEARANCE * spacing && now < ground.distance_before(replaced, point) - TOLERANCE * spacing
        })
    };
    let mut covered: Vec<_> = positions.iter().enumerate().filter(|&(_, point)| is_covered(point)).collect();
    if covered.is_empty() {
        return Ok(covered);
    }
    let occupancy = Occupancy::new(state, positions.iter().filter(|&point| !is_covered(point)));
    let mut places =
        nearest_free_sites(state, &occupancy, &Vec::from_iter(covered.iter().map(|&(_, point)| point)))?;
    // Sort both lists by height, so that layers of different liquids keep their order.
    covered.sort_by(|a, b| a.1.y.total_cmp(&b.1.y));
    places.sort_by(|a, b| a.y.total_cmp(&b.y));
    Ok(covered.into_iter().map(|(index, _)| index).zip(places).collect())
}

/// Finds one free lattice site, m, for each of `points`: the nearest ones along paths through liquid and air (Dijkstra
/// 1959).
fn nearest_free_sites(state: &State, occupancy: &Occupancy, points: &[DVec3]) -> Result<Vec<DVec3>, Problem> {
    let (spacing, domain) = (state.physics().spacing, state.physics().domain.bounds);
    let centre = |site: IVec3| domain.min + (site.as_dvec3() + 0.5) * spacing;
    let mut seen = HashSet::new();
    let starts = points.iter().map(|point| ((point - domain.min) / spacing).floor().as_ivec3());
    let mut queue: BinaryHeap<_> =
        starts.filter(|&site| seen.insert(site)).map(|site| Reverse((0, site.to_array()))).collect();
    let mut places = Vec::new();
    while let Some(Reverse((cost, site))) = queue.pop()
        && seen.len() < MAX_SITES_PER_PARTICLE * state.count() + 1_000_000
    {
        let site = IVec3::from(site);
        if occupancy.has_room(centre(site), 0.5 * spacing) {
            places.push(centre(site));
            if places.len() == points.len() {
                return Ok(places);
            }
        }
        for (step, move_cost) in MOVES {
            if domain.contains(centre(site + step)) && seen.insert(site + step) {
                let through = if step == IVec3::Y { THROUGH_SOLID_COST } else { 4 * THROUGH_SOLID_COST };
                let move_cost =
                    if occupancy.clearance(centre(site + step)) < 0.0 { through } else { move_cost };
                queue.push(Reverse((cost + move_cost, (site + step).to_array())));
            }
        }
    }
    Err(Problem::new(format!(
        "there is no room for the {} particles that this ground would cover",
        points.len()
    ))
    .help("use a smaller brush, or a higher domain"))
}
