//! A polygon in the xy plane, which is extruded along z in three dimensions.

use std::sync::Arc;

use lahar_core::geometry::{Layers, WallSample};
use lahar_core::glam::DVec2;
use lahar_core::prelude::*;

parameters! {
    /// An outline in x and y, such as a weir or a beach. In three dimensions it is extruded along z.
    pub struct Polygon {
        /// The corners as (x, y), m, in clockwise or anticlockwise order. Edges must not cross.
        points: Vec<(f64, f64)>,
        /// The z at which the extrusion begins, m. By default it runs through the whole domain.
        from: Option<f64> = None,
        /// The z at which the extrusion ends, m.
        to: Option<f64> = None,
    }
}

/// The maximum number of corners. Each distance query visits every edge.
const MAX_POINTS: usize = 2000;

impl Polygon {
    fn corners(&self) -> Result<Vec<DVec2>, Problem> {
        if self.points.len() > MAX_POINTS {
            let problem = Problem::new(format!(
                "the polygon has {} points, and the limit is {MAX_POINTS}",
                self.points.len()
            ));
            return Err(problem.help("thin it out, or use a `Mesh`").at("points"));
        }
        let corner = |&(x, y): &(f64, f64)| {
            Ok(DVec2::new(require::finite("points", x)?, require::finite("points", y)?))
        };
        let mut corners = self.points.iter().map(corner).collect::<Result<Vec<_>, Problem>>()?;
        corners.dedup();
        // Many programs repeat the first point at the end.
        corners.truncate(corners.len() - usize::from(corners.len() > 1 && corners.first() == corners.last()));
        let all = Vec::from_iter(edges(&corners));
        let straddles =
            |[a, b]: [DVec2; 2], [c, d]: [DVec2; 2]| (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0;
        let crossing = (0..all.len())
            .find(|&i| all[..i].iter().any(|&other| straddles(all[i], other) && straddles(other, all[i])));
        if let Some([from, to]) = crossing.map(|index| all[index]) {
            let problem = Problem::new(format!(
                "the polygon's edge from ({}, {}) to ({}, {}) crosses another",
                from.x, from.y, to.x, to.y
            ));
            return Err(problem.help("list the points in order around it").at("points"));
        }
        if all.iter().map(|[a, b]| (*a - corners[0]).perp_dot(*b - corners[0])).sum::<f64>() == 0.0 {
            return Err(Problem::new("the polygon has no area")
                .help("give three or more points that are not in line")
                .at("points"));
        }
        Ok(corners)
    }

    /// The ends of the extrusion along z, m, or `None` in two dimensions.
    fn ends(&self, context: &ShapeContext) -> Result<Option<[f64; 2]>, Problem> {
        let through = context.domain.map(|domain| domain.bounds.grown(8.0 * context.spacing));
        let (from, to) = (
            self.from.or(through.map(|bounds| bounds.min.z)),
            self.to.or(through.map(|bounds| bounds.max.z)),
        );
        match (context.dimensions, from, to) {
            (Dimensions::Two, ..) if self.from.is_none() && self.to.is_none() => Ok(None),
            (Dimensions::Two, ..) => {
                Err(Problem::new("a flat scene has no z to extrude along").help("remove `from` and `to`"))
            }
            (_, Some(from), Some(to)) if require::finite("from", from)? < require::finite("to", to)? => {
                Ok(Some([from, to]))
            }
            _ => Err(Problem::new("the polygon has no thickness")
                .help("give it `from` and a greater `to`, along z")),
        }
    }
}

impl ShapeVariant for Polygon {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        Ok(Arc::new(Prism { corners: self.corners()?, ends: self.ends(context)? }))
    }
}

fn edges(corners: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
}

struct Prism {
    corners: Vec<DVec2>,
    ends: Option<[f64; 2]>,
}

impl Shape for Prism {
    fn distance(&self, point: DVec3) -> f64 {
        let (in_plane, mut distance_squared, mut is_inside) = (point.truncate(), f64::INFINITY, false);
        for [a, b] in edges(&self.corners) {
            let (edge, offset) = (b - a, in_plane - a);
            distance_squared = distance_squared.min(
                (offset - edge * (offset.dot(edge) / edge.length_squared()).clamp(0.0, 1.0)).length_squared(),
            );
            is_inside ^= (a.y > in_plane.y) != (b.y > in_plane.y) && offset.x < edge.x * offset.y / edge.y;
        }
        let across = if is_inside { -distance_squared.sqrt() } else { distance_squared.sqrt() };
        self.ends.map_or(across, |[from, to]| {
            let beyond = DVec2::new(across, (from - point.z).max(point.z - to));
            beyond.max(DVec2::ZERO).length() + beyond.max_element().min(0.0)
        })
    }

    fn bounds(&self) -> Bounds {
        let [from, to] = self.ends.unwrap_or_default();
        let columns =
            self.corners.iter().map(|corner| Bounds { min: corner.extend(from), max: corner.extend(to) });
        columns.reduce(|a, b| a.union(&b)).unwrap_or(Bounds::around(DVec3::ZERO))
    }

    fn lattice_corner(&self, _: f64) -> DVec3 {
        self.bounds().min
    }

    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        let sides = edges(&self.corners).flat_map(|[a, b]| {
            [Axis::X, Axis::Y]
                .into_iter()
                .filter(move |axis| a[axis.index()] == b[axis.index()])
                .map(move |axis| (axis, a[axis.index()]))
        });
        sides.chain(self.ends.into_iter().flatten().map(|end| (Axis::Z, end))).collect()
    }

    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        layers.beneath_edges(self, region, samples);
    }
}
