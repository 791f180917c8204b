//! What the user can do in a scene with diggable ground: walk on it, dig, build, and open springs.
//!
//! Every change to the run is sent to the bench as a scene edit. Aiming and walking read the ground directly, without
//! waiting for the solver.

mod aim;
mod brush;
mod mouse_look;
mod overlay;
mod walker;

use aim::{Hit, PaneView};
use brush::Brush;
use glam::{DVec2, DVec3};
use kiss3d::egui::{Event, Order, PointerButton, Pos2, Rect, Ui};
use lahar_core::geometry::{Dimensions, Point};
use lahar_scenes::scene::{Camera, Edit};
use mouse_look::MouseLook;
use walker::{MoveInput, Obstacles, Walker};

use super::keys::{self, Action, Tool};
use crate::bench::{PourSource, Snapshot};
use crate::picture::{OrbitCamera, Pane, View};
use crate::session::Command;

/// How far the pointer turns the view, rad per logical pixel.
const TURN_RATE: f64 = 0.003;
/// The minimum field of view in first person, degrees.
const MIN_FIELD_OF_VIEW: f64 = 65.0;
/// A press and a release that are further apart than this, in logical pixels, count as a drag.
const MAX_CLICK_DISTANCE: f32 = 5.0;
/// The scroll distance of one notch of the wheel, in logical pixels.
const NOTCH: f32 = 40.0;
/// The height above the ground from which liquid is poured, in particle spacings.
const POUR_HEIGHT: f64 = 6.0;
/// The built-in materials that can be poured, each with its display name.
const LIQUIDS: [(&str, &str); 2] = [("water", "water"), ("basalt", "lava")];

/// The state of first-person mode.
struct FirstPerson {
    walker: Walker,
    mouse_look: MouseLook,
    /// The viewpoint and the field of view, in degrees, to restore on leaving first person.
    overview: (Option<OrbitCamera>, f64),
    /// While a mouse button is held: whether it adds ground, and the position of its last stroke, m.
    held: Option<(bool, DVec3)>,
}

#[derive(Default)]
pub(super) struct Sandbox {
    brush: Brush,
    /// Whether the brush is put away, which leaves the mouse to the camera.
    is_brush_hidden: bool,
    /// An index into [`LIQUIDS`].
    liquid: usize,
    first_person: Option<FirstPerson>,
    /// Where a mouse button was pressed in the overview.
    pressed: Option<Pos2>,
    /// The accumulated scrolling that is still less than one notch, in logical pixels.
    scrolled: f32,
    /// The position to which the window should warp the pointer.
    pub recentre: Option<Pos2>,
}

impl Sandbox {
    pub fn is_first_person(&self) -> bool {
        self.first_person.is_some()
    }

    /// Whether the brush is active, and so receives the mouse buttons and the wheel.
    pub fn is_brush_active(&self, snapshot: &Snapshot) -> bool {
        !self.is_brush_hidden && snapshot.solver.is_some() && snapshot.geometry.voxel().is_some()
    }

    /// A summary for the window's title. It is empty if the scene has no diggable ground.
    pub fn summary(&self, snapshot: &Snapshot) -> String {
        let brush = snapshot.geometry.voxel().zip(snapshot.solver.as_ref()).map(|(cell, solver)| {
            format!(", {} edits, {}, {}", solver.edits, self.brush.describe(cell), LIQUIDS[self.liquid].1)
        });
        let place = self.first_person.as_ref().map(|FirstPerson { walker, .. }| {
            let [x, y, z] =
                brush::round_to_scale(walker.feet, 10.0 * snapshot.geometry.physics.spacing).to_array();
            let gait = if walker.is_grounded {
                "standing"
            } else {
                ["falling", "flying"][usize::from(walker.is_flying)]
            };
            format!(", {gait} at ({x}, {y}, {z})")
        });
        brush.into_iter().chain(place).collect()
    }

    /// Goes back to the overview.
    pub fn leave(&mut self, view: &mut View) {
        if let Some(first_person) = self.first_person.take() {
            (view.user_viewpoint, view.camera.field_of_view) = first_person.overview;
        }
    }

