//! Density by summation, in the form that keeps unlike materials apart (Solenthaler & Pajarola 2008).
//!
//! `ρᵢ = mᵢ Σⱼ Wᵢⱼ`, where a wall particle counts by its share of a lattice cell.

use lahar_core::prelude::*;

parameters! {
    /// Density as the kernel-weighted count of neighbours. It falls short at a free surface.
    pub struct Summation {}
}

impl Variant for Summation {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.add(sum_stage(setup).produces(DENSITY));
        setup.add_from_walls(|walls| walls.density_share(When::Now, DENSITY));
        setup.add(super::volume_stage());
        Ok(())
    }
}

/// The sum itself, for solvers that measure a forecast density.
pub(crate) fn sum_stage(setup: &Setup) -> PairSum {
    PairSum::new("density", Law).over(setup.surroundings())
}

struct Law;

inputs! {
    struct Particle {
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY,
    }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::VALUE.and(Uses::ITSELF);

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> L {
        j.rest_volume * pair.value()
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: L, i: Particle<L>) -> L {
        i.rest_density * sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::{Rig, assert_near, by_id};

    #[test]
    fn a_full_tank_starts_at_rest_density_in_every_corner() {
        for dimensions in [Dimensions::Two, Dimensions::Three] {
            let engine = Rig::block(dimensions, 6, |_| DVec3::ZERO).enclosed(6).start();
            by_id(&engine, DENSITY).into_iter().for_each(|density| assert_near(density, 1000.0, 0.01));
        }
    }
}
