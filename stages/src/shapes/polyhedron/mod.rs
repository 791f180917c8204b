//! A shape bounded by triangles, with its exact signed distance.
//!
//! Particles would interact through a wall that is thinner than a spacing, and could cross it in one step. So the
//! facets of such a wall get a *skin*, an outward offset that makes the wall one spacing thick. All other facets stay
//! exactly where they are.

mod facet;
mod tree;

use std::sync::{Arc, OnceLock};

use lahar_core::geometry::{Layers, Triangle, WallSample};
use lahar_core::glam::UVec3;
use lahar_core::prelude::*;
use lahar_core::problem::rounded;

pub(super) use self::facet::{Facet, Role};
use self::tree::Bvh;
use super::nearest::{EXACT_WITHIN, NearestSearch};
use super::placement::in_file;

/// The minimum thickness of a solid, in spacings. It is just over one, so that each side has a layer of wall particles.
const MIN_THICKNESS: f64 = 1.0001;

/// The distance, m, through the body from a facet to a face that points the other way, up to `limit`.
fn thickness_behind(facet: &Facet, tree: &Bvh, limit: f64) -> f64 {
    let (start, inwards) = (facet.triangle.centre(), -facet.triangle.vector_area().normalize_or_zero());
    let mut thickness = limit;
    tree.visit(
        &Bounds::around(start).union(&Bounds::around(start + limit * inwards)).grown(1e-6 * limit),
        &mut |other| {
            let normal = other.triangle.vector_area().normalize_or_zero();
            let along = (other.triangle.0[0] - start).dot(normal) / inwards.dot(normal);
            let hit = start + along * inwards;
            // A hit at zero distance belongs to another body that touches this one, and is ignored.
            let is_opposite = other.role == Role::Face
                && inwards.dot(normal) > 0.7
                && (1e-6 * limit..thickness).contains(&along);
            if is_opposite && other.triangle.nearest_within(hit, 1e-6 * limit).is_some() {
                thickness = along;
            }
        },
    );
    thickness
}

/// The cross-section through the middle of the mesh, as a band of triangles `2 half_width` wide around z = 0.
fn section(facets: &[Facet], half_width: f64) -> Vec<Facet> {
    let depths = || facets.iter().flat_map(|facet| facet.triangle.0).map(|corner| corner.z);
    let middle = 0.5 * (depths().fold(f64::INFINITY, f64::min) + depths().fold(f64::NEG_INFINITY, f64::max));
    let cut = |facet: &Facet| {
        let [a, b, c] = facet.triangle.0;
        let crossing = |edges: [(DVec3, DVec3); 3]| {
            let (low, high) = edges.into_iter().find(|(low, high)| low.z <= middle && high.z > middle)?;
            Some(low.lerp(high, (middle - low.z) / (high.z - low.z)))
        };
        let ends = [crossing([(b, a), (c, b), (a, c)])?, crossing([(a, b), (b, c), (c, a)])?];
        let [[p, s], [q, r]] = ends.map(|end| [end.with_z(-half_width), end.with_z(half_width)]);
        Some([[p, q, r], [p, r, s]].map(|corners| Facet::new(Triangle(corners), facet.role)))
    };
    facets.iter().filter_map(cut).flatten().collect()
}

/// A cache of the signed distance at the centres of coarse cells, each computed when it is first needed. It answers
/// most queries for points that are far from the surface.
struct DistanceCache {
    corner: DVec3,
    cell: f64,
    counts: UVec3,
    distances: Vec<OnceLock<f64>>,
}

impl DistanceCache {
    const MAX_CELLS: f64 = 500_000.0;

    fn new(bounds: &Bounds, spacing: f64) -> Self {
        let mut cell = spacing;
        while (bounds.size() / cell + 1.0).element_product() > Self::MAX_CELLS {
            cell *= 1.25;
        }
        let counts = (bounds.size() / cell).as_uvec3() + 1;
        Self {
            corner: bounds.min,
            cell,
            counts,
            distances: vec![OnceLock::new(); counts.element_product() as usize],
        }
    }
}

pub(super) struct Polyhedron {
    tree: Bvh,
    cache: DistanceCache,
    bounds: Bounds,
    dimensions: Dimensions,
    spacing: f64,
    /// For a voxel model, a corner of its voxels, m. Wall particles that are aligned with the voxels miss no part of
    /// the model.
    voxel_corner: Option<DVec3>,
}

