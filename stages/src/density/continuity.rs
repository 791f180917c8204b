//! Density from the continuity equation, with the diffusion of δ-SPH.
//!
//! `dρᵢ/dt = Σⱼ mⱼ vᵢⱼ·∇Wᵢⱼ + Dᵢ`, where `D` is one of the forms of [`Diffusion`].
//!
//! The density is right at a free surface and smooth everywhere. What is kept is `ρ/ρ₀ − 1`, since near zero `f32` loses no
//! small change. Where densities differ greatly, each pair is weighted by `2ρⱼ/(ρᵢ + ρⱼ)`, so that an interface moves with its heavier side.
//! That is the weight under which the density-weighted force conserves energy.
//!
//! An integrated density does not see what moves particles other than their velocities, such as an emitter, a wall's guard
//! or shifting, and the liquid would lose volume unnoticed. So it is anchored: where the particles' packing `Σⱼ Vⱼ Wᵢⱼ` exceeds
//! `ρ/ρ₀` by more than its own noise, the density is drawn up towards it. A free surface only lowers the packing, and is left alone.

use lahar_core::prelude::*;

use super::Diffusion;
use crate::integrator::Tableau;
use crate::pressure::{Compressibility, has_high_density_ratio, unless_far_lighter};

parameters! {
    /// Density integrated from the velocities, with δ-SPH diffusion. It gives smooth pressures.
    ///
    /// # Departures
    ///
    /// - It is drawn up to the summed density where it falls short of that (`anchoring: 0` turns that off).
    /// - The rate is taken at rest density, which differs by the compression, about 1%.
    /// - No density diffuses into walls or unlike materials.
    pub struct Continuity {
        /// The strength of the diffusion, as a pure number.
        delta: f64 = 0.1,
        /// Its form: `Molteni`, `Fourtakas`, `Antuono` or `Riemann`.
        diffusion: Diffusion = Diffusion::Antuono,
        /// How fast the density is drawn up to the particles' packing, in speed scales for each spacing. Zero turns that off.
        anchoring: f64 = 0.3,
    }
}

/// `ρ/ρ₀ − 1`.
pub(super) const EXCESS: Field<f32> = Field::new("density_excess", "").internal();
/// How fast `ρ/ρ₀` rises, 1/s. Under [`Continuity`], further stages may add to it.
pub const DENSITY_RATE: Field<f32> = Field::new("density_rate", "1/s").internal();
/// `Σⱼ Vⱼ Wᵢⱼ` over liquid and wall particles: the `ρ/ρ₀` that summation would give. Only [`Continuity`] has it.
pub const PACKING: Field<f32> = Field::new("packing", "").internal();
/// What walls without particles add to the density now, and what they added a step ago.
const SHARE: Field<f32> = Field::new("wall_share", "kg/m³").internal();
const LAST_SHARE: Field<f32> = Field::new("last_wall_share", "kg/m³").internal();
/// The last share of a particle that was not there a step ago. It begins at rest density, even beside a wall.
const NEWBORN: f32 = -1.0;
/// What an integrator with substeps keeps of the rate.
const MEMORY: [Field<f32>; 2] =
    [Field::new("mean_density_rate", "1/s").internal(), Field::new("density_advance", "").internal()];

/// The [note](Setup::note) that tells whether the pipeline has a [`DENSITY_RATE`].
#[derive(Default)]
pub(crate) struct IsIntegrated(pub bool);

