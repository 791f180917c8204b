//! From a RON scene to a simulation that a host program can step.
//!
//! A [`Document`] is a scene's text with its overrides. A [`Blueprint`] is that scene checked, with its
//! particles placed and its graph ordered. A [`Simulation`] is the blueprint running.
//!
//! ```
//! use lahar_scenes::{Document, Simulation};
//!
//! let mut document = Document::open("dam_break")?;
//! document.set("spacing", "0.05")?;
//! let mut simulation = Simulation::new(&document)?;
//! simulation.advance_to(0.1)?;
//! assert!(simulation.state().time() >= 0.1);
//! # Ok::<(), lahar_scenes::Error>(())
//! ```

mod blueprint;
pub mod bundled;
mod camera;
mod choice;
mod composite;
mod crowd;
mod defaults;
mod device;
mod doubts;
mod edits;
mod emitters;
pub mod expect;
mod fill;
mod heat;
mod material;
mod memory;
mod outputs;
mod physics;
mod rates;
mod reader;
mod repeated;
mod resolved;
mod resume;
pub mod scene;
mod scheme;
mod seamless;
mod simulation;
mod speed_scale;
pub mod study;
pub mod surface;
mod terrain;
mod text;
pub mod validation;
mod watch;

pub use blueprint::{Blueprint, Options};
pub use choice::Choice;
pub use device::Device;
pub use edits::Script;
pub use lahar_core::engine::Divergence;
pub use lahar_core::{fields, glam};
pub use lahar_stages as stages;
pub use outputs::Outputs;
pub use scene::Scene;
pub use simulation::{Series, Simulation};
pub use text::{Diagnostic, Document, Location, split_assignment};
pub use watch::EnergyBalance;

/// A registry of all the built-in variants.
pub fn registry() -> lahar_core::registry::Registry {
    let mut registry = lahar_stages::registry();
    lahar_formats::outputs::register(&mut registry);
    registry.add::<surface::Surface>(lahar_formats::outputs::OUTPUTS);
    composite::register(&mut registry);
    expect::register(&mut registry);
    registry
}

/// Why a simulation could not start or go on.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The scene has a mistake.
    #[error(transparent)]
    Scene(#[from] Diagnostic),
    /// The run blew up.
    #[error(transparent)]
    Diverged(#[from] Divergence),
}
