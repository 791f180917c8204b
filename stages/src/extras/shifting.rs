//! Particle shifting (Lind et al. 2012; Sun et al. 2017, 2019): particles drift from crowds into gaps.
//!
//! `δuᵢ = −strength · 2 U H Σⱼ Vⱼ (1 + 0.2 (Wᵢⱼ/W(Δ))⁴) ∇Wᵢⱼ`, at most `U/2`, where `U` is the greatest speed in the liquid. The papers
//! have a strength of ½.
//!
//! A free surface looks like one great gap. By default the shift fades out where a particle's neighbourhood is incomplete, as
//! told by the divergence of position, `−Σⱼ Vⱼ xᵢⱼ·∇Wᵢⱼ`, which is `d` in the bulk. With `along_surface`, a particle near the
//! [surface](super::free_surface) loses only the part of its shift that points outwards, and one with `λ < 0.55` loses all.
//!
//! A shifted particle keeps the density and velocity of the place that it left. `consistent` corrects that, by adding
//! `∇·(ρ δu) − ρ ∇·δu` to an integrated density's rate and `∇·(v ⊗ δu) − v ∇·δu` to the acceleration.
//!
//! A perfect lattice has no shift, however it is strained, so its rows would close up into lines. To break that symmetry, each
//! particle's volume counts a little more or less in the sum, at random from the scene's seed.

use lahar_core::prelude::*;

use super::free_surface::{self, EIGENVALUE, EIGENVALUE_GRADIENT, IN_BULK};
use crate::density::{DENSITY_RATE, IsIntegrated};

parameters! {
    /// Nudges particles towards an even spacing. Strained flows need it.
    ///
    /// # Departures
    ///
    /// - It is twice as strong as in Sun et al. (`strength: 0.5` gives theirs).
    /// - It fades out near a free surface (`along_surface: true` gives their rule, except within reach of a
    ///   wall).
    /// - It corrects neither density nor velocity (`consistent: true` gives their terms, with half their term
    ///   at walls).
    /// - Its weights are slightly irregular (`irregularity: 0` turns that off).
    pub struct Shifting {
        /// How hard, as a pure number. The papers have 0.5.
        strength: f64 = 1.0,
        /// Whether particles near a free surface shift along it. Otherwise they do not shift.
        along_surface: bool = false,
        /// Whether it does nothing in a scene that has a free surface, where the liquid's weight keeps the particles even.
        only_if_full: bool = false,
        /// Whether the density and the velocity are corrected for the shift.
        consistent: bool = false,
        /// By how much, at most, a particle's weight differs from its volume, as a fraction.
        irregularity: f64 = 0.02,
    }
}

/// A particle's volume as the shift sees it, in lattice cells.
const WEIGHT: Field<f32> = Field::new("shifting_weight", "").internal();
const CROWDING: Field<Vec3> = Field::new("crowding_gradient", "1/m").internal();
const DIVERGENCE: Field<f32> = Field::new("position_divergence", "").internal();
/// The part of the kernel that lies in walls.
const WALL_SHARE: Field<f32> = Field::new("shifting_wall_share", "").internal();
/// `δu`, m/s.
const SHIFT: Field<Vec3> = Field::new("shifting_velocity", "m/s").internal();
const SPEED: Shared<f32> = Shared::new("greatest speed");

/// The [note](Setup::note) that tells whether the pipeline shifts its particles.
#[derive(Default)]
pub(super) struct IsShifted(pub bool);

impl Shifting {
    fn acts(&self, physics: &Physics) -> bool {
        !self.only_if_full || physics.is_full
    }
}

