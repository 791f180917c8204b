//! Two semi-infinite bodies at different temperatures, which touch from time zero (Carslaw & Jaeger 1959).
//!
//! Their interface stays at `Tᵢ = (e₁T₁ + e₂T₂)/(e₁ + e₂)`, where `e = √(kρc)`. At a depth `x` in either,
//! `T = Tᵢ + (T₀ − Tᵢ) erf(x / 2√(κt))`, where `κ = k/ρc`.

use lahar_core::prelude::*;

use super::{Context, Curve, Reference};

parameters! {
    /// The temperature along a line through two deep bodies that touch, K.
    pub struct Contact {
        /// The distance from the line's start to their interface, m.
        at: f64,
        /// The initial temperatures, K. The line begins in the first body.
        temperatures: (f64, f64),
        /// Their conductivities, W/(m K).
        conductivities: (f64, f64),
        /// Their densities times their heat capacities, J/(m³ K).
        capacities: (f64, f64),
    }
}

impl Reference for Contact {
    fn curve(&self, _: &Context) -> Result<Curve, Problem> {
        let both = |name, (first, second)| {
            Ok::<_, Problem>([require::positive(name, first)?, require::positive(name, second)?])
        };
        let (at, start) = (require::finite("at", self.at)?, both("temperatures", self.temperatures)?);
        let (k, capacity) =
            (both("conductivities", self.conductivities)?, both("capacities", self.capacities)?);
        let [first, second] = [0, 1].map(|side| (k[side] * capacity[side]).sqrt());
        let interface = (first * start[0] + second * start[1]) / (first + second);
        Ok(Curve::formula(move |distance, time| {
            let side = usize::from(distance > at);
            let width = 2.0 * (k[side] / capacity[side] * time).sqrt().max(f64::MIN_POSITIVE);
            interface + (start[side] - interface) * libm::erf((distance - at).abs() / width)
        }))
    }
}
