//! The creep rate: the lower bound on the shear rate that keeps the viscosity finite below a yield stress.

use lahar_core::prelude::*;

use super::stability::Stability;

/// The default creep rate under an implicit viscosity, 1/s. A layer as thick as the domain's narrowest side then creeps
/// at a ten-thousandth of the speed scale, whatever the spacing.
pub(super) fn default_creep_rate(physics: &Physics) -> f64 {
    let (domain, size) = (&physics.domain, physics.domain.bounds.size());
    let sides =
        domain.dimensions.axes().filter(|axis| !domain.is_periodic(*axis)).map(|axis| size[axis.index()]);
    // The width is capped, because a very large domain would make the viscosity too high to solve for.
    let width = sides.reduce(f64::min).unwrap_or(size.max_element()).min(200.0 * physics.spacing);
    1e-4 * physics.speed_scale / width
}

/// A law's `creep_rate`, 1/s: the value that the scene gives, or the default.
pub(super) fn choose_creep_rate(given: Option<f64>, setup: &mut Setup) -> Result<f64, Problem> {
    let physics = setup.physics();
    // The viscosity at rest limits the step of an explicit method, which therefore needs a higher creep rate.
    let (default, reason) = match setup.note::<Stability>().is_unconditional {
        true => (default_creep_rate(&physics), "1/s, V over 10,000 times the domain's width"),
        false => (
            1e-4 * (physics.speed_scale / physics.spacing),
            "1/s, V/Δ/10,000, for the sake of explicit steps",
        ),
    };
    require::positive("creep_rate", setup.choose("creep_rate", given, default, reason))
}
