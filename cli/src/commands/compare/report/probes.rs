//! The figures that overlay the runs' probes on their references.

use indexmap::IndexSet;
use lahar_core::problem::rounded;
use lahar_scenes::expect::interpolate;

use super::chart::{Chart, Pen, Shape};
use super::{Figure, Shown};
use crate::commands::compare::record::{Judged, Record, Samples, Status};

fn zip((xs, ys): (&[f64], &[f64])) -> Vec<[f64; 2]> {
    xs.iter().zip(ys).map(|(&x, &y)| [x, y]).collect()
}

fn with_unit(name: &str, unit: &str) -> String {
    if unit.is_empty() { name.to_owned() } else { format!("{name} ({unit})") }
}

/// The outline of the range that some curves cover, at the places of the first.
fn band(curves: &[Vec<[f64; 2]>]) -> Vec<[f64; 2]> {
    let split: Vec<(Vec<f64>, Vec<f64>)> =
        curves.iter().map(|c| c.iter().map(|&[x, y]| (x, y)).unzip()).collect();
    let edge = |pick: fn(f64, f64) -> f64| {
        let at = |&[x, y]: &[f64; 2]| {
            [x, split.iter().filter_map(|(xs, ys)| interpolate(xs, ys, x)).fold(y, pick)]
        };
        curves[0].iter().map(at).collect::<Vec<_>>()
    };
    edge(f64::min).into_iter().chain(edge(f64::max).into_iter().rev()).collect()
}

/// A line for each run, over the band of its replicates.
fn overlay(shown: &[Shown], labels: [String; 2], curve: impl Fn(&Record) -> Option<Vec<[f64; 2]>>) -> Chart {
    let mut chart = Chart { labels, ..Chart::default() };
    let is_whole = |each: &&Shown| each.row.record.status == Status::Ok;
    for each in shown.iter().filter(is_whole) {
        let curves: Vec<_> = each.row.finished().filter_map(&curve).collect();
        if curves.len() > 1 {
            chart.add(Shape::Area, each.pen, band(&curves));
        }
    }
    for each in shown.iter().filter(is_whole) {
        if let Some(points) = curve(&each.row.record) {
            chart.add(Shape::Curve, each.pen, points);
            chart.legend.push((Shape::Curve, each.pen, each.name()));
        }
    }
    chart
}

/// Adds each different reference once, as far as it lies within `span`.
fn add_references(chart: &mut Chart, verdicts: &[&Judged], span: [f64; 2]) {
    let mut drawn: Vec<&Judged> = Vec::new();
    for &verdict in verdicts {
        // A formula's profile is for the instant of each run's own sample, a part of a step apart.
        let is_same = |other: &&Judged| {
            let is_near =
                |(a, b): (&[f64; 2], &[f64; 2])| a[0] == b[0] && (a[1] - b[1]).abs() <= 2e-3 * a[1].abs();
            other.reference.len() == verdict.reference.len()
                && other.reference.iter().zip(&verdict.reference).all(is_near)
        };
        if drawn.iter().any(is_same) {
            continue;
        }
        let shape = if verdict.is_table { Shape::Rings } else { Shape::Line };
        let slack = 1e-6 * (span[1] - span[0]);
        let within =
            verdict.reference.iter().filter(|[at, _]| (span[0] - slack..=span[1] + slack).contains(at));
        let pen = if within.clone().count() > 80 { Pen::DENSE } else { Pen::REFERENCE };
        chart.add(shape, pen, within.copied().collect());
        if !drawn.iter().any(|other| other.source == verdict.source) {
            chart.legend.push((shape, pen, format!("reference ({})", verdict.source)));
        }
        drawn.push(verdict);
    }
}

fn span(chart: &Chart) -> [f64; 2] {
    let places = chart.marks.iter().flat_map(|mark| &mark.points).map(|[at, _]| *at);
    places.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], at| [low.min(at), high.max(at)])
}

fn has_bands(shown: &[Shown]) -> &'static str {
    if shown.iter().any(|each| !each.row.replicates.is_empty()) { " Tints span the replicates." } else { "" }
}

