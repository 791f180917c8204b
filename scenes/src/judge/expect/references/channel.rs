//! What the flows between two plates share: where the probe lies across the gap, and the viscous time.

use lahar_core::prelude::*;

use super::{Context, Curve};

/// The curve `speed × shape(y/L, νt/L²)`. `at` is the distance from the first wall to the probe, or to the start of the
/// probe's line.
pub(super) fn curve(
    context: &Context,
    [gap, viscosity]: [f64; 2],
    at: Option<f64>,
    speed: f64,
    shape: fn(f64, f64) -> f64,
) -> Result<Curve, Problem> {
    let (gap, viscosity) = (require::positive("gap", gap)?, require::positive("viscosity", viscosity)?);
    let default = if context.stations.is_empty() { 0.5 * gap } else { 0.0 };
    let start = require::between("at", at.unwrap_or(default), 0.0..=gap)?;
    if context.stations.iter().any(|distance| start + distance > gap * (1.0 + 1e-6)) {
        let problem = Problem::new("the probe's line reaches beyond the gap");
        return Err(problem.help("draw it straight across the channel, from the first wall").at("gap"));
    }
    Ok(Curve::formula(move |distance, time| {
        speed * shape(((start + distance) / gap).min(1.0), viscosity * time / (gap * gap))
    }))
}

/// `u(η, τ)` for `∂u/∂τ = ∂²u/∂η² + force` from rest, by finite differences: a check on the series.
#[cfg(test)]
pub(super) fn by_finite_differences(force: f64, wall_speed: f64, eta: f64, tau: f64) -> f64 {
    let (mut speeds, step) = ([0.0; 201], 5e-6);
    speeds[200] = wall_speed;
    for _ in 0..(tau / step).round() as u32 {
        let old = speeds;
        (1..200).for_each(|i| speeds[i] += step * (4e4 * (old[i - 1] - 2.0 * old[i] + old[i + 1]) + force));
    }
    speeds[(eta * 200.0).round() as usize]
}
