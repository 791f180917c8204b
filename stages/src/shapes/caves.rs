//! Winding tunnels, made from a seed, to be dug out of ground.
//!
//! The plan is a grid. Each cell has a chamber, from which tunnels lead to gates that it shares with its neighbours.
//! So a query looks at nine cells, however many there are.

use std::sync::Arc;

use lahar_core::glam::{DVec2, IVec2, Vec3Swizzles};
use lahar_core::prelude::*;

use super::landscapes::scramble;

/// About how far it is from one chamber to the next, in radii.
const PITCH: f64 = 8.0;
/// The share of gates that are open.
const OPEN: f64 = 0.65;
const MOST_CHAMBERS: f64 = 250_000.0;

parameters! {
    /// A network of tunnels and chambers within a box, made from a seed. Not in two dimensions.
    pub struct Caves {
        /// The box's lowest corner, m.
        min: Point,
        /// Its highest corner, m.
        max: Point,
        /// The radius of a typical tunnel, m. By default a fifth of the box's height.
        radius: Option<f64> = None,
        /// Which caves. By default the scene's seed.
        seed: Option<u64> = None,
    }
}

/// A centre and a radius, m.
type Ball = (DVec3, f64);

/// The tunnels of one cell.
struct Chamber {
    centre: Ball,
    gates: Vec<Ball>,
    bounds: Bounds,
}

struct Network {
    bounds: Bounds,
    /// The box that the tunnels' axes keep within.
    axes: Bounds,
    counts: IVec2,
    chambers: Vec<Chamber>,
    /// No chamber but the nine around a point is nearer than this, m.
    horizon: f64,
}

impl ShapeVariant for Caves {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        if context.dimensions == Dimensions::Two {
            return Err(Problem::new("`Caves` needs three dimensions").help("use `Cylinder` for a tunnel"));
        }
        let bounds = Bounds::from_corners(self.min, self.max, context.dimensions)?;
        let (size, seed) = (bounds.size(), self.seed.unwrap_or(context.seed));
        let radius = require::positive("radius", self.radius.unwrap_or(0.2 * size.y))?;
        let (widest, axes) = (1.4 * radius, bounds.grown(-1.4 * radius));
        if axes.size().y < 0.0 || axes.size().xz().min_element() < 2.0 * widest {
            return Err(Problem::new("the caves do not fit in their box")
                .help("make it at least 3 radii high, and 6 wide and long")
                .at("radius"));
        }
        let counts = (axes.size().xz() / (PITCH * radius)).round().max(DVec2::ONE);
        if counts.element_product() > MOST_CHAMBERS {
            return Err(Problem::new(format!("these caves have more than {MOST_CHAMBERS} chambers"))
                .help("use a larger radius or a smaller box; lengths are in metres")
                .at("radius"));
        }
        // Places are in half cells: chambers are at two odd coordinates, and gates at one.
        let draw = |place: IVec2, which: u64| {
            (scramble([seed, which, place.x as u64, place.y as u64]) >> 11) as f64 / (1_u64 << 53) as f64
        };
        let ball = |place: IVec2, [least, most]: [f64; 2]| {
            let stray = (place % 2).as_dvec2() * 1.4 * (DVec2::new(draw(place, 0), draw(place, 1)) - 0.5);
            let share = 0.5 * (place.as_dvec2() + stray) / counts;
            let centre = axes.min + axes.size() * DVec3::new(share.x, draw(place, 2), share.y);
            (centre, least + (most - least) * draw(place, 3))
        };
        let chamber = |place: IVec2| {
            let gates = [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y].map(|side| place + side).into_iter();
            let gates =
                gates.filter(|&gate| draw(gate, 4) < OPEN).map(|gate| ball(gate, [0.8 * radius, radius]));
            let (centre, gates) = (ball(place, [radius, widest]), Vec::from_iter(gates));
            let around = |&(centre, radius): &Ball| Bounds::around(centre).grown(radius);
            let bounds = gates.iter().fold(around(&centre), |all, gate| all.union(&around(gate)));
            Chamber { centre, gates, bounds }
        };
        let IVec2 { x: columns, y: rows } = counts.as_ivec2();
        let places =
            (0..rows).flat_map(|row| (0..columns).map(move |column| 2 * IVec2::new(column, row) + 1));
        Ok(Arc::new(Network {
            bounds,
            axes,
            counts: counts.as_ivec2(),
            chambers: places.map(chamber).collect(),
            horizon: (axes.size().xz() / counts).min_element() - widest,
        }))
    }
}

impl Chamber {
    fn distance(&self, point: DVec3) -> f64 {
        let (start, radius) = self.centre;
        let to_tunnel = |&(end, gate_radius): &Ball| {
            let share = ((point - start).dot(end - start) / start.distance_squared(end)).clamp(0.0, 1.0);
            point.distance(start.lerp(end, share)) - (radius + share * (gate_radius - radius))
        };
        self.gates.iter().map(to_tunnel).fold(point.distance(start) - radius, f64::min)
    }
}

impl Shape for Network {
    fn distance(&self, point: DVec3) -> f64 {
        let place = (point - self.axes.min).xz() / self.axes.size().xz() * self.counts.as_dvec2();
        let own = place.as_ivec2().clamp(IVec2::ZERO, self.counts - 1);
        let (low, high) = ((own - 1).max(IVec2::ZERO), (own + 1).min(self.counts - 1));
        let around = (low.y..=high.y).flat_map(|row| (low.x..=high.x).map(move |x| x + row * self.counts.x));
        let nearest =
            around.map(|index| &self.chambers[index as usize]).fold(self.horizon, |nearest, chamber| {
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
        // A tunnel that was missed from the next cell would make the distance jump.
        let rise =
            |point: DVec3| (caves.distance(point + 0.1 * step.normalize()) - caves.distance(point)).abs();
        assert!(points.map(rise).all(|rise| rise < 0.105));
    }
}
