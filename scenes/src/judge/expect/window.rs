//! The span of time that an expectation judges.
//!
//! A sample is taken at the first step at or past the time when it is due. It belongs to a window if it was
//! due by the window's end, so `from: 0.5, to: 0.5` means the sample for 0.5 s.

use std::ops::Range;

use lahar_core::problem::{Problem, require, rounded};

use crate::read::Scene;
use crate::read::schema::Expectation;

/// The relative tolerance for a time or a distance that should lie on an edge but is off by rounding.
pub(super) const TOLERANCE: f64 = 1e-9;

pub(super) struct Window {
    /// The window's start, s.
    pub from: f64,
    /// The window's end, s, if the scene gives one.
    pub to: Option<f64>,
    duration: f64,
    sample_every: f64,
}

impl Window {
    pub fn new(given: &Expectation, scene: &Scene, sample_every: f64) -> Result<Self, Problem> {
        let from = require::not_negative("from", given.from.unwrap_or(0.0))?;
        let to = given.to.map(|to| require::not_negative("to", to)).transpose()?;
        if let Some(to) = to.filter(|&to| to < from) {
            let problem = Problem::new(format!("the window ends at {to} s, before it starts at {from} s"));
            return Err(problem.help("swap `from` and `to`").at("to"));
        }

        Ok(Self { from, to, duration: scene.duration, sample_every })
    }

    /// The window's end, s. By default it is the end of the run.
    pub fn end(&self) -> f64 {
        self.to.unwrap_or(self.duration.max(self.from))
    }

    pub fn contains(&self, time: f64) -> bool {
        (self.from * (1.0 - TOLERANCE)..=self.end() * (1.0 + TOLERANCE)).contains(&time)
    }

    /// Whether the sample that follows one taken at `time` is due only after the window.
    fn is_complete_at(&self, time: f64) -> bool {
        let next = ((time / self.sample_every + TOLERANCE).floor() + 1.0) * self.sample_every;
        next > self.end() * (1.0 + TOLERANCE)
    }

    /// Checks that the samples cover the whole window. The missing part might be where the run goes wrong.
    pub fn check_reached(&self, times: &[f64]) -> Result<(), Problem> {
        let last = times.last().copied().unwrap_or(0.0);
        if self.is_complete_at(last) && self.end() <= last.max(self.duration) * (1.0 + TOLERANCE) {
            return Ok(());
        }
        let (last, end) = (rounded(last), rounded(self.end()));
        Err(Problem::new(format!("the samples end at {last} s, before the window does at {end} s")))
    }

    /// The indices of the samples that belong to the window.
    pub fn samples(&self, times: &[f64]) -> Range<usize> {
        let start = times.partition_point(|&time| time < self.from * (1.0 - TOLERANCE));
        let end = times.partition_point(|&time| !self.is_complete_at(time)) + 1;
        start..end.clamp(start, times.len())
    }

    /// The times at which the window's samples are due, s, thinned to at most 256.
    pub fn due_times(&self) -> Vec<f64> {
        let first = (self.from / self.sample_every - TOLERANCE).ceil();
        let count = (self.end() / self.sample_every + TOLERANCE).floor() - first + 1.0;
        let kept = count.min(256.0);
        let stride = (count - 1.0) / (kept - 1.0).max(1.0);
        (0..kept as u32)
            .map(|index| (first + f64::from(index) * stride).round() * self.sample_every)
            .collect()
    }
}
