//! The window's loop. It draws only when something has changed.

mod app;
mod input;
mod keys;
mod look;
mod overlays;
mod pace;
mod readings;
mod sandbox;
mod settings;
mod style;
mod timeline;

use std::time::{Duration, Instant};

use app::App;
use input::Input;
use kiss3d::egui::RawInput;
use kiss3d::event::WindowEvent;
use lahar_core::problem::Problem;
use pace::Pace;

use crate::graphics::Screen;
use crate::picture::View;
use crate::session::Session;
use crate::{Bench, Error};

/// The time between looks at the keyboard and the mouse.
const POLL: Duration = Duration::from_millis(8);
/// The age at which a frame is drawn again although nothing has changed.
const STALE: Duration = Duration::from_secs(2);
/// egui settles a new layout, or the effect of a click, in the frame after.
const FRAMES_AFTER_INPUT: u32 = 2;

/// How a window begins.
#[derive(Clone, Copy, Debug)]
pub struct WindowOptions {
    /// Width and height, points.
    pub size: [u32; 2],
    /// Whether to wait at the start.
    pub paused: bool,
    /// Whether to draw as often as possible, even at the solver's expense.
    pub smooth: bool,
}

/// What a window needs from the program that opens it.
pub trait Host {
    /// Shows a line that the user asked for: the camera, in a form that a scene accepts.
    fn print(&mut self, line: &str);
    /// Whether the window should close.
    fn is_interrupted(&self) -> bool;
}

/// Shows the bench in a window until that is closed. Call it on the main thread, and only once: windowing
/// systems insist on both.
///
/// # Errors
///
/// If the camera names no field, there is no display or adapter, or the host interrupts. Mistakes and
/// divergences that come later are shown in the window.
pub fn watch(mut bench: Bench, options: WindowOptions, host: &mut dyn Host) -> Result<(), Error> {
    let shots = bench.shots();
    View::new(bench.camera(), &shots).check(&shots)?;
    drop(shots);
    let mut screen = Screen::on_display(options.size, bench.gpu())?;
    style::apply(screen.egui());
    let (session, status) = Session::start(bench, !options.paused)?;
    let mut app = App::new(status, options.smooth);
    let opened = Instant::now();
    let (mut input, mut pace, mut owed) = (Input::default(), Pace::new(opened), FRAMES_AFTER_INPUT);
    let (mut title, mut news_shown, mut captured) = (String::new(), false, false);

    while !app.closing {
        if host.is_interrupted() {
            return Err(Error::Interrupted);
        }
        if session.has_died() {
            return Err(Problem::new("the simulation stopped because a stage panicked").into());
        }
        screen.poll_events();
        for mut event in screen.window.events().iter() {
            event.inhibited = true;
            app.closing |= event.value == WindowEvent::Close;
            input.add(event.value, screen.scale());
            owed = FRAMES_AFTER_INPUT;
        }
        if let Some(status) = session.take() {
            app.receive(status);
            owed = owed.max(1);
        }
        let now = Instant::now();
        let is_due = now >= pace.due(app.status.strained && !app.smooth && !captured);
        // With the user at the controls, frames are drawn anyway and may as well be fresh.
        if is_due || owed == FRAMES_AFTER_INPUT {
            session.ask();
        }
        // kiss3d does not say when a window is uncovered, and news has to fade.
        let is_stale =
            news_shown != app.news().is_some() || !app.status.playing && now > pace.due(false) + STALE;
        if owed == 0 && !is_stale || now < pace.due(false) {
            std::thread::sleep(POLL);
            continue;
        }

        let (time, events) = (Some(opened.elapsed().as_secs_f64()), std::mem::take(&mut input.events));
        let panes = screen.lay_out(RawInput { time, events, ..RawInput::default() }, |ui| app.show(ui));
        app.commands.drain(..).for_each(|command| session.send(command));
        app.printed.drain(..).for_each(|line| host.print(&line));
        if std::mem::replace(&mut captured, app.sandbox.is_in_person()) != captured {
            screen.window.set_cursor_grab(captured);
            screen.window.hide_cursor(captured);
        }
        if let Some(place) = app.sandbox.recall.take().map(|place| place * screen.scale()) {
            screen.window.set_cursor_position(place.x.into(), place.y.into());
        }
        let laid_out = now.elapsed();
        // A hidden window is tried again when it goes stale.
        let shown = screen.present(&app.view, &panes);
        owed = if shown { owed.saturating_sub(1).max(app.is_moving.into()) } else { 0 };
        // A graphics card's time, and waiting for the screen, cost the solver nothing.
        pace.record(now, if screen.is_software() { now.elapsed() } else { laid_out });
        news_shown = app.news().is_some();
        if title != app.title() {
            title = app.title();
            screen.window.set_title(&title);
        }
    }
    Ok(())
}
