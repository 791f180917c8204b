//! Ctrl-C, and the signals that schedulers and shells send.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A Ctrl-C so soon after the first is the same one: `timeout` and `mpirun` signal both a process and its group.
const ECHO: Duration = Duration::from_millis(500);

/// Whether Ctrl-C or a request to terminate has come. A second Ctrl-C ends the program at once. A second request to
/// terminate does not, since whoever sends those can follow them with SIGKILL.
#[derive(Clone)]
pub(crate) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn listen() -> Self {
        let (flag, mut first) = (Arc::<AtomicBool>::default(), None);
        #[cfg(unix)]
        for signal in [signal_hook::consts::SIGTERM, signal_hook::consts::SIGHUP] {
            // Only a signal that cannot be caught is refused.
            let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
        }
        let interrupt = Self(Arc::clone(&flag));
        // Where a host program has its own handler, that one stays in charge.
        let _ = ctrlc::set_handler(move || {
            flag.store(true, Ordering::Relaxed);
            if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                std::process::exit(130);
            }
        });
        interrupt
    }

    pub fn has_come(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Makes a write past `ulimit -f` fail as one to a full disk does, where it would kill the process without a word.
pub(crate) fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}
