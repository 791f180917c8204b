//! A shape bounded by triangles, with the true distance to it.
//!
//! Liquid would feel through a wall that is thinner than a spacing, and could cross it in a step. So the facets
//! of such a wall get a skin that makes it that thick. All others stay exactly where they are.

mod tree;

use std::sync::{Arc, OnceLock};

use lahar_core::geometry::{Layers, Triangle, WallSample};
use lahar_core::glam::UVec3;
use lahar_core::prelude::*;
use lahar_core::problem::rounded;

use self::tree::Tree;
use super::nearest::{EXACT_WITHIN, Nearest};
use super::placing::about_file;

/// The least thickness of a solid, in spacings: just over one, so that each side has a layer of wall particles.
const THINNEST: f64 = 1.0001;

/// What a triangle is to the shape.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// A part of a closed surface, facing out.
    Face,
    /// A wall with liquid on either side.
    Sheet,
    /// It closes a crack, so that there is an inside, but is no wall itself.
    Seal,
}

#[derive(Clone, Copy)]
pub(super) struct Facet {
    triangle: Triangle,
    role: Role,
    /// How far the shape reaches beyond it, m.
    skin: f64,
}

impl Facet {
    pub fn new(triangle: Triangle, role: Role) -> Self {
        Self { triangle, role, skin: 0.0 }
    }

    /// How far it is through the body to a face that looks the other way, m, up to `most`.
    fn thickness(&self, tree: &Tree, most: f64) -> f64 {
        let (start, inwards) = (self.triangle.centre(), -self.triangle.vector_area().normalize_or_zero());
        let mut least = most;
        tree.visit(
            &Bounds::around(start).union(&Bounds::around(start + most * inwards)).grown(1e-6 * most),
            &mut |other| {
                let normal = other.triangle.vector_area().normalize_or_zero();
                let along = (other.triangle.0[0] - start).dot(normal) / inwards.dot(normal);
                let hit = start + along * inwards;
                // At no distance at all, it is another body that touches this one.
                let is_opposite = other.role == Role::Face
                    && inwards.dot(normal) > 0.7
                    && (1e-6 * most..least).contains(&along);
                if is_opposite && other.triangle.nearest_within(hit, 1e-6 * most).is_some() {
                    least = along;
                }
            },
        );
        least
    }
}

/// The section through the middle, as a band of triangles `2 half_width` wide around z = 0.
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

/// The distance at the centres of coarse cells, each found when it is first wanted. It settles most
/// questions about points that are not near the surface.
struct Soundings {
    corner: DVec3,
    cell: f64,
    counts: UVec3,
    distances: Vec<OnceLock<f64>>,
}

impl Soundings {
    const MOST: f64 = 500_000.0;

