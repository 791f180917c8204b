//! The bench on a thread of its own. The window sends commands and takes copies, and neither waits for the
//! other.

mod worker;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Instant;

use lahar_core::problem::Problem;
use lahar_scenes::Diagnostic;
use lahar_scenes::scene::{self, Camera};
use worker::Worker;

use crate::bench::{Edit, Shot, Spout};
use crate::{Bench, Error};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Command {
    PlayOrPause,
    Step,
    StepBack,
    /// To a time, s. Only recordings can.
    Seek(f64),
    /// Simulated seconds to a second of watching, at most.
    Speed(f64),
    Restart,
    DropIn,
    /// Turns them off, or on again.
    SwitchEmitters,
    /// Forgets the last mistake.
    Dismiss,
    /// Where to pour from, or nothing to stop.
    Pour(Option<Spout>),
    /// A stroke, a spring or an undoing, for every run.
    Make(Box<scene::Edit>),
    /// For one lane, or all.
    Edit(Option<usize>, Edit),
    Bundled(&'static str),
    /// A lane's scene, with this camera as RON.
    Save(Option<usize>, String),
}

/// The bench at one instant.
#[derive(Clone)]
pub(crate) struct Status {
    pub shots: Vec<Shot>,
    /// The start, the present and the end, s.
    pub start: f64,
    pub time: f64,
    pub end: f64,
    pub playing: bool,
    /// Whether it has stopped at the end of its own accord.
    pub finished: bool,
    /// Simulated seconds to a second of watching, at most.
    pub speed: f64,
    pub seekable: bool,
    /// Whether the solver has no time to spare.
    pub strained: bool,
    pub camera: Camera,
    /// How often the clock has gone back to the start, and how often for another scene.
    pub restarts: u64,
    pub switches: u64,
    pub warnings: Vec<Diagnostic>,
    /// Why the last change was refused.
    pub mistake: Option<Error>,
    /// What the last change did, and when.
    pub news: Option<(String, Instant)>,
}

#[derive(Default)]
struct Shared {
    latest: Mutex<Option<Status>>,
    wanted: AtomicBool,
    closed: AtomicBool,
}

/// The window's end of the thread. Dropping it stops the solver after the present step.
pub(crate) struct Session {
    commands: Sender<Command>,
    shared: Arc<Shared>,
    thread: JoinHandle<()>,
}

impl Session {
    /// Starts the thread, and gives the state before any step.
    pub fn start(bench: Bench, playing: bool) -> Result<(Self, Status), Error> {
        let ((commands, inbox), shared) = (mpsc::channel(), Arc::<Shared>::default());
        let mut worker = Worker::new(bench, playing, Arc::clone(&shared));
        let first = worker.status();
        let thread = std::thread::Builder::new().name("bench".to_owned()).spawn(move || worker.work(&inbox));
        let thread = thread.map_err(|error| Problem::new(format!("cannot start a thread: {error}")))?;
        Ok((Self { commands, shared, thread }, first))
    }

    pub fn send(&self, command: Command) {
        // If the thread has gone, `has_died` says so.
        let _ = self.commands.send(command);
    }

    /// Asks for a copy of the moving state. After a command, and on coming to rest, one comes unasked.
    pub fn ask(&self) {
        self.shared.wanted.store(true, Ordering::Relaxed);
    }

    /// The newest copy, if there is one that has not been taken.
    pub fn take(&self) -> Option<Status> {
        self.shared.latest.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// Whether a stage has panicked.
    pub fn has_died(&self) -> bool {
        self.thread.is_finished()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.shared.closed.store(true, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::bench::tests::bench;

    fn wait_for(session: &Session, holds: impl Fn(&Status) -> bool) -> Status {
        let deadline = Instant::now() + Duration::from_secs(60);
        loop {
            session.ask();
            if let Some(status) = session.take().filter(&holds) {
                return status;
            }
            assert!(Instant::now() < deadline, "the session never got there");
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    #[test]
    fn it_stops_at_the_duration_and_goes_on_when_asked() {
        let (session, _) = Session::start(bench(&["duration=0.05"]), true).unwrap();
        session.send(Command::Speed(100.0));
        let end = wait_for(&session, |status| !status.playing);
        assert!((0.05..0.06).contains(&end.time), "{}", end.time);
        session.send(Command::PlayOrPause);
        assert!(wait_for(&session, |status| status.time > 0.1).playing);
        session.send(Command::Restart);
        assert!(wait_for(&session, |status| status.restarts == 1 && !status.playing).time < 0.06);
    }

    #[test]
    fn a_paused_run_moves_by_single_steps() {
        let (session, _) = Session::start(bench(&[]), false).unwrap();
        for steps in 1..=3 {
            session.send(Command::Step);
            assert_eq!(wait_for(&session, |_| true).shots[0].steps, steps);
        }
    }

    #[test]
    fn a_quick_solver_is_held_to_the_chosen_speed() {
        let (session, _) = Session::start(bench(&[]), false).unwrap();
        let started = Instant::now();
        session.send(Command::Speed(0.1));
        session.send(Command::PlayOrPause);
        wait_for(&session, |status| status.time > 0.04);
        assert!(started.elapsed() > Duration::from_millis(350));
    }

    #[test]
    fn a_refused_edit_is_shown_while_the_run_goes_on() {
        let (session, _) = Session::start(bench(&["duration=1000"]), true).unwrap();
        session.send(Command::Edit(None, Edit { path: vec!["spacing".to_owned()], value: "0".to_owned() }));
        let refused = wait_for(&session, |status| status.mistake.is_some());
        let later = wait_for(&session, |status| status.time > refused.time);
        assert!(later.restarts == 0 && later.mistake.unwrap().to_string().contains("spacing"));
    }
}
