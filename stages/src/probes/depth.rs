//! The depth of liquid on a vertical line.
//!
//! The depth is the volume per unit area around the line, weighted by a tent function that extends two spacings each
//! way. It therefore varies smoothly, and is exact on a lattice. Liquid counts only if it stands on a wall or a solid
//! with no gap wider than the support radius, so spray and falling drops are left out. With `all` they count too, and
//! so does a wave that arches over air.

use lahar_core::engine::PosedSolids;
use lahar_core::prelude::*;

parameters! {
    /// The depth on the vertical through a point, m, with spray left out.
    pub struct Depth {
        /// The point, m. Its height does not matter.
        at: Point,
        /// Whether all liquid on the vertical counts, as for a wire gauge, and not only what stands on the ground.
        all: bool = false,
    }
}

/// The tent weight of a horizontal offset along one axis, in spacings. The weights of a lattice sum to one.
fn tent(offset: f64) -> f64 {
    (0.5 - 0.25 * offset.abs()).max(0.0)
}

impl Depth {
    /// The fraction of the tent's weight that lies outside walls and solids, at a height.
    fn open_fraction(&self, physics: &Physics, solids: &PosedSolids, height: f64) -> f64 {
        let offsets = || (-16..16).map(|eighth| (f64::from(eighth) + 0.5) / 8.0);
        let centre = self.at.value().with_y(height);
        let is_open = |&(x, z): &(f64, f64)| {
            solids.clearance(centre + DVec3::new(x, 0.0, z) * physics.dimensions().mask() * physics.spacing)
                > 0.0
        };
        let points = offsets().flat_map(|x| offsets().map(move |z| (x, z)));
        points.filter(is_open).map(|(x, z)| tent(x) * tent(z) / 64.0).sum()
    }
}

impl Probe for Depth {
    fn unit(&self) -> &'static str {
        "m"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        let level = physics.dimensions().vector("at", self.at)?.with_y(physics.domain.bounds.min.y);
        super::point::check_in_domain(physics, "at", Point::new(level, physics.dimensions()))
    }

    fn measure(&self, state: &State) -> f64 {
        let (physics, support_radius) = (state.physics(), state.kernel().support_radius());
        let (position, volume) = (state.read(POSITION), state.read(VOLUME));
        let rest_volume = state.read(REST_VOLUME);
        // The density is underestimated at a free surface, so limit each volume to the rest volume.
        let volumes = volume.iter().zip(rest_volume.iter()).map(|(now, at_rest)| now.min(at_rest));
        let with_thickness = |(point, volume): (DVec3, f32)| {
            let offset = physics.domain.nearest_image(point - self.at.value()) / physics.spacing;
            let across = if physics.dimensions() == Dimensions::Two { 1.0 } else { tent(offset.z) };
            let thickness = tent(offset.x) * across * f64::from(volume) * physics.spacing;
            (thickness > 0.0).then_some((point, thickness))
        };
        let mut near: Vec<_> = position.iter().zip(volumes).filter_map(with_thickness).collect();
        near.sort_by(|a, b| a.0.y.total_cmp(&b.0.y));

        let solids = physics.posed_solids(state.time());
        let is_supported =
            |lowest: DVec3| self.all || solids.clearance(lowest - support_radius * DVec3::Y) < 0.0;
        let stacks = near
            .chunk_by(|below, above| above.0.y - below.0.y < support_radius)
            .filter(|stack| is_supported(stack[0].0));
        let depth = |stack: &[(DVec3, f64)]| {
            let fraction = self.open_fraction(physics, &solids, stack[stack.len() / 2].0.y);
            // A line that is mostly within a wall is dry.
            if fraction < 0.2 {
                0.0
            } else {
                stack.iter().map(|(_, thickness)| thickness).sum::<f64>() / fraction
            }
        };
        stacks.map(depth).fold(0.0, |total, depth| total + depth)
    }
}
