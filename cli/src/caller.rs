//! A program that runs commands in its own process, as the Python package does.
//!
//! While a [`Caller`] is entered on a thread, what the commands there would print goes to its queue of [`Event`]s, and
//! its flag stands in for Ctrl-C. Several threads can each run a command for a caller of their own.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};

use lahar_scenes::{Diagnostic, Document};

/// Something that a command would print.
pub enum Event {
    /// A result, for standard output.
    Output(String),
    /// A warning.
    Warning(Diagnostic),
    /// A remark.
    Note(String),
    /// The fraction of the work that is done.
    Progress(f64),
}

/// What takes the place of the terminal for one command.
#[derive(Clone)]
pub struct Caller {
    /// Where the command's events go.
    pub events: Sender<Event>,
    /// Setting it stops the command, as Ctrl-C would.
    pub interrupt: Arc<AtomicBool>,
    /// A scene that is in no file. The command's scene argument is then only its name.
    pub scene: Option<Document>,
}

thread_local! {
    static CURRENT: RefCell<Option<Caller>> = const { RefCell::new(None) };
}

impl Caller {
    /// The caller of the command on this thread. There is none on the command line.
    pub(crate) fn current() -> Option<Self> {
        CURRENT.with_borrow(Clone::clone)
    }

    /// Does `work` on behalf of a caller, if there is one.
    pub(crate) fn enter<T>(caller: Option<Self>, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(caller);
        let result = work();
        CURRENT.set(outer);
        result
    }

    /// Sends an event. A caller that has stopped listening is no reason to stop the command.
    pub(crate) fn send(&self, event: Event) {
        let _ = self.events.send(event);
    }
}

static LIBRARY: OnceLock<PathBuf> = OnceLock::new();

/// Declares that Lahar's code is in this shared library, and not in the executable of the process.
pub fn declare_library(path: PathBuf) {
    LIBRARY.get_or_init(|| path);
}

/// The file that holds the compiled variants.
pub(crate) fn program_file() -> Option<PathBuf> {
    LIBRARY.get().cloned().or_else(|| std::env::current_exe().ok())
}

/// The command that starts this program. A plugin's program has another name, and `lahar` would not know its variants.
pub(crate) fn program_name() -> String {
    let called = std::env::args_os().next().filter(|_| LIBRARY.get().is_none()).map(PathBuf::from);
    let name = called.as_deref().and_then(|path| path.file_stem());
    name.map_or("lahar".to_owned(), |name| name.to_string_lossy().into_owned())
}
