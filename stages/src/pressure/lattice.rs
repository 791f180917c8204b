//! The relaxed inverse of the diagonal of the pressure's matrix, by which a Jacobi pass turns an error into a correction.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use lahar_core::prelude::*;

use super::prediction::DIAGONAL;

/// The relaxed inverse diagonal, m²: the pressure, times `Δt²`, that answers an excess of density.
pub const INVERSE_DIAGONAL: Field<f32> = Field::new("pressure_gain", "m²").internal();

/// How a particle with a full lattice around it responds to its pressure.
pub(super) struct Lattice {
    /// `Σⱼ |Vⱼ∇Wᵢⱼ|²`, 1/m².
    diagonal: f64,
    /// The share of an error that one pass may correct.
    relaxation: f64,
}

impl Lattice {
    /// The stage that inverts each particle's diagonal, held within a range of multiples of the lattice's.
    pub fn inverse_stage(&self, range: RangeInclusive<f64>) -> Map {
        Map::new("invert the diagonal", |particle| {
            let diagonal = particle.read(DIAGONAL).max((range.start() * self.diagonal) as f32);
            let most = range.end() * self.diagonal;
            let diagonal = if most.is_finite() { diagonal.min(most as f32) } else { diagonal };
            particle.produce(INVERSE_DIAGONAL, self.relaxation as f32 / diagonal);
        })
    }

    /// With a wide kernel a particle's own response is small beside that of a whole wave of pressure, and a
    /// relaxation of a half would overshoot. So it is held to what the stiffest wave on the lattice allows.
    pub fn new(setup: &Setup) -> Self {
        let (kernel, spacing) = (setup.kernel(), setup.physics().spacing);
        let nudge = 1e-3 * spacing;
        // The density responds through the value's derivative, which need not be the kernel's gradient.
        let response = |r: f64| {
            if r > 0.0 {
                (kernel.value(r + nudge) - kernel.value(r - nudge)) / (2.0 * nudge * r)
            } else {
                0.0
            }
        };
        let diagonal = kernel.lattice_sum(|r| kernel.slope(r) * response(r) * r * r);
        let wave = |wavenumber: f64| {
            let amplitude = |slope: &dyn Fn(f64) -> f64| -> f64 {
                kernel.lattice().map(|x| slope(x.length()) * x.x * libm::sin(wavenumber * x.x)).sum()
            };
            amplitude(&|r| kernel.slope(r)) * amplitude(&response)
        };
        let stiffest = (1..32).map(|k| wave(f64::from(k) / 32.0 * PI / spacing)).fold(0.0, f64::max);
        // The iteration diverges at a gain of 2 for that wave, which a wall's mirroring can stiffen by half.
        Self { diagonal, relaxation: f64::min(0.5, 1.3 * diagonal / stiffest) }
    }
}