impl Polyhedron {
    /// The shape with these facets, which come from the file at `path`.
    pub fn build(
        mut facets: Vec<Facet>,
        voxel_corner: Option<DVec3>,
        path: &str,
        context: &mut ShapeContext,
    ) -> Result<Arc<dyn Shape>, Problem> {
        let (spacing, dimensions) = (context.spacing, context.dimensions);
        if dimensions == Dimensions::Two {
            facets = section(&facets, 1e-3 * spacing);
        }
        let area = |facet: &Facet| {
            if facet.role == Role::Seal { 0.0 } else { facet.triangle.vector_area().length() }
        };
        let total_area: f64 = facets.iter().map(area).sum();
        if total_area == 0.0 {
            let problem = Problem::new("its surface has no area")
                .help("a flat scene takes the section across z through its middle");
            return Err(in_file(path, problem));
        }
        let (mut tree, min_thickness) = (Bvh::new(facets), MIN_THICKNESS * spacing);
        if context.is_solid {
            tree.set_skins(|tree, facet| match facet.role {
                Role::Face => 0.5 * (min_thickness - thickness_behind(facet, tree, min_thickness)),
                Role::Sheet => 0.5 * min_thickness,
                Role::Seal => 0.0,
            });
        }
        let thickened =
            tree.facets().iter().filter(|facet| facet.role == Role::Face && facet.skin > 0.05 * spacing);
        let fraction = thickened.map(area).sum::<f64>() / total_area;
        if fraction > 0.01 {
            let message = format!(
                "{}% of its surface is on parts thinner than a spacing, which are made that thick",
                rounded((100.0 * fraction).round())
            );
            context
                .warnings
                .push(in_file(path, Problem::new(message).help("a finer spacing keeps them as they are")));
        }
        let boxes = tree.facets().iter().map(|facet| facet.triangle.bounds().grown(facet.skin));
        let bounds = boxes.fold(tree.facets()[0].triangle.bounds(), |all, one| all.union(&one));
        let bounds = Bounds { min: bounds.min * dimensions.mask(), max: bounds.max * dimensions.mask() };
        Ok(Arc::new(Self {
            cache: DistanceCache::new(&bounds, spacing),
            tree,
            bounds,
            dimensions,
            spacing,
            voxel_corner,
        }))
    }

    /// A lower bound on a point's distance from the surface, m. It is negative inside, and zero if the cache cannot
    /// tell the side.
    #[inline]
    fn distance_bound(&self, point: DVec3) -> f64 {
        let DistanceCache { corner, cell, counts, ref distances } = self.cache;
        let index = ((point - corner) / cell).as_uvec3().min(counts - 1);
        let centre = (corner + (index.as_dvec3() + 0.5) * cell) * self.dimensions.mask();
        let distance = *distances[(index.x + counts.x * (index.y + counts.y * index.z)) as usize]
            .get_or_init(|| {
                self.signed_distance(
                    centre,
                    self.tree.encloses(centre),
                    f64::INFINITY,
                    EXACT_WITHIN * self.spacing,
                )
            });
        let bound = (distance.abs() - point.distance(centre)).max(0.0).copysign(distance);
        if self.bounds.contains(point) { bound } else { bound.max(self.bounds.distance(point)) }
    }

    /// Whether the faces enclose a point that has this distance bound. A skin is inside the shape, but outside the
    /// faces.
    #[inline]
    fn encloses(&self, point: DVec3, bound: f64) -> bool {
        bound < -self.tree.skin() || bound <= 0.0 && self.tree.encloses(point)
    }

    /// The signed distance up to `limit`, m.
    fn signed_distance(&self, point: DVec3, is_inside: bool, limit: f64, exact_within: f64) -> f64 {
        let mut search = NearestSearch::new(point, limit, exact_within);
        self.tree.nearest(&mut search, is_inside);
        if is_inside { -search.distance } else { search.distance }
    }
}

impl Shape for Polyhedron {
    fn distance(&self, point: DVec3) -> f64 {
        let point = point * self.dimensions.mask();
        let bound = self.distance_bound(point);
        if bound.abs() > EXACT_WITHIN * self.spacing {
            return bound;
        }
        self.signed_distance(point, self.encloses(point, bound), f64::INFINITY, EXACT_WITHIN * self.spacing)
    }

    fn distance_up_to(&self, point: DVec3, limit: f64) -> f64 {
        let point = point * self.dimensions.mask();
        let bound = self.distance_bound(point);
        if bound.abs() > limit {
            return limit.copysign(bound);
        }
        self.signed_distance(point, self.encloses(point, bound), limit, f64::INFINITY).max(-limit)
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn normal(&self, point: DVec3, scale: f64) -> DVec3 {
        let (mask, point) = (self.dimensions.mask(), point * self.dimensions.mask());
        let is_inside = self.encloses(point, self.distance_bound(point));
        let nearest =
            self.tree.nearest(&mut NearestSearch::new(point, f64::INFINITY, f64::INFINITY), is_inside);
        let out = nearest.map_or(DVec3::Y, |(facet, nearest)| match point - nearest {
            // On the facet itself rounding would decide the direction, so use the facet's normal.
            offset if offset.length() < 1e-6 * scale => facet.triangle.vector_area(),
            offset if is_inside => -offset,
            offset => offset,
        });
        (out * mask).normalize_or(DVec3::Y)
    }

    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        self.voxel_corner
            .map_or(*layers, |corner| layers.aligned_with(corner))
            .beneath_edges(self, region, samples);
    }

    fn facets(&self, max_count: usize) -> Option<Vec<Triangle>> {
        let sides = |facet: &Facet| {
            // Offset each side of a sheet slightly, so that the two sides do not z-fight when they are drawn.
            let lifted = |side: Triangle| {
                Triangle(
                    side.0
                        .map(|corner| corner + 0.05 * self.spacing * side.vector_area().normalize_or_zero()),
                )
            };
            match facet.role {
                Role::Face => [Some(facet.triangle), None],
                Role::Sheet => [facet.triangle, facet.triangle.flipped()].map(|side| Some(lifted(side))),
                Role::Seal => [None, None],
            }
        };
        let triangles = self.tree.facets().iter().flat_map(sides).flatten();
        (self.dimensions == Dimensions::Three && triangles.clone().nth(max_count).is_none())
            .then(|| triangles.collect())
    }
}
