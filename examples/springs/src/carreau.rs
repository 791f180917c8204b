//! A liquid that thins with shear, as polymer solutions and blood do (Carreau 1972).
//!
//! `μ = μ∞ + (μ₀ − μ∞) (1 + (λγ̇)²)^((n − 1)/2)`, where `μ₀` is the material's `viscosity`.

use lahar::prelude::*;

parameters! {
    /// A viscosity that falls from the material's own as the shear rate rises.
    pub struct Carreau {
        /// The inverse of the shear rate at which it begins to thin, s.
        time: f64 = 1.0,
        /// The power n of the stress against the shear rate beyond that, from 0 to 1.
        index: f64 = 0.5,
        /// The viscosity at which it levels off again, Pa s.
        thinnest: f64 = 0.0,
    }
}

impl ViscosityLaw for Carreau {
    fn build(&self, material: &Material, _: &mut Setup) -> Result<Rheology, Problem> {
        let (time, at_rest) = (require::not_negative("time", self.time)?, material.viscosity);
        let power = 0.5 * (require::between("index", self.index, 0.0..=1.0)? - 1.0);
        let thinnest = require::between("thinnest", self.thinnest, 0.0..=at_rest)?;
        Ok(Rheology::new(at_rest, move |conditions| {
            thinnest + (at_rest - thinnest) * libm::pow(1.0 + (time * conditions.shear_rate).powi(2), power)
        }))
    }
}