    /// In first person, moves the walker and puts the camera at its eye. `push` is the direction given by the held
    /// keys: rightwards, upwards and backwards. Returns whether the walker will keep moving without further input.
    pub fn walk(&mut self, ui: &Ui, area: Rect, push: DVec3, snapshot: &Snapshot, view: &mut View) -> bool {
        let Some(FirstPerson { walker, mouse_look, .. }) = &mut self.first_person else { return false };
        let (jump, seconds) = ui.input(|input| {
            for event in &input.events {
                if let Event::PointerMoved(pointer) = event {
                    let delta = mouse_look.follow(*pointer);
                    walker.turn(TURN_RATE * DVec2::new(delta.x.into(), delta.y.into()));
                }
            }
            // Limit the frame time, so that a jump spans several frames even if they are slow.
            (input.key_down(keys::JUMP) || input.key_pressed(keys::JUMP), input.unstable_dt.clamp(1e-3, 0.15))
        });
        self.recentre = mouse_look.recentre(area);
        let (movement, physics) = (MoveInput { push, jump }, &snapshot.geometry.physics);
        walker.advance(movement, seconds.into(), Obstacles { physics, time: snapshot.time });
        let [eye, target] = [walker.eye(), walker.target()].map(|point| Point::new(point, Dimensions::Three));
        let camera = Camera::new().eye(eye).target(target).field_of_view(view.camera.field_of_view);
        view.user_viewpoint = Some(OrbitCamera::new(&camera, &snapshot.geometry.framed_bounds, false, 1.0));
        movement != MoveInput::default() || !(walker.is_grounded || walker.is_flying)
    }

