//! The relaxed inverse diagonal of the pressure matrix, which turns a density error into a Jacobi update.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use lahar_core::prelude::*;

use super::prediction::DIAGONAL;

/// The relaxation factor divided by the diagonal, m². Times a density error and `1/Δt²`, it is the pressure update.
pub const INVERSE_DIAGONAL: Field<f32> = Field::new("pressure_gain", "m²").internal();

/// What free bodies add to the diagonal, 1/m². Without it, Jacobi iteration diverges beside a light body.
const BODY_DIAGONAL: Field<f32> = Field::new("body_diagonal", "1/m²").internal();

/// The diagonal and the relaxation factor for a particle with a full lattice of neighbours.
pub(super) struct PrototypeParticle {
    /// `Σⱼ |Vⱼ∇Wᵢⱼ|²`, 1/m².
    diagonal: f64,
    /// The relaxation factor `ω`: the fraction of the error that one iteration corrects.
    relaxation: f64,
}

impl PrototypeParticle {
    /// Adds the stage that produces [`INVERSE_DIAGONAL`]. It first clamps each particle's diagonal to `range`, which is
    /// in multiples of the prototype's diagonal.
    pub fn add_inverse_diagonal(&self, range: RangeInclusive<f64>, setup: &mut Setup) {
        let from_bodies = setup.ask_walls(|walls| walls.pressure_diagonal(BODY_DIAGONAL));
        setup.add(Map::new("invert the diagonal", |particle| {
            let diagonal = particle.read(DIAGONAL).max((range.start() * self.diagonal) as f32);
            let max_diagonal = range.end() * self.diagonal;
            let diagonal =
                if max_diagonal.is_finite() { diagonal.min(max_diagonal as f32) } else { diagonal };
            let diagonal =
                if from_bodies.is_empty() { diagonal } else { diagonal + particle.read(BODY_DIAGONAL) };
            particle.produce(INVERSE_DIAGONAL, self.relaxation as f32 / diagonal);
        }));
        if !from_bodies.is_empty() {
            setup.add(Map::new("clear the bodies' diagonal", |particle| {
                particle.after_sort(Set::LIQUID);
                particle.produce(BODY_DIAGONAL, 0.0);
            }));
            from_bodies.into_iter().for_each(|stage| setup.add(stage));
        }
    }

    /// Computes both values for the scene's kernel and spacing.
    ///
    /// With a wide kernel, the diagonal is small compared with the largest eigenvalue of the pressure matrix, and a
    /// relaxation factor of 0.5 would overshoot. So the factor is limited by that eigenvalue, which is estimated from
    /// plane waves of pressure on the lattice.
    pub fn new(setup: &Setup) -> Self {
        let (kernel, spacing) = (setup.kernel(), setup.physics().spacing);
        let dr = 1e-3 * spacing;
        // The summed density changes with the derivative of the kernel's value. That can differ from the gradient which
        // the force uses, as it does for Müller's kernels.
        let derivative_factor = |r: f64| {
            if r > 0.0 { (kernel.value(r + dr) - kernel.value(r - dr)) / (2.0 * dr * r) } else { 0.0 }
        };
        let diagonal = kernel.lattice_sum(|r| kernel.gradient_factor(r) * derivative_factor(r) * r * r);
        let eigenvalue = |wavenumber: f64| {
            let amplitude = |factor: &dyn Fn(f64) -> f64| -> f64 {
                kernel.lattice().map(|x| factor(x.length()) * x.x * libm::sin(wavenumber * x.x)).sum()
            };
            amplitude(&|r| kernel.gradient_factor(r)) * amplitude(&derivative_factor)
        };
        let max_eigenvalue =
            (1..32).map(|k| eigenvalue(f64::from(k) / 32.0 * PI / spacing)).fold(0.0, f64::max);
        // Jacobi diverges when `ω · max_eigenvalue / diagonal` reaches 2. Mirroring the pressure at a wall can raise
        // the eigenvalue by half, which leaves a limit of 1.3.
        Self { diagonal, relaxation: f64::min(0.5, 1.3 * diagonal / max_eigenvalue) }
    }
}
