//! A wall's viscous hold on the liquid, from its distance alone (Morris, Fox & Zhu 1997).
//!
//! The velocity is continued in a straight line through the wall's own at the true surface. To a particle at a distance
//! `d`, a point at a depth `d_w` then seems to slide by `(1 + d_w/d)(vᵢ − v_w)`, and so
//!
//! `aᵢ = −ν (vᵢ − v_w) · 2 Σ_w (1 + d_w/d) |xᵢ_w·∇W|/(r² + η²)`.
//!
//! It involves no other particle, so it keeps an implicit method's matrix symmetric.

use lahar_core::geometry::Slip;
use lahar_core::prelude::*;
use lahar_core::registry::Grip;

use super::contacts::{Bodies, Contact};
use super::wall_table::WallTable;

/// The hold of one boundary's no-slip surfaces.
#[derive(Clone)]
pub(super) struct Hold {
    bodies: Bodies,
    table: WallTable,
}

impl Hold {
    pub fn new(bodies: &Bodies, setup: &Setup) -> Self {
        // Any nearer, and the hold would be too stiff for an explicit step.
        let table = WallTable::new(setup, 0.25, |distance, offset| {
            -2.0 * setup.kernel().laplacian_weight(offset.length()) * offset.x / distance
        });
        Self { bodies: bodies.clone(), table }
    }

    /// 1/m².
    pub fn strength(&self, contact: &Contact) -> f32 {
        let slides = contact.body.slip(&self.bodies.physics) == Slip::FreeSlip;
        if slides { 0.0 } else { self.table.at(contact.distance as f32) }
    }

    pub fn stage(&self, Grip { strength, carried }: Grip) -> Box<dyn Stage> {
        let (hold, access) = (self.clone(), Access::new().reads(POSITION).adds_to(strength).adds_to(carried));
        Box::new(Task::new("walls' grip", access, move |step| {
            let (contacts, position) = (hold.bodies.now(step, hold.table.range()), &*step.read(POSITION));
            parallel::update(
                (step.write(strength).rows(), step.write(carried).rows()),
                |i, (strength, carried)| {
                    contacts.visit(position.get(i), |contact| {
                        let more = hold.strength(&contact);
                        *strength += more;
                        *carried += more * contact.surface_velocity().as_vec3();
                    });
                },
            );
        }))
    }
}
