//! What the user can do in a scene with diggable ground: walk on it, dig, build, and open springs.
//!
//! All that changes the run is sent to the bench as a scene's edit. Aiming and walking read the ground where it is,
//! without waiting for the solver.

mod aim;
mod brush;
mod gaze;
mod marks;
mod walker;

use aim::{Hit, Sight};
use brush::Brush;
use gaze::Gaze;
use glam::{DVec2, DVec3};
use kiss3d::egui::{Event, Order, PointerButton, Pos2, Rect, Ui};
use lahar_core::geometry::{Dimensions, Point};
use lahar_scenes::scene::{Camera, Edit};
use walker::{Intent, Obstacles, Walker};

use super::keys::{self, Action, Tool};
use crate::bench::{Shot, Spout};
use crate::picture::{Pane, Rig, View};
use crate::session::Command;

/// How far the pointer turns the head, rad per point.
const TURN: f64 = 0.003;
/// The least field of view in first person, degrees.
const FIELD_OF_VIEW: f64 = 65.0;
/// A press and a release further apart than this are a drag, in points.
const CLICK: f32 = 5.0;
/// The scrolling of one notch of the wheel, in points.
const NOTCH: f32 = 40.0;
/// How far above the ground liquid is poured from, in spacings.
const POUR_HEIGHT: f64 = 6.0;
/// The built-in materials that are on offer, and what they are called here.
const LIQUIDS: [(&str, &str); 2] = [("water", "water"), ("basalt", "lava")];

/// The user in first person.
struct Visit {
    walker: Walker,
    gaze: Gaze,
    /// The position and the field of view, degrees, to go back to.
    overview: (Option<Rig>, f64),
    /// While a button is held: whether it adds, and where it last did its work, m.
    held: Option<(bool, DVec3)>,
}

#[derive(Default)]
pub(super) struct Sandbox {
    brush: Brush,
    /// Whether the brush is put away, which leaves the mouse to the camera.
    is_stowed: bool,
    /// An index into [`LIQUIDS`].
    liquid: usize,
    visit: Option<Visit>,
    /// Where a button went down, in the overview.
    pressed: Option<Pos2>,
    /// Scrolling that has not yet come to a notch, in points.
    scrolled: f32,
    /// Where the window is to put the pointer.
    pub recall: Option<Pos2>,
}

impl Sandbox {
    pub fn is_in_person(&self) -> bool {
        self.visit.is_some()
    }

    /// Whether the brush is out, and has the buttons and the wheel.
    pub fn is_brushing(&self, shot: &Shot) -> bool {
        !self.is_stowed && shot.solver.is_some() && shot.scenery.voxel().is_some()
    }

    /// For the window's title. Empty where there is nothing to dig.
    pub fn summary(&self, shot: &Shot) -> String {
        let brush = shot.scenery.voxel().zip(shot.solver.as_ref()).map(|(cell, solver)| {
            format!(", {} edits, {}, {}", solver.edits, self.brush.describe(cell), LIQUIDS[self.liquid].1)
        });
        let place = self.visit.as_ref().map(|Visit { walker, .. }| {
            let [x, y, z] = brush::tidy(walker.feet, 10.0 * shot.scenery.physics.spacing).to_array();
            let gait =
                if walker.stands { "standing" } else { ["falling", "flying"][usize::from(walker.flies)] };
            format!(", {gait} at ({x}, {y}, {z})")
        });
        brush.into_iter().chain(place).collect()
    }

    /// Goes back to the overview.
    pub fn leave(&mut self, view: &mut View) {
        if let Some(visit) = self.visit.take() {
            (view.moved, view.camera.field_of_view) = visit.overview;
        }
    }

