//! The command line's failures as Python's exceptions, with the same messages.

use std::sync::{Mutex, MutexGuard};

use lahar::hosted::Failure;
use lahar::prelude::Problem;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::{PyErr, import_exception};

import_exception!(lahar._errors, SceneError);
import_exception!(lahar._errors, Diverged);

/// Any of Lahar's errors, on its way to Python.
pub struct Error(pub Failure);

pub type Result<T> = std::result::Result<T, Error>;

impl<F: Into<Failure>> From<F> for Error {
    fn from(failure: F) -> Self {
        Self(failure.into())
    }
}

impl From<Error> for PyErr {
    fn from(Error(failure): Error) -> Self {
        let raise = match failure {
            Failure::Interrupted => return PyKeyboardInterrupt::new_err(()),
            Failure::Diverged(_) => Diverged::new_err::<String>,
            Failure::Input(_) | Failure::Missed(_) => SceneError::new_err::<String>,
        };
        let message = failure.into_report().0.render(false);
        raise(message.trim_start_matches("error: ").to_owned())
    }
}

/// Locks a value that Python's threads share. Call it without the GIL, since the thread that has the lock may need that.
pub fn lock<T>(shared: &Mutex<T>) -> Result<MutexGuard<'_, T>> {
    let broken =
        |_| Problem::new("an earlier call ended in an internal error").help("make the object anew").into();
    shared.lock().map_err(broken)
}
