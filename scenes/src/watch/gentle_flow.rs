//! A gentle flow whose energy goes mostly into numerical loss.
//!
//! Under pressure, particles with a narrow kernel resist shear like a weak solid, and then yield with friction. That and any added
//! damping are in proportion to the speed scale, so they swamp a flow that is far slower. The flow is told from the particles'
//! own jostling by the mean velocity of blocks of them, across gravity, where a tank's settling has none.

use lahar_core::engine::Accuracy;
use lahar_core::glam::{DVec4, I64Vec3};
use lahar_core::prelude::*;
use lahar_core::problem::rounded;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Promises, masses, percent};

/// The side of a block, in spacings.
const BLOCK: f64 = 6.0;
/// The rms speed of the blocks above which there is a flow at all, and the speed of any block above which it is not gentle,
/// in speed scales.
const SPEEDS: [f64; 2] = [0.004, 0.15];
/// The rms speed of the blocks that particles give merely by settling into their places, in units of `√(gΔ)`.
const SETTLING: f64 = 0.03;
/// The looks that it takes to tell a gentle flow from a violent one that has only just begun.
const LEAST_LOOKS: usize = 10;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct GentleFlow {
    is_violent: bool,
    /// The time of each look, s, and the rms speed of the blocks then, m/s.
    history: Vec<[f64; 2]>,
    /// Each block's momentum, kg m/s, and mass, kg. It is kept so that a look need not allocate.
    #[serde(skip)]
    blocks: FxHashMap<I64Vec3, DVec4>,
}

/// Whether the pipeline would take far more from a flow at this speed, m/s, than the material's viscosity does.
pub(super) fn is_lossy(state: &State, accuracy: &Accuracy, speed: f64) -> bool {
    let physics = state.physics();
    let is_damped = accuracy.numerical_viscosity > 0.02 * physics.spacing * physics.speed_scale;
    let viscosity = state
        .read(VISCOSITY)
        .iter()
        .zip(state.read(REST_DENSITY).iter())
        .map(|(mu, rho)| f64::from(mu / rho))
        .fold(0.0, f64::max);
    let is_thin = speed * physics.spacing > 5.0 * viscosity || accuracy.numerical_viscosity > 2.0 * viscosity;
    is_thin && (is_damped || state.kernel().support() < 3.5)
}

/// The cure for that.
pub(super) const CURE: &str = "use `pipeline: (scheme: Accurate)`, with no other slot named";

impl GentleFlow {
    pub fn look(&mut self, state: &State) {
        let physics = state.physics();
        if self.is_violent || state.count() == 0 {
            return;
        }
        let (mass, blocks, positions) = (masses(state), &mut self.blocks, state.read(POSITION));
        let walls = physics.place(&physics.domain.motion, state.time());
        let block_of =
            |rest: DVec3| ((rest - physics.domain.bounds.min) / (BLOCK * physics.spacing)).as_i64vec3();
        blocks.clear();
        for (index, (position, velocity)) in positions.iter().zip(state.read(VELOCITY).iter()).enumerate() {
            let rest = walls.to_rest(position);
            *blocks.entry(block_of(rest)).or_default() +=
                (velocity.as_dvec3() - walls.velocity(rest)).extend(1.0) * mass(index);
        }
        let (down, mut totals) = (physics.settling_gravity().normalize_or_zero(), [0.0; 2]);
        let heaviest = blocks.values().map(|block| block.w).fold(0.0, f64::max);
        // In the particles' order, since the map's depends on its history.
        let in_order =
            positions.iter().filter_map(|position| blocks.remove(&block_of(walls.to_rest(position))));
        for block in in_order {
            let velocity = block.truncate() / block.w;
            self.is_violent |=
                block.w > 0.3 * heaviest && velocity.length() > SPEEDS[1] * physics.speed_scale;
            totals = [
                totals[0] + block.w * (velocity - down * velocity.dot(down)).length_squared(),
                totals[1] + block.w,
            ];
        }
        self.history.push([state.time(), (totals[0] / totals[1]).sqrt()]);
    }

    /// The greatest rms speed, m/s, from a time on, s.
    fn peak(&self, from: f64) -> f64 {
        self.history.iter().filter(|[time, _]| *time >= from).map(|[_, speed]| *speed).fold(0.0, f64::max)
    }

    pub fn warning(&self, state: &State, promises: &Promises) -> Option<Problem> {
        let (physics, gravity) = (state.physics(), state.physics().settling_gravity().length());
        // Liquid that starts with no pressure sags and rings, around any solid too. The worst of that, up to `V/g`, is left out.
        let peak = self.peak(if gravity > 0.0 { physics.speed_scale / gravity } else { 0.0 });
        let is_gentle = !self.is_violent
            && self.history.len() >= LEAST_LOOKS
            && peak > SPEEDS[0] * physics.speed_scale
            && peak > SETTLING * (gravity * physics.spacing).sqrt()
            && !promises.has_driving_stage;
        if !is_gentle || !physics.emitters.is_empty() || !is_lossy(state, &promises.accuracy, peak) {
            return None;
        }
        let flow = format!(
            "this flow is gentle, at {} m/s or {} of the speed scale",
            rounded(peak),
            percent(peak / physics.speed_scale)
        );
        let lost = 1.0 - (self.peak(2.0 / 3.0 * state.time()) / peak).powi(2);
        let message = if super::energy::is_worked_on(physics, promises) {
            format!(
                "{flow}, and these methods turn most of such a flow's energy into numerical loss: waves shrink and drag is too high"
            )
        } else if lost > 0.5 {
            format!("{flow}, and {} of its energy has gone, mostly into numerical loss", percent(lost))
        } else {
            return None;
        };
        Some(Problem::new(message).help(CURE))
    }
}
