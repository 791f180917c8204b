//! Viscosities that depend on the state of the liquid.

use std::sync::Arc;

use crate::engine::{Material, Setup};
use crate::problem::Problem;
use crate::trace::Precise;

/// What a particle's viscosity may depend on.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Conditions {
    /// The shear rate `γ̇ = √(2 D:D)`, 1/s. In simple shear it is the velocity gradient.
    pub shear_rate: f64,
    /// The temperature, K. It is room temperature in a scene without temperatures.
    pub temperature: f64,
    /// The fraction that is frozen, from 0 to 1. The stiffening by crystals is applied after the law.
    pub solid_fraction: f64,
}

/// [`Conditions`] in a formula.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct SymbolicConditions {
    /// The shear rate, 1/s.
    pub shear_rate: Precise,
    /// The temperature, K.
    pub temperature: Precise,
    /// The fraction that is frozen, from 0 to 1.
    pub solid_fraction: Precise,
    /// The pressure in the last step, Pa. It is zero unless the law [asks for it](Rheology::reads_pressure).
    pub pressure: Precise,
}

impl SymbolicConditions {
    /// Conditions at zero pressure.
    pub fn new(shear_rate: Precise, temperature: Precise, solid_fraction: Precise) -> Self {
        Self { shear_rate, temperature, solid_fraction, pressure: 0.0.into() }
    }
}

impl From<Conditions> for SymbolicConditions {
    fn from(Conditions { shear_rate, temperature, solid_fraction }: Conditions) -> Self {
        Self::new(shear_rate.into(), temperature.into(), solid_fraction.into())
    }
}

/// A dynamic viscosity, Pa s, as a formula.
pub type ViscosityFormula = Arc<dyn Fn(SymbolicConditions) -> Precise + Send + Sync>;

/// One material's dynamic viscosity, Pa s, as a function of the conditions.
#[non_exhaustive]
pub struct Rheology {
    /// The function.
    pub viscosity: Box<dyn Fn(Conditions) -> f64 + Send + Sync>,
    /// The greatest value that the function returns, Pa s. It sets the step of an explicit method.
    pub greatest: f64,
    /// Whether the function reads only the temperature, so that the shear rate need not be computed.
    pub is_thermal: bool,
    /// Whether its formula reads the pressure.
    pub reads_pressure: bool,
    /// The formula that the function evaluates, with the function's address. `viscosity` is public, and the address
    /// tells whether a plugin has replaced it since.
    formula: Option<(ViscosityFormula, usize)>,
}

impl Rheology {
    /// A viscosity, Pa s, that is capped at `greatest`. A closure runs only on the CPU, whereas a
    /// [`formula`](Self::formula) also runs on a GPU.
    pub fn new(greatest: f64, viscosity: impl Fn(Conditions) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            viscosity: Box::new(move |conditions| viscosity(conditions).min(greatest)),
            greatest,
            is_thermal: false,
            reads_pressure: false,
            formula: None,
        }
    }

    /// A viscosity, Pa s, that depends on the temperature, K. It may be unbounded: its greatest value is found over the
    /// scene's temperatures, and is capped at the material's `max_viscosity`.
    pub fn thermal(viscosity: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        let viscosity = Box::new(move |conditions: Conditions| viscosity(conditions.temperature));
        Self { viscosity, greatest: f64::INFINITY, is_thermal: true, reads_pressure: false, formula: None }
    }

    /// Like [`new`](Self::new), from a formula.
    pub fn formula(
        greatest: f64,
        viscosity: impl Fn(SymbolicConditions) -> Precise + Send + Sync + 'static,
    ) -> Self {
        let formula: ViscosityFormula = Arc::new(move |conditions| viscosity(conditions).min(greatest));
        let own = Arc::clone(&formula);
        let mut rheology =
            Self::new(greatest, move |conditions| own(conditions.into()).constant().unwrap_or(f64::NAN));
        rheology.formula = Some((formula, std::ptr::from_ref(&*rheology.viscosity).addr()));
        rheology
    }

    /// Like [`thermal`](Self::thermal), from a formula.
    pub fn thermal_formula(viscosity: impl Fn(Precise) -> Precise + Send + Sync + 'static) -> Self {
        Self {
            is_thermal: true,
            ..Self::formula(f64::INFINITY, move |conditions| viscosity(conditions.temperature))
        }
    }

    /// The viscosity as a formula. A closure becomes a call to the host.
    pub fn into_formula(self) -> ViscosityFormula {
        let Self { viscosity, formula, .. } = self;
        if let Some((formula, _)) =
            formula.filter(|(_, address)| *address == std::ptr::from_ref(&*viscosity).addr())
        {
            return formula;
        }
        let call = Arc::new(move |[shear_rate, temperature, solid_fraction]: [f64; 3]| {
            viscosity(Conditions { shear_rate, temperature, solid_fraction })
        });
        Arc::new(move |at| Precise::call(call.clone(), [at.shear_rate, at.temperature, at.solid_fraction]))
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
