//! The viscous drag of a no-slip wall on the liquid, from the distance to the wall alone (Morris, Fox & Zhu 1997).
//!
//! The velocity is extrapolated linearly into the wall, so that it equals the wall's velocity at the true surface. For
//! a particle at a distance `d`, a point at a depth `d_w` in the wall then has the relative velocity
//! `(1 + d_w/d)(vᵢ − v_w)`, and so
//!
//! `aᵢ = −ν (vᵢ − v_w) · 2 Σ_w (1 + d_w/d) |xᵢ_w·∇W|/(r² + η²)`.
//!
//! The drag involves no other liquid particle, so the matrix of an implicit method stays symmetric.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lahar_core::geometry::Slip;
use lahar_core::prelude::*;
use lahar_core::registry::WallDrag;

use super::body::Body;
use super::contacts::Bodies;
use super::nearby_surfaces::{NearbySurfaces, TracedContact};
use super::wall_table::WallTable;
use crate::viscosity::WallFriction;

/// The viscous drag of one boundary's no-slip surfaces.
#[derive(Clone)]
pub(super) struct NoSlipDrag {
    bodies: Bodies,
    table: WallTable,
    /// Whether the viscosity variant has asked for the drag stage.
    is_used: Arc<AtomicBool>,
    friction: WallFriction,
}

impl NoSlipDrag {
    pub fn new(bodies: &Bodies, setup: &mut Setup) -> Self {
        // The table is constant below a quarter of a spacing. Any closer, the drag would be too stiff for an explicit
        // step.
        let table = WallTable::new(setup, 0.25, |distance, offset| {
            -2.0 * setup.kernel().laplacian_weight(offset.length()) * offset.x / distance
        });
        Self {
            bodies: bodies.clone(),
            table,
            is_used: Arc::default(),
            friction: setup.note::<WallFriction>().clone(),
        }
    }

    /// The factor on `−ν (vᵢ − v_w)` for one contact, 1/m². It is zero at a free-slip surface.
    fn strength(&self, contact: &TracedContact) -> Symbol {
        let is_free_slip = contact.body.slip(&self.bodies.physics) == Slip::FreeSlip;
        if is_free_slip { 0.0.into() } else { self.table.at(contact.distance) }
    }

    /// The liquid's drag, N, on the solid with this index. It is zero unless the viscosity variant uses the drag stage.
    pub fn drag_on(&self, solid: usize, state: &State) -> DVec3 {
        let Some(friction) = self.friction.0.get().filter(|_| self.is_used.load(Ordering::Relaxed)) else {
            return DVec3::ZERO;
        };
        let posed = Vec::from_iter(self.bodies.pose(state.time(), self.table.range()));
        let (contacts, physics) = (self.bodies.contacts(&posed, self.table.range()), state.physics());
        let (position, velocity) = (&*state.read(POSITION), &*state.read(VELOCITY));
        let (viscosity, density) = (&*state.read(VISCOSITY), &*state.read(REST_DENSITY));
        super::reaction::to_accelerations(state, |i| {
            let mut acceleration = Vec3::ZERO;
            contacts.visit(position.get(i), |contact| {
                if contact.body == Body(Some(solid)) {
                    let slip = velocity.get(i) - contact.surface_velocity().as_vec3();
                    let viscosity = friction.wall_viscosity(
                        (viscosity.get(i) / density.get(i)).into(),
                        slip.into(),
                        physics,
                    );
                    acceleration -= slip
                        * (viscosity * self.strength(&TracedContact::from(&contact)))
                            .constant()
                            .unwrap_or(0.0);
                }
            });
            acceleration
        })
    }

    /// The stage that adds each particle's drag coefficient, and its product with the wall's velocity, to the given
    /// columns.
    pub fn stage(&self, WallDrag { strength, carried }: WallDrag) -> Box<dyn Stage> {
        self.is_used.store(true, Ordering::Relaxed);
        Box::new(Map::new("walls' grip", |particle| {
            let (surfaces, position) =
                (NearbySurfaces::new(particle, &self.bodies, self.table.range()), particle.read(POSITION));
            let none = (Symbol::from(0.0), Vector::zero());
            let (total, weighted) = surfaces.fold(position, none, |(total, weighted), contact| {
                let term = self.strength(&contact);
                (total + term, weighted + contact.surface_velocity * term)
            });
            particle.add_to(strength, total);
            particle.add_to(carried, weighted);
        }))
    }
}