    fn new(bounds: &Bounds, spacing: f64) -> Self {
        let mut cell = spacing;
        while (bounds.size() / cell + 1.0).element_product() > Self::MOST {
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
    tree: Tree,
    soundings: Soundings,
    bounds: Bounds,
    dimensions: Dimensions,
    spacing: f64,
    /// A corner of the cubes that it is made of, if it is, m. On their lattice, wall particles miss no part of it.
    cubes: Option<DVec3>,
}

impl Polyhedron {
    /// The shape with these facets, which come from the file at `path`.
    pub fn build(
        mut facets: Vec<Facet>,
        cubes: Option<DVec3>,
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
        let whole: f64 = facets.iter().map(area).sum();
        if whole == 0.0 {
            let problem = Problem::new("its surface has no area")
                .help("a flat scene takes the section across z through its middle");
            return Err(about_file(path, problem));
        }
        let (mut tree, thinnest) = (Tree::new(facets), THINNEST * spacing);
        if context.is_solid {
            tree.set_skins(|tree, facet| match facet.role {
                Role::Face => 0.5 * (thinnest - facet.thickness(tree, thinnest)),
                Role::Sheet => 0.5 * thinnest,
                Role::Seal => 0.0,
            });
        }
        let thickened =
            tree.facets().iter().filter(|facet| facet.role == Role::Face && facet.skin > 0.05 * spacing);
        let share = thickened.map(area).sum::<f64>() / whole;
        if share > 0.01 {
            let message = format!(
                "{}% of its surface is on parts thinner than a spacing, which are made that thick",
                rounded((100.0 * share).round())
            );
            context
                .warnings
                .push(about_file(path, Problem::new(message).help("a finer spacing keeps them as they are")));
        }
        let boxes = tree.facets().iter().map(|facet| facet.triangle.bounds().grown(facet.skin));
        let bounds = boxes.fold(tree.facets()[0].triangle.bounds(), |all, one| all.union(&one));
        let bounds = Bounds { min: bounds.min * dimensions.mask(), max: bounds.max * dimensions.mask() };
        Ok(Arc::new(Self {
            soundings: Soundings::new(&bounds, spacing),
            tree,
            bounds,
            dimensions,
            spacing,
            cubes,
        }))
    }

    /// The least that a point is from the surface, m, negative inside, and zero if the soundings cannot tell.
    #[inline]
    fn sound(&self, point: DVec3) -> f64 {
        let Soundings { corner, cell, counts, ref distances } = self.soundings;
        let index = ((point - corner) / cell).as_uvec3().min(counts - 1);
        let centre = (corner + (index.as_dvec3() + 0.5) * cell) * self.dimensions.mask();
        let distance = *distances[(index.x + counts.x * (index.y + counts.y * index.z)) as usize]
            .get_or_init(|| {
                self.measure(centre, self.tree.encloses(centre), f64::INFINITY, EXACT_WITHIN * self.spacing)
            });
        let least = (distance.abs() - point.distance(centre)).max(0.0).copysign(distance);
        if self.bounds.contains(point) { least } else { least.max(self.bounds.distance(point)) }
    }

    /// Whether the faces enclose a point with this sounding. A skin is within the shape, but not within them.
    #[inline]
    fn encloses(&self, point: DVec3, sounding: f64) -> bool {
        sounding < -self.tree.skin() || sounding <= 0.0 && self.tree.encloses(point)
    }

    /// The signed distance up to `limit`, m.
    fn measure(&self, point: DVec3, is_inside: bool, limit: f64, exact_within: f64) -> f64 {
        let mut search = Nearest::new(point, limit, exact_within);
        self.tree.nearest(&mut search, is_inside);
        if is_inside { -search.distance } else { search.distance }
    }
}

impl Shape for Polyhedron {
    fn distance(&self, point: DVec3) -> f64 {
        let point = point * self.dimensions.mask();
        let sounding = self.sound(point);
        if sounding.abs() > EXACT_WITHIN * self.spacing {
            return sounding;
        }
        self.measure(point, self.encloses(point, sounding), f64::INFINITY, EXACT_WITHIN * self.spacing)
    }

    fn distance_up_to(&self, point: DVec3, limit: f64) -> f64 {
        let point = point * self.dimensions.mask();
        let sounding = self.sound(point);
        if sounding.abs() > limit {
            return limit.copysign(sounding);
        }
        self.measure(point, self.encloses(point, sounding), limit, f64::INFINITY).max(-limit)
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn normal(&self, point: DVec3, scale: f64) -> DVec3 {
        let (mask, point) = (self.dimensions.mask(), point * self.dimensions.mask());
        let is_inside = self.encloses(point, self.sound(point));
        let nearest = self.tree.nearest(&mut Nearest::new(point, f64::INFINITY, f64::INFINITY), is_inside);
        let out = nearest.map_or(DVec3::Y, |(facet, nearest)| match point - nearest {
            // On the facet itself, rounding would choose the direction.
            offset if offset.length() < 1e-6 * scale => facet.triangle.vector_area(),
            offset if is_inside => -offset,
            offset => offset,
        });
        (out * mask).normalize_or(DVec3::Y)
    }

    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        self.cubes.map_or(*layers, |corner| layers.aligned_with(corner)).beneath_edges(self, region, samples);
    }

    fn facets(&self, most: usize) -> Option<Vec<Triangle>> {
        let sides = |facet: &Facet| {
            // Each side of a sheet a little off it, so that they do not flicker through each other.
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
        (self.dimensions == Dimensions::Three && triangles.clone().nth(most).is_none())
            .then(|| triangles.collect())
    }
}
