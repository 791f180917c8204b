//! Charts as SVG. Each carries its own legend and styles, so it can be lifted into a paper as it is.

use maud::{Markup, html};

use super::axis::Axis;
use crate::commands::compare::wording::printable;

pub(super) const WIDTH: f64 = 560.0;
/// The plot's left and right edges, and its bottom and top.
const ACROSS: [f64; 2] = [66.0, WIDTH - 16.0];
const UP: [f64; 2] = [300.0, 10.0];
pub(super) const FONT: &str = "Helvetica, Arial, 'Liberation Sans', sans-serif";

/// Okabe and Ito's colours, which readers with any colour vision can tell apart, with a dark one for yellow.
pub(super) const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c9a", "#8c6d31"];

/// A square, a diamond and triangles. The circle is kept for references.
const SYMBOLS: [&str; 6] = [
    "m-3 -3h6v6h-6z",
    "m0 -4l3.8 6.6h-7.6z",
    "m0 -4l4 4l-4 4l-4 -4z",
    "m0 4l3.8 -6.6h-7.6z",
    "m4 0l-6.6 3.8v-7.6z",
    "m-4 0l6.6 3.8v-7.6z",
];
const CIRCLE: &str = "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0z";

/// How a curve is told from others.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub colour: &'static str,
    pub dashes: &'static str,
    /// An SVG path from the point that it marks.
    pub symbol: &'static str,
}

impl Pen {
    pub const REFERENCE: Self = Self { colour: "#000", dashes: "6 3", symbol: CIRCLE };
    /// For a reference with so many points that circles would be a smear.
    pub const DENSE: Self = Self { symbol: "m-1 0a1 1 0 1 0 2 0a1 1 0 1 0 -2 0z", ..Self::REFERENCE };
    pub const FAINT: Self = Self { colour: "#999", dashes: "2 3", symbol: CIRCLE };