fn against_time(shown: &[Shown], name: &str, first: &Samples, verdicts: &[&Judged]) -> Figure {
    let labels = ["time (s)".to_owned(), with_unit(name, &first.unit)];
    let mut chart = overlay(shown, labels, |record| record.probe(name).map(|samples| zip(samples.curve())));
    let span = span(&chart);
    add_references(&mut chart, verdicts, span);
    let is_part = |[from, to]: &[f64; 2]| to - from < 0.98 * (span[1] - span[0]);
    chart.window = verdicts.first().map(|verdict| verdict.window).filter(is_part);
    let reference = if verdicts.is_empty() { "" } else { ", with its reference" };
    let window = match (chart.window, verdicts.first()) {
        (Some(_), Some(verdict)) => format!(" The shaded span is the window of “{}”.", verdict.name),
        _ => String::new(),
    };
    Figure::new(name, chart.render(), format!("The probe “{name}”{reference}.{window}{}", has_bands(shown)))
}

/// The profile that one expectation judges or, without one, the last.
fn along_line(shown: &[Shown], name: &str, first: &Samples, verdicts: &[&Judged]) -> Figure {
    let labels = ["distance along the line (m)".to_owned(), with_unit(name, &first.unit)];
    let mut chart = overlay(shown, labels, |record| match verdicts.first() {
        Some(verdict) => {
            Some(record.verdict(&verdict.name)?.profile.clone()).filter(|points| !points.is_empty())
        }
        None => record.probe(name).map(|samples| zip(samples.curve())),
    });
    let span = span(&chart);
    add_references(&mut chart, verdicts, span);
    let when = match verdicts.first().map(|verdict| (verdict.profile_time, verdict.window.map(rounded))) {
        Some((Some(time), _)) => format!("at {} s, with its reference", rounded(time)),
        Some((None, [from, to])) => format!("averaged from {from} to {to} s, with its reference"),
        None => "at its last sample".to_owned(),
    };
    Figure::new(name, chart.render(), format!("The probe “{name}” {when}.{}", has_bands(shown)))
}

/// The figures of the probes that have references, and those of the rest.
pub(super) fn figures(shown: &[Shown]) -> [Vec<Figure>; 2] {
    let records = || shown.iter().map(|each| &each.row.record).filter(|record| record.status == Status::Ok);
    let names: IndexSet<_> =
        records().filter_map(Record::finished).flat_map(|summary| summary.probes.keys()).collect();
    let (mut judged, mut rest) = (Vec::new(), Vec::new());
    for name in names {
        let Some(first) = records().find_map(|record| record.probe(name)) else { continue };
        let verdicts: Vec<_> =
            records().flat_map(|record| &record.verdicts).filter(|v| v.probe == *name).collect();
        match (first.stations.is_empty(), verdicts.is_empty()) {
            (true, true) => rest.push(against_time(shown, name, first, &[])),
            (true, false) => judged.push(against_time(shown, name, first, &verdicts)),
            (false, true) => rest.push(along_line(shown, name, first, &[])),
            (false, false) => {
                for expectation in verdicts.iter().map(|verdict| &verdict.name).collect::<IndexSet<_>>() {
                    let own: Vec<_> = verdicts.iter().copied().filter(|v| v.name == *expectation).collect();
                    judged.push(along_line(shown, name, first, &own));
                }
            }
        }
    }
    [judged, rest]
}

/// What is watched in every run, whatever its probes.
pub(super) fn watched(shown: &[Shown]) -> Vec<Figure> {
    let labels = |up: &str| ["time (s)".to_owned(), up.to_owned()];
    let energy = overlay(shown, labels("kinetic + gravitational energy (J)"), |record| {
        Some(zip(record.energy.curve()))
    });
    let compression = overlay(shown, labels("mean compression (%)"), |record| {
        Some(zip(record.compression.curve()).into_iter().map(|[time, share]| [time, 100.0 * share]).collect())
    });
    let figures = [
        (
            "energy",
            energy,
            "Mechanical energy, without that stored in compression; in two dimensions, for each metre of depth. \
             A rise that no moving wall or inflow explains is numerical.",
        ),
        ("compression", compression, "The mean excess over rest density. A shortfall counts as zero."),
    ];
    let figures = figures.into_iter().filter(|(_, chart, _)| !chart.marks.is_empty());
    figures
        .map(|(name, chart, text)| Figure::new(name, chart.render(), format!("{text}{}", has_bands(shown))))
        .collect()
}