    /// The pane that contains a screen position, and that position. In first person it is always the centre of the
    /// first pane.
    fn pane_view<'a>(
        &self,
        ui: &Ui,
        at: Option<Pos2>,
        panes: &'a [Pane],
        viewpoint: &'a OrbitCamera,
    ) -> Option<(PaneView<'a>, Pos2)> {
        let is_clear =
            |at: &Pos2| ui.ctx().layer_id_at(*at).is_none_or(|layer| layer.order == Order::Background);
        let at = if self.is_first_person() { panes[0].rect.center() } else { at.filter(is_clear)? };
        Some((PaneView::new(panes.iter().find(|pane| pane.rect.contains(at))?, viewpoint), at))
    }

    fn aim<'a>(
        &self,
        ui: &Ui,
        at: Option<Pos2>,
        panes: &'a [Pane],
        viewpoint: &'a OrbitCamera,
    ) -> Option<Hit<'a>> {
        self.pane_view(ui, at, panes, viewpoint).and_then(|(pane_view, at)| pane_view.aim(at))
    }

    /// The pour source above the ground that the user aims at.
    pub fn pour_source(&self, ui: &Ui, panes: &[Pane], viewpoint: &OrbitCamera) -> Option<PourSource> {
        let (pane_view, at) =
            self.pane_view(ui, ui.input(|input| input.pointer.latest_pos()), panes, viewpoint)?;
        let (hit, spacing) = (pane_view.aim(at)?, pane_view.pane.snapshot.geometry.physics.spacing);
        let foot = hit.point + 2.0 * spacing * hit.solid.shape.normal(hit.point, spacing);
        // In a cave, pour from just under the roof.
        let headroom =
            pane_view.cast(foot, DVec3::Y).map_or(f64::INFINITY, |roof| roof.point.y - foot.y - spacing);
        let position = foot + headroom.clamp(0.0, POUR_HEIGHT * spacing) * DVec3::Y;
        Some(PourSource {
            position: brush::round_to_scale(position, spacing),
            material: Some(LIQUIDS[self.liquid].0),
        })
    }

    /// Handles a frame's button, wheel and key events in order, and draws the brush. Returns the commands for the
    /// bench.
    pub fn handle_input(&mut self, ui: &Ui, panes: &[Pane], view: &mut View, typing: bool) -> Vec<Command> {
        let Some(cell) = panes[0].snapshot.geometry.voxel() else {
            self.leave(view);
            return Vec::new();
        };
        let (viewpoint, mut edits) = (&view.viewpoint.clone(), Vec::new());
        let (events, pointer) = ui.input(|input| (input.events.clone(), input.pointer.latest_pos()));
        for event in events {
            let is_brush_active = self.is_brush_active(&panes[0].snapshot);
            match event {
                Event::PointerButton { pos, button, pressed, .. }
                    if is_brush_active && button != PointerButton::Middle =>
                {
                    let hit = self.aim(ui, Some(pos), panes, viewpoint);
                    edits.extend(self.click(pos, hit, button == PointerButton::Primary, pressed));
                }
                Event::MouseWheel { delta, modifiers, .. }
                    if is_brush_active
                        && !modifiers.command
                        && self.pane_view(ui, pointer, panes, viewpoint).is_some() =>
                {
                    // Some systems report the wheel as horizontal while Shift is held.
                    self.scroll(delta.x + delta.y, modifiers.shift);
                }
                Event::Key { key, pressed: true, repeat, modifiers, .. } if !typing => {
                    if let Some(Action::Sandbox(tool)) = keys::action(key, modifiers, self.is_first_person())
                        && (!repeat || tool == Tool::Undo)
                    {
                        let hit = self.aim(ui, pointer, panes, viewpoint);
                        edits.extend(self.use_tool(tool, hit, PaneView::new(&panes[0], viewpoint), view));
                    }
                }
                _ => {}
            }
        }
        if let Some((pane_view, at)) =
            self.pane_view(ui, pointer, panes, viewpoint).filter(|_| self.is_brush_active(&panes[0].snapshot))
            && let Some(hit) = pane_view.aim(at)
        {
            edits.extend(self.sweep(hit, pane_view.ray(at)));
            overlay::preview(ui.painter(), pane_view, &self.brush, hit);
        }
        self.draw_overlay(ui, &panes[0], cell);
        edits.into_iter().map(|edit| Command::Apply(Box::new(edit))).collect()
    }

    /// In first person, pressing a button makes a stroke. In the overview a press may begin a camera drag, so the
    /// stroke is made on release.
    fn click(&mut self, at: Pos2, hit: Option<Hit>, adds: bool, pressed: bool) -> Option<Edit> {
        let is_stroke = match &mut self.first_person {
            Some(first_person) => {
                first_person.held = hit.filter(|_| pressed).map(|hit| (adds, hit.point));
                pressed
            }
            None => std::mem::replace(&mut self.pressed, pressed.then_some(at))
                .is_some_and(|start| !pressed && start.distance(at) < MAX_CLICK_DISTANCE),
        };
        hit.filter(|_| is_stroke).map(|hit| self.brush.stroke(hit, adds))
    }

    /// While a button is held, makes another stroke once the line of sight has moved off the previous one. Repeating at
    /// fixed intervals instead would make added ground grow towards the user.
    fn sweep(&mut self, hit: Hit, ray: DVec3) -> Option<Edit> {
        let (adds, last) = self.first_person.as_mut()?.held.as_mut()?;
        let aside = (hit.point - *last).reject_from_normalized(ray).length();
        (aside > 0.9 * self.brush.radius(hit.cell)).then(|| {
            *last = hit.point;
            self.brush.stroke(hit, *adds)
        })
    }

    fn scroll(&mut self, points: f32, resizes: bool) {
        self.scrolled += points;
        if self.scrolled.abs() >= 0.99 * NOTCH {
            let is_up = std::mem::take(&mut self.scrolled) > 0.0;
            if resizes { self.brush.resize(is_up) } else { self.brush.reshape(is_up) }
        }
    }

    fn use_tool(
        &mut self,
        tool: Tool,
        hit: Option<Hit>,
        pane_view: PaneView,
        view: &mut View,
    ) -> Option<Edit> {
        let physics = &pane_view.pane.snapshot.geometry.physics;
        match tool {
            Tool::Undo => return Some(Edit::new().undo(true)),
            Tool::Spring => {
                return Some(brush::spring(
                    hit?,
                    LIQUIDS[self.liquid].0,
                    physics.spacing,
                    physics.speed_scale,
                ));
            }
            Tool::Liquid => self.liquid = (self.liquid + 1) % LIQUIDS.len(),
            Tool::Brush => self.is_brush_hidden ^= true,
            Tool::Fly => self.first_person.as_mut()?.walker.is_flying ^= true,
            Tool::Walk if self.is_first_person() => self.leave(view),
            Tool::Walk => {
                // Start on the ground under the pointer, or else at the domain's centre, and always well inside the
                // domain.
                let bounds = physics.domain.bounds;
                let sky = bounds.centre().with_y(bounds.max.y - 4.0 * physics.spacing);
                let ground = hit.or_else(|| pane_view.cast(sky, DVec3::NEG_Y));
                let feet = ground
                    .map_or(sky, |hit| hit.point + hit.cell * hit.solid.shape.normal(hit.point, hit.cell));
                let feet = feet.max(bounds.min + physics.spacing).min(bounds.max - physics.spacing);
                let walker = Walker::new(feet, -view.viewpoint.axes().z_axis, physics.spacing);
                let overview = (view.user_viewpoint, view.camera.field_of_view);
                view.camera.field_of_view = overview.1.max(MIN_FIELD_OF_VIEW);
                self.first_person =
                    Some(FirstPerson { walker, mouse_look: MouseLook::default(), overview, held: None });
            }
        }
        None
    }

    fn draw_overlay(&self, ui: &Ui, pane: &Pane, cell: f64) {
        let mut bindings =
            Vec::from_iter(if self.is_first_person() { keys::FIRST_PERSON } else { keys::OVERVIEW });
        let heading = if self.is_brush_active(&pane.snapshot) {
            bindings.extend(keys::BRUSHING);
            format!("Brush: {}.  Liquid: {}", self.brush.describe(cell), LIQUIDS[self.liquid].1)
        } else if pane.snapshot.solver.is_some() {
            "B takes the brush out".to_owned()
        } else {
            "A recording cannot be dug".to_owned()
        };
        overlay::card(ui.painter(), pane.rect, &heading, &bindings);
        if self.is_first_person() {
            overlay::cross_hairs(ui.painter(), pane.rect);
        }
    }
}
