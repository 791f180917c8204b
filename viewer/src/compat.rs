//! Deprecated aliases that keep the names of release 0.1 compiling.

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `FilmTimes`")]
pub type Moments = crate::film::FilmTimes;
