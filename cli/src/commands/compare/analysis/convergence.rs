//! The observed order of convergence, among runs that differ only in their spacing.

use indexmap::IndexMap;
use lahar_scenes::study::same_path;
use serde::Serialize;

use super::{Comparison, Row, distance};
use crate::commands::compare::plan::Criterion;

/// One method at several spacings.
#[derive(Serialize)]
pub(crate) struct Convergence {
    /// The part of the label that all its runs share.
    pub label: String,
    /// The numbers of its runs, from the coarsest to the finest.
    pub runs: Vec<usize>,
    /// Pairs of a spacing, m, and either the error or the distance from this method's finest run.
    pub points: Vec<[f64; 2]>,
    /// `p` in `error ∝ spacing^p`. `None` if there are too few runs to estimate it.
    pub order: Option<f64>,
}

pub(super) fn find(comparison: &Comparison) -> Vec<Convergence> {
    let mut groups: IndexMap<_, Vec<&Row>> = IndexMap::new();
    for row in comparison.rows.iter().filter(|row| row.record.finished().is_some()) {
        let rest: Vec<_> =
            row.entry.combination.set.iter().filter(|(path, _)| !same_path(path, "spacing")).collect();
        groups.entry(rest).or_default().push(row);
    }
    let study = |mut rows: Vec<&Row>| {
        rows.sort_by(|a, b| b.record.spacing.total_cmp(&a.record.spacing));
        rows.dedup_by_key(|row| row.record.spacing);
        if rows.len() < 2 {
            return None;
        }
        let (points, order) = match comparison.plan.criterion {
            Criterion::Error(_) => {
                let points: Vec<_> =
                    rows.iter().filter_map(|row| Some([row.record.spacing, row.score?.mean])).collect();
                let order = log_log_slope(&points);
                (points, order)
            }
            Criterion::Distance(_) => without_reference(comparison, &rows)?,
        };
        let runs = rows.iter().map(|row| row.entry.number).collect();
        Some(Convergence { label: shared_label(&rows), runs, points, order })
    };
    groups.into_values().filter_map(study).collect()
}

fn shared_label(rows: &[&Row]) -> String {
    let is_shared = |word: &&str| rows.iter().all(|row| row.label().split(", ").any(|other| other == *word));
    let words: Vec<_> = rows[0].label().split(", ").filter(is_shared).collect();
    if words.is_empty() { "the scene's methods".to_owned() } else { words.join(", ") }
}

/// The points and the order of convergence when there is no reference solution. The order is estimated from the
/// differences between successive runs. Distances from the finest run would overstate it, since that run has an error
/// of its own.
fn without_reference(comparison: &Comparison, rows: &[&Row]) -> Option<(Vec<[f64; 2]>, Option<f64>)> {
    let (finest, coarser) = rows.split_last()?;
    let grid = comparison.distance_samples(&finest.record)?;
    let distance_between = |a: &Row, b: &Row| {
        distance(comparison.distance_samples(&a.record)?, comparison.distance_samples(&b.record)?, grid)
    };
    let points =
        coarser.iter().filter_map(|row| Some([row.record.spacing, distance_between(row, finest)?])).collect();
    let order = rows.last_chunk().and_then(|&[a, b, c]| {
        richardson([a, b, c].map(|row| row.record.spacing), distance_between(a, b)? / distance_between(b, c)?)
    });
    Some((points, order))
}

/// The least-squares slope of `ln error` against `ln spacing`.
fn log_log_slope(points: &[[f64; 2]]) -> Option<f64> {
    let logs: Vec<_> = points.iter().map(|point| point.map(f64::ln)).collect();
    let mid = logs.iter().map(|[x, _]| x).sum::<f64>() / logs.len() as f64;
    let covariance: f64 = logs.iter().map(|[x, y]| (x - mid) * y).sum();
    Some(covariance / logs.iter().map(|[x, _]| (x - mid).powi(2)).sum::<f64>())
        .filter(|log_log_slope| log_log_slope.is_finite())
}

/// Richardson's estimate of the order: the `p` for which `(aᵖ − bᵖ) / (bᵖ − cᵖ)` equals `ratio`. The spacings must
/// decrease, but need not halve.
fn richardson([a, b, c]: [f64; 3], ratio: f64) -> Option<f64> {
    let model = |p: f64| (p * (a / b).ln()).exp_m1() / -(p * (c / b).ln()).exp_m1();
    // The bracket is asymmetric, so that bisection never lands on zero, where the model is 0/0.
    let (mut low, mut high) = (-10.0, 11.0);
    if !(model(low)..model(high)).contains(&ratio) {
        return None;
    }
    for _ in 0..50 {
        let mid = 0.5 * (low + high);
        (low, high) = if model(mid) < ratio { (mid, high) } else { (low, mid) };
    }
    Some(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_gives_back_its_order_with_or_without_a_reference() {
        let spacings = [0.05, 0.03, 0.01];
        for order in [-0.5, 1.0, 1.7] {
            let [a, b, c] = spacings.map(|spacing: f64| 3.0 * spacing.powf(order));
            let fitted = log_log_slope(&[[spacings[0], a], [spacings[1], b], [spacings[2], c]]).unwrap();
            let extrapolated = richardson(spacings, (a - b) / (b - c)).unwrap();
            assert!((fitted - order).abs() < 1e-9 && (extrapolated - order).abs() < 1e-9, "{order}");
        }
        assert_eq!((log_log_slope(&[[0.1, 0.0], [0.05, 0.0]]), richardson(spacings, f64::NAN)), (None, None));
    }
}
