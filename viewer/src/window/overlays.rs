//! The overlays on the picture: the help, the last error, and notices.

use kiss3d::egui::{self, Align2, Area, Id, Rect, RichText, vec2};
use lahar_scenes::bundled;

use super::keys::SECTIONS;
use super::style;
use crate::Error;
use crate::picture::{BORDER, FAINT_TEXT, WARNING};

pub(super) fn help(context: &egui::Context) {
    let area = Area::new(Id::new("help")).order(egui::Order::Foreground).fade_in(false);
    area.anchor(Align2::CENTER_CENTER, vec2(0.0, -16.0)).show(context, |ui| {
        style::card(BORDER).inner_margin(20).show(ui, |ui| {
            ui.set_width((context.content_rect().width() - 48.0).clamp(200.0, 700.0));
            ui.columns(2, |columns| {
                for (index, (title, bindings)) in SECTIONS.iter().enumerate() {
                    let ui = &mut columns[index / 2];
                    style::heading(ui, title);
                    for binding in *bindings {
                        style::line(ui, 0, binding.keys, "", |ui| {
                            drop(ui.label(RichText::new(binding.about).color(FAINT_TEXT)))
                        });
                    }
                }
            });
            style::heading(ui, "Bundled scenes");
            let scenes = (1..=9).zip(bundled::names()).map(|(key, name)| format!("{key}\u{a0}{name}"));
            ui.label(RichText::new(scenes.collect::<Vec<_>>().join("     ")).color(FAINT_TEXT));
        });
    });
}

pub(super) fn messages(
    context: &egui::Context,
    picture: Rect,
    last_error: Option<&Error>,
    notice: Option<&str>,
) {
    let float = |name: &str, text: &str| Area::new(Id::new((name, text))).fade_in(false).interactable(false);
    let width = (picture.width() - 72.0).max(100.0);
    if let Some(last_error) = last_error {
        let text = last_error.to_string();
        let area = float("mistake", &text).default_width(width).pivot(Align2::CENTER_TOP);
        area.fixed_pos(picture.center_top() + vec2(0.0, 60.0)).show(context, |ui| {
            style::card(WARNING).show(ui, |ui| {
                ui.label(RichText::new("Nothing was changed. Esc closes this.").color(WARNING));
                ui.monospace(text);
            });
        });
    }
    if let Some(notice) = notice {
        // The notice is painted directly, because an egui area is invisible in its first frame, and the next frame may
        // be seconds away.
        let painter = context.layer_painter(egui::LayerId::new(egui::Order::Middle, Id::new("news")));
        let text =
            painter.layout(notice.to_owned(), egui::FontId::proportional(13.0), egui::Color32::WHITE, width);
        let place = Align2::CENTER_BOTTOM.anchor_size(picture.center_bottom() - vec2(0.0, 70.0), text.size());
        painter.rect_filled(place.expand2(vec2(12.0, 7.0)), 6.0, crate::picture::TEXT);
        painter.galley(place.min, text, egui::Color32::WHITE);
    }
}
