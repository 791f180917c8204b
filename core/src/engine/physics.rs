//! The facts of a scene from which variants take their defaults.

use std::sync::Arc;

use glam::DVec3;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Emitter, Material};
use crate::geometry::{Bounds, BoxTree, Dimensions, Domain, Movement, Placement, Shape, Solid};

/// A particle about to be born.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Seed {
    /// Where, m.
    pub position: DVec3,
    /// How fast, m/s.
    pub velocity: DVec3,
    /// Of what, as an index into [`Physics::materials`].
    pub material: usize,
    /// How hot, K. Without it, as its material first is in the scene.
    pub temperature: Option<f64>,
    /// Whether it is part of a solid, and held in place until it melts.
    pub is_fixed: bool,
    /// The volume that it stands for at rest, in lattice cells.
    pub volume: f32,
    /// The pressure that it starts under, Pa, without any background pressure.
    pub pressure: f32,
    /// Whether its neighbours are already as close as that pressure would bring them.
    pub is_settled: bool,
}

impl Seed {
    /// A particle at a position, m, with a velocity, m/s, and the index of its material.
    pub fn new(position: DVec3, velocity: DVec3, material: usize) -> Self {
        let (is_fixed, is_settled) = (false, false);
        Self {
            position,
            velocity,
            material,
            temperature: None,
            is_fixed,
            volume: 1.0,
            pressure: 0.0,
            is_settled,
        }
    }
}

/// The scene, as far as methods need to know it. The duration is left out on purpose: a longer run must
/// begin the same way.
#[derive(Clone)]
#[non_exhaustive]
pub struct Physics {
    /// The side of the cell that a particle stands for, m.
    pub spacing: f64,
    /// The acceleration of gravity, m/s².
    pub gravity: DVec3,
    /// The box that holds everything.
    pub domain: Domain,
    /// The solids in it.
    pub solids: Vec<Solid>,
    /// Where liquid enters.
    pub emitters: Vec<Emitter>,
    /// The regions in which liquid is removed.
    pub sinks: Vec<Arc<dyn Shape>>,
    /// The number of liquid particles at which emitters hold back.
    pub max_particles: u64,
    /// The materials of the fluids.
    pub materials: Vec<Material>,
    /// For each fluid and emitter, the index of its material, and its temperature, K, if it gives one.
    pub temperatures: Vec<(usize, Option<f64>)>,
    /// The speed `V` that the flow can be expected to reach, m/s.
    pub speed_scale: f64,
    /// Whether anything in the scene drives a flow. If not, the speed scale is only a stand-in.
    pub is_driven: bool,
    /// Whether the liquid fills all the room at the start, and so has no free surface.
    pub is_full: bool,
    /// Whether some particles stand for more or less than a lattice cell.
    pub has_unequal_volumes: bool,
    /// A point in or near the fluid, m, around which `f32` positions are most precise.
    pub focus: DVec3,
    /// The seed of all random numbers.
    pub seed: u64,
}

impl Physics {
    /// An empty, weightless domain with a speed scale of 1 m/s.
    pub fn new(domain: Domain, spacing: f64) -> Self {
        let (solids, materials, focus) = (Vec::new(), Vec::new(), domain.bounds.centre());
        Self {
            spacing,
            gravity: DVec3::ZERO,
            domain,
            solids,
            emitters: Vec::new(),
            sinks: Vec::new(),
            max_particles: u64::MAX,
            materials,
            temperatures: Vec::new(),
            speed_scale: 1.0,
            is_driven: false,
            is_full: false,
            has_unequal_volumes: false,
            focus,
            seed: 0,
        }
    }

    /// Two or three.
    pub fn dimensions(&self) -> Dimensions {
        self.domain.dimensions
    }

    /// The volume that a particle stands for at rest, m³ (m² in two dimensions).
    pub fn cell_volume(&self) -> f64 {
        self.dimensions().volume(DVec3::splat(self.spacing))
    }

    /// Ten times the speed scale, m/s: the speed of sound that keeps compression near 1%.
    pub fn default_sound_speed(&self) -> f64 {
        10.0 * self.speed_scale
    }

    /// The greatest kinematic viscosity among the materials, m²/s.
    pub fn greatest_viscosity(&self) -> f64 {
        self.materials.iter().map(Material::kinematic_viscosity).fold(0.0, f64::max)
    }

