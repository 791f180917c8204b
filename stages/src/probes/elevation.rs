//! The height of the free surface on a vertical line, as a wave gauge measures it.
//!
//! The surface is found from the centroid of the top four spacings of the liquid [around the line](super::vertical). Some
//! sixteen particles or more contribute, so the gauge resolves a fraction of a spacing, and needs no knowledge of the bed.

use lahar_core::prelude::*;

use super::vertical::{self, Vertical};

parameters! {
    /// The y coordinate of the surface on the vertical through a point, m, with spray left out. Where it is dry, that of
    /// the ground.
    pub struct Elevation {
        /// The point, m. Its height does not matter.
        at: Point,
        /// Whether the line moves and tilts with the domain's walls, and measures in the tank's own coordinates.
        moves_with_tank: bool = true,
    }
}

impl Probe for Elevation {
    fn unit(&self) -> &'static str {
        "m"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        vertical::check(physics, "at", self.at)
    }

    fn measure(&self, state: &State) -> f64 {
        let vertical = Vertical::new(state, self.at, self.moves_with_tank);
        let highest = vertical.stacks().into_iter().rfind(|stack| stack.is_supported);
        highest.map_or_else(|| vertical.ground(), |stack| stack.surface)
    }
}
