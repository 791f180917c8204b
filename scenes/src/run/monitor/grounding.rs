//! Detecting a submerged body that lacks its buoyancy, because it lies on a surface and no particles get beneath it.

use lahar_core::geometry::RigidBody;
use lahar_core::prelude::*;
use lahar_stages::probes::Pressure;
use serde::{Deserialize, Serialize};

use super::measures::percent;

/// The number of consecutive observations after which the lack is reported.
const PATIENCE: u32 = 5;
/// The greatest number of bodies to examine in one observation. Each costs a pass over the particles.
const MAX_EXAMINED: usize = 4;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Grounding {
    /// The number of observations in a row that have found such a body.
    streak: u32,
    /// The first such body's index among the solids, and its lift as a fraction of its buoyancy.
    found: Option<(usize, f64)>,
}

impl Grounding {
    pub fn observe(&mut self, state: &State) {
        let physics = state.physics();
        let Some(up) = (-physics.settling_gravity()).try_normalize().filter(|_| self.found.is_none()) else {
            return;
        };
        let weight_density = physics.density_range()[0] * physics.settling_gravity().length();
        let lacking = physics.bodies().filter_map(|(index, body)| {
            let (now, buoyancy) = (body.state(), weight_density * body.survey.volume);
            let is_resting = !now.has_left && now.velocity.linear.dot(up).abs() < 0.01 * physics.speed_scale;
            let lift = now.load.linear.dot(up) / buoyancy;
            // A body that floats, or that nothing wets, has a lift equal to its weight or none at all.
            let is_borne = (lift - body.mass / body.survey.volume / physics.density_range()[0]).abs() < 0.05;
            (is_resting && lift < 0.6 && lift != 0.0 && !is_borne).then_some((index, body, lift))
        });
        let is_submerged = |body: &RigidBody| {
            let above = body.state().position + (body.radius + physics.spacing) * up;
            Pressure::new(Point::new(above, physics.dimensions())).measure(state)
                > 0.5 * weight_density * physics.spacing
        };
        let found = lacking.take(MAX_EXAMINED).find(|(_, body, _)| is_submerged(body));
        self.streak = if found.is_some() { self.streak + 1 } else { 0 };
        self.found = found.filter(|_| self.streak >= PATIENCE).map(|(index, _, lift)| (index, lift));
    }

    pub fn warning(&self, physics: &Physics) -> Option<Problem> {
        let (index, lift) = self.found?;
        let name = physics.solids.get(index).and_then(|solid| solid.name.as_ref());
        let name = name.map_or_else(|| format!("solid {index}"), |name| format!("{name:?}"));
        let problem = Problem::new(format!(
            "the submerged body {name} had a lift of {} of its buoyancy: where it rests on a surface, no particles get beneath it",
            percent(lift)
        ));
        Some(problem.help("liquid seeps beneath a body only on fixed ground, and with the boundary's `guard` on; elsewhere, leave a gap of a spacing"))
    }
}
