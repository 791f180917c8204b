//! Deprecated names from release 0.1. Each type, constant and free function is re-exported at its old path.

use lahar_core::prelude::*;

use crate::Located;
use crate::emitters::EMITTERS_OFF;
use crate::heat::celsius_warning;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `Located`")]
pub type Placed<R> = Located<R>;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `EMITTERS_OFF`")]
pub const SHUT: Shared<bool> = EMITTERS_OFF;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `celsius_warning`")]
pub fn in_celsius(subject: &str, temperature: f64) -> Problem {
    celsius_warning(subject, temperature)
}
