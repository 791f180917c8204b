//! The command line's commands, run inside Python's process.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, channel};

use lahar::hosted::{self, Caller, Event, Failure};
use pyo3::prelude::*;

use crate::errors::{Result, lock};
use crate::method::registry;
use crate::scene::Document;

/// Tells `compare` which file holds the compiled variants, so that it reuses no run of another build.
#[pyfunction]
pub fn declare_library(path: PathBuf) {
    hosted::declare_library(path);
}

/// Runs the command line, and returns its exit status.
#[pyfunction]
pub fn main(py: Python, arguments: Vec<OsString>) -> Result<u8> {
    py.detach(|| Ok(hosted::main(&registry()?, arguments)))
}

/// One command. One thread runs it, while another follows its events and may interrupt it.
#[pyclass(frozen, module = "lahar._native")]
pub struct Command {
    arguments: Vec<OsString>,
    caller: Caller,
    events: Mutex<Receiver<Event>>,
}

#[pymethods]
impl Command {
    #[new]
    fn new(arguments: Vec<OsString>, scene: Option<&Document>) -> Self {
        let (sender, receiver) = channel();
        let scene = scene.map(|document| document.0.clone());
        Self {
            arguments,
            caller: Caller { events: sender, interrupt: Default::default(), scene },
            events: receiver.into(),
        }
    }

    /// Runs the command. If it completed but missed an expectation, returns that message.
    fn run(&self, py: Python) -> Result<Option<String>> {
        py.detach(|| match hosted::call(&registry()?, self.arguments.clone(), self.caller.clone()) {
            Ok(()) => Ok(None),
            Err(Failure::Missed(message)) => Ok(Some(message)),
            Err(failure) => Err(failure.into()),
        })
    }

    fn interrupt(&self) {
        self.caller.interrupt.store(true, Ordering::Relaxed);
    }

    /// The events since the last call, each as its kind and its text.
    fn events(&self, py: Python) -> Result<Vec<(&'static str, String)>> {
        let describe = |event| match event {
            Event::Output(text) => ("output", text),
            Event::Warning(warning) => ("warning", warning.summary()),
            Event::Note(text) => ("note", text),
            Event::Progress(fraction) => ("progress", fraction.to_string()),
        };
        py.detach(|| Ok(lock(&self.events)?.try_iter().map(describe).collect()))
    }
}
