//! The depth of liquid on a vertical line.
//!
//! The depth is the volume per unit area [around the line](super::vertical). Liquid counts only if it stands on a wall or
//! a solid with no gap wider than the support radius, so spray and falling drops are left out. With `all` they count
//! too, and so does a wave that arches over air.

use lahar_core::prelude::*;

use super::vertical::{self, Vertical};

parameters! {
    /// The depth on the vertical through a point, m, with spray left out.
    pub struct Depth {
        /// The point, m. Its height does not matter.
        at: Point,
        /// Whether all liquid on the vertical counts, as for a wire gauge, and not only what stands on the ground.
        all: bool = false,
        /// Whether the line moves and tilts with the domain's walls. Otherwise it stays in place.
        moves_with_tank: bool = false,
    }
}

impl Probe for Depth {
    fn unit(&self) -> &'static str {
        "m"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        vertical::check(physics, "at", self.at)
    }

    fn measure(&self, state: &State) -> f64 {
        let stacks = Vertical::new(state, self.at, self.moves_with_tank).stacks();
        stacks
            .iter()
            .filter(|stack| self.all || stack.is_supported)
            .fold(0.0, |total, stack| total + stack.thickness)
    }
}
