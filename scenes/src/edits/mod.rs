//! Edits as data: what a scene lists, a host makes and the window saves.

mod deed;
mod diggable;
mod script;

pub(crate) use deed::{Deed, substances};
pub use diggable::{Diggable, Sculpting};
use lahar_core::parameters;
use lahar_core::registry::ron_options;
pub(crate) use script::Effect;
pub use script::Script;

use crate::Choice;
use crate::scene::{Emitter, Fluid};

parameters! {
    /// One thing that is done during a run. It takes one of `add`, `dig`, `spring`, `pour` and `undo`.
    pub struct Edit {
        /// When, s. It follows the first step at or past this time.
        at: f64 = 0.0,
        /// A shape to fill with ground. Liquid in its way is moved aside.
        add: Option<Choice> = None,
        /// A shape to dig out of the ground.
        dig: Option<Choice> = None,
        /// The name of the solid for `add` or `dig`. By default the first that is diggable.
        solid: Option<String> = None,
        /// An emitter to open.
        spring: Option<Emitter> = None,
        /// Liquid to put in, wherever there is room for it.
        pour: Option<Fluid> = None,
        /// Takes back the latest `add`, `dig` or `spring` that still stands.
        undo: bool = false,
    }
}

impl Edit {
    /// It on one line, as a scene would have it.
    pub(crate) fn to_ron(&self) -> String {
        let text = ron_options().to_string_pretty(self, ron::ser::PrettyConfig::new().depth_limit(0));
        // ron spells out the `Some` around a value that is kept as text, which nobody else does.
        let plain = |text: String, brush: &Choice| text.replace(&format!("Some({brush})"), brush.text());
        self.add.iter().chain(&self.dig).fold(text.unwrap_or_default(), plain)
    }
}
