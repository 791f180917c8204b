//! Particle shifting (Lind et al. 2012; Sun et al. 2017, 2019): particles move down the gradient of their
//! concentration, from clusters into voids.
//!
//! `δuᵢ = −strength · 2 U H Σⱼ Vⱼ (1 + 0.2 (Wᵢⱼ/W(Δ))⁴) ∇Wᵢⱼ`, limited to `U/2`, where `U` is the maximum speed in the
//! liquid. The papers have a strength of ½.
//!
//! This formula would treat a free surface as one large void. So by default the shift fades out where a particle's
//! neighbourhood is incomplete. That is measured by the divergence of position, `−Σⱼ Vⱼ xᵢⱼ·∇Wᵢⱼ`, which is `d` in the
//! bulk. With `along_surface`, a particle near the [surface](super::free_surface) loses only the outward part of its
//! shift, and a particle with `λ < 0.55` is not shifted.
//!
//! A shifted particle keeps the density and velocity of its old position. `consistent` corrects that, by adding
//! `∇·(ρ δu) − ρ ∇·δu` to the rate of an integrated density and `∇·(v ⊗ δu) − v ∇·δu` to the acceleration.
//!
//! The shift is zero on a perfect lattice, however strained, so the lattice's rows would close up into lines. To break
//! that symmetry, each particle's volume in the sum is slightly perturbed, at random from the scene's seed.

use lahar_core::prelude::*;

use super::free_surface::{self, EIGENVALUE, EIGENVALUE_GRADIENT, IN_BULK};
use crate::density::{DENSITY_RATE, IsIntegrated};

parameters! {
    /// Particle shifting: moves particles towards an even spacing. Strongly strained flows need it.
    ///
    /// # Departures
    ///
    /// - It is twice as strong as in Sun et al. (`strength: 0.5` gives theirs).
    /// - It fades out near a free surface (`along_surface: true` gives their rule, except within a support radius of a
    ///   wall).
    /// - It corrects neither density nor velocity (`consistent: true` gives their terms, with half their term
    ///   at walls).
    /// - The particles' weights are slightly randomised (`irregularity: 0` turns that off).
    pub struct Shifting {
        /// The strength of the shift, dimensionless. The papers have 0.5.
        strength: f64 = 1.0,
        /// Whether particles near a free surface shift along it. Otherwise they do not shift.
        along_surface: bool = false,
        /// Whether shifting is off in a scene with a free surface, where the liquid's weight keeps the particles even.
        only_if_full: bool = false,
        /// Whether the density and the velocity are corrected for the shift.
        consistent: bool = false,
        /// The maximum random difference between a particle's weight and its volume, as a fraction.
        irregularity: f64 = 0.02,
    }
}

/// A particle's randomly perturbed volume, in lattice cells.
const WEIGHT: Field<f32> = Field::new("shifting_weight", "").internal();
/// The sum in the formula for `δu`, 1/m.
const CONCENTRATION_GRADIENT: Field<Vec3> = Field::new("crowding_gradient", "1/m").internal();
const POSITION_DIVERGENCE: Field<f32> = Field::new("position_divergence", "").internal();
/// The fraction of the kernel's weight that lies in walls.
const WALL_FRACTION: Field<f32> = Field::new("shifting_wall_share", "").internal();
/// `δu`, m/s.
const SHIFT: Field<Vec3> = Field::new("shifting_velocity", "m/s").internal();
const MAX_SPEED: Shared<f32> = Shared::new("greatest speed");

/// The [note](Setup::note) that tells whether the pipeline shifts its particles.
#[derive(Default)]
pub(super) struct IsShifted(pub bool);

impl Shifting {
    fn is_active(&self, physics: &Physics) -> bool {
        !self.only_if_full || physics.is_full
    }
}

