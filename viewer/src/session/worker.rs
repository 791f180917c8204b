//! The loop that obeys commands, steps the bench, and hands over copies.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use super::{Command, Shared, Status};
use crate::bench::{Continuity, Spout};
use crate::{Bench, Error};

/// About how long the solver runs between looks at its commands, s.
const ROUND: f64 = 0.02;
/// How long to wait for a command when there is nothing to compute.
const NAP: Duration = Duration::from_millis(8);
/// The time between looks at the scenes' files.
const FILE_CHECK: Duration = Duration::from_millis(200);
/// The solver runs at least this many times as long as it spends on copies for the window.
const RUN_PER_COPY: u32 = 50;

pub(super) struct Worker {
    bench: Bench,
    shared: Arc<Shared>,
    playing: bool,
    /// Whether the user has asked to go on beyond the duration.
    overtime: bool,
    speed: f64,
    spout: Option<Spout>,
    /// The simulated time that the wall clock allows, s, and when that was worked out.
    allowed: (f64, Instant),
    /// The simulated time that one round covers, s.
    stride: f64,
    strained: bool,
    restarts: u64,
    switches: u64,
    mistake: Option<Error>,
    news: Option<(String, Instant)>,
}

impl Worker {
    pub fn new(bench: Bench, playing: bool, shared: Arc<Shared>) -> Self {
        Self {
            shared,
            playing,
            overtime: false,
            speed: bench.natural_speed(),
            spout: None,
            allowed: (bench.time(), Instant::now()),
            stride: 0.0,
            strained: false,
            restarts: 0,
            switches: 0,
            mistake: None,
            news: None,
            bench,
        }
    }

    pub fn work(mut self, inbox: &Receiver<Command>) {
        let (mut next_check, mut next_copy, mut moved) = (Instant::now(), Instant::now(), false);
        loop {
            let busy = self.is_running() && self.strained;
            let first = match inbox.recv_timeout(if busy { Duration::ZERO } else { NAP }) {
                Err(RecvTimeoutError::Disconnected) => return,
                received => received.ok(),
            };
            let mut urgent = false;
            for command in first.into_iter().chain(inbox.try_iter()) {
                urgent |= !matches!(command, Command::Pour(_));
                self.obey(command);
            }
            if Instant::now() >= next_check {
                if let Some(outcome) = self.bench.reload_if_saved() {
                    self.report("Reloaded", outcome);
                    urgent = true;
                }
                next_check = Instant::now() + FILE_CHECK;
            }
            if self.is_running() && !urgent {
                self.round();
                (moved, urgent) = (true, !self.is_running());
            } else {
                self.allowed = (self.bench.time(), Instant::now());
                moved |= self.bench.read_ahead();
            }
            let now = Instant::now();
            if urgent || moved && now >= next_copy && self.shared.wanted.load(Ordering::Relaxed) {
                let status = self.status();
                self.shared.wanted.store(false, Ordering::Relaxed);
                *self.shared.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(status);
                let rest = if self.is_running() && self.strained { RUN_PER_COPY } else { 0 };
                (next_copy, moved) = (now + rest * now.elapsed(), false);
            }
        }
    }

    fn is_at_end(&self) -> bool {
        !self.overtime && self.bench.time() >= self.bench.end()
    }

    fn is_running(&self) -> bool {
        self.playing && !self.is_at_end() && !self.bench.is_wrecked()
    }

    /// Advances as far as the wall clock allows, or as can be done in about [`ROUND`].
    fn round(&mut self) {
        let (now, time) = (Instant::now(), self.bench.time());
        // A solver that has fallen behind does not race to catch up later.
        let allowed = (self.allowed.0 + self.speed * (now - self.allowed.1).as_secs_f64())
            .min(time + self.speed * 10.0 * ROUND);
        self.allowed = (allowed, now);
        let stop = || self.shared.closed.load(Ordering::Relaxed);
        if self.bench.is_seekable() {
            self.strained = false;
            return self.bench.advance_to(allowed, None, &stop);
        }
        let stride = self.stride.max(1e-9 * (self.speed + time));
        self.strained = time + stride < allowed;
        if allowed > time {
            let end = if self.overtime { f64::INFINITY } else { self.bench.end() };
            self.bench.advance_to((time + stride).min(allowed).min(end), self.spout, &stop);
            self.stride = (self.bench.time() - time) * (ROUND / now.elapsed().as_secs_f64()).min(2.0);
        }
    }

