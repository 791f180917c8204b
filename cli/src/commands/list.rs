//! `lahar list`: lists the variants and the bundled scenes.

use clap::Args;
use lahar_core::registry::{Entry, Parameter, Registry};
use lahar_scenes::bundled;
use serde_json::{Map, Value, json};

use crate::console;
use crate::failure::Failure;

/// List the variants with their parameters, and the bundled scenes
#[derive(Args)]
#[command(after_help = "Example:\n  lahar list --json")]
pub(crate) struct List {
    /// Print one JSON value
    #[arg(long)]
    json: bool,
}

impl List {
    pub fn execute(&self, registry: &Registry) -> Result<(), Failure> {
        console::print(&if self.json { as_json(registry).to_string() } else { as_text(registry) })
    }
}

fn as_json(registry: &Registry) -> Value {
    let slots: Map<_, _> =
        registry.slots().into_iter().map(|slot| (slot.to_owned(), json!(registry.names(slot)))).collect();
    let parameter = |parameter: &Parameter| json!({"name": parameter.name, "about": parameter.about, "default": parameter.default});
    let variant = |entry: &Entry| {
        let parameters: Vec<_> = entry.parameters.iter().map(parameter).collect();
        json!({"slot": entry.slot, "name": entry.name, "about": entry.about, "parameters": parameters, "departures": entry.departures})
    };
    json!({"slots": slots, "scenes": bundled::names(), "variants": Value::from_iter(registry.entries().iter().map(variant))})
}

fn as_text(registry: &Registry) -> String {
    let mut text = String::new();
    for slot in registry.slots() {
        let mut rows = Vec::new();
        for entry in registry.entries().iter().filter(|entry| entry.slot == slot) {
            rows.push((entry.name.to_owned(), entry.about.clone()));
            rows.extend(entry.parameters.iter().map(|Parameter { name, about, default, .. }| {
                let heading = match default.as_deref() {
                    None => format!("  {name} (required)"),
                    Some("None") => format!("  {name}"),
                    Some(value) => format!("  {name}: {value}"),
                };
                (heading, about.clone())
            }));
            rows.extend(
                entry
                    .departures
                    .iter()
                    .flatten()
                    .map(|departure| ("  departs".to_owned(), departure.clone())),
            );
        }
        text += &format!("{slot}\n{}\n", console::table(&rows));
    }
    let scene = |name: &str| (name.to_owned(), bundled::about(name).unwrap_or_default().to_owned());
    text + "bundled scenes\n" + &console::table(&Vec::from_iter(bundled::names().into_iter().map(scene)))
}
