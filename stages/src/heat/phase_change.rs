//! Freezing and melting, with latent heat over the band from solidus to liquidus.
//!
//! Crystals thicken the liquid as it freezes. Once it is wholly solid and touches ground, it is anchored: it leaves the
//! liquid, and is a wall to what follows. Crust on a moving flow, and drops in flight, go on moving as very thick liquid.
//!
//! An anchored particle has no pressure of its own, so a pair law gives it that of the liquid particle, and its viscosity.

use std::sync::Arc;

use lahar_core::prelude::*;
use lahar_core::registry::Grip;

use super::substance::Substance;
use super::{Needs, anchors};

parameters! {
    /// Liquid freezes with latent heat, becomes ground where it touches ground, and melts again.
    ///
    /// # Departures
    ///
    /// None.
    pub struct PhaseChange {
        /// The solid fraction at or below which anchored liquid flows again.
        thaw: f64 = 0.5,
    }
}

impl Variant for PhaseChange {
    fn prepare(&self, setup: &mut Setup) {
        super::join(setup, "PhaseChange");
        setup.note::<Needs>().freezing = true;
        setup.add_walls(Arc::new(Rock));
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        // The enthalpy asks for the same, but could not point to this stage in the scene.
        for material in &setup.physics().materials {
            Substance::new("PhaseChange", material, true)?;
        }
        anchors::install(require::between("thaw", self.thaw, 0.0..=0.99)? as f32, setup);
        Ok(())
    }
}

/// Anchored particles, as the other variants see them.
struct Rock;

impl Walls for Rock {
    fn particles(&self) -> Option<Set> {
        Some(Set::RESTING)
    }

    fn forecast(&self, velocities: Field<Vec3>) -> Option<Box<dyn Stage>> {
        Some(crate::boundary::forecast(Set::RESTING, velocities))
    }

    fn grip(&self, grip: Grip) -> Option<Box<dyn Stage>> {
        Some(Box::new(
            PairSum::new("grip of frozen liquid", Holding).over([Set::RESTING]).adds_to(grip.strength),
        ))
    }
}

/// Morris's friction against particles at rest: `−2 Σⱼ Vⱼ (xᵢⱼ·∇Wᵢⱼ)/(r² + η²)`.
struct Holding;

inputs! {
    struct Particle { rest_volume: f32 = REST_VOLUME }
}

impl PairLaw for Holding {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, rock: Particle<L>) -> L {
        rock.rest_volume * pair.laplacian_weight() * -2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, middle};

    #[test]
    fn a_frozen_drop_falls_and_stops_only_on_the_floor() {
        let mut rig = Rig::block(Dimensions::Two, 3, |_| DVec3::ZERO).thermal();
        (rig.physics.gravity, rig.physics.speed_scale) = (-10.0 * DVec3::Y, 10.0);
        rig.pipeline.stages.push(Placed::of(PhaseChange::new()));
        let falling = rig.run(0.5);
        assert_eq!((middle(&falling, SOLID_FRACTION), falling.state().count_of(Set::RESTING)), (1.0, 0));
        assert_near(middle(&falling, VELOCITY).y, -5.0, 0.05);

        let landed = rig.run(3.0);
        assert_eq!((landed.state().count(), landed.state().count_of(Set::RESTING)), (9, 9));
        assert!(landed.state().read(POSITION).iter().all(|point| point.y < -4.5));
        assert_eq!(landed.state().read(VELOCITY).longest(), 0.0);
    }
}
