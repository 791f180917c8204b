//! Pairing a probe's samples with a reference. The table shows where the two are compared.
//!
//! | | A formula | A table |
//! |---|---|---|
//! | One value | At every sample in the window | At its times in the window |
//! | Along a line | At every sample and station | At its distances, against the window's mean profile |

use lahar_core::problem::{Problem, rounded};

use super::Curve;
use super::norm::Point;
use super::window::{TOLERANCE, Window};
use crate::run::Series;

/// Linear interpolation of `ys` over `xs` at `x`, or `None` outside the range of `xs`. `xs` must be ascending.
pub fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> Option<f64> {
    let (&first, &last) = (xs.first()?, xs.last()?);
    let slack = TOLERANCE * first.abs().max(last.abs());
    if !(first - slack..=last + slack).contains(&x) {
        return None;
    }
    let after = xs.partition_point(|&other| other < x);
    if after == 0 || after == xs.len() {
        return ys.get(after.saturating_sub(1)).copied();
    }
    let share = (x - xs[after - 1]) / (xs[after] - xs[after - 1]);
    Some(ys.get(after - 1)? * (1.0 - share) + ys.get(after)? * share)
}

fn mean_profile(window: &Window, series: &Series) -> Vec<f64> {
    let profiles = &series.profiles[window.samples(&series.time)];
    let mean = |station: usize| {
        let sum: Option<f64> = profiles.iter().map(|profile| profile.get(station)).sum();
        sum.filter(|_| !profiles.is_empty()).map(|sum| sum / profiles.len() as f64)
    };
    (0..series.stations.len()).map_while(mean).collect()
}

fn zip(xs: &[f64], ys: &[f64]) -> Vec<[f64; 2]> {
    xs.iter().zip(ys).map(|(&x, &y)| [x, y]).collect()
}

/// Every point at which the probe and the reference are compared.
pub(super) fn pair(curve: &Curve, window: &Window, series: &Series) -> Vec<Point> {
    let against = |xs: &[f64], ys: &[f64], &[at, reference]: &[f64; 2]| {
        Some(Point { at, measured: interpolate(xs, ys, at)?, reference })
    };
    let samples = window.samples(&series.time);
    match (curve, series.stations.is_empty()) {
        (Curve::Points(points), true) => {
            let within = points.iter().filter(|[time, _]| window.contains(*time));
            within.filter_map(|point| against(&series.time, &series.value, point)).collect()
        }
        (Curve::Points(points), false) => {
            let profile = mean_profile(window, series);
            points.iter().filter_map(|point| against(&series.stations, &profile, point)).collect()
        }
        (Curve::Formula(formula), true) => samples
            .map(|index| (series.time[index], series.value[index]))
            .map(|(at, measured)| Point { at, measured, reference: formula(0.0, at) })
            .collect(),
        (Curve::Formula(formula), false) => samples
            .flat_map(|index| {
                let (at, along) = (series.time[index], series.stations.iter().zip(&series.profiles[index]));
                along.map(move |(&distance, &measured)| Point {
                    at,
                    measured,
                    reference: formula(distance, at),
                })
            })
            .collect(),
    }
}

/// The measurements at their own resolution: a peak may lie between a table's points.
pub(super) fn measured(curve: &Curve, window: &Window, series: &Series) -> Vec<[f64; 2]> {
    let samples = window.samples(&series.time);
    match curve {
        _ if series.stations.is_empty() => zip(&series.time[samples.clone()], &series.value[samples]),
        Curve::Points(_) => zip(&series.stations, &mean_profile(window, series)),
        Curve::Formula(_) => samples
            .flat_map(|index| series.profiles[index].iter().map(move |&value| [series.time[index], value]))
            .collect(),
    }
}

/// The points that a perfect run would give, so that the norm can be checked before running. The list is empty if a
/// shortened run ends before them: the expectation then fails, but the scene has no mistake.
pub(super) fn ideal_points(curve: &Curve, window: &Window, stations: &[f64]) -> Result<Vec<Point>, Problem> {
    let perfect = |at, reference| Point { at, measured: reference, reference };
    let span = |points: &[[f64; 2]]| {
        let places = || points.iter().map(|[at, _]| *at);
        let (min, max) = (places().fold(f64::INFINITY, f64::min), places().fold(f64::MIN, f64::max));
        format!("{} to {}", rounded(min), rounded(max))
    };
    let (times, is_explicit) = (window.due_times(), window.to.is_some());
    if times.is_empty() && is_explicit && !(matches!(curve, Curve::Points(_)) && stations.is_empty()) {
        let problem = Problem::new("no sample is due within this window");
        return Err(problem.help("widen it, or set `sample_every` so that one is").at("to"));
    }
    match curve {
        Curve::Points(points) => {
            let is_used = |at: f64| match stations {
                [] => window.contains(at),
                _ => interpolate(stations, stations, at).is_some(),
            };
            let used: Vec<_> =
                points.iter().filter(|[at, _]| is_used(*at)).map(|&[x, y]| perfect(x, y)).collect();
            let (place, unit, scale) = match stations {
                [] => ("within the window", "s", "time_scale"),
                _ => ("on the probe's line", "m", "distance_scale"),
            };
            if used.is_empty() && (is_explicit || !stations.is_empty()) {
                let problem = Problem::new(format!("none of the reference's points lies {place}"));
                let help = format!("they run from {} {unit}; `{scale}` converts other units", span(points));
                return Err(problem.help(help).at("reference"));
            }
            let is_cut_short = !is_explicit && stations.is_empty() && used.len() < points.len().min(2);
            Ok(if is_cut_short { Vec::new() } else { used })
        }
        Curve::Formula(_) if !is_explicit && times.len() < 2 => Ok(Vec::new()),
        Curve::Formula(formula) => {
            let stations = if stations.is_empty() { &[0.0] } else { stations };
            let at = |time| stations.iter().map(move |&distance| perfect(time, formula(distance, time)));
            Ok(times.into_iter().flat_map(at).collect())
        }
    }
}

/// The reference for plotting and, for a probe along a line, the matching measured profile.
pub(super) fn plot_data(curve: &Curve, window: &Window, series: &Series) -> (Vec<[f64; 2]>, Vec<[f64; 2]>) {
    let trace = |from: f64, to: f64, value: &dyn Fn(f64) -> f64| {
        let places = (0..=100).map(|index| from + (to - from) * f64::from(index) / 100.0);
        places.map(|at| [at, value(at)]).collect()
    };
    match (curve, series.stations.first().zip(series.stations.last())) {
        (Curve::Points(points), None) => (points.clone(), Vec::new()),
        (Curve::Points(points), Some(_)) => (points.clone(), measured(curve, window, series)),
        (Curve::Formula(formula), None) => {
            (trace(window.from, window.end(), &|time| formula(0.0, time)), Vec::new())
        }
        (Curve::Formula(formula), Some((&first, &last))) => match window.samples(&series.time).last() {
            Some(index) => (
                trace(first, last, &|distance| formula(distance, series.time[index])),
                zip(&series.stations, &series.profiles[index]),
            ),
            None => Default::default(),
        },
    }
}
