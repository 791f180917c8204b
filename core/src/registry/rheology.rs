//! Viscosities that depend on the state of the liquid.

use crate::engine::{Material, Setup};
use crate::problem::Problem;

/// What a particle's viscosity may depend on.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Conditions {
    /// `γ̇ = √(2 D:D)`, 1/s: the slope of the velocity in a simple shear.
    pub shear_rate: f64,
    /// K. Room temperature in a scene that has none.
    pub temperature: f64,
    /// The share that is frozen, from 0 to 1. Crystals are accounted for after the law.
    pub solid_fraction: f64,
}

/// One material's dynamic viscosity, Pa s, as a function of the conditions.
#[non_exhaustive]
pub struct Rheology {
    /// The function.
    pub viscosity: Box<dyn Fn(Conditions) -> f64 + Send + Sync>,
    /// The most that it returns, which sets the step of an explicit method.
    pub greatest: f64,
    /// Whether it reads the temperature and nothing else. That spares the search for the shear rate.
    pub is_thermal: bool,
}

impl Rheology {
    /// A viscosity, Pa s, that is held to at most `greatest`.
    pub fn new(greatest: f64, viscosity: impl Fn(Conditions) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            viscosity: Box::new(move |conditions| viscosity(conditions).min(greatest)),
            greatest,
            is_thermal: false,
        }
    }

    /// A viscosity, Pa s, that follows the temperature, K. It may be infinite: its greatest value is found over the
    /// scene's temperatures, and held to the material's `max_viscosity`.
    pub fn thermal(viscosity: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        let viscosity = Box::new(move |conditions: Conditions| viscosity(conditions.temperature));
        Self { viscosity, greatest: f64::INFINITY, is_thermal: true }
    }
}

/// The parameters of a material's `viscosity_law`.
pub trait ViscosityLaw: Send + Sync {
    /// The law for one material.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range.
    fn build(&self, material: &Material, setup: &mut Setup) -> Result<Rheology, Problem>;
}
