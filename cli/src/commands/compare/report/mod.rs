//! The report: one HTML page that needs no network and runs no script.
//!
//! All text passes through `maud`, which escapes it, so a name from a scene cannot become markup.

mod axis;
mod chart;
mod cost;
mod pictures;
mod probes;
mod surfaces;
mod tables;

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use self::chart::Pen;
use super::analysis::{Comparison, Row};
use super::record::Status;
use super::wording::{count, file_name};

/// More curves than this cannot be told apart. The tables have every run.
const MOST_SHOWN: usize = 24;

/// A run that the figures show.
struct Shown<'a> {
    row: &'a Row<'a>,
    pen: Pen,
}

impl Shown<'_> {
    fn name(&self) -> String {
        format!("#{} {}", self.row.entry.number, self.row.label())
    }
}

struct Figure {
    /// For its file, when it is saved.
    name: String,
    svg: Markup,
    caption: String,
    /// Whether it takes the page's whole width.
    is_wide: bool,
}

impl Figure {
    fn new(name: &str, svg: Markup, caption: String) -> Self {
        Self { name: file_name(name), svg, caption, is_wide: false }
    }
}

impl maud::Render for Figure {
    fn render(&self) -> Markup {
        let file = self.svg.0.replacen("<svg", r#"<svg xmlns="http://www.w3.org/2000/svg""#, 1);
        html! {
            figure.wide[self.is_wide] {
                (self.svg)
                figcaption {
                    (self.caption) " "
                    a download={ (self.name) ".svg" } href={ "data:image/svg+xml;base64," (BASE64_STANDARD.encode(file)) } {
                        "Save as SVG"
                    }
                }
            }
        }
    }
}

/// The best of the runs that started, in the order of their numbers.
fn shown<'a>(comparison: &'a Comparison) -> Vec<Shown<'a>> {
    let started = comparison.ranked().into_iter().filter(|row| row.record.status != Status::Refused);
    let mut rows: Vec<_> = started.take(MOST_SHOWN).collect();
    rows.sort_by_key(|row| row.entry.number);
    rows.into_iter().enumerate().map(|(index, row)| Shown { row, pen: Pen::numbered(index) }).collect()
}

fn heading(comparison: &Comparison, shown: usize) -> Markup {
    let with = |status| comparison.rows.iter().filter(|row| row.record.status == status).count();
    html! {
        header {
            h1 { (comparison.plan.title) }
            p.byline {
                "A comparison of " (count(comparison.rows.len(), "combination"))
                @for status in [Status::Diverged, Status::Refused] {
                    @if with(status) > 0 { ", " (with(status)) " " (status.name()) }
                }
                " · Lahar " (env!("CARGO_PKG_VERSION"))
                @for machine in comparison.machines() { " · " (machine) }
            }
            ul.findings {
                @for finding in comparison.findings() { li { (finding) } }
                @for caution in comparison.cautions() { li.caution { (caution) } }
                @if shown < comparison.rows.len() - with(Status::Refused) {
                    li.caution { "Curves and pictures are of the best " (shown) " runs. The tables have all." }
                }
            }
        }
    }
}

pub(super) fn page(comparison: &Comparison) -> String {
    let shown = shown(comparison);
    let [judged, rest] = probes::figures(&shown);
    // Without a reference, the probes are themselves the result.
    let (first, later) = if judged.is_empty() { (rest, judged) } else { (judged, rest) };
    let accuracy =
        first.into_iter().chain(cost::trade_offs(comparison, &shown)).chain(cost::convergence(comparison));
    let page = html! {
        (DOCTYPE)
        html lang="en-GB" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'";
                title { (comparison.plan.title) " · Lahar" }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                (heading(comparison, shown.len()))
                (surfaces::section(comparison, &shown))
                h2 { "Ranking" }
                div.scroll { (tables::ranking(comparison, &shown)) }
                div.figures { @for figure in accuracy { (figure) } }
                h2 { "The flow" }
                div.figures {
                    (pictures::grid(&shown, &comparison.plan.instants))
                    @for figure in later { (figure) }
                }
                h2 { "Cost and conservation" }
                div.scroll { (tables::health(comparison, &shown)) }
                div.figures { @for figure in probes::watched(&shown).into_iter().chain(cost::stages(&shown)) { (figure) } }
                h2 { "Methods" }
                div.scroll { (tables::pipelines(comparison, &shown)) }
                (tables::departures(comparison))
            }
        }
    };
    page.into_string()
}
