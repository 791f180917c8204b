//! The report's grid of pictures: a row for each run, and a column for each picture time.

use lahar_core::problem::rounded;
use maud::{Markup, html};

use super::PlottedRun;
use crate::section::SCALE;

/// The name and the unit of each quantity, in the order of a picture's images.
const QUANTITIES: [[&str; 2]; 2] = [["speed", "m/s"], ["pressure", "Pa"]];

pub(super) fn grid(shown: &[PlottedRun], picture_times: &[f64]) -> Markup {
    let Some(first) = shown.iter().find_map(|each| each.row.record.pictures.first()) else { return html! {} };
    let stops: Vec<_> = SCALE.iter().map(|[red, green, blue]| format!("rgb({red},{green},{blue})")).collect();
    html! {
        figure.wide.pictures {
            // Radio buttons and a style rule switch the colouring, so the page needs no script.
            @for (index, [name, _]) in QUANTITIES.iter().enumerate() {
                input type="radio" name="colouring" id=(name) checked[index == 0];
                label for=(name) { (name) }
            }
            @for (index, [name, unit]) in QUANTITIES.iter().enumerate() {
                span class={ "scale " (name) } {
                    (name) ": 0" i style={ "background:linear-gradient(to right," (stops.join(",")) ")" } {}
                    (rounded(first.tops[index])) " " (unit)
                }
            }
            table {
                thead { tr { td {} @for &time in picture_times { th { i { "t" } " = " (rounded(time)) " s" } } } }
                tbody { @for each in shown { (row(each, picture_times, first.tops)) } }
            }
            figcaption {
                "The particles at the same instants, seen from the side"
                @if first.is_cut { " and cut open through the middle of the liquid" }
                ". Each frame is the whole domain, and solids are grey. Values beyond the scale take its end colours."
            }
        }
    }
}

fn row(each: &PlottedRun, picture_times: &[f64], common_tops: [f64; 2]) -> Markup {
    let record = &each.row.record;
    let own = record
        .pictures
        .first()
        .map(|picture| picture.tops)
        .filter(|tops| tops.map(rounded) != common_tops.map(rounded));
    html! {
        tr {
            th scope="row" {
                (each.name())
                @if let Some([speed, pressure]) = own {
                    small { "scales to " (rounded(speed)) " m/s and " (rounded(pressure)) " Pa" }
                }
            }
            @for (index, &time) in picture_times.iter().enumerate() {
                td {
                    @if let Some(picture) = record.pictures.get(index) {
                        @for ([name, _], image) in QUANTITIES.iter().zip(&picture.images) {
                            img class=(name) alt={ (name) " at " (rounded(time)) " s" } src={ "data:image/png;base64," (image) };
                        }
                    } @else {
                        span.bad { (record.status.name()) }
                    }
                }
            }
        }
    }
}
