//! Density by summation, in the form that keeps a density contrast sharp (Solenthaler & Pajarola 2008).
//!
//! `ρᵢ = mᵢ Σⱼ Wᵢⱼ`, where a wall particle is weighted by its volume in lattice cells.
//!
//! Under an equation of state, a liquid particle does not count neighbours of a much lighter gas, and so treats the
//! interface as a free surface. Otherwise the gas's own disorder would raise a pressure in the liquid that the gas
//! could not resist.

use lahar_core::prelude::*;

use crate::pressure::{Compressibility, has_high_density_ratio, volume_unless_much_lighter};

parameters! {
    /// Density as the kernel-weighted sum over the neighbours. It is too low at a free surface.
    ///
    /// # Departures
    ///
    /// - It sums volumes and not masses, which differs only between materials of different density (Solenthaler and
    ///   Pajarola 2008).
    /// - Under an equation of state, a liquid does not count a gas of less than a quarter of its density.
    pub struct Summation {}
}

impl Variant for Summation {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        // The initial positions are fixed, so a particle that starts under pressure gets its compression from a larger
        // rest volume.
        let compressibility = setup.note::<Compressibility>().clone();
        if compressibility.allows_negative_pressure && setup.physics().is_driven && !setup.physics().is_full {
            let problem = Problem::new(
                "a summed density falls short at a free surface, and the negative pressure there will set the liquid moving",
            );
            setup.warn(problem.help("use `density: Continuity`, or the pressure's `clamp_negative: true`"));
        }
        setup.initialise(REST_VOLUME, move |new_particle| {
            if new_particle.is_settled {
                new_particle.volume
            } else {
                new_particle.volume * (1.0 + compressibility.strain(new_particle))
            }
        });
        let is_weighted = setup.sound_speed().is_some() && has_high_density_ratio(&setup.physics());
        if is_weighted {
            let problem = Problem::new(
                "one material is over four times as dense as another, and a summed density stirs their interface",
            );
            setup.warn(problem.help("use `density: Continuity`"));
        }
        let sum = if is_weighted {
            PairSum::new("density", Law::<true>).over(setup.neighbour_sets())
        } else {
            sum_stage(setup)
        };
        setup.add(sum.produces(DENSITY));
        setup.add_from_walls(|walls| walls.density_share(When::Now, DENSITY));
        setup.add(super::volume_stage());
        Ok(())
    }
}

/// The density sum alone, for solvers that evaluate it at predicted positions.
pub(crate) fn sum_stage(setup: &Setup) -> PairSum {
    PairSum::new("density", Law::<false>).over(setup.neighbour_sets())
}

struct Law<const IS_WEIGHTED: bool>;

inputs! {
    struct Particle {
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY,
    }
}

impl<const IS_WEIGHTED: bool> PairLaw for Law<IS_WEIGHTED> {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::VALUE.and(Uses::ITSELF);

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> L {
        let volume = if IS_WEIGHTED {
            volume_unless_much_lighter(j.rest_volume, i.rest_density, j.rest_density)
        } else {
            j.rest_volume
        };
        volume * pair.value()
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: L, i: Particle<L>) -> L {
        i.rest_density * sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_scene::{TestScene, assert_near, by_id};

    #[test]
    fn a_full_tank_starts_at_rest_density_in_every_corner() {
        for dimensions in [Dimensions::Two, Dimensions::Three] {
            let engine = TestScene::block(dimensions, 6, |_| DVec3::ZERO).enclosed(6).start();
            by_id(&engine, DENSITY).into_iter().for_each(|density| assert_near(density, 1000.0, 0.01));
        }
    }
}