impl Variant for Shifting {
    fn prepare(&self, setup: &mut Setup) {
        let acts = self.acts(&setup.physics());
        setup.note::<IsShifted>().0 |= acts;
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, kernel) = (setup.physics(), setup.kernel());
        let length = (require::between("strength", self.strength, 0.0..=10.0)? * 2.0 * kernel.reach()) as f32;
        let irregularity = require::between("irregularity", self.irregularity, 0.0..=0.2)?;
        if !self.acts(&physics) {
            return Ok(());
        }
        let (law, dimensions) =
            (Law { inverse_typical: kernel.value(physics.spacing).recip() as f32 }, physics.dimensions());
        setup.initialise(WEIGHT, move |seed| {
            let [x, y, z] = seed.position.to_array().map(f64::to_bits);
            seed.volume * (1.0 + irregularity * (2.0 * physics.random(x, y, z) - 1.0)) as f32
        });
        setup.add(
            PairSum::new("crowding", law)
                .over(setup.surroundings())
                .produces(CROWDING)
                .produces(DIVERGENCE)
                .produces(WALL_SHARE),
        );
        setup.add(Reduce::new("greatest speed", |all| {
            let velocity = all.read(VELOCITY);
            let speed = all.longest(velocity);
            all.produce(SPEED, speed.narrow());
        }));
        if self.along_surface {
            free_surface::install(setup);
        }
        setup.add(Map::new("shifting velocity", |particle| {
            let free = -(particle.read(CROWDING) * length);
            let fullness = particle.read(DIVERGENCE) / dimensions.count() as f32;
            let mut shift = free.at_most(0.5) * ((fullness - 0.85) / 0.1).clamp(0.0, 1.0);
            if self.along_surface {
                let outward = -particle.read(EIGENVALUE_GRADIENT).direction();
                let leaving = free.dot(outward).max(0.0) * (1.0 - particle.read(IN_BULK));
                let along = (free - outward * leaving).at_most(0.5)
                    * particle.read(EIGENVALUE).greater(0.55).number();
                // A wall makes a film on it look whole, and the film would be shifted thinner without end.
                shift = particle.read(WALL_SHARE).greater(0.01).select(shift, along);
            }
            let speed = particle.read(SPEED);
            particle.produce(SHIFT, shift * speed);
        }));
        // Added to the drift, and so before the walls' guard.
        setup.add(Map::new("shift", |particle| {
            let shift = particle.read(SHIFT.at(Version::START)) * particle.step_length().narrow();
            particle.add_with(POSITION, |_, position| position.moved_by(shift));
        }));
        if self.consistent {
            let sum = PairSum::new("shifted fluxes", Fluxes).over(setup.surroundings()).adds_to(ACCELERATION);
            let sum = if setup.note::<IsIntegrated>().0 { sum.adds_to(DENSITY_RATE) } else { sum };
            setup.add(sum.without_reaction());
        }
        Ok(())
    }
}

struct Law {
    /// `1/W(Δ)`.
    inverse_typical: f32,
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
        let (closeness, weight) = (pair.value() * self.inverse_typical, j.weight * pair.slope());
        let square = closeness * closeness;
        let in_wall = if pair.is_with_wall() { j.weight * pair.value() } else { weight.splat(0.0) };
        (
            pair.offset() * (weight * (square * square * 0.2 + 1.0)),
            (-weight * pair.distance_squared(), in_wall),
        )
    }
}

/// What the shift adds to the acceleration and to the rate of `ρ/ρ₀`. Differences of density are left out of the second, where
/// they are a hundredth of the rest.
struct Fluxes;

inputs! {
    struct Shifted {
        velocity: Vec3 = VELOCITY,
        shift: Vec3 = SHIFT,
        rest_volume: f32 = REST_VOLUME,
    }
}

impl PairLaw for Fluxes {
    type Inputs<L: Lanes> = Shifted<L>;
    type Sum<L: Lanes> = (Vector<L>, L);
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Shifted<L>, j: Shifted<L>) -> (Vector<L>, L) {
        let gradient = pair.offset() * (j.rest_volume * pair.slope());
        let own = i.shift.dot(gradient);
        if pair.is_with_wall() {
            // Twice this would take more density from a particle that shifts off a wall than it gained on its way there.
            return (i.velocity * (own * 2.0), own);
        }
        (i.velocity * (own * 2.0) + (j.velocity - i.velocity) * j.shift.dot(gradient), own * 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, by_id};

    #[test]
    fn it_mends_the_bulk_and_leaves_the_surface() {
        // Pressure is made too weak to matter, and the block drifts so that there is a speed to shift by.
        let mut rig = Rig::block(Dimensions::Two, 11, |_| DVec3::X);
        rig.seeds[60].position.y += 0.02;
        rig.pipeline.pressure = Placed::of(crate::pressure::Tait::new().sound_speed(1e-3));
        rig.pipeline.time_step = Placed::of(crate::time_step::Fixed::new().step(0.002));
        rig.pipeline.stages.push(Placed::of(Shifting::new().irregularity(0.0)));
        let positions = by_id(&rig.run(1.0), POSITION);
        // Its neighbours give way too, so it is the two gaps that must even out.
        assert_near(positions[71].y - positions[60].y, positions[60].y - positions[49].y, 0.01);
        assert_near(positions[115].y, 1.05, 1e-6);
    }
}
