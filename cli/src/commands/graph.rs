//! `lahar graph`: prints a scene's graph of stages.

use clap::{Args, ValueEnum};
use lahar_core::graph::Notation;
use lahar_core::registry::Registry;
use lahar_scenes::Options;
use serde_json::json;

use crate::arguments::SceneArguments;
use crate::console;
use crate::failure::Failure;

/// Print the graph of stages that a scene's variants make
#[derive(Args)]
#[command(after_help = "Example:\n  lahar graph dam_break --format dot | dot -Tsvg > graph.svg")]
pub(crate) struct Graph {
    #[command(flatten)]
    scene: SceneArguments,
    /// The diagram's language
    #[arg(long, value_enum, default_value_t = Format::Mermaid)]
    format: Format,
    /// Print the diagram and the running order as one JSON value
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Mermaid,
    Dot,
}

impl Graph {
    pub fn execute(&self, registry: &Registry) -> Result<(), Failure> {
        let blueprint = self.scene.blueprint(registry, Options::default())?;
        let diagram = blueprint.schedule().diagram(match self.format {
            Format::Mermaid => Notation::Mermaid,
            Format::Dot => Notation::Dot,
        });
        if self.json {
            return console::print(
                &json!({"diagram": diagram, "waves": blueprint.schedule().waves()}).to_string(),
            );
        }
        console::print(&diagram)
    }
}
