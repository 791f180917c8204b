//! The simplest wall: a particle whose edge crosses a face is put back, and `vₙ ← −restitution · vₙ`.
//!
//! The wall adds nothing to the density, so the layer next to it is compressed until it makes up for the missing
//! neighbours, and the level in a still tank is several per cent low. There is no friction.
//!
//! An iterative solver must predict the clamping, so inside its loop the wall acts as a rigid border. The solver's
//! density also includes the part of the kernel that lies in the wall. Without that term, particles pile up on one spot
//! in a corner, where no pressure can separate them, and the solver diverges.

use std::sync::Arc;

use lahar_core::prelude::*;
use lahar_core::registry::Surfaces;

use super::face_borders::FaceBorders;
use super::guard::Guard;

parameters! {
    /// Puts particles back at the domain's faces. Crude, and costs nothing; solids get `StaticParticles`.
    ///
    /// # Departures
    ///
    /// - Under an iterative solver, the walls' share of the kernel counts in the density.
    pub struct Clamp {
        /// The fraction of its speed into a wall with which a particle rebounds, from 0 to 1.
        restitution: f64 = 0.0,
    }
}

impl Boundary for Clamp {
    fn handles_solids(&self) -> bool {
        false
    }

    fn install(&self, surfaces: &Surfaces, setup: &mut Setup) -> Result<Arc<dyn Walls>, Problem> {
        let restitution = require::between("restitution", self.restitution, 0.0..=1.0)?;
        Guard { margin: 0.5, restitution, friction: 0.0 }.install_for_faces(surfaces, setup);
        // The solver's rigid border would stop a lone drop before it could bounce, so the border ignores lone drops.
        let min_density_ratio = if restitution > 0.0 { setup.kernel().value(0.0) as f32 + 0.4 } else { 0.0 };
        Ok(Arc::new(RigidBorders { faces: FaceBorders::new(setup), min_density_ratio }))
    }
}

struct RigidBorders {
    faces: FaceBorders,
    /// The `ρ/ρ₀` at or below which the rigid border ignores a particle.
    min_density_ratio: f32,
}

impl Walls for RigidBorders {
    fn density_share(&self, when: When, density: Field<f32>) -> Option<Box<dyn Stage>> {
        Some(Box::new(self.faces.density_stage(when, density, |scope| !scope.is_present(SOUND_SPEED))))
    }

    fn wall_force(&self, how: WallForce, _: f64) -> Option<Box<dyn Stage>> {
        let Push::Implicit { forecast, acceleration } = how else { return None };
        Some(Box::new(self.faces.implicit_stage(forecast, acceleration, 0.0, self.min_density_ratio)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn a_particle_bounces_by_its_restitution_under_any_solver() {
        for pressure in
            [Located::of(crate::pressure::Tait::new()), Located::of(crate::pressure::Dfsph::new())]
        {
            let mut scene =
                TestScene::block(Dimensions::Three, 1, |_| DVec3::new(0.2, -1.0, 0.0)).enclosed(20);
            scene.particles[0].position += 0.3;
            (scene.pipeline.pressure, scene.pipeline.boundary) =
                (pressure, Located::of(Clamp::new().restitution(0.6)));
            assert_near(at_centre(&scene.run(0.5), VELOCITY).distance(Vec3::new(0.2, 0.6, 0.0)), 0.0, 1e-5);
        }
    }
}