    /// In first person, moves the walker and puts the view at its eye. `push` is from the keys that are held,
    /// rightwards, upwards and backwards. Says whether it will move on without further input.
    pub fn walk(&mut self, ui: &Ui, area: Rect, push: DVec3, shot: &Shot, view: &mut View) -> bool {
        let Some(Visit { walker, gaze, .. }) = &mut self.visit else { return false };
        let (jump, seconds) = ui.input(|input| {
            for event in &input.events {
                if let Event::PointerMoved(pointer) = event {
                    let moved = gaze.follow(*pointer);
                    walker.turn(TURN * DVec2::new(moved.x.into(), moved.y.into()));
                }
            }
            // However slow the frames, a jump lasts for several.
            (input.key_down(keys::JUMP) || input.key_pressed(keys::JUMP), input.unstable_dt.clamp(1e-3, 0.15))
        });
        self.recall = gaze.recall(area);
        let (intent, physics) = (Intent { push, jump }, &shot.scenery.physics);
        walker.advance(intent, seconds.into(), Obstacles { physics, time: shot.time });
        let [eye, target] = [walker.eye(), walker.target()].map(|point| Point::new(point, Dimensions::Three));
        let camera = Camera::new().eye(eye).target(target).field_of_view(view.camera.field_of_view);
        view.moved = Some(Rig::new(&camera, &shot.scenery.interest, false, 1.0));
        intent != Intent::default() || !(walker.stands || walker.flies)
    }

