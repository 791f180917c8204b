//! Values at a point: the kernel-weighted mean over the liquid there, `Σ f W / Σ W` (Shepard 1968).
//!
//! If the domain's walls move, the point moves with them, as a sensor in a tank does.

use lahar_core::glam::DVec2;
use lahar_core::prelude::*;

/// Checks that the scene's field `name` is a point in the domain.
pub(super) fn check_place(physics: &Physics, name: &str, at: Point) -> Result<(), Problem> {
    if physics.domain.bounds.grown(physics.spacing).contains(physics.dimensions().vector(name, at)?) {
        return Ok(());
    }
    Err(Problem::new("the probe is outside the domain").help("move it inside; y is up").at(name))
}

/// `Σ term · W` over a set's particles around a point.
pub(super) fn weigh(state: &State, set: Set, at: Point, term: impl Fn(usize) -> DVec2 + Sync) -> DVec2 {
    let (position, kernel, domain) =
        (&*state.read(POSITION.of(set)), state.kernel(), &state.physics().domain);
    let (at, reach) = (domain.motion.pose(state.time()).transform_point3(at.value()), kernel.reach());
    parallel::sum(position.len(), |index| {
        let square = domain.nearest_image(position.get(index) - at).length_squared();
        if square < reach * reach { kernel.value(square.sqrt()) * term(index) } else { DVec2::ZERO }
    })
}

fn interpolate(state: &State, at: Point, value: impl Fn(usize) -> f32 + Sync) -> f64 {
    let total = weigh(state, Set::LIQUID, at, |index| DVec2::new(value(index).into(), 1.0));
    if total.y > 0.0 { total.x / total.y } else { 0.0 }
}

parameters! {
    /// The pressure at a point, Pa; zero where it is dry.
    pub struct Pressure {
        /// The point, m.
        at: Point,
    }
}

impl Probe for Pressure {
    fn unit(&self) -> &'static str {
        "Pa"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        check_place(physics, "at", self.at)
    }

    fn measure(&self, state: &State) -> f64 {
        let Some(pressure) = state.try_read(PRESSURE) else { return 0.0 };
        let pressure = pressure.component(0);
        interpolate(state, self.at, |index| pressure[index])
    }
}

parameters! {
    /// One component of the velocity at a point, m/s; zero where it is dry.
    pub struct Velocity {
        /// The point, m.
        at: Point,
        /// The component.
        axis: Axis = Axis::X,
    }
}

impl Probe for Velocity {
    fn unit(&self) -> &'static str {
        "m/s"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        physics.dimensions().axis("axis", self.axis)?;
        check_place(physics, "at", self.at)
    }

    fn measure(&self, state: &State) -> f64 {
        let velocity = state.read(VELOCITY);
        let velocity = velocity.component(self.axis.index());
        interpolate(state, self.at, |index| velocity[index])
    }
}
