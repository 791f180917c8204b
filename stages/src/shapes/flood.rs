//! The region below a level that water poured in at one point would fill: a lake, or the pool behind a dam.
//!
//! A flood fill spreads from node to node of a lattice with the scene's spacing. It passes through no wall or solid,
//! however thin, and it stops at open faces of the domain.

use std::sync::Arc;

use lahar_core::geometry::lattice_points;
use lahar_core::glam::I64Vec3;
use lahar_core::prelude::*;
use rustc_hash::FxHashSet;

parameters! {
    /// For a fluid: the region that can be reached from a point without rising above a level or crossing a solid.
    pub struct Flood {
        /// A point in the region, m.
        from: Point,
        /// The height y of the liquid's surface, m.
        level: f64,
    }
}

/// The maximum number of lattice nodes that the flood may cover.
const MAX_NODES: usize = 10_000_000;

impl ShapeVariant for Flood {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let Some(physics) = context.physics.filter(|_| !context.is_solid && context.domain.is_some()) else {
            return Err(Problem::new("`Flood` is a shape for fluids, which are placed once the solids are")
                .help("use another shape"));
        };
        let (from, level) =
            (context.dimensions.vector("from", self.from)?, require::finite("level", self.level)?);
        let error = |message: &str, help: &str| Err(Problem::new(message).help(help).at("from"));
        if !physics.domain.bounds.contains(from) || physics.clearance(from, 0.0) < 0.0 {
            return error(
                "the flood starts inside a solid or outside the domain",
                "move `from` into the open; y is up",
            );
        }
        if from.y > level {
            return error("the flood starts above its own level", "lower `from`, or raise `level`");
        }
        let mut lake = Lake {
            physics: physics.clone(),
            level,
            nodes: FxHashSet::default(),
            bounds: Bounds::around(from),
        };
        lake.flood_fill(from)?;
        if lake.nodes.is_empty() {
            return error(
                "the flood is too shallow or too narrow to hold a particle",
                "raise `level`, or use a finer spacing",
            );
        }
        Ok(Arc::new(lake))
    }
}

struct Lake {
    physics: Physics,
    level: f64,
    /// The lattice nodes that the flood has reached.
    nodes: FxHashSet<I64Vec3>,
    bounds: Bounds,
}

impl Lake {
    /// The position of node zero: half a spacing from the domain's lowest corner horizontally, and half a spacing below
    /// the level.
    fn origin(&self) -> DVec3 {
        let half = 0.5 * self.physics.spacing;
        (self.physics.domain.bounds.min + half).with_y(self.level - half) * self.physics.dimensions().mask()
    }

    fn position(&self, node: I64Vec3) -> DVec3 {
        self.origin() + node.as_dvec3() * self.physics.spacing
    }

    /// The corner nodes of the lattice cell that holds a point, and of `further` layers of cells around that cell.
    fn around(&self, point: DVec3, further: i64) -> impl Iterator<Item = I64Vec3> + use<> {
        let mask = self.physics.dimensions().mask().as_i64vec3();
        let low = ((point - self.origin()) / self.physics.spacing).floor().as_i64vec3() * mask;
        lattice_points(low - further * mask, low + (1 + further) * mask)
    }

    /// Whether the segment between two points is free of solids, by sphere tracing, whose strides cannot skip a
    /// surface.
    fn connects(&self, from: DVec3, to: DVec3, clearance: impl Fn(DVec3) -> f64) -> bool {
        let (length, mut travelled) = (from.distance(to), 0.0);
        while travelled < length {
            let gap = clearance(from.lerp(to, travelled / length));
            if gap < 0.0 {
                return false;
            }
            travelled += gap.max(0.02 * self.physics.spacing);
        }
        clearance(to) >= 0.0
    }

    fn flood_fill(&mut self, from: DVec3) -> Result<(), Problem> {
        let physics = self.physics.clone();
        let (solids, domain) = (physics.posed_solids(0.0), &physics.domain);
        let is_open = |lake: &Self, start: DVec3, node: I64Vec3| {
            let end = lake.position(node);
            node.y <= 0
                && domain.bounds.contains(end)
                && lake.connects(start, end, |point| solids.clearance(point))
        };
        let mut pending = Vec::from_iter(self.around(from, 1).filter(|&node| is_open(self, from, node)));
        self.nodes.extend(&pending);
        while let Some(node) = pending.pop() {
            let start = self.position(node);
            self.bounds = self.bounds.union(&Bounds::around(start));
            // A large empty region around one node proves that there will be too many nodes, without visiting them.
            let radius = solids
                .clearance(start)
                .min(self.level - start.y)
                .min(-domain.bounded_by(domain.open.clone()).distance(start));
            if self.nodes.len() > MAX_NODES
                || physics.dimensions().volume(DVec3::splat(radius / physics.spacing)) > MAX_NODES as f64
            {
                let problem = Problem::new(format!("the flood covers more than {MAX_NODES} particles' room"));
                return Err(problem
                    .help("lower it, close the gap by which it escapes, or use a coarser spacing")
                    .at("level"));
            }
            for step in physics.dimensions().axes().flat_map(|axis| [axis.unit(), -axis.unit()]) {
                // At a periodic face the flood continues from the opposite face.
                let wrapped = domain.wrapped(start + step * physics.spacing);
                let next = ((wrapped - self.origin()) / physics.spacing).round().as_i64vec3();
                let start = if next == node + step.as_i64vec3() { start } else { self.position(next) };
                if !self.nodes.contains(&next) && is_open(self, start, next) {
                    self.nodes.insert(next);
                    pending.push(next);
                }
            }
        }
        let margin = 2.0 * physics.spacing * physics.dimensions().mask();
        self.bounds =
            Bounds { min: self.bounds.min - margin, max: (self.bounds.max + margin).with_y(self.level) };
        Ok(())
    }
}

impl Shape for Lake {
    /// Only the distance to the level is a true distance. The lake's other sides are solids, which the fill avoids
    /// anyway.
    fn distance(&self, point: DVec3) -> f64 {
        let (above, spacing) = (point.y - self.level, self.physics.spacing);
        let outside = (self.bounds.min - point).max(point - self.bounds.max).max_element();
        if outside > spacing {
            return outside;
        }
        let (under, clearance) =
            (point.with_y(point.y.min(self.level)), |point| self.physics.clearance(point, 0.0));
        let mut wet = self
            .around(under, 0)
            .chain(self.around(under, 1))
            .filter(|node| self.nodes.contains(node))
            .peekable();
        let is_wet = wet.peek().is_some()
            && (clearance(under) < 0.0
                || wet.any(|node| self.connects(under, self.position(node), clearance)));
        if is_wet { above } else { above.max(0.5 * spacing) }
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn lattice_corner(&self, spacing: f64) -> DVec3 {
        self.origin() - 0.5 * spacing * self.physics.dimensions().mask()
    }

    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        vec![(Axis::Y, self.level)]
    }
}
