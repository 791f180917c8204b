//! A rigid motion through given poses, joined by straight lines or by Steffen's (1990) monotone cubics.

use lahar_core::geometry::Motion;
use lahar_core::glam::{DAffine3, DVec4};
use lahar_core::prelude::*;

use super::rotate::RotationAxis;

/// An interpolated sequence of poses. Before the first pose and after the last, the body stands still.
pub(super) struct Track {
    rotation_axis: RotationAxis,
    /// The times of the poses, s, in ascending order. There are at least two.
    times: Vec<f64>,
    /// The displacement, m, and the angle, rad, at each time.
    frames: Vec<DVec4>,
    /// The time derivatives of the frames, if the interpolation is cubic.
    rates: Option<Vec<DVec4>>,
}

impl Track {
    pub fn new(rotation_axis: RotationAxis, times: Vec<f64>, frames: Vec<DVec4>, is_smooth: bool) -> Self {
        let track = Self { rotation_axis, times, frames, rates: None };
        let rates = is_smooth.then(|| (0..track.times.len()).map(|row| track.steffen_rate(row)).collect());
        Self { rates, ..track }
    }

    /// The length of the interval that follows a row, s, and the mean rate of change over it.
    fn interval(&self, row: usize) -> (f64, DVec4) {
        let length = self.times[row + 1] - self.times[row];
        (length, (self.frames[row + 1] - self.frames[row]) / length)
    }

    /// The slope of the parabola through a row and its neighbours, limited so that no cubic overshoots.
    fn steffen_rate(&self, row: usize) -> DVec4 {
        let last = self.times.len() - 1;
        if last == 1 {
            return self.interval(0).1;
        }
        let limited = |rate: DVec4, mean: DVec4| {
            rate.clamp((2.0 * mean).min(DVec4::ZERO), (2.0 * mean).max(DVec4::ZERO))
        };
        let middle = row.clamp(1, last - 1);
        let [(before, early), (after, late)] = [middle - 1, middle].map(|row| self.interval(row));
        let curvature = (late - early) / (before + after);
        match row {
            0 => limited(early - curvature * before, early),
            _ if row == last => limited(late + curvature * after, late),
            _ => limited(limited(early + curvature * before, early), late),
        }
    }

    /// The displacement and the angle at a fraction of the interval that follows a row, and their time derivatives.
    fn interpolate(&self, row: usize, fraction: f64) -> [DVec4; 2] {
        let ((length, mean), s) = (self.interval(row), fraction);
        let straight = self.frames[row].lerp(self.frames[row + 1], s);
        let Some(rates) = &self.rates else { return [straight, mean] };
        let (start, end) = (rates[row] - mean, rates[row + 1] - mean);
        [
            straight + length * s * (1.0 - s) * (start * (1.0 - s) - end * s),
            mean + start * ((1.0 - s) * (1.0 - 3.0 * s)) + end * (s * (3.0 * s - 2.0)),
        ]
    }
}

impl Motion for Track {
    fn pose(&self, time: f64) -> DAffine3 {
        let row = self.times.partition_point(|&other| other <= time).clamp(1, self.times.len() - 1) - 1;
        let [frame, _] =
            self.interpolate(row, ((time - self.times[row]) / self.interval(row).0).clamp(0.0, 1.0));
        DAffine3::from_translation(frame.truncate()) * self.rotation_axis.rotation(frame.w)
    }

    fn top_speed(&self, bounds: &Bounds) -> f64 {
        let radius = self.rotation_axis.max_radius(bounds);
        let rates = (0..self.times.len() - 1)
            .flat_map(|row| [0.0, 0.25, 0.5, 0.75, 1.0].map(|s| self.interpolate(row, s)[1]));
        rates.map(|rate| rate.truncate().length() + radius * rate.w.abs()).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_scene::assert_near;

    fn track(rows: &[(f64, f64)], is_smooth: bool) -> impl Fn(f64) -> f64 + use<> {
        let rotation_axis =
            RotationAxis::new(Point::from([0.0; 3]), Axis::Z.into(), Dimensions::Three).unwrap();
        let (times, frames) = rows.iter().map(|&(time, x)| (time, x * DVec4::X)).unzip();
        let track = Track::new(rotation_axis, times, frames, is_smooth);
        move |time| track.pose(time).translation.x
    }

    #[test]
    fn a_steady_acceleration_is_followed_exactly_between_uneven_rows() {
        let rows = [0.0, 0.1, 0.25, 0.3, 0.7, 1.0].map(|time| (time, time * time));
        (0..=100)
            .map(|i| f64::from(i) / 100.0)
            .for_each(|time| assert_near(track(&rows, true)(time), time * time, 1e-12));
        assert_near(track(&rows, false)(0.5), 0.29, 1e-12);
    }

    #[test]
    fn a_stroke_between_two_holds_never_overshoots_and_the_holds_stay_still() {
        let x = track(&[(0.0, 0.0), (1.0, 0.0), (1.1, 0.9), (2.0, 1.0), (3.0, 1.0)], true);
        let path = Vec::from_iter((-10..=310).map(|i| x(f64::from(i) / 100.0)));
        assert!(path.is_sorted() && path[110] == 0.0 && path[210] == 1.0 && path[320] == 1.0);
        assert!(x(1.001) < 1e-3);
    }
}
