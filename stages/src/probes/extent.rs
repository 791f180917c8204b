//! How far the liquid reaches. A particle's edge is half a spacing from its centre.

use lahar_core::geometry::Side;
use lahar_core::prelude::*;

/// The greatest `reach` of any particle's edge.
pub(super) fn furthest_edge(state: &State, reach: impl Fn(DVec3) -> f64 + Sync) -> Option<f64> {
    let position = &*state.read(POSITION);
    let furthest = parallel::max(position.len(), |index| reach(position.get(index)))?;
    Some(furthest + 0.5 * state.physics().spacing)
}

parameters! {
    /// The coordinate of the liquid's furthest edge, m.
    pub struct Front {
        /// The axis along which to look.
        axis: Axis = Axis::X,
        /// Which end of it.
        towards: Side = Side::Max,
    }
}

impl Probe for Front {
    fn unit(&self) -> &'static str {
        "m"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        physics.dimensions().axis("axis", self.axis).map(drop)
    }

    fn measure(&self, state: &State) -> f64 {
        let sign = self.towards.sign();
        let (axis, domain) = (self.axis.index(), &state.physics().domain);
        let room = domain.bounded_by(domain.walls().filter(|_| !domain.motion.displaces()));
        // A particle pressed against a wall is squeezed, and its edge is the wall.
        furthest_edge(state, |point| sign * point[axis])
            .map_or(0.0, |edge| (sign * edge).clamp(room.min[axis], room.max[axis]))
    }
}

parameters! {
    /// The horizontal distance from a point to the liquid's furthest edge, m.
    pub struct Runout {
        /// The point, m. Its height does not matter.
        from: Point,
    }
}

impl Probe for Runout {
    fn unit(&self) -> &'static str {
        "m"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        physics.dimensions().vector("from", self.from).map(drop)
    }

    fn measure(&self, state: &State) -> f64 {
        furthest_edge(state, |point| (point - self.from.value()).with_y(0.0).length()).unwrap_or(0.0)
    }
}
