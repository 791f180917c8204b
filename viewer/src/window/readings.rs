//! The panel's read-only tabs: the plots of the probes, and the solver's performance.

use egui_plot::{AxisHints, GridInput, GridMark, Line, Plot, VLine};
use kiss3d::egui::{Align2, Color32, FontId, RichText, Sense, Ui, vec2};
use lahar_core::problem::rounded;

use super::style::{CURVE_COLOURS, heading, line};
use crate::bench::{Curve, Snapshot, SolverStatus};
use crate::picture::colouring::round_step;
use crate::picture::{FAINT_TEXT, TEXT, seconds, tick_label};
use crate::session::Status;

/// Shows one plot for each probe name, with a curve for each pane that has that probe.
pub(super) fn probes(ui: &mut Ui, status: &Status) {
    let curves = || {
        let panes = status.snapshots.iter().zip(CURVE_COLOURS);
        panes
            .flat_map(|(snapshot, colour)| snapshot.curves.iter().map(move |curve| (snapshot, colour, curve)))
    };
    let mut distinct: Vec<&Curve> = Vec::new();
    for (.., curve) in curves() {
        if distinct.iter().all(|first| first.name != curve.name) {
            distinct.push(curve);
        }
    }
    if distinct.is_empty() {
        ui.label(RichText::new("The scene has no `probes`.").color(FAINT_TEXT));
    } else if status.snapshots.len() > 1 {
        for (snapshot, colour) in status.snapshots.iter().zip(CURVE_COLOURS) {
            ui.label(RichText::new(format!("—  {}", snapshot.label)).color(colour));
        }
    }
    for Curve { name, unit, .. } in distinct {
        ui.add_space(10.0);
        ui.label(if unit.is_empty() { name.clone() } else { format!("{name}, {unit}") });
        let plot = Plot::new(name).height(118.0).include_x(status.start).include_x(status.end);
        let plot = plot.allow_drag(false).allow_zoom(false).allow_scroll(false).allow_boxed_zoom(false);
        let plot = plot
            .allow_axis_zoom_drag(false)
            .grid_spacing(8.0..=30.0)
            .x_grid_spacer(grid_marks)
            .y_grid_spacer(grid_marks);
        let axis = |hints: AxisHints<'static>| {
            let label = |mark: GridMark, _: &_| tick_label(mark.value, mark.step_size);
            vec![hints.label_spacing(8.0..=12.0).formatter(label)]
        };
        let plot = plot
            .custom_x_axes(axis(AxisHints::new_x()))
            .custom_y_axes(axis(AxisHints::new_y().min_thickness(44.0)));
        plot.grid_color(Color32::from_gray(215)).show(ui, |plot| {
            for (snapshot, colour, curve) in curves().filter(|(.., curve)| curve.name == *name) {
                plot.line(Line::new(&snapshot.label, curve.points.clone()).color(colour).width(1.5));
            }
            if status.seekable {
                plot.vline(VLine::new("now", status.time).color(FAINT_TEXT));
            }
        });
    }
}

/// A few round values along an axis. egui_plot's own marks are powers of ten, which often leave a small plot without
/// any.
fn grid_marks(axis: GridInput) -> Vec<GridMark> {
    let (low, high) = axis.bounds;
    let step_size = round_step(high - low, 5.0);
    let values = (0..6).map(|index| ((low / step_size).ceil() + f64::from(index)) * step_size);
    values.take_while(|&value| value <= high).map(|value| GridMark { value, step_size }).collect()
}

pub(super) fn solver(ui: &mut Ui, status: &Status) {
    for snapshot in &status.snapshots {
        heading(ui, &snapshot.label);
        for (name, value) in facts(snapshot) {
            line(ui, 0, name, "", |ui| drop(ui.label(value)));
        }
        if let Some(solver) = &snapshot.solver {
            stages(ui, solver);
        }
    }
}

fn facts(snapshot: &Snapshot) -> Vec<(&'static str, String)> {
    let mut facts = vec![
        ("time", seconds(snapshot.time)),
        ("steps", snapshot.steps.to_string()),
        ("particles", snapshot.count().to_string()),
    ];
    if let Some(SolverStatus { step_length, iterations, .. }) = snapshot.solver {
        facts.push(("step length", format!("{} s", rounded(step_length))));
        facts.push((
            "iterations a step",
            if iterations > 0.0 { rounded(iterations) } else { "none".to_owned() },
        ));
    }
    facts
}

/// Draws a bar for each stage's wall time per step.
fn stages(ui: &mut Ui, solver: &SolverStatus) {
    let longest = solver.stages.iter().map(|(_, time)| *time).fold(f64::MIN_POSITIVE, f64::max);
    ui.add_space(4.0);
    ui.label(RichText::new("Wall time in a step, by stage").color(FAINT_TEXT));
    for (name, time) in &solver.stages {
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 16.0), Sense::hover());
        let (font, for_name) = (FontId::proportional(12.0), rect.with_max_x(rect.right() - 66.0));
        let bar = for_name.with_max_x(rect.left() + for_name.width() * (time / longest) as f32);
        ui.painter().rect_filled(bar, 2.0, ui.visuals().selection.bg_fill);
        let left = rect.left_center() + vec2(4.0, 0.0);
        ui.painter_at(for_name).text(left, Align2::LEFT_CENTER, name, font.clone(), TEXT);
        ui.painter().text(
            rect.right_center(),
            Align2::RIGHT_CENTER,
            format!("{:.3} ms", 1e3 * time),
            font,
            FAINT_TEXT,
        );
        response.on_hover_text(name);
    }
}
