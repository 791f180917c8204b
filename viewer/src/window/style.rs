//! The look of the controls.

use kiss3d::egui::{self, Color32, FontId, Frame, Margin, RichText, Stroke, TextStyle, Ui, vec2};

use crate::picture::{BORDER, FAINT_TEXT, TEXT};

pub(super) const ACCENT: Color32 = Color32::from_rgb(38, 110, 150);
const PANEL: Color32 = Color32::from_rgb(241, 243, 246);

/// The colour of each pane's curves: Okabe and Ito's palette for colour-blind readers, and two greys.
pub(super) const CURVE_COLOURS: [Color32; 9] = [
    Color32::from_rgb(0, 114, 178),
    Color32::from_rgb(213, 94, 0),
    Color32::from_rgb(0, 158, 115),
    Color32::from_rgb(204, 121, 167),
    Color32::from_rgb(230, 159, 0),
    Color32::from_rgb(86, 180, 233),
    Color32::BLACK,
    Color32::from_gray(110),
    Color32::from_gray(170),
];

pub(super) fn apply(context: &egui::Context) {
    context.all_styles_mut(|style| {
        // Turn animations off: frames are drawn only on demand, and are expensive on a software adapter.
        style.animation_time = 0.0;
        style.scroll_animation = egui::style::ScrollAnimation::none();
        style.visuals.text_cursor.blink = false;
        style.interaction.tooltip_delay = 0.0;
        style.interaction.show_tooltips_only_when_still = false;
        style.interaction.selectable_labels = false;

        for text in [TextStyle::Body, TextStyle::Button] {
            style.text_styles.insert(text, FontId::proportional(13.0));
        }
        style.text_styles.insert(TextStyle::Small, FontId::proportional(11.0));
        style.text_styles.insert(TextStyle::Monospace, FontId::monospace(12.0));
        style.spacing.item_spacing = vec2(8.0, 5.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        let visuals = &mut style.visuals;
        visuals.widgets.noninteractive.fg_stroke.color = TEXT;
        visuals.widgets.noninteractive.bg_stroke = Stroke::new(1.0, BORDER);
        visuals.widgets.inactive.fg_stroke.color = TEXT;
        visuals.widgets.inactive.weak_bg_fill = Color32::from_rgb(225, 229, 235);
        visuals.widgets.inactive.bg_fill = Color32::from_rgb(214, 219, 227);
        visuals.selection.bg_fill = Color32::from_rgb(176, 212, 232);
        visuals.weak_text_color = Some(Color32::from_rgb(130, 137, 150));
        visuals.slider_trailing_fill = true;
    });
}

pub(super) fn panel() -> Frame {
    Frame::new().fill(PANEL).inner_margin(Margin::symmetric(12, 8))
}

/// The frame of an overlay on the picture.
pub(super) fn card(outline: Color32) -> Frame {
    Frame::new().fill(Color32::WHITE).stroke(Stroke::new(1.0, outline)).corner_radius(6).inner_margin(12)
}

pub(super) fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(8.0);
    ui.label(RichText::new(text.to_uppercase()).size(11.0).color(ACCENT).extra_letter_spacing(0.8));
}

/// A labelled control, aligned with the controls on other lines. `depth` indents the label.
pub(super) fn line(ui: &mut Ui, depth: u8, name: &str, about: &str, control: impl FnOnce(&mut Ui)) {
    const NAME_WIDTH: f32 = 128.0;
    ui.horizontal(|ui| {
        let layout = egui::Layout::left_to_right(egui::Align::Center);
        ui.allocate_ui_with_layout(vec2(NAME_WIDTH, ui.spacing().interact_size.y), layout, |ui| {
            ui.set_min_width(NAME_WIDTH);
            ui.add_space(10.0 * f32::from(depth));
            let text = RichText::new(name).color(if depth == 0 { TEXT } else { FAINT_TEXT });
            let label = ui.add(egui::Label::new(text).truncate());
            if !about.is_empty() {
                label.on_hover_text(about);
            }
        });
        control(ui);
    });
}

/// A drop-down list that fills the available width.
pub(super) fn menu(ui: &mut Ui, id: &str, chosen: &str, entries: impl FnOnce(&mut Ui)) {
    let menu = egui::ComboBox::from_id_salt(id).selected_text(chosen).width(ui.available_width());
    menu.truncate().height(420.0).show_ui(ui, entries);
}
