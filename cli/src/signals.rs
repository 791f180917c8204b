//! Handles Ctrl-C, and the signals that schedulers and shells send.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::caller::Caller;

/// A second Ctrl-C within this time counts as the same one: `timeout` and `mpirun` signal both a process and its group.
const DUPLICATE_WINDOW: Duration = Duration::from_millis(500);

/// A flag that is set by Ctrl-C or by a request to terminate. A second Ctrl-C ends the program at once. A second
/// request to terminate does not, since its sender can follow it with SIGKILL.
#[derive(Clone)]
pub(crate) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn listen() -> Self {
        if let Some(caller) = Caller::current() {
            return Self(caller.interrupt);
        }
        let (flag, mut first) = (Arc::<AtomicBool>::default(), None);
        #[cfg(unix)]
        for signal in [signal_hook::consts::SIGTERM, signal_hook::consts::SIGHUP] {
            // Registering fails only for signals that cannot be caught.
            let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
        }
        let interrupt = Self(Arc::clone(&flag));
        // Where a host program has its own handler, that one stays in charge.
        let _ = ctrlc::set_handler(move || {
            flag.store(true, Ordering::Relaxed);
            if first.get_or_insert_with(Instant::now).elapsed() > DUPLICATE_WINDOW {
                std::process::exit(130);
            }
        });
        interrupt
    }

    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Makes a write beyond `ulimit -f` fail with an error, as on a full disk. By default it would kill the process
/// silently.
pub(crate) fn ignore_file_size_signal() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}
