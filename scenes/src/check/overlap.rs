//! Testing whether particles can be placed in a running scene without overlapping anything.

use std::collections::HashMap;

use lahar_core::engine::{NewParticle, Physics, PosedSolids, State};
use lahar_core::fields::POSITION;
use lahar_core::geometry::{Bounds, Placement};
use lahar_core::glam::{DVec3, I64Vec3};

/// The space taken by walls, solids and particles at one instant.
pub(crate) struct Occupancy<'a> {
    physics: &'a Physics,
    posed_solids: PosedSolids<'a>,
    domain: Placement,
    /// The particles' positions in each cell of a grid.
    cells: HashMap<I64Vec3, Vec<DVec3>>,
}

impl<'a> Occupancy<'a> {
    /// The run's walls and solids, with particles at `points`.
    pub fn new(state: &State<'a>, points: impl Iterator<Item = DVec3>) -> Self {
        let (physics, time) = (state.physics(), state.time());
        let domain = physics.placement(&physics.domain.motion, time);
        let mut occupancy =
            Self { physics, posed_solids: physics.posed_solids(time), domain, cells: HashMap::new() };
        points.for_each(|point| occupancy.add(point));
        occupancy
    }

    fn cell(&self, point: DVec3) -> I64Vec3 {
        (point / self.physics.spacing).floor().as_i64vec3()
    }

    fn add(&mut self, point: DVec3) {
        self.cells.entry(self.cell(point)).or_default().push(point);
    }

    /// The distance to the nearest wall or solid, m, capped at the half spacing that a particle needs.
    pub fn clearance(&self, point: DVec3) -> f64 {
        self.posed_solids.clearance(point).min(0.5 * self.physics.spacing)
    }

    /// Whether `point` is in the domain, `clearance` metres from walls, and over 0.9 spacings from every particle.
    pub fn has_room(&self, point: DVec3, clearance: f64) -> bool {
        let (spacing, cell) = (self.physics.spacing, self.cell(point));
        let around = (0..27).map(|index| cell + I64Vec3::new(index % 3, index / 3 % 3, index / 9) - 1);
        self.physics.domain.bounds.contains(self.domain.to_rest(point))
            && self.clearance(point) >= clearance - 1e-4 * spacing
            && around
                .filter_map(|cell| self.cells.get(&cell))
                .flatten()
                .all(|other| other.distance(point) > 0.9 * spacing)
    }
}

/// Those of `new_particles` that are valid and overlap neither the running scene nor each other.
pub(crate) fn without_overlap(state: &State, new_particles: &[NewParticle]) -> Vec<NewParticle> {
    let (physics, mask) = (state.physics(), state.physics().dimensions().mask());
    // Only particles near the new ones can overlap them.
    let near = new_particles
        .iter()
        .map(|new_particle| Bounds::around(new_particle.position * mask))
        .reduce(|a, b| a.union(&b));
    let is_near = |point: &DVec3| near.is_some_and(|near| near.grown(physics.spacing).contains(*point));
    let mut occupancy = Occupancy::new(state, state.read(POSITION).iter().filter(is_near));
    let mut admit = |mut new_particle: NewParticle| {
        (new_particle.position, new_particle.velocity) =
            (new_particle.position * mask, new_particle.velocity * mask);
        let is_valid = new_particle.velocity.is_finite() && new_particle.material < physics.materials.len();
        (is_valid && occupancy.has_room(new_particle.position, 0.5 * physics.spacing)).then(|| {
            occupancy.add(new_particle.position);
            new_particle
        })
    };
    new_particles.iter().filter_map(|&new_particle| admit(new_particle)).collect()
}
