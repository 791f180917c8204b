//! The descriptions from which Python makes a class for each variant and each part of a scene.

use lahar::core::registry::{Parameter, Parameters};
use lahar::scenes::scene::*;
use lahar::stages::motions::KeyframeColumns;
use lahar::stages::pressure::Safeguards;
use lahar::stages::shapes::{Crop, PointColumns};
use pyo3::prelude::*;
use serde_json::{Value, json};

fn describe(name: &str, slot: Option<&str>, about: &str, parameters: &[Parameter]) -> Value {
    let parameter = |Parameter { name, about, kind, default, .. }: &Parameter| json!({"name": name, "about": about, "kind": kind.replace(' ', ""), "default": default});
    json!({"name": name, "slot": slot, "about": about, "parameters": Value::from_iter(parameters.iter().map(parameter))})
}

fn part<P: Parameters>() -> Value {
    describe(P::NAME, None, &P::about(), &P::parameters())
}

/// A JSON list of the parts of a scene, which have no slot, and of the built-in variants.
#[pyfunction]
pub fn schema() -> String {
    macro_rules! parts {
        ($($part:ty),*) => { [$(part::<$part>()),*] };
    }
    let parts = parts![
        Scene,
        Domain,
        Pipeline,
        Material,
        Fluid,
        Emitter,
        MapPosition,
        RateColumns,
        Sink,
        Solid,
        Body,
        Diggable,
        Sculpting,
        Edit,
        Expectation,
        Camera,
        Safeguards,
        Crop,
        PointColumns,
        KeyframeColumns
    ];
    let registry = lahar::registry();
    let variants = registry
        .entries()
        .iter()
        .map(|entry| describe(entry.name, Some(entry.slot), &entry.about, &entry.parameters));
    Value::from_iter(parts.into_iter().chain(variants)).to_string()
}
