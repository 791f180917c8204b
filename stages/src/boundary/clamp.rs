//! The simplest wall: a particle whose edge crosses a face is put back, and `vₙ ← −restitution · vₙ`.
//!
//! The wall adds nothing to the density, so the layer against it is squeezed until it makes up for the missing
//! neighbours, and a still tank's level is several per cent low. There is no friction.
//!
//! An iterative solver must foresee this, so in its loop the wall is a rigid border. It also gets the wall's share of the
//! kernel. Without that, particles pile up on one spot in a corner, where no pressure can part them and the solver diverges.

use std::sync::Arc;

use lahar_core::prelude::*;
use lahar_core::registry::Surfaces;

use super::faces::Faces;
use super::guard::Guard;

parameters! {
    /// Puts particles back at the domain's faces. Crude, and costs nothing; solids get `StaticParticles`.
    ///
    /// # Departures
    ///
    /// - Under an iterative solver, the walls' share of the kernel counts in the density.
    pub struct Clamp {
        /// The share of its speed into a wall with which a particle leaves, from 0 to 1.
        restitution: f64 = 0.0,
    }
}

impl Boundary for Clamp {
    fn handles_solids(&self) -> bool {
        false
    }

    fn install(&self, surfaces: &Surfaces, setup: &mut Setup) -> Result<Arc<dyn Walls>, Problem> {
        let restitution = require::between("restitution", self.restitution, 0.0..=1.0)?;
        Guard { margin: 0.5, restitution, friction: 0.0 }.install(surfaces, setup);
        // A solver's border would stop a lone drop dead, before it could bounce.
        let thinnest = if restitution > 0.0 { setup.kernel().value(0.0) as f32 + 0.4 } else { 0.0 };
        Ok(Arc::new(Rigid { faces: Faces::new(setup), thinnest }))
    }
}

struct Rigid {
    faces: Faces,
    thinnest: f32,
}

impl Walls for Rigid {
    fn density_share(&self, when: When, density: Field<f32>) -> Option<Box<dyn Stage>> {
        Some(Box::new(self.faces.share(when, density, |scope| !scope.is_present(SOUND_SPEED))))
    }

    fn push(&self, how: Push, _: f64) -> Option<Box<dyn Stage>> {
        let Push::Implicit { forecast, acceleration } = how else { return None };
        Some(Box::new(self.faces.implicit(forecast, acceleration, 0.0, self.thinnest)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, middle};

    #[test]
    fn a_particle_bounces_by_its_restitution_under_any_solver() {
        for pressure in [Placed::of(crate::pressure::Tait::new()), Placed::of(crate::pressure::Dfsph::new())]
        {
            let mut rig = Rig::block(Dimensions::Three, 1, |_| DVec3::new(0.2, -1.0, 0.0)).enclosed(20);
            rig.seeds[0].position += 0.3;
            (rig.pipeline.pressure, rig.pipeline.boundary) =
                (pressure, Placed::of(Clamp::new().restitution(0.6)));
            assert_near(middle(&rig.run(0.5), VELOCITY).distance(Vec3::new(0.2, 0.6, 0.0)), 0.0, 1e-5);
        }
    }
}
