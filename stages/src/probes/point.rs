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
    /// The pressure at a point or over a sensor, Pa; zero where it is dry.
    pub struct Pressure {
        /// The point, m.
        at: Point,
        /// The sensor's radius, m. It lies flat against the nearest wall or solid, and its dry part counts as zero.
        radius: f64 = 0.0,
    }
}

impl Pressure {
    /// Points that each stand for an equal part of the sensor's face, m.
    fn face(&self, state: &State) -> Vec<DVec3> {
        let (physics, centre) = (state.physics(), self.at.value());
        if self.radius == 0.0 {
            return vec![centre];
        }
        let (scenery, pose) = (physics.scenery(state.time()), physics.domain.motion.pose(state.time()));
        let clearance = |point: DVec3| scenery.clearance(pose.transform_point3(point));
        let nudge = 1e-3 * physics.spacing * physics.dimensions().mask();
        let rise =
            DVec3::AXES.map(|axis| clearance(centre + nudge * axis) - clearance(centre - nudge * axis));
        let normal = DVec3::from(rise).normalize_or(DVec3::X);
        let across = (2.0 * self.radius / physics.spacing).clamp(2.0, 16.0).ceil() as u32;
        if physics.dimensions() == Dimensions::Two {
            let along = self.radius * DVec3::Z.cross(normal);
            return (0..2 * across)
                .map(|i| centre + along * ((f64::from(i) + 0.5) / f64::from(across) - 1.0))
                .collect();
        }
        // A sunflower's spiral covers a disc evenly with any number of points.
        let ((first, second), count) = (normal.any_orthonormal_pair(), 4 * across);
        let on_spiral = |i: u32| {
            let (sine, cosine) = libm::sincos(f64::from(i) * std::f64::consts::PI * (3.0 - 5_f64.sqrt()));
            centre
                + self.radius
                    * ((f64::from(i) + 0.5) / f64::from(count)).sqrt()
                    * (cosine * first + sine * second)
        };
        (0..count).map(on_spiral).collect()
    }
}

impl Probe for Pressure {
    fn unit(&self) -> &'static str {
        "Pa"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        require::not_negative("radius", self.radius)?;
        check_place(physics, "at", self.at)
    }

    fn measure(&self, state: &State) -> f64 {
        let Some(pressure) = state.try_read(PRESSURE) else { return 0.0 };
        let pressure = pressure.component(0);
        let (face, dimensions) = (self.face(state), state.physics().dimensions());
        let at = |&point: &DVec3| interpolate(state, Point::new(point, dimensions), |index| pressure[index]);
        face.iter().map(at).sum::<f64>() / face.len() as f64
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
