//! A yield stress and a power law (Herschel & Bulkley 1926).
//!
//! `μ = τ_y/γ̇ + K γ̇ⁿ⁻¹`, where the consistency `K` is the material's `viscosity`. With `n = 1` it is Bingham's plastic.
//!
//! At rest that is infinite, so `γ̇` is taken as at least a creep rate: below its yield stress the liquid is very thick, and
//! not quite rigid (O'Donovan & Tanner 1984).

use lahar_core::prelude::*;

parameters! {
    /// A yield stress, and a viscosity that follows a power of the shear rate: mud, paste, lava.
    ///
    /// # Departures
    ///
    /// - The shear rate counts as at least `creep_rate`, so the material creeps where it should be rigid.
    pub struct HerschelBulkley {
        /// The stress below which it does not flow, Pa.
        yield_stress: f64 = 0.0,
        /// The power n: below 1 it thins with shear, and above 1 it thickens.
        index: f64 = 1.0,
        /// The shear rate below which the viscosity rises no further, 1/s. By default speed scale / 10,000 over the
        /// domain's width under `Implicit`, and else over the spacing.
        creep_rate: Option<f64> = None,
    }
}

impl ViscosityLaw for HerschelBulkley {
    fn build(&self, material: &Material, setup: &mut Setup) -> Result<Rheology, Problem> {
        let yield_stress = require::not_negative("yield_stress", self.yield_stress)?;
        let (index, consistency) = (require::between("index", self.index, 0.05..=3.0)?, material.viscosity);
        // No flow that the particles can resolve shears faster.
        let fastest = setup.physics().speed_scale / setup.physics().spacing;
        let creep = super::creep_rate(self.creep_rate, setup)?;
        let viscosity = move |rate: Precise| {
            let rate = rate.max(creep);
            yield_stress / rate + consistency * if index == 1.0 { 1.0.into() } else { rate.pow(index - 1.0) }
        };
        let greatest =
            viscosity(0.0.into()).max(viscosity(fastest.into())).constant().unwrap_or(f64::INFINITY);
        Ok(Rheology::formula(greatest, move |conditions| viscosity(conditions.shear_rate)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, middle};

    #[test]
    fn the_stress_in_a_shear_follows_the_law() {
        let mut rig = Rig::block(Dimensions::Two, 7, |x| 4.0 * x.y * DVec3::X);
        rig.pipeline.viscosity_laws =
            vec![Some(Placed::of(HerschelBulkley::new().yield_stress(30.0).index(0.5)))];
        assert_near(4.0 * middle(&rig.start(), VISCOSITY), 30.0 + 10.0 * 2.0, 0.1);
    }
}
