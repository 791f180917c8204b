//! `lahar check`: checks a scene without running it.
//!
//! Building the scene's [`Blueprint`] does the checking: it places the particles and orders the stages, but takes no
//! step. This file only prints the result.

use clap::Args;
use lahar_core::problem::rounded;
use lahar_core::registry::Registry;
use lahar_scenes::{Blueprint, Diagnostic};
use lahar_stages::waves::{Paddle, WaveTrain};
use serde_json::{Map, Value, json};

use crate::arguments::{DeviceArgument, SceneArguments};
use crate::failure::Failure;
use crate::{console, summary};

/// Check a scene without running it: report errors, the defaults chosen, and the estimated cost
#[derive(Args)]
#[command(after_help = "Example:\n  lahar check dam_break --set spacing=0.005")]
pub(crate) struct Check {
    #[command(flatten)]
    scene: SceneArguments,
    #[command(flatten)]
    device: DeviceArgument,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
}

impl Check {
    pub fn execute(&self, registry: &Registry) -> Result<(), Failure> {
        let blueprint = self.scene.blueprint(registry, self.device.options()?)?;
        console::print(&if self.json {
            as_json(&blueprint).to_string()
        } else {
            as_text(&self.scene.title(&blueprint), &blueprint)
        })
    }
}

/// The waves of each wave maker, with the index of its solid.
fn waves(blueprint: &Blueprint) -> impl Iterator<Item = (usize, WaveTrain)> {
    let solids = blueprint.physics().solids.iter().enumerate();
    solids.filter_map(|(index, solid)| Some((index, solid.motion.downcast::<Paddle>()?.waves)))
}

/// The report for `--json`. Its `defaults` map each derived parameter's path to its value, as RON text.
fn as_json(blueprint: &Blueprint) -> Value {
    let pipeline = &blueprint.scene().pipeline;
    let mut slots: Map<_, _> = pipeline
        .scheme_and_choices()
        .into_iter()
        .map(|(slot, choice)| (slot.to_owned(), choice.text().into()))
        .collect();
    slots.insert("stages".to_owned(), pipeline.stages.iter().map(|stage| stage.text()).collect());
    let defaults: Map<_, _> = blueprint
        .chosen()
        .iter()
        .map(|derived| (derived.path.join("."), derived.value.clone().into()))
        .collect();
    let mut report = json!({
        "particles": blueprint.particles(),
        "most_particles": blueprint.max_particle_count(),
        "warnings": Value::from_iter(blueprint.warnings().iter().map(Diagnostic::summary)),
        "speed_scale": blueprint.physics().speed_scale,
        "estimated_steps": blueprint.estimated_steps(),
        "estimated_memory_bytes": blueprint.estimated_memory(),
        "pipeline": slots,
        "defaults": defaults,
    });
    if waves(blueprint).next().is_some() {
        let entry = |(solid, WaveTrain { height, period, wavelength, depth, stroke, .. })| json!({"solid": solid, "height": height, "period": period, "wavelength": wavelength, "depth": depth, "stroke": stroke});
        report["waves"] = waves(blueprint).map(entry).collect();
    }
    if let Some(device) = blueprint.device() {
        (report["device"], report["on_host"]) =
            (summary::device_as_json(&device), blueprint.schedule().on_host().into());
    }
    report
}

/// The report for a terminal: a heading and a table for each section that has any rows.
fn as_text(title: &str, blueprint: &Blueprint) -> String {
    let particles = match (blueprint.particles(), blueprint.max_particle_count()) {
        (at_start, max_count) if max_count > at_start => {
            format!("{at_start} at the start, and up to {max_count}")
        }
        (at_start, _) => at_start.to_string(),
    };
    let overview = [
        ("particles", particles),
        ("steps", format!("about {}", rounded(blueprint.estimated_steps() as f64))),
        ("memory", format!("about {} MB", rounded(blueprint.estimated_memory() as f64 / 1e6))),
        ("spacing Δ", format!("{} m", blueprint.physics().spacing)),
        ("speed scale V", format!("{} m/s", rounded(blueprint.physics().speed_scale))),
    ];
    let pipeline = blueprint
        .scene()
        .pipeline
        .scheme_and_choices()
        .into_iter()
        .map(|(slot, choice)| (slot.to_owned(), choice.to_string()));
    let defaults = blueprint.chosen().iter().map(|derived| {
        // Round a number, and print any other value as it is. The reason starts with the unit, if there is one.
        let value = derived.value.parse().map_or(derived.value.clone(), rounded);
        (derived.path.join("."), format!("{value} {}", derived.reason))
    });
    let device = blueprint.device().map(|device| {
        [("adapter".to_owned(), summary::describe(&device))]
            .into_iter()
            .chain(summary::on_host(blueprint.schedule().on_host()))
    });
    let waves = waves(blueprint).map(|(index, waves)| {
        let [length, speed, back, forth] =
            [waves.wavelength, waves.wavelength / waves.period, waves.stroke[0], waves.stroke[1]]
                .map(rounded);
        (
            format!("solids.{index}"),
            format!("wavelength {length} m, speed {speed} m/s; the paddle moves from {back} to {forth} m"),
        )
    });
    let sections = [
        (title, overview.map(|(name, value)| (name.to_owned(), value)).into()),
        ("waves", waves.collect()),
        ("pipeline", pipeline.collect()),
        ("device", device.into_iter().flatten().collect()),
        ("defaults from the scene's physics", defaults.collect::<Vec<_>>()),
    ];
    let sections = sections.iter().filter(|(_, rows)| !rows.is_empty());
    sections.map(|(heading, rows)| format!("{heading}\n{}", console::table(rows))).collect()
}
