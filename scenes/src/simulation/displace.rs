//! Moving liquid out of the way of new ground.
//!
//! Incompressible liquid makes way at once: what the ground takes appears at the nearest free surface. So the particles
//! that it covers are put there, and none is squeezed, whatever the solver or the boundary.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use lahar_core::engine::State;
use lahar_core::fields::POSITION;
use lahar_core::geometry::{Replaced, Shape, VoxelGround};
use lahar_core::glam::{DVec3, IVec3};
use lahar_core::problem::Problem;

use crate::crowd::Crowd;

/// Nearer than this many spacings to new ground, a particle would be denser than at rest, and be thrown off.
const CLEARANCE: f64 = 0.45;
/// Ground that has come nearer by less than this many spacings has only been measured anew.
const SLACK: f64 = 0.02;

/// The steps of the search, with their costs. Rising is dear, so that the liquid is spread and not heaped.
const STEPS: [(IVec3, u64); 6] =
    [(IVec3::X, 1), (IVec3::NEG_X, 1), (IVec3::Z, 1), (IVec3::NEG_Z, 1), (IVec3::NEG_Y, 1), (IVec3::Y, 4)];
/// The cost of a step up through a solid, which only liquid that is shut in has to take. Other ways cost more.
const THROUGH_SOLID: u64 = 1 << 20;
/// The search gives up after this many sites for each of the scene's particles, and a few more.
const PATIENCE: usize = 16;

/// The particles that a change to the ground has covered, by index, each with a free place to go to, m.
pub(super) fn displace(
    state: &State,
    ground: &VoxelGround,
    replaced: &Replaced,
) -> Result<Vec<(usize, DVec3)>, Problem> {
    let (positions, spacing) = (state.read(POSITION), state.physics().spacing);
    let is_covered = |point: DVec3| {
        let now = replaced.region().filter(|region| region.contains(point)).map(|_| ground.distance(point));
        now.is_some_and(|now| {
            now < CLEARANCE * spacing && now < ground.distance_before(replaced, point) - SLACK * spacing
        })
    };
    let mut covered: Vec<_> = positions.iter().enumerate().filter(|&(_, point)| is_covered(point)).collect();
    if covered.is_empty() {
        return Ok(covered);
    }
    let crowd = Crowd::new(state, positions.iter().filter(|&point| !is_covered(point)));
    let mut places = vacancies(state, &crowd, &Vec::from_iter(covered.iter().map(|&(_, point)| point)))?;
    // Layers of different liquids keep their order.
    covered.sort_by(|a, b| a.1.y.total_cmp(&b.1.y));
    places.sort_by(|a, b| a.y.total_cmp(&b.y));
    Ok(covered.into_iter().map(|(index, _)| index).zip(places).collect())
}

/// As many free sites of a lattice as there are points, m, the nearest by way of liquid and air (Dijkstra 1959).
fn vacancies(state: &State, crowd: &Crowd, points: &[DVec3]) -> Result<Vec<DVec3>, Problem> {
    let (spacing, domain) = (state.physics().spacing, state.physics().domain.bounds);
    let centre = |site: IVec3| domain.min + (site.as_dvec3() + 0.5) * spacing;
    let mut seen = HashSet::new();
    let starts = points.iter().map(|point| ((point - domain.min) / spacing).floor().as_ivec3());
    let mut queue: BinaryHeap<_> =
        starts.filter(|&site| seen.insert(site)).map(|site| Reverse((0, site.to_array()))).collect();
    let mut places = Vec::new();
    while let Some(Reverse((cost, site))) = queue.pop()
        && seen.len() < PATIENCE * state.count() + 1_000_000
    {
        let site = IVec3::from(site);
        if crowd.has_room(centre(site), 0.5 * spacing) {
            places.push(centre(site));
            if places.len() == points.len() {
                return Ok(places);
            }
        }
        for (step, toll) in STEPS {
            if domain.contains(centre(site + step)) && seen.insert(site + step) {
                let through = if step == IVec3::Y { THROUGH_SOLID } else { 4 * THROUGH_SOLID };
                let toll = if crowd.clearance(centre(site + step)) < 0.0 { through } else { toll };
                queue.push(Reverse((cost + toll, (site + step).to_array())));
            }
        }
    }
    Err(Problem::new(format!(
        "there is no room for the {} particles that this ground would cover",
        points.len()
    ))
    .help("use a smaller brush, or a higher domain"))
}
