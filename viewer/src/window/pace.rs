//! When the next frame of a moving scene is due.

use std::time::{Duration, Instant};

/// No screen needs frames closer than this.
const SHORTEST: Duration = Duration::from_micros(16_667);
/// While the solver needs every core, the window rests this many times as long as it draws.
const REST_PER_DRAW: u32 = 19;
/// Even then, a run should be seen to move.
const LONGEST: Duration = Duration::from_secs(10);

/// The cost and the start of the latest frames.
pub(super) struct Pace {
    started: Instant,
    /// The lesser of two is used: one frame that had to compile a shader should not hold up the next.
    costs: [Duration; 2],
}

impl Pace {
    pub fn new(now: Instant) -> Self {
        Self { started: now, costs: [Duration::ZERO; 2] }
    }

    pub fn record(&mut self, started: Instant, cost: Duration) {
        (self.started, self.costs) = (started, [self.costs[1], cost]);
    }

    /// `sparing` is whether time spent on drawing is lost to the solver.
    pub fn due(&self, sparing: bool) -> Instant {
        let cost = if sparing { self.costs[0].min(self.costs[1]) } else { Duration::ZERO };
        self.started + (cost * (1 + REST_PER_DRAW)).clamp(SHORTEST, LONGEST)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_frames_take_under_a_tenth_of_the_time_only_while_the_solver_needs_it() {
        let (now, cost) = (Instant::now(), Duration::from_millis(50));
        let mut pace = Pace::new(now);
        pace.record(now, cost);
        pace.record(now, 100 * cost);
        assert!((10 * cost..=20 * cost).contains(&(pace.due(true) - now)));
        assert!(pace.due(false) - now < cost);
    }
}
