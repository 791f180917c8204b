//! The subcommands, with one module for each.

pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod completions;
pub(crate) mod devices;
pub(crate) mod export;
pub(crate) mod graph;
pub(crate) mod inspect;
pub(crate) mod list;
pub(crate) mod new;
#[cfg(feature = "window")]
pub(crate) mod render;
pub(crate) mod run;
pub(crate) mod validate;
#[cfg(feature = "window")]
pub(crate) mod view;