    /// The rest densities of the lightest and of the heaviest material, kg/m³.
    pub fn density_range(&self) -> [f64; 2] {
        let densities = self.materials.iter().map(|material| material.density);
        densities.fold([f64::INFINITY, 0.0], |[least, most], density| [least.min(density), most.max(density)])
    }

    /// A number from 0 up to 1 that depends only on the scene's seed, a particle's id, the step, and which
    /// of that particle's draws it is.
    pub fn random(&self, id: u64, step: u64, draw: u64) -> f64 {
        let bits = xxh3_64_with_seed([id, step, draw].map(u64::to_le_bytes).as_flattened(), self.seed);
        (bits >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// The potential energy of one kilogram at a point, J/kg, from zero at the domain's lowest corner.
    pub fn potential(&self, point: DVec3) -> f64 {
        self.potential_under(self.gravity, point)
    }

    /// The same under the [settling gravity](Self::settling_gravity), which does not jump at a periodic face.
    pub fn settling_potential(&self, point: DVec3) -> f64 {
        self.potential_under(self.settling_gravity(), point)
    }

    fn potential_under(&self, gravity: DVec3, point: DVec3) -> f64 {
        let bounds = &self.domain.bounds;
        gravity.dot(DVec3::select(gravity.cmpgt(DVec3::ZERO), bounds.max, bounds.min) - point)
    }

    /// Where a body is at a time, s.
    pub fn place(&self, motion: &Movement, time: f64) -> Placement {
        // A tenth of the time in which the flow crosses a spacing: a few steps.
        motion.at(time, 0.1 * self.spacing / self.speed_scale)
    }

    /// The walls and solids where they are at a time, s.
    pub fn scenery(&self, time: f64) -> Scenery<'_> {
        /// So few solids are as quick to try one by one.
        const FEW: usize = 16;
        let solids =
            Vec::from_iter(self.solids.iter().map(|solid| (&*solid.shape, self.place(&solid.motion, time))));
        let boxes = solids.iter().map(|(shape, placement)| placement.bounds_to_scene(&shape.bounds()));
        let tree = (solids.len() > FEW).then(|| BoxTree::new(boxes));
        Scenery {
            room: self.domain.within_walls(),
            domain: self.place(&self.domain.motion, time),
            solids,
            tree,
        }
    }

    /// [`Scenery::clearance`] for one point at a time, s. It is slower for many, but allocates nothing.
    pub fn clearance(&self, point: DVec3, time: f64) -> f64 {
        let at_rest = |motion| self.place(motion, time).to_rest(point);
        let distances = self.solids.iter().map(|solid| solid.shape.distance(at_rest(&solid.motion)));
        distances.fold(-self.domain.within_walls().distance(at_rest(&self.domain.motion)), f64::min)
    }

    /// Gravity without its part along periodic axes, along which nothing falls and no pressure builds up.
    pub fn settling_gravity(&self) -> DVec3 {
        self.domain.periodic.iter().fold(self.gravity, |gravity, axis| gravity.reject_from(axis.unit()))
    }
}

/// The walls and solids at one instant.
pub struct Scenery<'a> {
    room: Bounds,
    domain: Placement,
    solids: Vec<(&'a dyn Shape, Placement)>,
    tree: Option<BoxTree>,
}

impl Scenery<'_> {
    /// The distance to the nearest wall or solid, m, negative beyond one.
    pub fn clearance(&self, point: DVec3) -> f64 {
        self.clearance_before(self.solids.len(), point)
    }

    /// The same, from the domain's walls and only the first `solids` solids.
    pub fn clearance_before(&self, solids: usize, point: DVec3) -> f64 {
        let from_walls = -self.room.distance(self.domain.to_rest(point));
        let distance = |index: usize, otherwise: f64| {
            self.solids[..solids]
                .get(index)
                .map_or(otherwise, |(shape, placement)| shape.distance(placement.to_rest(point)))
        };
        match &self.tree {
            Some(tree) => {
                tree.nearest(point, from_walls, distance).map_or(from_walls, |(_, distance)| distance)
            }
            None => (0..solids).map(|index| distance(index, from_walls)).fold(from_walls, f64::min),
        }
    }
}
