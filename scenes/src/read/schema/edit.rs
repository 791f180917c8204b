//! An edit as data. A scene lists edits, a host program makes them, and the viewer saves them.

use lahar_core::parameters;
use lahar_core::registry::ron_options;

use super::{Emitter, Fluid};
use crate::read::Choice;

parameters! {
    /// One change to the scene during a run. It takes one of `add`, `dig`, `spring`, `pour` and `undo`.
    pub struct Edit {
        /// The time of the edit, s. It is applied after the first step at or past this time.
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
        /// Undoes the latest `add`, `dig` or `spring` that has not been undone.
        undo: bool = false,
    }
}

impl Edit {
    /// The edit as one line of RON, as a scene would write it.
    pub(crate) fn to_ron(&self) -> String {
        let text = ron_options().to_string_pretty(self, ron::ser::PrettyConfig::new().depth_limit(0));
        // The ron crate writes `Some(..)` around a raw value, which scenes omit.
        let plain = |text: String, brush: &Choice| text.replace(&format!("Some({brush})"), brush.text());
        self.add.iter().chain(&self.dig).fold(text.unwrap_or_default(), plain)
    }
}