impl Variant for Continuity {
    fn prepare(&self, setup: &mut Setup) {
        setup.note::<IsIntegrated>().0 = true;
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        if setup.signal_speed() == 0.0 {
            let problem = Problem::new(
                "`Continuity` needs a pressure that follows from the density, and an iterative solver sums its own",
            );
            return Err(problem.help("use `Summation`, or a pressure variant with a speed of sound"));
        }
        require::between("anchoring", self.anchoring, 0.0..=10.0)?;
        let tableau = *setup.note::<Option<Tableau>>();
        // With substeps the density moves along with the positions, by the last rate. Without, it follows them.
        let excess = if tableau.is_some() { EXCESS } else { EXCESS.at(Version::START) };
        self.diffusion.install(require::not_negative("delta", self.delta)?, excess, setup);
        let sum = match has_high_density_ratio(&setup.physics()) {
            true => PairSum::new("density rate", Law::<true>),
            false => PairSum::new("density rate", Law::<false>),
        };
        setup.add(sum.over(setup.surroundings()).adds_to(DENSITY_RATE).produces(PACKING));
        setup.add_from_walls(|walls| walls.swelling(DENSITY_RATE));

        let compressibility = setup.note::<Compressibility>().clone();
        setup.initialise(EXCESS, move |seed| compressibility.strain(seed));
        setup.initialise(LAST_SHARE, |_| NEWBORN);
        setup.add(Map::new("clear the walls' share", |particle| {
            particle.after_sort(Set::LIQUID);
            particle.produce(SHARE, 0.0);
        }));
        setup.add(Map::new("clear the density rate", |particle| {
            particle.after_sort(Set::LIQUID);
            particle.produce(DENSITY_RATE, 0.0);
        }));
        setup.add_from_walls(|walls| walls.density_share(When::Now, SHARE));
        setup.add(self.integrate(tableau, setup));
        setup.add(super::volume_stage());
        Ok(())
    }
}

impl Continuity {
    fn integrate(&self, tableau: Option<Tableau>, setup: &Setup) -> Map {
        let (physics, support) = (setup.physics(), setup.kernel().support());
        // By how much disorder alone makes the packing exceed one. It falls quickly as the kernel widens.
        let noise = (0.08 / (support * support)) as f32;
        let anchoring = (self.anchoring * physics.speed_scale / physics.spacing) as f32;
        Map::new("integrate density", |particle| {
            let [share, rest_density] = [SHARE, REST_DENSITY].map(|field| particle.read(field));
            let [excess, last_share] =
                [EXCESS, LAST_SHARE].map(|field| particle.read(field.at(Version::START)));
            let length = particle.step_length().narrow();
            let (change, packing) = match tableau {
                Some(tableau) => {
                    let rate = particle.read(DENSITY_RATE.at(Version::START));
                    (tableau.increment(particle, rate, MEMORY), particle.read(PACKING.at(Version::START)))
                }
                None => (length * particle.read(DENSITY_RATE), particle.read(PACKING)),
            };
            let is_newborn = last_share.equals(NEWBORN);
            let advanced = excess + (change + (share - last_share) / rest_density);
            let hidden = (packing + share / rest_density - (1.0 + noise) - advanced).max(0.0);
            let anchored = advanced + hidden * (anchoring * length).min(0.5);
            let is_moving = length.greater(0.0) | Flag::from(tableau.is_some());
            // A particle that has left all others has lost no more than their part of the kernel.
            let excess = Symbol::from(-0.75).max((is_moving & !is_newborn).select(anchored, excess));
            particle.produce(EXCESS, excess);
            particle.produce(LAST_SHARE, share);
            particle.produce(DENSITY, rest_density * (1.0 + excess));
        })
    }
}

struct Law<const IS_WEIGHTED: bool>;

inputs! {
    struct Particle {
        velocity: Vec3 = VELOCITY,
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY,
    }
}

impl<const IS_WEIGHTED: bool> PairLaw for Law<IS_WEIGHTED> {
    type Inputs<L: Lanes> = Particle<L>;
    /// The rate, and the packing.
    type Sum<L: Lanes> = (L, L);
    const USES: Uses = Uses::GRADIENT.and(Uses::VALUE).and(Uses::ITSELF);

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> (L, L) {
        let (mut moving, mut packed) = (j.rest_volume, j.rest_volume);
        if IS_WEIGHTED {
            moving = moving * j.rest_density * 2.0 / (i.rest_density + j.rest_density);
            packed = unless_far_lighter(packed, i.rest_density, j.rest_density);
        }
        let rate = moving * pair.slope() * (i.velocity - j.velocity).dot(pair.offset());
        // The gradient is not defined for the particle itself.
        (rate.masked(rate.splat(0.0).less(pair.distance_squared())), packed * pair.value())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, middle};

    #[test]
    fn density_rises_at_the_rate_of_convergence() {
        let mut rig = Rig::block(Dimensions::Three, 9, |x| -0.1 * (x - 0.45));
        rig.pipeline.density = Placed::of(Continuity::new());
        let engine = rig.run(0.005);
        // dρ/dt = −ρ ∇·v.
        assert_near(middle(&engine, DENSITY), 1000.0 + 300.0 * engine.state().time(), 0.02);
    }
}
