//! The fixed particles around a body, against which it is relaxed.
//!
//! Walls and solids get the same layers of particles that `StaticParticles` gives them, so the liquid is fitted to
//! their edges as the run will see them. The air gets layers too, which hold the free surface in place.

use std::collections::BTreeSet;

use lahar_core::geometry::{Bounds, Layers, Shape, WallSample, lattice_points};
use lahar_core::glam::DVec3;
use rayon::prelude::*;

use super::body::Body;

/// The fixed particles that can interact with particles at `points`.
pub(super) fn particles(body: &Body, points: impl Iterator<Item = DVec3>) -> Vec<WallSample> {
    let (domain, spacing) = (&body.physics.domain, body.physics.spacing);
    let (mask, side) = (domain.dimensions.mask(), 6.0 * spacing);
    let block =
        |point: DVec3| ((domain.wrapped(point) - domain.bounds.min) / side).floor().as_i64vec3().to_array();
    let corners = Vec::from_iter(
        lattice_points(-mask.as_i64vec3(), mask.as_i64vec3())
            .map(|direction| 2.5 * spacing * direction.as_dvec3()),
    );
    let near_surface = points.filter(|&point| body.distance(point) > -3.0 * spacing);
    let blocks = BTreeSet::from_iter(
        near_surface.flat_map(|point| corners.iter().map(move |corner| block(point + corner))),
    );
    let sample = |block: &[i64; 3]| {
        let min = domain.bounds.min + DVec3::from(block.map(|index| index as f64)) * side;
        in_region(body, &Bounds { min, max: min + side })
    };
    blocks.par_iter().flat_map_iter(sample).collect()
}

fn in_region(body: &Body, region: &Bounds) -> Vec<WallSample> {
    let (physics, domain, spacing) = (body.physics, &body.physics.domain, body.physics.spacing);
    let (layers, mut all, mut own) = (Layers::new(domain, spacing, 2.0), Vec::new(), Vec::new());
    layers.around(domain, region, &mut all);
    // Where walls overlap, the domain's wall or the earlier solid supplies the volume.
    let without_overlap = |solids: usize, sample: WallSample| {
        let share = body.posed_solids.uncovered_fraction(solids, sample.position, spacing);
        WallSample { volume: sample.volume * share, ..sample }
    };
    for (index, solid) in physics.solids.iter().enumerate() {
        let placement = physics.placement(&solid.motion, 0.0);
        let at_rest = placement.bounds_to_rest(&region.grown(0.01 * spacing));
        if solid.shape.bounds().grown(spacing).intersection(&at_rest).is_some() {
            solid.shape.sample_wall(&layers, &at_rest, &mut own);
            let placed = own
                .drain(..)
                .map(|sample| WallSample { position: placement.to_scene(sample.position), ..sample });
            all.extend(
                placed
                    .filter(|sample| region.owns(sample.position))
                    .map(|sample| without_overlap(index, sample)),
            );
        }
    }
    layers.beneath(&Air(body), region, &mut own);
    all.extend(own.into_iter().map(|sample| without_overlap(physics.solids.len(), sample)));
    all.retain(|sample| sample.volume > 1e-6 && domain.wrapped(sample.position) == sample.position);
    all
}

/// The region outside all of a body's shapes, or beyond the domain.
struct Air<'a>(&'a Body<'a>);

impl Shape for Air<'_> {
    fn distance(&self, point: DVec3) -> f64 {
        -self.0.distance_without_solids(point)
    }

    fn bounds(&self) -> Bounds {
        Bounds { min: DVec3::NEG_INFINITY, max: DVec3::INFINITY }
    }
}