    /// Dashes come in when the colours run out.
    pub fn numbered(index: usize) -> Self {
        let dashes = ["none", "7 2.5", "2 2", "8 2 2 2"][index / COLOURS.len() % 4];
        Self { colour: COLOURS[index % COLOURS.len()], dashes, symbol: SYMBOLS[index % SYMBOLS.len()] }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Line,
    /// A line with a few symbols along it, which show it even where another lies on top.
    Curve,
    /// The inside of a closed outline, tinted.
    Area,
    Dots,
    Rings,
    Block,
}

/// Something drawn, in the data's coordinates.
pub(super) struct Mark {
    pub shape: Shape,
    pub pen: Pen,
    pub points: Vec<[f64; 2]>,
    /// Text beside its first point.
    pub tag: Option<String>,
}

#[derive(Default)]
pub(super) struct Chart {
    /// What the axes show, across and up.
    pub labels: [String; 2],
    pub logarithmic: [bool; 2],
    /// Whether linear axes start at zero, so that a small difference looks small.
    pub is_from_zero: bool,
    /// A range along the horizontal axis to shade.
    pub window: Option<[f64; 2]>,
    pub marks: Vec<Mark>,
    pub legend: Vec<(Shape, Pen, String)>,
}

/// A coordinate, to a tenth of a pixel.
pub(super) fn px(value: f64) -> String {
    format!("{value:.1}")
}

/// On one line, and cut to fit.
pub(super) fn shortened(text: &str, most: usize) -> String {
    let text = printable(text);
    if text.chars().count() <= most { text } else { text.chars().take(most - 1).chain(['…']).collect() }
}

/// At most some 1200 points that look the same: the lowest and the highest of each stretch.
fn thinned(points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    if points.len() <= 1200 {
        return points;
    }
    let extremes = |stretch: &[[f64; 2]]| {
        let order = |a: &usize, b: &usize| stretch[*a][1].total_cmp(&stretch[*b][1]);
        let [low, high] =
            [(0..stretch.len()).min_by(order), (0..stretch.len()).max_by(order)].map(|i| i.unwrap_or(0));
        [stretch[low.min(high)], stretch[low.max(high)]]
    };
    points.chunks(points.len().div_ceil(600)).flat_map(extremes).collect()
}

/// `stagger`, from 0 to 1, shifts a curve's symbols along it, clear of those of other curves.
fn draw(shape: Shape, pen: Pen, points: &[[f64; 2]], stagger: f64) -> Markup {
    const SYMBOLS_ON_A_CURVE: u8 = 4;
    let Pen { colour, dashes, symbol } = pen;
    let path = || points.iter().map(|&[x, y]| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ");
    let along = |index: u8| {
        let share = (f64::from(index) + stagger) / f64::from(SYMBOLS_ON_A_CURVE);
        points.get((share * points.len() as f64) as usize).copied()
    };
    html! {
        @match shape {
            Shape::Line => polyline points=(path()) fill="none" stroke=(colour) stroke-width="1.4"
                stroke-linejoin="round" stroke-dasharray=(dashes) {},
            // Its line is drawn earlier, beneath the symbols of all the curves.
            Shape::Curve => (draw(Shape::Dots, pen, &Vec::from_iter((0..SYMBOLS_ON_A_CURVE).filter_map(along)), 0.0)),
            Shape::Area => polygon points=(path()) fill=(colour) fill-opacity="0.2" {},
            Shape::Dots | Shape::Rings => {
                g fill=(if matches!(shape, Shape::Dots) { colour } else { "#fff" }) stroke=(colour) stroke-width="1.2" {
                    @for &[x, y] in points { path d={ "M" (px(x)) " " (px(y)) (symbol) } {} }
                }
            },
            Shape::Block => @for &[x, y] in points {
                rect x=(px(x - 9.0)) y=(px(y - 5.0)) width="18" height="10" fill=(colour) {}
            },
        }
    }
}

/// A legend from `top` down, in as many columns as fit `width`, and where it ends.
pub(super) fn legend(entries: &[(Shape, Pen, String)], width: f64, top: f64) -> (Markup, f64) {
    const LETTER: f64 = 6.3;
    let room = width - ACROSS[0];
    let most = ((room - 40.0) / LETTER) as usize;
    let longest = entries.iter().map(|(.., text)| text.chars().count().min(most)).max().unwrap_or(0);
    let columns = ((room / (longest as f64 * LETTER + 40.0)) as usize).clamp(1, 4);
    let rows = entries.len().div_ceil(columns).max(1);
    let markup = html! {
        @for (index, (shape, pen, text)) in entries.iter().enumerate() {
            @let x = ACROSS[0] + (index / rows) as f64 * room / columns as f64;
            @let y = top + 17.0 * (index % rows) as f64;
            @if matches!(shape, Shape::Line | Shape::Curve) { (draw(Shape::Line, *pen, &[[x, y], [x + 22.0, y]], 0.0)) }
            @if !matches!(shape, Shape::Line) { (draw(*shape, *pen, &[[x + 11.0, y]], 0.0)) }
            text x=(px(x + 28.0)) y=(px(y + 4.0)) font-size="12" { (shortened(text, most)) }
        }
    };
    (markup, top + 17.0 * rows as f64)
}

/// The root element around a drawing.
pub(super) fn svg(size: [f64; 2], content: Markup) -> Markup {
    html! {
        svg viewBox={ "0 0 " (size[0]) " " (size[1]) } role="img" font-family=(FONT) font-size="13" fill="#111" {
            (content)
        }
    }
}

impl Chart {
    pub fn add(&mut self, shape: Shape, pen: Pen, points: Vec<[f64; 2]>) {
        self.marks.push(Mark { shape, pen, points, tag: None });
    }

    fn axis(&self, index: usize) -> Axis {
        let values = self.marks.iter().flat_map(|mark| &mark.points).map(|point| point[index]);
        match (self.logarithmic[index], index, self.is_from_zero) {
            (true, ..) => Axis::logarithmic(values),
            (false, _, true) => Axis::linear(values.chain([0.0]), 0.08),
            (false, 0, false) => Axis::linear(values, 0.0),
            (false, _, false) => Axis::linear(values, 0.04),
        }
    }

    pub fn render(&self) -> Markup {
        let (across, up) = (self.axis(0), self.axis(1));
        let x = |value: f64| ACROSS[0] + across.share(value) * (ACROSS[1] - ACROSS[0]);
        let y = |value: f64| UP[0] + up.share(value) * (UP[1] - UP[0]);
        let place = |mark: &Mark| {
            let points = mark.points.iter().map(|point| [x(point[0]), y(point[1])]);
            thinned(points.filter(|[x, y]| x.is_finite() && y.is_finite()).collect())
        };
        let ([left, right], [bottom, top]) = (ACROSS, UP);
        let is_curve = |mark: &&Mark| matches!(mark.shape, Shape::Curve);
        let curves = self.marks.iter().filter(is_curve).count().max(1);
        let (legend, end) = legend(&self.legend, WIDTH, bottom + 60.0);
        let content = html! {
            @if let Some([from, to]) = self.window.map(|ends| ends.map(|end| x(end).clamp(left, right))) {
                rect x=(px(from)) y=(top) width=(px((to - from).max(1.0))) height=(bottom - top) fill="#f3f3ef" {}
            }
            @for (value, text) in &across.ticks {
                path d={ "M" (px(x(*value))) " " (bottom) "v-5M" (px(x(*value))) " " (top) "v5" } stroke="#111" {}
                text x=(px(x(*value))) y=(bottom + 17.0) text-anchor="middle" font-size="12" { (text) }
            }
            @for (value, text) in &up.ticks {
                path d={ "M" (left) " " (px(y(*value))) "h5M" (right) " " (px(y(*value))) "h-5" } stroke="#111" {}
                text x=(left - 6.0) y=(px(y(*value) + 4.0)) text-anchor="end" font-size="12" { (text) }
            }
            @for mark in self.marks.iter().filter(is_curve) { (draw(Shape::Line, mark.pen, &place(mark), 0.0)) }
            @for (index, mark) in self.marks.iter().enumerate() {
                @let points = place(mark);
                (draw(mark.shape, mark.pen, &points, ((index % curves) as f64 + 0.5) / curves as f64))
                @if let Some((tag, [x, y])) = mark.tag.as_ref().zip(points.first()) {
                    text x=(px(x + 6.0)) y=(px(y - 6.0)) font-size="12" { (tag) }
                }
            }
            rect x=(left) y=(top) width=(right - left) height=(bottom - top) fill="none" stroke="#111" {}
            text x=((left + right) / 2.0) y=(bottom + 37.0) text-anchor="middle" { (shortened(&self.labels[0], 70)) }
            text transform={ "translate(13 " ((bottom + top) / 2.0) ") rotate(-90)" } text-anchor="middle" {
                (shortened(&self.labels[1], 45))
            }
            (legend)
        };
        svg([WIDTH, end], content)
    }
}
