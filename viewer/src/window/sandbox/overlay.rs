//! The sandbox's overlay: the brush's preview, the cross hairs, and a card that lists the keys.

use kiss3d::egui::{Align2, Color32, FontId, Painter, Rect, Stroke, vec2};

use super::aim::{Hit, PaneView};
use super::brush::Brush;
use crate::picture::{FAINT_TEXT, TEXT};
use crate::window::keys::Binding;

/// Draws the brush's outline, fainter where it is inside the ground.
pub(super) fn preview(painter: &Painter, pane_view: PaneView, brush: &Brush, hit: Hit) {
    let painter = painter.with_clip_rect(pane_view.pane.rect);
    for piece in brush.outline() {
        let [from, to] = piece.map(|end| hit.point + brush.radius(hit.cell) * end);
        let is_buried = pane_view.nearest(from.midpoint(to)).is_some_and(|(distance, _)| distance < 0.0);
        if let Some(ends) = pane_view.project(from).zip(pane_view.project(to)) {
            let strength = if is_buried { 0.3 } else { 1.0 };
            painter.line_segment(ends.into(), Stroke::new(3.0, TEXT.gamma_multiply(0.5 * strength)));
            painter.line_segment(ends.into(), Stroke::new(1.5, Color32::WHITE.gamma_multiply(strength)));
        }
    }
}

pub(super) fn cross_hairs(painter: &Painter, pane: Rect) {
    for stroke in [Stroke::new(3.0, TEXT), Stroke::new(1.0, Color32::WHITE)] {
        for arm in [vec2(7.0, 0.0), vec2(0.0, 7.0)] {
            painter.line_segment([pane.center() - arm, pane.center() + arm], stroke);
        }
    }
}

/// Draws a heading and a list of keys in the lower left corner of `area`.
pub(super) fn card(painter: &Painter, area: Rect, heading: &str, bindings: &[&Binding]) {
    const LINE: f32 = 15.0;
    let size = vec2(270.0, LINE * (bindings.len() + 1) as f32 + 4.0);
    let card = Align2::LEFT_BOTTOM.anchor_size(area.left_bottom() + vec2(18.0, -16.0), size);
    painter.rect_filled(card.expand(8.0), 6.0, Color32::from_white_alpha(215));
    painter.text(card.min, Align2::LEFT_TOP, heading, FontId::proportional(13.0), TEXT);
    for (line, binding) in (1_u8..).zip(bindings) {
        for (indent, text, colour) in [(0.0, binding.keys, TEXT), (105.0, binding.about, FAINT_TEXT)] {
            let position = card.min + vec2(indent, LINE * f32::from(line) + 5.0);
            painter.text(position, Align2::LEFT_TOP, text, FontId::proportional(11.5), colour);
        }
    }
}
