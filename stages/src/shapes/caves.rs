//! Winding tunnels, generated from a random seed, to be dug out of ground.
//!
//! Seen from above, the caves lie on a grid. Each cell has a chamber, from which tunnels lead to junctions on the edges
//! that the cell shares with its neighbours. So a distance query visits only nine cells, however large the grid is.

use std::sync::Arc;

use lahar_core::glam::{DVec2, IVec2, Vec3Swizzles};
use lahar_core::prelude::*;

use super::landscapes::hash_words;

/// The approximate distance from one chamber to the next, in tunnel radii.
const PITCH: f64 = 8.0;
/// The probability that a junction between two cells is open.
const OPEN_PROBABILITY: f64 = 0.65;
const MAX_CHAMBERS: f64 = 250_000.0;

parameters! {
    /// A network of tunnels and chambers within a box, made from a seed. Not in two dimensions.
    pub struct Caves {
        /// The box's lowest corner, m.
        min: Point,
        /// Its highest corner, m.
        max: Point,
        /// The radius of a typical tunnel, m. By default a fifth of the box's height.
        radius: Option<f64> = None,
        /// The random seed. By default the scene's seed.
        seed: Option<u64> = None,
    }
}

/// A centre and a radius, m.
type Ball = (DVec3, f64);

/// The chamber and the tunnels of one cell.
struct Chamber {
    centre: Ball,
    junctions: Vec<Ball>,
    bounds: Bounds,
}

struct Network {
    bounds: Bounds,
    /// The box that contains the tunnels' centre lines.
    axes: Bounds,
    counts: IVec2,
    chambers: Vec<Chamber>,
    /// A lower bound, m, on the distance from a point to any chamber outside the nine cells around it.
    far_distance: f64,
}

impl ShapeVariant for Caves {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        if context.dimensions == Dimensions::Two {
            return Err(Problem::new("`Caves` needs three dimensions").help("use `Cylinder` for a tunnel"));
        }
        let bounds = Bounds::from_corners(self.min, self.max, context.dimensions)?;
        let (size, seed) = (bounds.size(), self.seed.unwrap_or(context.seed));
        let radius = require::positive("radius", self.radius.unwrap_or(0.2 * size.y))?;
        let (max_radius, axes) = (1.4 * radius, bounds.grown(-1.4 * radius));
        if axes.size().y < 0.0 || axes.size().xz().min_element() < 2.0 * max_radius {
            return Err(Problem::new("the caves do not fit in their box")
                .help("make it at least 3 radii high, and 6 wide and long")
                .at("radius"));
        }
        let counts = (axes.size().xz() / (PITCH * radius)).round().max(DVec2::ONE);
        if counts.element_product() > MAX_CHAMBERS {
            return Err(Problem::new(format!("these caves have more than {MAX_CHAMBERS} chambers"))
                .help("use a larger radius or a smaller box; lengths are in metres")
                .at("radius"));
        }
        // Grid coordinates count half cells. A chamber has two odd coordinates, and a junction has one.
        let random = |place: IVec2, which: u64| {
            (hash_words([seed, which, place.x as u64, place.y as u64]) >> 11) as f64 / (1_u64 << 53) as f64
        };
        let ball = |place: IVec2, [smallest, largest]: [f64; 2]| {
            let jitter =
                (place % 2).as_dvec2() * 1.4 * (DVec2::new(random(place, 0), random(place, 1)) - 0.5);
            let fraction = 0.5 * (place.as_dvec2() + jitter) / counts;
            let centre = axes.min + axes.size() * DVec3::new(fraction.x, random(place, 2), fraction.y);
            (centre, smallest + (largest - smallest) * random(place, 3))
        };
        let chamber = |place: IVec2| {
            let junctions =
                [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y].map(|side| place + side).into_iter();
            let junctions = junctions
                .filter(|&junction| random(junction, 4) < OPEN_PROBABILITY)
                .map(|junction| ball(junction, [0.8 * radius, radius]));
            let (centre, junctions) = (ball(place, [radius, max_radius]), Vec::from_iter(junctions));
            let around = |&(centre, radius): &Ball| Bounds::around(centre).grown(radius);
            let bounds = junctions.iter().fold(around(&centre), |all, junction| all.union(&around(junction)));
            Chamber { centre, junctions, bounds }
        };
        let IVec2 { x: columns, y: rows } = counts.as_ivec2();
        let places =
            (0..rows).flat_map(|row| (0..columns).map(move |column| 2 * IVec2::new(column, row) + 1));
        Ok(Arc::new(Network {
            bounds,
            axes,
            counts: counts.as_ivec2(),
            chambers: places.map(chamber).collect(),
            far_distance: (axes.size().xz() / counts).min_element() - max_radius,
        }))
    }
}

impl Chamber {
    fn distance(&self, point: DVec3) -> f64 {
        let (start, radius) = self.centre;
        let to_tunnel = |&(end, junction_radius): &Ball| {
            let fraction = ((point - start).dot(end - start) / start.distance_squared(end)).clamp(0.0, 1.0);
            point.distance(start.lerp(end, fraction)) - (radius + fraction * (junction_radius - radius))
        };
        self.junctions.iter().map(to_tunnel).fold(point.distance(start) - radius, f64::min)
    }
}

impl Shape for Network {
    fn distance(&self, point: DVec3) -> f64 {
        let place = (point - self.axes.min).xz() / self.axes.size().xz() * self.counts.as_dvec2();
        let own = place.as_ivec2().clamp(IVec2::ZERO, self.counts - 1);
        let (low, high) = ((own - 1).max(IVec2::ZERO), (own + 1).min(self.counts - 1));
        let around = (low.y..=high.y).flat_map(|row| (low.x..=high.x).map(move |x| x + row * self.counts.x));
        let nearest =
            around.map(|index| &self.chambers[index as usize]).fold(self.far_distance, |nearest, chamber| {
                if chamber.bounds.distance(point) < nearest {
                    nearest.min(chamber.distance(point))
                } else {
                    nearest
                }
            });
        nearest.max(self.bounds.distance(point))
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tunnels_hollow_out_part_of_the_box_and_join_across_cells() {
        let caves = Caves::new([0.0; 3], [40.0, 5.0, 30.0]);
        let caves = caves.build(&mut ShapeContext::new(Dimensions::Three, 0.5)).unwrap();
        let step = DVec3::new(0.819_172_5, 0.671_043_6, 0.549_700_4);
        let points = (0..20_000).map(|n| caves.bounds().size() * (f64::from(n) * step).fract());
        let hollow = points.clone().filter(|&point| caves.distance(point) < 0.0).count();
        assert!((1000..6000).contains(&hollow), "{hollow}");
        // If the query missed a tunnel of the next cell, the distance would jump.
        let change =
            |point: DVec3| (caves.distance(point + 0.1 * step.normalize()) - caves.distance(point)).abs();
        assert!(points.map(change).all(|change| change < 0.105));
    }
}
