//! Frame pacing: decides when the next frame of a moving scene is due.

use std::time::{Duration, Instant};

/// The minimum time between frames: 60 frames per second.
const MIN_INTERVAL: Duration = Duration::from_micros(16_667);
/// While the solver needs every core, the window idles this many times as long as it draws.
const IDLE_TO_DRAW_RATIO: u32 = 19;
/// The maximum time between frames, so that even a slow run is seen to move.
const MAX_INTERVAL: Duration = Duration::from_secs(10);

/// The start time of the latest frame, and the costs of the last two.
pub(super) struct FramePacer {
    started: Instant,
    /// The smaller cost is used, so that one frame that had to compile a shader does not delay the next.
    costs: [Duration; 2],
}

impl FramePacer {
    pub fn new(now: Instant) -> Self {
        Self { started: now, costs: [Duration::ZERO; 2] }
    }

    pub fn record(&mut self, started: Instant, cost: Duration) {
        (self.started, self.costs) = (started, [self.costs[1], cost]);
    }

    /// The instant when the next frame is due. `throttle` says whether time spent drawing is taken from the solver.
    pub fn due(&self, throttle: bool) -> Instant {
        let cost = if throttle { self.costs[0].min(self.costs[1]) } else { Duration::ZERO };
        self.started + (cost * (1 + IDLE_TO_DRAW_RATIO)).clamp(MIN_INTERVAL, MAX_INTERVAL)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_frames_take_under_a_tenth_of_the_time_only_while_the_solver_needs_it() {
        let (now, cost) = (Instant::now(), Duration::from_millis(50));
        let mut pacer = FramePacer::new(now);
        pacer.record(now, cost);
        pacer.record(now, 100 * cost);
        assert!((10 * cost..=20 * cost).contains(&(pacer.due(true) - now)));
        assert!(pacer.due(false) - now < cost);
    }
}
