//! Penalty springs on the domain's faces.
//!
//! Within half a spacing of a face, `a = max(0, stiffness · depth − damping · v·n) n`. The part of the kernel that lies
//! in the walls adds `ρ₀ (1 − Π(1 − λ))` to the density, where the product is over the faces. Without that term, the
//! pressure in a still tank is 9% low. There is no friction along a wall.
//!
//! Inside an iterative solver the springs are implicit and undamped, so that they do not limit the time step:
//! `a = k d*/(1 + k Δt²)`, where `d*` is the depth predicted without the springs.

use std::sync::Arc;

use lahar_core::prelude::*;
use lahar_core::registry::Surfaces;

use super::face_borders::FaceBorders;
use super::guard::Guard;

parameters! {
    /// Frictionless springs on the domain's faces. The cheapest walls; solids get `StaticParticles`.
    ///
    /// # Departures
    ///
    /// - The walls' share of the kernel counts in the density.
    /// - A guard puts back a particle that reaches a surface (`guard: false` turns that off).
    pub struct BoxSprings {
        /// The acceleration per metre of penetration, 1/s². By default (5 × speed scale / spacing)².
        stiffness: Option<f64> = None,
        /// The acceleration per m/s of speed into the wall, 1/s. By default the square root of the stiffness.
        damping: Option<f64> = None,
        /// Whether a particle that reaches a surface is put back.
        guard: bool = true,
    }
}

impl Boundary for BoxSprings {
    fn handles_solids(&self) -> bool {
        false
    }

    fn install(&self, surfaces: &Surfaces, setup: &mut Setup) -> Result<Arc<dyn Walls>, Problem> {
        let physics = setup.physics();
        let frequency = physics.default_sound_speed() / (2.0 * physics.spacing);
        let stiffness = setup.choose("stiffness", self.stiffness, frequency * frequency, "1/s², (5 V/Δ)²");
        require::positive("stiffness", stiffness)?;
        let damping = setup.choose("damping", self.damping, stiffness.sqrt(), "1/s, √stiffness");
        require::not_negative("damping", damping)?;
        if self.guard {
            Guard::FALLBACK.install_for_faces(surfaces, setup);
        }
        Ok(Arc::new(Springs { faces: FaceBorders::new(setup), stiffness, damping }))
    }
}

struct Springs {
    faces: FaceBorders,
    stiffness: f64,
    damping: f64,
}

impl Springs {
    fn explicit(&self) -> Map {
        let springs = Map::new("springs", |particle| {
            let (located, velocity) = (self.faces.locate(particle, When::Now), particle.read(VELOCITY));
            let (walls, border) = (&located.walls, self.faces.border());
            particle.add_with(ACCELERATION, |_, acceleration| {
                located.is_within(border).then(acceleration, |acceleration| {
                    let (depth, relative) =
                        (located.push_out(border), velocity - walls.velocity(located.rest));
                    let push = depth * self.stiffness as f32
                        - walls.direction_to_rest(relative) * self.damping as f32;
                    // A wall can push the liquid but never pull it.
                    let outwards =
                        |axis: usize| (push[axis] * depth[axis]).greater(0.0).select(push[axis], 0.0.into());
                    acceleration + walls.direction_to_scene(Vector::from_fn(outwards))
                })
            });
        });
        springs.limits_step(0.5 / self.stiffness.sqrt().max(self.damping), "the walls' springs")
    }
}

impl Walls for Springs {
    fn density_share(&self, when: When, density: Field<f32>) -> Option<Box<dyn Stage>> {
        Some(Box::new(self.faces.density_stage(when, density, |_| true.into())))
    }

    fn wall_force(&self, how: WallForce, _: f64) -> Option<Box<dyn Stage>> {
        Some(Box::new(match how {
            Push::Explicit => self.explicit(),
            Push::Implicit { forecast, acceleration } => {
                self.faces.implicit_stage(forecast, acceleration, self.stiffness.recip(), 0.0)
            }
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn a_particle_rests_where_the_spring_bears_its_weight() {
        let mut scene = TestScene::block(Dimensions::Three, 1, |_| DVec3::ZERO).enclosed(5);
        scene.physics.gravity = -10.0 * DVec3::Y;
        scene.pipeline.boundary = Located::of(BoxSprings::new().stiffness(1000.0));
        assert_near(at_centre(&scene.run(1.0), POSITION).y, 0.05 - 10.0 / 1000.0, 1e-5);
    }

    #[test]
    fn the_walls_complete_the_density() {
        let mut scene = TestScene::block(Dimensions::Three, 5, |_| DVec3::ZERO).enclosed(5);
        scene.pipeline.boundary = Located::of(BoxSprings::new());
        let densities = crate::test_scene::by_id(&scene.start(), DENSITY);
        // The density is exact on a face, and approximate in a corner, where the faces are treated as independent.
        assert_near(densities[12], 1000.0, 0.01);
        assert_near(densities[0], 1000.0, 10.0);
    }
}
