//! The bodies' response to the pressure, inside an iterative solver's loop (after Gissler et al. 2019).
//!
//! `V* = V + Δt M⁻¹ (F + F_p)`, where `F_p` is the load of the present pressure and `F` is that of all other forces.
//!
//! A solver that took a body's velocity as given would make the liquid stop the body within one step. If the body is
//! lighter than its added mass, it would then rebound faster than it came.

use lahar_core::prelude::*;
use lahar_core::registry::Forces;

use super::loads::{EXPLICIT, IMPULSE, PRESSURE_LOAD, PerBody, ROW, TracedSpatial, VISCOUS};
use super::mobility::Mobility;
use super::traced::FreeBodies;

/// Each body's velocity during the next drift.
pub(crate) const PREDICTED: PerBody = PerBody::new("predicted_velocity", "predicted_angular_velocity");
/// The load of the solver's last pressure.
pub(super) const SOLVED: PerBody = PerBody::new("solved_force", "solved_torque");
/// The part of that load that belongs to a divergence solve, and acts at once.
pub(super) const PROJECTED: PerBody = PerBody::new("projected_force", "projected_torque");
/// The load that the walls' own pressure gives when the liquid has none.
const UNLOADED: PerBody = PerBody::new("unloaded_force", "unloaded_torque");

/// For each body: the acceleration that it would have without the liquid, and then its [`Mobility`].
pub(super) const RESPONSES: Shared<Vec<f32>> = Shared::new("responses of the bodies");

pub(super) struct PressureResponse;

impl Walls for PressureResponse {
    fn prepare_wall_pressure(&self, _: f64) -> Option<Box<dyn Stage>> {
        Some(Box::new(Map::new("clear the pressure on the bodies", |body| {
            [PRESSURE_LOAD, PROJECTED].iter().for_each(|load| load.clear(body));
        })))
    }

    fn predict_bodies(&self, forces: Forces) -> Option<Box<dyn Stage>> {
        Some(Box::new(Map::new("predict the bodies", |body| {
            let (row, table, kick) =
                (body.read(ROW), body.table(RESPONSES), body.read(PREDICTION)[0].narrow());
            let (first, pressure) = (row * (6 + Mobility::SIZE) as f32, PRESSURE_LOAD.read(body));
            let respond = |impulse| Mobility::apply_traced(&table, first + 6.0, impulse);
            let change = match forces {
                Forces::None => {
                    UNLOADED.produce(body, pressure);
                    TracedSpatial::zero()
                }
                Forces::PressureOnly => {
                    let projected = pressure - UNLOADED.read(body);
                    PROJECTED.amend(body, projected);
                    respond(projected * kick)
                }
                Forces::All => {
                    SOLVED.produce(body, pressure);
                    let load = pressure + EXPLICIT.read(body) + VISCOUS.read(body);
                    respond(load * kick + IMPULSE.read(body)) + TracedSpatial::in_table(&table, first) * kick
                }
            };
            let velocity = FreeBodies::frame(body, row + 1.0).velocity;
            PREDICTED.produce(body, velocity + change);
            // The next prediction sums its pressure afresh.
            PRESSURE_LOAD.amend(body, TracedSpatial::zero());
        })))
    }
}