impl Variant for Shifting {
    fn prepare(&self, setup: &mut Setup) {
        let is_active = self.is_active(&setup.physics());
        setup.note::<IsShifted>().0 |= is_active;
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, kernel) = (setup.physics(), setup.kernel());
        let length =
            (require::between("strength", self.strength, 0.0..=10.0)? * 2.0 * kernel.support_radius()) as f32;
        let irregularity = require::between("irregularity", self.irregularity, 0.0..=0.2)?;
        if !self.is_active(&physics) {
            return Ok(());
        }
        let (law, dimensions) = (
            Law { inverse_reference_value: kernel.value(physics.spacing).recip() as f32 },
            physics.dimensions(),
        );
        setup.initialise(WEIGHT, move |new_particle| {
            let [x, y, z] = new_particle.position.to_array().map(f64::to_bits);
            new_particle.volume * (1.0 + irregularity * (2.0 * physics.random(x, y, z) - 1.0)) as f32
        });
        setup.add(
            PairSum::new("crowding", law)
                .over(setup.neighbour_sets())
                .produces(CONCENTRATION_GRADIENT)
                .produces(POSITION_DIVERGENCE)
                .produces(WALL_FRACTION),
        );
        setup.add(Reduce::new("greatest speed", |all| {
            let velocity = all.read(VELOCITY);
            let speed = all.max_length(velocity);
            all.produce(MAX_SPEED, speed.narrow());
        }));
        if self.along_surface {
            free_surface::install(setup);
        }
        setup.add(Map::new("shifting velocity", |particle| {
            let bulk_shift = -(particle.read(CONCENTRATION_GRADIENT) * length);
            let completeness = particle.read(POSITION_DIVERGENCE) / dimensions.count() as f32;
            let mut shift = bulk_shift.clamp_length_max(0.5) * ((completeness - 0.85) / 0.1).clamp(0.0, 1.0);
            if self.along_surface {
                let outward = -particle.read(EIGENVALUE_GRADIENT).direction();
                let outward_part = bulk_shift.dot(outward).max(0.0) * (1.0 - particle.read(IN_BULK));
                let tangential = (bulk_shift - outward * outward_part).clamp_length_max(0.5)
                    * particle.read(EIGENVALUE).greater(0.55).number();
                // A wall makes the neighbourhood of a film on it look complete, and shifting would thin the film
                // without limit. So the default rule applies near walls.
                shift = particle.read(WALL_FRACTION).greater(0.01).select(shift, tangential);
            }
            let speed = particle.read(MAX_SPEED);
            particle.produce(SHIFT, shift * speed);
        }));
        // The shift is added to the drift, and so comes before the walls' guard.
        setup.add(Map::new("shift", |particle| {
            let shift = particle.read(SHIFT.at(Version::START)) * particle.step_length().narrow();
            particle.add_with(POSITION, |_, position| position.moved_by(shift));
        }));
        if self.consistent {
            let sum =
                PairSum::new("shifted fluxes", Fluxes).over(setup.neighbour_sets()).adds_to(ACCELERATION);
            let sum = if setup.note::<IsIntegrated>().0 { sum.adds_to(DENSITY_RATE) } else { sum };
            setup.add(sum.without_reaction());
        }
        Ok(())
    }
}

struct Law {
    /// `1/W(Δ)`.
    inverse_reference_value: f32,
}

inputs! {
    struct Particle { weight: f32 = WEIGHT; on_walls REST_VOLUME }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = (Vector<L>, (L, L));
    const USES: Uses = Uses::VALUE.and(Uses::GRADIENT);

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> Self::Sum<L> {
        let (kernel_ratio, weight) =
            (pair.value() * self.inverse_reference_value, j.weight * pair.gradient_factor());
        let square = kernel_ratio * kernel_ratio;
        let in_wall = if pair.is_with_wall() { j.weight * pair.value() } else { weight.splat(0.0) };
        (
            pair.offset() * (weight * (square * square * 0.2 + 1.0)),
            (-weight * pair.distance_squared(), in_wall),
        )
    }
}

/// The terms that the shift adds to the acceleration and to the rate of `ρ/ρ₀`. The latter neglects differences of
/// density, which contribute about 1%.
struct Fluxes;

inputs! {
    struct FluxInputs {
        velocity: Vec3 = VELOCITY,
        shift: Vec3 = SHIFT,
        rest_volume: f32 = REST_VOLUME,
    }
}

impl PairLaw for Fluxes {
    type Inputs<L: Lanes> = FluxInputs<L>;
    type Sum<L: Lanes> = (Vector<L>, L);
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: FluxInputs<L>, j: FluxInputs<L>) -> (Vector<L>, L) {
        let gradient = pair.offset() * (j.rest_volume * pair.gradient_factor());
        let own = i.shift.dot(gradient);
        if pair.is_with_wall() {
            // With twice this rate, a particle that shifts away from a wall would lose more density than it gained on
            // its way there.
            return (i.velocity * (own * 2.0), own);
        }
        (i.velocity * (own * 2.0) + (j.velocity - i.velocity) * j.shift.dot(gradient), own * 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, by_id};

    #[test]
    fn shifting_evens_out_the_bulk_and_does_not_move_the_surface() {
        // The pressure is made negligible, and the block moves uniformly so that `U` is not zero.
        let mut scene = TestScene::block(Dimensions::Two, 11, |_| DVec3::X);
        scene.particles[60].position.y += 0.02;
        scene.pipeline.pressure = Located::of(crate::pressure::Tait::new().sound_speed(1e-3));
        scene.pipeline.time_step = Located::of(crate::time_step::Fixed::new().step(0.002));
        scene.pipeline.stages.push(Located::of(Shifting::new().irregularity(0.0)));
        let positions = by_id(&scene.run(1.0), POSITION);
        // The displaced particle's neighbours move too, so the test compares the gaps on its two sides.
        assert_near(positions[71].y - positions[60].y, positions[60].y - positions[49].y, 0.01);
        assert_near(positions[115].y, 1.05, 1e-6);
    }
}
