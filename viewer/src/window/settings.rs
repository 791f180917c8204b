//! The panel's Scene tab, which shows the scene's settings as controls.

use kiss3d::egui::{Button, Id, RichText, TextEdit, Ui};
use lahar_core::problem::rounded;
use lahar_core::registry::Entry;

use super::style::{self, heading, line, menu};
use crate::bench::{Edit, Form, Row, SlotForm, required};
use crate::picture::{FAINT_TEXT, WARNING};
use crate::session::{Command, Status};

#[derive(Default)]
pub(super) struct Settings {
    /// The pane whose scene is being edited, or `None` for all panes.
    pub pane: Option<usize>,
    /// A variant that has been picked but still needs its required parameters, with the text typed for them so far.
    draft: Option<(Entry, Vec<String>)>,
    edits: Vec<Edit>,
}

impl Settings {
    pub fn show(&mut self, ui: &mut Ui, status: &Status, commands: &mut Vec<Command>) {
        let snapshots = &status.snapshots;
        self.pane =
            self.pane.filter(|&pane| snapshots.get(pane).is_some_and(|snapshot| snapshot.solver.is_some()));
        for warning in &status.warnings {
            ui.label(RichText::new(&warning.message).small().color(WARNING));
        }
        let Some(solver) =
            snapshots[self.pane.unwrap_or(0)..].iter().find_map(|snapshot| snapshot.solver.as_ref())
        else {
            ui.label(RichText::new("A recording cannot be changed.").color(FAINT_TEXT));
            return;
        };
        if snapshots.len() > 1 {
            const ALL: &str = "All runs (the first is shown)";
            menu(ui, "lane", self.pane.map_or(ALL, |pane| &snapshots[pane].label), |ui| {
                ui.selectable_value(&mut self.pane, None, ALL);
                for (index, snapshot) in
                    snapshots.iter().enumerate().filter(|(_, snapshot)| snapshot.solver.is_some())
                {
                    ui.selectable_value(&mut self.pane, Some(index), &snapshot.label);
                }
            });
        }
        self.form(ui, &solver.form);
        commands.extend(self.edits.drain(..).map(|edit| Command::Edit(self.pane, edit)));
    }

    fn form(&mut self, ui: &mut Ui, form: &Form) {
        heading(ui, "Scene");
        self.rows(ui, 0, &form.scene);
        heading(ui, "Methods");
        form.slots.iter().for_each(|slot| self.slot(ui, form, slot));
        heading(ui, "Further stages");
        for (entry, rows) in &form.stages {
            let is_drafted = |other: &Entry| (other.slot, other.name) == (entry.slot, entry.name);
            let mut wanted =
                rows.is_some() || self.draft.as_ref().is_some_and(|(other, _)| is_drafted(other));
            if ui.checkbox(&mut wanted, entry.name).on_hover_text(&entry.about).changed() {
                self.draft = None;
                if wanted {
                    self.pick(form, entry);
                } else if rows.is_some() {
                    self.edits.push(form.remove_stage(entry));
                }
            }
            self.rows(ui, 1, rows.as_deref().unwrap_or_default());
            self.draft(ui, form, is_drafted);
        }
        for (name, rows) in &form.materials {
            heading(ui, name);
            self.rows(ui, 0, rows);
        }
    }

    fn slot(&mut self, ui: &mut Ui, form: &Form, slot: &SlotForm) {
        line(ui, 0, slot.name, "", |ui| {
            menu(ui, slot.name, &slot.chosen, |ui| {
                for entry in &slot.variants {
                    let is_chosen = entry.name == slot.chosen;
                    if ui.selectable_label(is_chosen, entry.name).on_hover_text(&entry.about).clicked() {
                        self.pick(form, entry);
                    }
                }
            });
        });
        self.draft(ui, form, |entry| entry.slot == slot.name);
        self.rows(ui, 1, &slot.rows);
    }

    fn pick(&mut self, form: &Form, entry: &Entry) {
        let values = vec![String::new(); required(entry).count()];
        self.draft = (!values.is_empty()).then(|| (entry.clone(), values));
        if self.draft.is_none() {
            self.edits.push(form.choose(entry, &[]));
        }
    }

    /// Asks for the required parameters of the picked variant, if `belongs` accepts that variant.
    fn draft(&mut self, ui: &mut Ui, form: &Form, belongs: impl Fn(&Entry) -> bool) {
        let Some((entry, mut values)) = self.draft.take_if(|(entry, _)| belongs(entry)) else { return };
        let mut closed = false;
        style::card(style::ACCENT).inner_margin(6).show(ui, |ui| {
            for (parameter, text) in required(&entry).zip(&mut values) {
                line(ui, 1, parameter.name, &parameter.about, |ui| {
                    ui.add(TextEdit::singleline(text).hint_text("needed").desired_width(f32::INFINITY));
                });
            }
            ui.horizontal(|ui| {
                let is_complete = values.iter().all(|text| !text.trim().is_empty());
                if ui.add_enabled(is_complete, Button::new(format!("Use {}", entry.name))).clicked() {
                    self.edits.push(form.choose(&entry, &values));
                    closed = true;
                }
                closed |= ui.button("Cancel").clicked();
            });
        });
        self.draft = (!closed).then_some((entry, values));
    }

    fn rows(&mut self, ui: &mut Ui, depth: u8, rows: &[Row]) {
        for row in rows {
            line(ui, depth, row.parameter.name, &row.parameter.about, |ui| {
                let typed = match row.as_bool() {
                    Some(mut on) => ui.checkbox(&mut on, "").changed().then(|| on.to_string()),
                    None => text_field(ui, row),
                };
                self.edits.extend(typed.and_then(|typed| row.edit(&typed)));
            });
        }
    }
}

/// A text field for a RON value. Returns the text when the field loses focus, unless the user pressed Esc.
fn text_field(ui: &mut Ui, row: &Row) -> Option<String> {
    let id = Id::new(&row.path);
    let mut text = ui.data_mut(|data| data.remove_temp::<String>(id)).unwrap_or_else(|| row.given.clone());
    let hint = match row.fallback.as_str() {
        "" => "automatic".to_owned(),
        fallback => fallback.parse().map_or_else(|_| fallback.to_owned(), rounded),
    };
    let response =
        ui.add(TextEdit::singleline(&mut text).id(id).hint_text(hint).desired_width(f32::INFINITY));
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, text.clone()));
    }
    let cancelled = ui.input(|input| input.key_pressed(kiss3d::egui::Key::Escape));
    (response.lost_focus() && !cancelled).then_some(text)
}