    /// The pane that a place on the screen aims into, and where. In first person it is always the first one's middle.
    fn sight<'a>(
        &self,
        ui: &Ui,
        at: Option<Pos2>,
        panes: &'a [Pane],
        rig: &'a Rig,
    ) -> Option<(Sight<'a>, Pos2)> {
        let is_clear =
            |at: &Pos2| ui.ctx().layer_id_at(*at).is_none_or(|layer| layer.order == Order::Background);
        let at = if self.is_in_person() { panes[0].rect.center() } else { at.filter(is_clear)? };
        Some((Sight::new(panes.iter().find(|pane| pane.rect.contains(at))?, rig), at))
    }

    fn aim<'a>(&self, ui: &Ui, at: Option<Pos2>, panes: &'a [Pane], rig: &'a Rig) -> Option<Hit<'a>> {
        self.sight(ui, at, panes, rig).and_then(|(sight, at)| sight.aim(at))
    }

    /// Where to pour from, over the ground that is aimed at.
    pub fn spout(&self, ui: &Ui, panes: &[Pane], rig: &Rig) -> Option<Spout> {
        let (sight, at) = self.sight(ui, ui.input(|input| input.pointer.latest_pos()), panes, rig)?;
        let (hit, spacing) = (sight.aim(at)?, sight.pane.shot.scenery.physics.spacing);
        let foot = hit.point + 2.0 * spacing * hit.solid.shape.normal(hit.point, spacing);
        // In a cave it comes from under the roof.
        let headroom =
            sight.cast(foot, DVec3::Y).map_or(f64::INFINITY, |roof| roof.point.y - foot.y - spacing);
        let position = foot + headroom.clamp(0.0, POUR_HEIGHT * spacing) * DVec3::Y;
        Some(Spout { position: brush::tidy(position, spacing), material: Some(LIQUIDS[self.liquid].0) })
    }

    /// Takes a frame's buttons, wheel and keys in the order that they came, and draws the brush. Returns what the
    /// bench is to do.
    pub fn work(&mut self, ui: &Ui, panes: &[Pane], view: &mut View, typing: bool) -> Vec<Command> {
        let Some(cell) = panes[0].shot.scenery.voxel() else {
            self.leave(view);
            return Vec::new();
        };
        let (rig, mut edits) = (&view.rig.clone(), Vec::new());
        let (events, pointer) = ui.input(|input| (input.events.clone(), input.pointer.latest_pos()));
        for event in events {
            let is_brushing = self.is_brushing(&panes[0].shot);
            match event {
                Event::PointerButton { pos, button, pressed, .. }
                    if is_brushing && button != PointerButton::Middle =>
                {
                    let hit = self.aim(ui, Some(pos), panes, rig);
                    edits.extend(self.click(pos, hit, button == PointerButton::Primary, pressed));
                }
                Event::MouseWheel { delta, modifiers, .. }
                    if is_brushing && !modifiers.command && self.sight(ui, pointer, panes, rig).is_some() =>
                {
                    // Some systems turn a shifted wheel sideways.
                    self.scroll(delta.x + delta.y, modifiers.shift);
                }
                Event::Key { key, pressed: true, repeat, modifiers, .. } if !typing => {
                    if let Some(Action::Sandbox(tool)) = keys::action(key, modifiers, self.is_in_person())
                        && (!repeat || tool == Tool::Undo)
                    {
                        let hit = self.aim(ui, pointer, panes, rig);
                        edits.extend(self.use_tool(tool, hit, Sight::new(&panes[0], rig), view));
                    }
                }
                _ => {}
            }
        }
        if let Some((sight, at)) =
            self.sight(ui, pointer, panes, rig).filter(|_| self.is_brushing(&panes[0].shot))
            && let Some(hit) = sight.aim(at)
        {
            edits.extend(self.sweep(hit, sight.ray(at)));
            marks::preview(ui.painter(), sight, &self.brush, hit);
        }
        self.mark(ui, &panes[0], cell);
        edits.into_iter().map(|edit| Command::Make(Box::new(edit))).collect()
    }

    /// In first person a press makes a stroke. In the overview it may begin a drag of the camera, so the release does.
    fn click(&mut self, at: Pos2, hit: Option<Hit>, adds: bool, pressed: bool) -> Option<Edit> {
        let is_stroke = match &mut self.visit {
            Some(visit) => {
                visit.held = hit.filter(|_| pressed).map(|hit| (adds, hit.point));
                pressed
            }
            None => std::mem::replace(&mut self.pressed, pressed.then_some(at))
                .is_some_and(|start| !pressed && start.distance(at) < CLICK),
        };
        hit.filter(|_| is_stroke).map(|hit| self.brush.stroke(hit, adds))
    }

    /// A held button makes another stroke once the line of sight has left the last. By time instead, ground would
    /// grow into the user's face.
    fn sweep(&mut self, hit: Hit, ray: DVec3) -> Option<Edit> {
        let (adds, last) = self.visit.as_mut()?.held.as_mut()?;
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

    fn use_tool(&mut self, tool: Tool, hit: Option<Hit>, sight: Sight, view: &mut View) -> Option<Edit> {
        let physics = &sight.pane.shot.scenery.physics;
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
            Tool::Brush => self.is_stowed ^= true,
            Tool::Fly => self.visit.as_mut()?.walker.flies ^= true,
            Tool::Walk if self.is_in_person() => self.leave(view),
            Tool::Walk => {
                // Where the pointer is, or else in the middle; but well inside the domain.
                let room = physics.domain.bounds;
                let sky = room.centre().with_y(room.max.y - 4.0 * physics.spacing);
                let ground = hit.or_else(|| sight.cast(sky, DVec3::NEG_Y));
                let feet = ground
                    .map_or(sky, |hit| hit.point + hit.cell * hit.solid.shape.normal(hit.point, hit.cell));
                let feet = feet.max(room.min + physics.spacing).min(room.max - physics.spacing);
                let walker = Walker::new(feet, -view.rig.axes().z_axis, physics.spacing);
                let overview = (view.moved, view.camera.field_of_view);
                view.camera.field_of_view = overview.1.max(FIELD_OF_VIEW);
                self.visit = Some(Visit { walker, gaze: Gaze::default(), overview, held: None });
            }
        }
        None
    }

    fn mark(&self, ui: &Ui, pane: &Pane, cell: f64) {
        let mut bindings = Vec::from_iter(if self.is_in_person() { keys::IN_PERSON } else { keys::OVERVIEW });
        let heading = if self.is_brushing(&pane.shot) {
            bindings.extend(keys::BRUSHING);
            format!("Brush: {}.  Liquid: {}", self.brush.describe(cell), LIQUIDS[self.liquid].1)
        } else if pane.shot.solver.is_some() {
            "B takes the brush out".to_owned()
        } else {
            "A recording cannot be dug".to_owned()
        };
        marks::card(ui.painter(), pane.rect, &heading, &bindings);
        if self.is_in_person() {
            marks::cross_hairs(ui.painter(), pane.rect);
        }
    }
}
