//! What boundaries that act only on the domain's faces share.

use std::sync::Arc;

use lahar_core::geometry::Placement;
use lahar_core::particles::parallel::Writable;
use lahar_core::prelude::*;

use super::wall_table::WallTable;

/// The domain's walls, each with a border half a spacing wide.
#[derive(Clone)]
pub(super) struct Faces {
    physics: Arc<Physics>,
    /// The faces at rest; at infinity where there is no wall.
    room: Bounds,
    share: WallTable,
}

/// What a stage reads to know where particles are at an instant.
pub(super) fn access(when: When) -> Access {
    let now = Access::new().reads(LOCAL_POSITION);
    match when {
        When::Now => now,
        When::Forecast(velocities) => now.reads(FORECAST).reads(velocities),
    }
}

impl Faces {
    pub fn new(setup: &mut Setup) -> Self {
        let motion = &setup.physics().domain.motion;
        if !motion.is_still() && !motion.displaces() {
            let doubt = Problem::new("these walls have no friction, so the domain's sliding moves no liquid");
            setup.warn(doubt.help("use `StaticParticles` or `DistanceField`"));
        }
        // Nearer than where liquid rests, the share stays the same: it is the border that must answer.
        Self {
            physics: setup.physics(),
            room: setup.physics().domain.within_walls(),
            share: WallTable::share(setup, 0.5),
        }
    }

    /// m.
    pub fn border(&self) -> f64 {
        0.5 * self.physics.spacing
    }

    /// How far a point must move to leave the borders, m.
    #[inline]
    pub fn way_out(&self, rest: DVec3) -> DVec3 {
        let clear = self.room.grown(-self.border());
        (clear.min - rest).max(DVec3::ZERO) - (rest - clear.max).max(DVec3::ZERO)
    }

    /// Calls `act` for each particle that is within `margin` of a wall after `drift` seconds at its `velocity`, with the
    /// walls of that time and its position in their own frame.
    #[inline]
    pub fn visit<W: Writable>(
        &self,
        step: &Step,
        (margin, drift): (f64, f64),
        rows: W,
        velocity: impl Fn(usize, &W::Item) -> Vec3 + Sync,
        act: impl Fn(usize, &Placement, DVec3, &mut W::Item) + Sync,
    ) {
        let (clear, walls) =
            (self.room.grown(-margin), self.physics.place(&self.physics.domain.motion, step.time() + drift));
        let (origin, position) = (step.space().origin(), &*step.read(LOCAL_POSITION));
        parallel::update(rows, |index, item| {
            let rest = walls
                .to_rest(origin + (position.get(index) + drift as f32 * velocity(index, item)).as_dvec3());
            if !clear.contains(rest) {
                act(index, &walls, rest, item);
            }
        });
    }

    /// Adds the walls' share of the kernel to a density: `ρ₀ (1 − Π(1 − λ))` over the faces.
    pub fn share(&self, when: When, density: Field<f32>) -> Task {
        let faces = self.clone();
        Task::new("walls' share", access(when).reads(REST_DENSITY).adds_to(density), move |step| {
            let (velocity, drift) = match when {
                When::Now => (None, 0.0),
                When::Forecast(velocities) => (Some(step.read(velocities)), step.get(FORECAST).drift),
            };
            let (velocity, rest_density, mut densities) =
                (velocity.as_deref(), &*step.read(REST_DENSITY), step.write(density));
            let Self { room, share, .. } = &faces;
            faces.visit(
                step,
                (share.range(), drift),
                densities.rows(),
                |index, _| velocity.map_or(Vec3::ZERO, |velocity| velocity.get(index)),
                |index, _, rest, density| {
                    let (below, above) = ((rest - room.min).as_vec3(), (room.max - rest).as_vec3());
                    let open = (0..3).map(|axis| 1.0 - share.at(below[axis]) - share.at(above[axis]));
                    *density += rest_density.get(index) * (1.0 - open.product::<f32>());
                },
            );
        })
    }

    /// The borders as springs within a solver's loop: `a = d*/(compliance + Δt²)`, for the depth `d*` that is forecast
    /// without them and the inverse of a stiffness, s². It acts where `ρ/ρ₀` is above `thinnest`.
    pub fn implicit(
        &self,
        forecast: Field<Vec3>,
        acceleration: Field<Vec3>,
        compliance: f64,
        thinnest: f32,
    ) -> Task {
        let faces = self.clone();
        let access = access(When::Forecast(forecast)).reads(VOLUME).amends(forecast).amends(acceleration);
        Task::new("borders", access, move |step| {
            let (Forecast { kick, drift }, volume) = (*step.get(FORECAST), &*step.read(VOLUME));
            let (mut velocities, mut accelerations) = (step.write(forecast), step.write(acceleration));
            faces.visit(
                step,
                (faces.border(), drift),
                (velocities.rows(), accelerations.rows()),
                |_, (velocity, _)| *velocity,
                |index, walls, rest, (velocity, acceleration)| {
                    if volume.get(index) * thinnest < 1.0 {
                        let push = walls.turn(faces.way_out(rest) / (compliance + kick * drift));
                        *acceleration += push.as_vec3();
                        *velocity += (kick * push).as_vec3();
                    }
                },
            );
        })
    }
}
