//! Freezing and melting, with the latent heat spread over the range from solidus to liquidus.
//!
//! Crystals raise the liquid's viscosity as it freezes. A particle that is fully solid and touches the ground is
//! anchored: it leaves the liquid, and acts as a wall particle for the liquid that follows. Crust on a moving flow, and
//! drops in flight, keep moving as very viscous liquid.
//!
//! An anchored particle has no pressure or viscosity of its own, so a pair law uses those of the liquid particle.

use std::sync::Arc;

use lahar_core::prelude::*;
use lahar_core::registry::WallDrag;

use super::anchoring;
use crate::heat::enthalpy_model::EnthalpyModel;
use crate::heat::requirements::{HeatRequirements, register_heat_source};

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
        register_heat_source(setup, "PhaseChange");
        setup.note::<HeatRequirements>().freezing = true;
        setup.add_walls(Arc::new(FrozenWalls));
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        // The enthalpy stage makes the same check, but its error could not point to this stage in the scene.
        for material in &setup.physics().materials {
            EnthalpyModel::new("PhaseChange", material, true)?;
        }
        anchoring::install(require::between("thaw", self.thaw, 0.0..=0.99)? as f32, setup);
        Ok(())
    }
}

/// Presents the anchored particles to the other variants as walls.
struct FrozenWalls;

impl Walls for FrozenWalls {
    fn particles(&self) -> Option<Set> {
        Some(Set::RESTING)
    }

    fn predict_velocities(&self, velocities: Field<Vec3>) -> Option<Box<dyn Stage>> {
        Some(crate::boundary::forecast(Set::RESTING, velocities))
    }

    fn wall_drag(&self, wall_drag: WallDrag) -> Option<Box<dyn Stage>> {
        Some(Box::new(
            PairSum::new("grip of frozen liquid", FrozenDrag)
                .over([Set::RESTING])
                .adds_to(wall_drag.strength),
        ))
    }
}

/// The coefficient of Morris's viscous drag against particles at rest: `−2 Σⱼ Vⱼ (xᵢⱼ·∇Wᵢⱼ)/(r² + η²)`.
struct FrozenDrag;

inputs! {
    struct Particle { rest_volume: f32 = REST_VOLUME }
}

impl PairLaw for FrozenDrag {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, frozen: Particle<L>) -> L {
        frozen.rest_volume * pair.laplacian_weight() * -2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn a_frozen_drop_falls_and_stops_only_on_the_floor() {
        let mut scene = TestScene::block(Dimensions::Two, 3, |_| DVec3::ZERO).thermal();
        (scene.physics.gravity, scene.physics.speed_scale) = (-10.0 * DVec3::Y, 10.0);
        scene.pipeline.stages.push(Located::of(PhaseChange::new()));
        let falling = scene.run(0.5);
        assert_eq!((at_centre(&falling, SOLID_FRACTION), falling.state().count_of(Set::RESTING)), (1.0, 0));
        assert_near(at_centre(&falling, VELOCITY).y, -5.0, 0.05);

        let landed = scene.run(3.0);
        assert_eq!((landed.state().count(), landed.state().count_of(Set::RESTING)), (9, 9));
        assert!(landed.state().read(POSITION).iter().all(|point| point.y < -4.5));
        assert_eq!(landed.state().read(VELOCITY).max_length(), 0.0);
    }
}
