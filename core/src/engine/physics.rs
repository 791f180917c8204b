//! The facts of a scene from which variants take their defaults.

use std::sync::Arc;

use glam::DVec3;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Emitter, Joint, Material, OpenFace};
use crate::geometry::{
    Bounds, BoxTree, Dimensions, Domain, Face, Movement, Placement, RigidBody, Shape, Solid,
};
use crate::problem::{Problem, suggest};

/// The initial state of a particle that is about to be added.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NewParticle {
    /// Its position, m.
    pub position: DVec3,
    /// Its velocity, m/s.
    pub velocity: DVec3,
    /// Its material, as an index into [`Physics::materials`].
    pub material: usize,
    /// Its temperature, K. Without one, it takes the first temperature that the scene gives its material.
    pub temperature: Option<f64>,
    /// Whether it is part of a solid, and held in place until it melts.
    pub is_fixed: bool,
    /// The volume that it stands for at rest, in lattice cells.
    pub volume: f32,
    /// The pressure that it starts under, Pa, without any background pressure.
    pub pressure: f32,
    /// Whether its neighbours are already packed as closely as that pressure would compress them.
    pub is_settled: bool,
}

impl NewParticle {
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

/// What methods need to know about the scene. The duration is left out on purpose, so that a longer run begins with
/// exactly the same steps as a shorter one.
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
    /// The joints of the free bodies among the solids.
    pub joints: Vec<Joint>,
    /// Whether a probe measures the force on the domain's walls, which must then record their impulses.
    pub is_domain_probed: bool,
    /// The faces of the domain that have an inflow or outflow condition.
    pub open_faces: Vec<OpenFace>,
    /// Where liquid enters.
    pub emitters: Vec<Emitter>,
    /// The regions in which liquid is removed.
    pub sinks: Vec<Arc<dyn Shape>>,
    /// The number of liquid particles at which emitters pause.
    pub max_particles: u64,
    /// The materials of the fluids.
    pub materials: Vec<Material>,
    /// For each fluid and emitter, the index of its material, and its temperature, K, if it gives one.
    pub temperatures: Vec<(usize, Option<f64>)>,
    /// The speed `V` that the flow can be expected to reach, m/s.
    pub speed_scale: f64,
    /// Whether anything in the scene drives a flow. If not, the speed scale is only a placeholder.
    pub is_driven: bool,
    /// Whether the liquid fills all the free space at the start, and so has no free surface.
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
            joints: Vec::new(),
            is_domain_probed: false,
            open_faces: Vec::new(),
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

    /// Whether the scene has two or three dimensions.
    pub fn dimensions(&self) -> Dimensions {
        self.domain.dimensions
    }

    /// The domain's open faces that have no condition. Liquid that reaches one is simply removed.
    pub fn bare_faces(&self) -> impl Iterator<Item = Face> + Clone {
        let has_condition = |face: &Face| self.open_faces.iter().any(|open| open.face == *face);
        self.domain.open.iter().copied().filter(move |face| !has_condition(face))
    }

    /// Whether pressure can push liquid out through some face of the domain.
    pub fn has_outlet(&self) -> bool {
        self.bare_faces().next().is_some() || self.open_faces.iter().any(|open| !open.prescribes_flow())
    }

    /// The free bodies, each with its index among the solids.
    pub fn bodies(&self) -> impl Iterator<Item = (usize, &RigidBody)> + Clone {
        self.solids.iter().enumerate().filter_map(|(index, solid)| Some((index, solid.motion.body()?)))
    }

