//! A yield stress and a power law (Herschel & Bulkley 1926).
//!
//! `μ = τ_y/γ̇ + K γ̇ⁿ⁻¹`, where the consistency `K` is the material's `viscosity`. `n = 1` gives a Bingham plastic.
//!
//! The viscosity is infinite at rest, so `γ̇` is clamped to at least a creep rate. Below its yield stress the liquid is
//! then very viscous, but not rigid (the bi-viscosity model of O'Donovan & Tanner 1984).

use lahar_core::prelude::*;

use super::creep_rate::choose_creep_rate;

parameters! {
    /// A yield stress, and a viscosity that follows a power of the shear rate: mud, paste, lava.
    ///
    /// # Departures
    ///
    /// - The shear rate is clamped to at least `creep_rate`, so the material creeps where it should be rigid.
    pub struct HerschelBulkley {
        /// The stress below which the material does not flow, Pa.
        yield_stress: f64 = 0.0,
        /// The flow index n. The material is shear-thinning below 1, and shear-thickening above 1.
        index: f64 = 1.0,
        /// The shear rate below which the viscosity rises no further, 1/s. By default speed scale / 10,000, divided by
        /// the domain's width under `Implicit`, and otherwise by the spacing.
        creep_rate: Option<f64> = None,
    }
}

impl ViscosityLaw for HerschelBulkley {
    fn build(&self, material: &Material, setup: &mut Setup) -> Result<Rheology, Problem> {
        let yield_stress = require::not_negative("yield_stress", self.yield_stress)?;
        let (index, consistency) = (require::between("index", self.index, 0.05..=3.0)?, material.viscosity);
        // No flow that the particles can resolve shears faster.
        let max_shear_rate = setup.physics().speed_scale / setup.physics().spacing;
        let creep_rate = choose_creep_rate(self.creep_rate, setup)?;
        let viscosity = move |rate: Precise| {
            let rate = rate.max(creep_rate);
            yield_stress / rate + consistency * if index == 1.0 { 1.0.into() } else { rate.pow(index - 1.0) }
        };
        let max_viscosity =
            viscosity(0.0.into()).max(viscosity(max_shear_rate.into())).constant().unwrap_or(f64::INFINITY);
        Ok(Rheology::formula(max_viscosity, move |conditions| viscosity(conditions.shear_rate)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn the_stress_in_a_shear_follows_the_law() {
        let mut scene = TestScene::block(Dimensions::Two, 7, |x| 4.0 * x.y * DVec3::X);
        scene.pipeline.viscosity_laws =
            vec![Some(Located::of(HerschelBulkley::new().yield_stress(30.0).index(0.5)))];
        assert_near(4.0 * at_centre(&scene.start(), VISCOSITY), 30.0 + 10.0 * 2.0, 0.1);
    }
}
