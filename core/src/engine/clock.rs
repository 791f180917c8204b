//! Simulated time, counted in whole femtoseconds so that 500 steps of 0.0002 s are exactly 0.1 s.

const TICKS_PER_SECOND: f64 = 1e15;

/// The shortest step that the clock resolves to 0.1%, s.
pub const SHORTEST_STEP: f64 = 1e-12;

fn ticks(seconds: f64) -> u128 {
    (seconds * TICKS_PER_SECOND).round() as u128
}

/// The time of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    /// The time, in femtoseconds.
    pub ticks: u128,
    /// The steps taken.
    pub steps: u64,
    /// The length of the last step, s.
    pub step_length: f64,
    /// The length of the longest step so far, s.
    pub longest_step: f64,
}

impl Clock {
    pub(crate) fn advance(&mut self, seconds: f64) {
        self.ticks = self.ticks.saturating_add(ticks(seconds));
        self.steps += 1;
        self.step_length = seconds;
        self.longest_step = self.longest_step.max(seconds);
    }

    /// The time, s.
    pub fn time(&self) -> f64 {
        self.ticks as f64 / TICKS_PER_SECOND
    }

    pub(crate) fn has_reached(&self, seconds: f64) -> bool {
        self.ticks >= ticks(seconds) || self.time() >= seconds
    }

    /// The first multiple of the interval that is yet to be reached, s.
    pub(crate) fn next_multiple(&self, interval: Interval) -> f64 {
        (self.ticks / interval.0 + 1).saturating_mul(interval.0) as f64 / TICKS_PER_SECOND
    }

    /// Whether the last step reached or passed a multiple of the interval. True at time zero.
    pub(crate) fn has_crossed(&self, interval: Interval) -> bool {
        let before = self.ticks.saturating_sub(ticks(self.step_length));
        self.steps == 0 || self.ticks / interval.0 > before / interval.0
    }
}

/// A time between samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval(u128);

impl Interval {
    /// An interval of this many seconds.
    pub fn new(seconds: f64) -> Self {
        // Rounded down, so that 24 intervals of 1/24 s do not end just after a whole second.
        Self(((seconds * TICKS_PER_SECOND) as u128).max(1))
    }

    /// Whether a multiple of the interval lies after the time `before` and at or before the time `now`, s.
    pub fn falls_between(self, before: f64, now: f64) -> bool {
        ticks(now) / self.0 > ticks(before) / self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_steps_meet_decimal_times_exactly() {
        let (mut clock, mut crossings) = (Clock::default(), Vec::new());
        for _ in 0..1500 {
            clock.advance(2e-4);
            crossings.extend(clock.has_crossed(Interval::new(0.1)).then(|| (clock.steps, clock.time())));
        }
        assert_eq!(crossings, [(500, 0.1), (1000, 0.2), (1500, 0.3)]);
    }
}
