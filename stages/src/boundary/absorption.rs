//! How walls damp the liquid's vibration against them, as a Riemann solver at the wall does (Zhang, Hu & Adams 2017).
//!
//! An extrapolated or mirrored pressure has no potential, and feeds that vibration. So the wall's pressure gains `ρ κ u`, where `u`
//! is the speed of approach and `κ = min(c, κ₀ + 3 max(u, 0))`.
//!
//! With `κ = c` throughout, the wall would absorb all sound. But liquid near a wall also approaches it in any flow that turns
//! there, and a dam break's pressure on the wall would read 40% low.

use lahar_core::prelude::*;

/// `κ₀` in speed scales. Below about 3, still water with no damping of its own gains energy from its walls.
pub(super) const SLOW_RESPONSE: f64 = 5.0;
/// The same for wall particles beside a viscosity variant that adds numerical damping.
pub(super) const DAMPED_SLOW_RESPONSE: f64 = 2.0;

/// `κ` as a function of the approach.
#[derive(Clone, Copy)]
pub(super) struct Absorption {
    /// `κ₀`, m/s.
    slow: f32,
    /// `c`, m/s.
    response: f32,
}

impl Absorption {
    /// For `κ₀` in speed scales, and the speed, m/s, at which the liquid's pressure answers a push.
    pub fn new(slow_response: f64, response: f64, physics: &Physics) -> Self {
        Self { slow: (slow_response * physics.speed_scale) as f32, response: response as f32 }
    }

    /// `κ u`, m²/s², for a speed of approach, m/s.
    #[inline(always)]
    pub fn head<L: Lanes>(&self, approach: L) -> L {
        approach * (approach.positive_part() * 3.0 + self.slow).min(approach.splat(self.response))
    }
}
