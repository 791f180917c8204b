//! Placing the liquid's particles at the start.
//!
//! Each fluid first takes the points of a regular [lattice] that lie in it. Fluids that touch then form one [`Body`],
//! which is [fitted](fit) to its true volume and its walls unless the lattice already matches them.

mod body;
mod file;
mod fit;
mod fluid;
mod grid;
mod hydrostatic;
mod lattice;
mod outside;
mod relax;

use std::sync::Arc;

use lahar_core::engine::{NewParticle, Physics};
use lahar_core::geometry::BoxTree;
use lahar_core::glam::DVec3;
use lahar_core::problem::Problem;

use self::body::Body;
pub(crate) use self::file::read_particles;
pub(crate) use self::fluid::{Fluid, Source};
use self::lattice::{FilledCells, Region};
use crate::check::memory;

/// The settings for filling fluids with particles.
pub(crate) struct FillSettings {
    /// Whether bodies are fitted to their volumes and walls.
    pub fits: bool,
    /// The memory that one particle will take, and the memory available, in bytes.
    pub memory: (f64, Option<u64>),
}

/// The particles of all fluids.
pub(crate) struct InitialParticles {
    /// In the order of the fluids.
    pub new_particles: Vec<NewParticle>,
    /// Whether the particles fill the domain, leaving no free surface.
    pub is_full: bool,
}

impl FillSettings {
    /// Places the particles, if there is memory for them.
    pub fn fill(&self, physics: &Physics, fluids: &[Fluid]) -> Result<InitialParticles, Problem> {
        let posed_solids = physics.posed_solids(0.0);
        let mut new_particles = Vec::from_iter(fluids.iter().map(|_| Vec::new()));
        let (mut shaped, mut regions) = (Vec::new(), Vec::new());
        for (index, fluid) in fluids.iter().enumerate() {
            match &fluid.source {
                Source::Shape(shape) => {
                    regions.push(
                        Region::new(physics, &posed_solids, Arc::clone(shape))
                            .map_err(|problem| fluid.locate(problem, "shape"))?,
                    );
                    shaped.push(index);
                }
                Source::File(own) => new_particles[index].clone_from(own),
            }
        }
        let estimate = regions.iter().map(Region::estimate).sum::<f64>()
            + new_particles.iter().map(Vec::len).sum::<usize>() as f64;
        memory::check(estimate, estimate * self.memory.0, self.memory.1)?;

        let neighbours = earlier_neighbours(&regions, physics.spacing);
        let mut filled: Vec<FilledCells> = Vec::new();
        for ((region, near), &index) in regions.iter().zip(&neighbours).zip(&shaped) {
            let earlier = Vec::from_iter(near.iter().map(|&other| &filled[other]));
            filled.push(region.fill(&earlier).map_err(|problem| fluids[index].locate(problem, "shape"))?);
        }
        for members in groups(&neighbours) {
            let fluid = |member: usize| &fluids[shaped[members[member]]];
            let body = Body::new(physics, &posed_solids, members.iter().map(|&member| &regions[member]));
            let on_lattice = (0..members.len())
                .flat_map(|member| filled[members[member]].positions().map(move |at| (member, at, 1.0)));
            let mut particles = Vec::from_iter(on_lattice);
            // Fixed particles, as of a meltable solid, stay on the lattice like those of the ground.
            if self.fits && (0..members.len()).all(|member| !fluid(member).template.is_fixed) {
                particles = fit::fit(&body, &particles)?.unwrap_or(particles);
            }
            for (member, position, volume) in particles {
                let mut particle = fluid(member).template;
                (particle.position, particle.volume) = (position, volume as f32);
                if fluid(member).is_hydrostatic {
                    particle.pressure =
                        hydrostatic::pressure(&body, position, |other| fluid(other).template.material) as f32;
                }
                new_particles[shaped[members[member]]].push(particle);
            }
        }
        file::check_spacing(physics, fluids, &mut new_particles)?;
        fluids
            .iter()
            .zip(&mut new_particles)
            .try_for_each(|(fluid, new_particles)| fluid.add_flow(new_particles))?;
        let is_full = !regions.is_empty() && Body::new(physics, &posed_solids, regions.iter()).fills_domain();
        let new_particles = new_particles.into_iter().reduce(|mut all, more| {
            all.extend(more);
            all
        });
        Ok(InitialParticles { new_particles: new_particles.unwrap_or_default(), is_full })
    }
}

/// For each region, the indices of the earlier regions that it may touch, in ascending order.
fn earlier_neighbours(regions: &[Region], spacing: f64) -> Vec<Vec<usize>> {
    let tree = BoxTree::new(regions.iter().map(|region| region.bounds));
    let of_region = |(index, region): (usize, &Region)| {
        let mut near = Vec::new();
        tree.visit(&region.bounds.grown(2.0 * spacing), |other| {
            near.extend((other < index).then_some(other))
        });
        near.sort_unstable();
        near
    };
    regions.iter().enumerate().map(of_region).collect()
}

/// The connected groups of regions, each in ascending order (by union-find).
fn groups(earlier_neighbours: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut parents = Vec::from_iter(0..earlier_neighbours.len());
    let root = |parents: &mut [usize], mut index: usize| {
        while parents[index] != index {
            parents[index] = parents[parents[index]];
            index = parents[index];
        }
        index
    };
    for (index, near) in earlier_neighbours.iter().enumerate() {
        for &other in near {
            let [a, b] = [index, other].map(|index| root(&mut parents, index));
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut groups = vec![Vec::new(); parents.len()];
    (0..parents.len()).for_each(|index| groups[root(&mut parents, index)].push(index));
    groups.retain(|group| !group.is_empty());
    groups
}

/// Moves each particle by up to `amount` spacings along each axis.
pub(crate) fn jitter(physics: &Physics, amount: f64, new_particles: &mut [NewParticle]) {
    for (id, particle) in (0..).zip(new_particles).filter(|_| amount > 0.0) {
        let offset = DVec3::from([0, 1, 2].map(|axis| 2.0 * physics.random(id, 0, axis) - 1.0));
        let moved = particle.position + offset * physics.dimensions().mask() * (amount * physics.spacing);
        // A fitted particle may be nearer to a wall than a lattice particle is, so jitter could push it inside.
        if physics.clearance(moved, 0.0) > 0.0 {
            particle.position = moved;
        }
    }
}