    /// Plays on, even from the end: a run goes into overtime, and a recording starts again.
    fn resume(&mut self) {
        if self.is_at_end() && self.bench.is_seekable() {
            self.bench.advance_to(0.0, None, &|| false);
        } else {
            self.overtime |= self.is_at_end();
        }
        self.playing = true;
    }

    fn obey(&mut self, command: Command) {
        let (seekable, finished) = (self.bench.is_seekable(), self.is_at_end());
        match command {
            Command::PlayOrPause if self.is_running() => self.playing = false,
            Command::PlayOrPause => self.resume(),
            Command::Step => {
                self.playing = false;
                self.bench.step(&|| self.shared.closed.load(Ordering::Relaxed));
            }
            Command::StepBack if seekable => {
                self.playing = false;
                self.bench.step_back();
            }
            Command::Seek(time) if seekable => {
                self.playing = self.is_running();
                self.bench.advance_to(time, None, &|| false);
            }
            Command::StepBack | Command::Seek(_) => {
                self.tell("Only recordings can go back or jump".to_owned())
            }
            Command::Dismiss => self.mistake = None,
            Command::Speed(speed) => self.speed = speed.clamp(1e-9, 1e9),
            Command::Restart => {
                let outcome = self.bench.restart();
                self.report("Restarted", outcome);
                self.news = None;
            }
            Command::DropIn | Command::Pour(Some(_)) if seekable => {
                self.tell("Fluid cannot be added to a recording".to_owned());
            }
            Command::DropIn => {
                self.bench.drop_in();
                self.overtime |= finished;
            }
            Command::SwitchEmitters => {
                let news = match self.bench.switch_emitters() {
                    Some(true) => "Emitters are on",
                    Some(false) => "Emitters are off",
                    None => "There are no emitters to switch",
                };
                self.tell(news.to_owned());
            }
            Command::Pour(spout) => {
                self.spout = spout;
                self.overtime |= finished && spout.is_some();
            }
            Command::Make(_) if seekable => self.tell("A recording cannot be changed".to_owned()),
            Command::Make(edit) => match self.bench.make(&edit) {
                // Who digs wants to see what comes of it, however late it is.
                Ok(()) => self.overtime = true,
                Err(refusal) => self.tell(format!("Not done: {}", refusal.message)),
            },
            Command::Edit(lane, edit) => {
                let outcome = self.bench.edit(lane, &edit);
                self.report(&format!("Set {} to {}", edit.path.join("."), edit.value), outcome);
            }
            Command::Bundled(name) => {
                let outcome = self.bench.switch_to(name);
                if outcome.is_ok() {
                    (self.speed, self.switches) = (self.bench.natural_speed(), self.switches + 1);
                }
                self.report(&format!("Opened {name}"), outcome);
            }
            Command::Save(lane, camera) => match self.bench.save(lane, &camera) {
                Ok((path, None)) => self.tell(format!("Saved {}", path.display())),
                Ok((path, Some(run))) => self.tell(format!("Saved {} with one run: {run}", path.display())),
                Err(error) => self.mistake = Some(error),
            },
        }
    }

    fn tell(&mut self, news: String) {
        self.news = Some((news, Instant::now()));
    }

    fn report(&mut self, change: &str, outcome: Result<Continuity, Error>) {
        match outcome {
            Ok(Continuity::Continued) => self.tell(format!("{change}; the run goes on")),
            Ok(afresh) => {
                (self.overtime, self.restarts) = (false, self.restarts + 1);
                let loss = if afresh == Continuity::Wiped { ", without what was dug or poured" } else { "" };
                self.tell(format!("{change}; from the start{loss}"));
            }
            Err(_) => self.news = None,
        }
        // The steps may now be far dearer.
        self.stride = 0.0;
        self.mistake = outcome.err();
    }

    pub fn status(&mut self) -> Status {
        Status {
            shots: self.bench.shots(),
            start: self.bench.start(),
            time: self.bench.time(),
            end: self.bench.end(),
            playing: self.is_running(),
            finished: self.is_at_end(),
            speed: self.speed,
            seekable: self.bench.is_seekable(),
            strained: self.is_running() && self.strained,
            camera: self.bench.camera(),
            restarts: self.restarts,
            switches: self.switches,
            warnings: self.bench.warnings(),
            mistake: self.mistake.clone(),
            news: self.news.clone(),
        }
    }
}