    /// The index of the solid with this name.
    ///
    /// # Errors
    ///
    /// If there is no such solid.
    pub fn solid_called(&self, name: &str) -> Result<usize, Problem> {
        let names = self.solids.iter().map(|solid| solid.name.as_deref());
        names.clone().position(|other| other == Some(name)).ok_or_else(|| {
            let names = Vec::from_iter(names.flatten());
            let help =
                if names.is_empty() { "give a solid that `name`".to_owned() } else { suggest(name, &names) };
            Problem::new(format!("no solid is called {name:?}")).help(help)
        })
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
    pub fn max_kinematic_viscosity(&self) -> f64 {
        self.materials.iter().map(Material::kinematic_viscosity).fold(0.0, f64::max)
    }

    /// The rest densities of the lightest and of the heaviest material, kg/m³.
    pub fn density_range(&self) -> [f64; 2] {
        let densities = self.materials.iter().map(|material| material.density);
        densities.fold([f64::INFINITY, 0.0], |[min, max], density| [min.min(density), max.max(density)])
    }

    /// A random number in `[0, 1)`. It depends only on the scene's seed, a particle's id, the step, and the index of the
    /// draw, so it does not depend on threads or on the order of particles.
    pub fn random(&self, id: u64, step: u64, draw: u64) -> f64 {
        let bits = xxh3_64_with_seed([id, step, draw].map(u64::to_le_bytes).as_flattened(), self.seed);
        (bits >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// The potential energy of one kilogram at a point, J/kg, from zero at the domain's lowest corner.
    pub fn potential(&self, point: DVec3) -> f64 {
        self.potential_under(self.gravity, point)
    }

    /// The potential energy, J/kg, under the [settling gravity](Self::settling_gravity). Unlike
    /// [`potential`](Self::potential), it does not jump at a periodic face.
    pub fn settling_potential(&self, point: DVec3) -> f64 {
        self.potential_under(self.settling_gravity(), point)
    }

    fn potential_under(&self, gravity: DVec3, point: DVec3) -> f64 {
        let bounds = &self.domain.bounds;
        gravity.dot(DVec3::select(gravity.cmpgt(DVec3::ZERO), bounds.max, bounds.min) - point)
    }

    /// The pose and velocity that a motion gives a body at a time, s.
    pub fn placement(&self, motion: &Movement, time: f64) -> Placement {
        // Velocities are finite differences over a tenth of the time in which the flow crosses a spacing: a few steps.
        motion.at(time, 0.1 * self.spacing / self.speed_scale)
    }

    /// The walls and solids where they are at a time, s.
    pub fn posed_solids(&self, time: f64) -> PosedSolids<'_> {
        self.pose_solids(time, true)
    }

    /// Like [`posed_solids`](Self::posed_solids), but queries ignore the free bodies.
    pub fn posed_without_bodies(&self, time: f64) -> PosedSolids<'_> {
        self.pose_solids(time, false)
    }

    fn pose_solids(&self, time: f64, with_bodies: bool) -> PosedSolids<'_> {
        /// Up to this many solids, trying each in turn is as quick as building a tree.
        const MAX_WITHOUT_TREE: usize = 16;
        let solids = Vec::from_iter(self.solids.iter().map(|solid| {
            let counts = with_bodies || solid.motion.body().is_none();
            counts.then(|| (&*solid.shape, self.placement(&solid.motion, time)))
        }));
        let boxes = solids.iter().zip(&self.solids).map(|(posed, solid)| {
            let Some((shape, placement)) = posed else { return solid.shape.bounds() };
            let (mut bounds, domain) = (placement.bounds_to_scene(&shape.bounds()), &self.domain);
            // A free body that crosses a periodic face is at both ends of the domain.
            for axis in
                domain.periodic.iter().map(|axis| axis.index()).filter(|_| solid.motion.body().is_some())
            {
                if bounds.min[axis] < domain.bounds.min[axis] || bounds.max[axis] > domain.bounds.max[axis] {
                    (bounds.min[axis], bounds.max[axis]) = (domain.bounds.min[axis], domain.bounds.max[axis]);
                }
            }
            bounds
        });
        let tree = (solids.len() > MAX_WITHOUT_TREE).then(|| BoxTree::new(boxes));
        PosedSolids {
            interior: self.domain.within_walls(),
            domain: self.placement(&self.domain.motion, time),
            solids,
            tree,
        }
    }

    /// [`PosedSolids::clearance`] for one point at a time, s. This allocates nothing, but is slower for many points.
    pub fn clearance(&self, point: DVec3, time: f64) -> f64 {
        let at_rest = |motion| self.placement(motion, time).to_rest(point);
        let distances = self.solids.iter().map(|solid| solid.shape.distance(at_rest(&solid.motion)));
        distances.fold(-self.domain.within_walls().distance(at_rest(&self.domain.motion)), f64::min)
    }

    /// Gravity without its part along periodic axes, along which nothing falls and no pressure builds up.
    pub fn settling_gravity(&self) -> DVec3 {
        self.domain.periodic.iter().fold(self.gravity, |gravity, axis| gravity.reject_from(axis.unit()))
    }
}

/// The domain's walls and the solids, in their poses at one instant.
pub struct PosedSolids<'a> {
    interior: Bounds,
    domain: Placement,
    solids: Vec<Option<(&'a dyn Shape, Placement)>>,
    tree: Option<BoxTree>,
}

impl PosedSolids<'_> {
    /// The signed distance to the nearest wall or solid, m. It is negative beyond a wall or inside a solid.
    pub fn clearance(&self, point: DVec3) -> f64 {
        self.clearance_before(self.solids.len(), point)
    }

    /// The fraction of a wall particle at `point` that lies outside the domain's walls and the first `solids` solids.
    /// Where walls overlap, each later solid supplies only this fraction of its volume. `spacing` is in metres.
    pub fn uncovered_fraction(&self, solids: usize, point: DVec3, spacing: f64) -> f64 {
        (0.5 + self.clearance_before(solids, point) / spacing).clamp(0.0, 1.0)
    }

    /// The [`clearance`](Self::clearance) from the domain's walls and only the first `solids` solids.
    pub fn clearance_before(&self, solids: usize, point: DVec3) -> f64 {
        let from_walls = -self.interior.distance(self.domain.to_rest(point));
        let distance = |index: usize, otherwise: f64| {
            self.solids[..solids]
                .get(index)
                .and_then(Option::as_ref)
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
