//! A wall's viscous hold on the liquid, from its distance alone (Morris, Fox & Zhu 1997).
//!
//! The velocity is continued in a straight line through the wall's own at the true surface. To a particle at a distance
//! `d`, a point at a depth `d_w` then seems to slide by `(1 + d_w/d)(vᵢ − v_w)`, and so
//!
//! `aᵢ = −ν (vᵢ − v_w) · 2 Σ_w (1 + d_w/d) |xᵢ_w·∇W|/(r² + η²)`.
//!
//! It involves no other particle, so it keeps an implicit method's matrix symmetric.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lahar_core::geometry::Slip;
use lahar_core::prelude::*;
use lahar_core::registry::Grip;

use super::contacts::{Bodies, Body};
use super::surroundings::{Surroundings, Touch};
use super::wall_table::WallTable;
use crate::viscosity::WallFriction;

/// The hold of one boundary's no-slip surfaces.
#[derive(Clone)]
pub(super) struct Hold {
    bodies: Bodies,
    table: WallTable,
    /// Whether the viscosity variant has asked for it.
    acts: Arc<AtomicBool>,
    friction: WallFriction,
}

impl Hold {
    pub fn new(bodies: &Bodies, setup: &mut Setup) -> Self {
        // Any nearer, and the hold would be too stiff for an explicit step.
        let table = WallTable::new(setup, 0.25, |distance, offset| {
            -2.0 * setup.kernel().laplacian_weight(offset.length()) * offset.x / distance
        });
        Self {
            bodies: bodies.clone(),
            table,
            acts: Arc::default(),
            friction: setup.note::<WallFriction>().clone(),
        }
    }

    /// 1/m².
    fn strength(&self, touch: &Touch) -> Symbol {
        let slides = touch.body.slip(&self.bodies.physics) == Slip::FreeSlip;
        if slides { 0.0.into() } else { self.table.at(touch.distance) }
    }

    /// The liquid's drag, N, on the solid with this index. It is zero unless the viscosity variant acts through the hold.
    pub fn drag_on(&self, solid: usize, state: &State) -> DVec3 {
        let Some(friction) = self.friction.0.get().filter(|_| self.acts.load(Ordering::Relaxed)) else {
            return DVec3::ZERO;
        };
        let posed = Vec::from_iter(self.bodies.pose(state.time(), self.table.range()));
        let (contacts, physics) = (self.bodies.contacts(&posed, self.table.range()), state.physics());
        let (position, velocity) = (&*state.read(POSITION), &*state.read(VELOCITY));
        let (viscosity, density) = (&*state.read(VISCOSITY), &*state.read(REST_DENSITY));
        super::reaction::opposite_of(state, |i| {
            let mut acceleration = Vec3::ZERO;
            contacts.visit(position.get(i), |contact| {
                if contact.body == Body(Some(solid)) {
                    let slip = velocity.get(i) - contact.surface_velocity().as_vec3();
                    let viscosity =
                        friction.at_wall((viscosity.get(i) / density.get(i)).into(), slip.into(), physics);
                    acceleration -=
                        slip * (viscosity * self.strength(&Touch::from(&contact))).constant().unwrap_or(0.0);
                }
            });
            acceleration
        })
    }

    pub fn stage(&self, Grip { strength, carried }: Grip) -> Box<dyn Stage> {
        self.acts.store(true, Ordering::Relaxed);
        Box::new(Map::new("walls' grip", |particle| {
            let (surroundings, position) =
                (Surroundings::new(particle, &self.bodies, self.table.range()), particle.read(POSITION));
            let none = (Symbol::from(0.0), Vector::zero());
            let (total, weighted) = surroundings.fold(position, none, |(total, weighted), touch| {
                let more = self.strength(&touch);
                (total + more, weighted + touch.surface_velocity * more)
            });
            particle.add_to(strength, total);
            particle.add_to(carried, weighted);
        }))
    }
}
