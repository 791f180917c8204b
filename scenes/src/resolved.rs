//! A scene with nothing left implicit, and the differences between two.

use std::collections::BTreeMap;

use lahar_core::engine::Chosen;
use lahar_core::registry::Registry;

use crate::{Choice, Diagnostic, Document, Scene};

/// The document with every slot named and every default from physics written out. It gives the same run.
pub(crate) fn resolve(
    document: &Document,
    scene: &Scene,
    chosen: &[Chosen],
    sample_every: f64,
) -> Result<Document, Diagnostic> {
    let mut resolved = document.clone();
    for (slot, choice) in scene.pipeline.choices().into_iter().filter(|(slot, _)| *slot != "stages") {
        resolved.set(&format!("pipeline.{slot}"), choice.text())?;
    }
    for default in chosen.iter().filter(|default| default.path.len() > 1) {
        resolved.set_at(&default.path, &default.value)?;
    }
    resolved.set("sample_every", &format!("{sample_every:?}"))?;
    resolved.set("defaults", &scene.defaults.unwrap_or(crate::defaults::LATEST).to_string())?;
    resolved.set("version", &scene.version.to_string())?;
    Ok(resolved)
}

/// A choice written in the one way that all equal ones are.
pub(crate) fn normalised(choice: &Choice, registry: &Registry, slot: &str) -> Choice {
    let (name, fields) = choice.text().split_at(choice.name().len());
    let entry = registry.entry(slot, name);
    let fields = entry.and_then(|entry| entry.normalise(if fields.is_empty() { "()" } else { fields }));
    fields
        .and_then(|fields| Choice::parse(&format!("{name}{}", if fields == "()" { "" } else { &fields })))
        .unwrap_or_else(|| choice.clone())
}

/// All that decides how a scene's particles move, as a value for each path.
fn essentials(scene: &Scene, registry: &Registry) -> Result<BTreeMap<String, String>, Diagnostic> {
    let mut bare = Scene::new(scene.spacing, 0.0).domain(scene.domain.clone());
    (bare.dimensions, bare.seed, bare.jitter, bare.gravity) =
        (scene.dimensions, scene.seed, scene.jitter, scene.gravity);
    (bare.fit, bare.speed_scale) = (scene.fit, scene.speed_scale);
    (bare.materials, bare.fluids, bare.solids) =
        (scene.materials.clone(), scene.fluids.clone(), scene.solids.clone());
    let tidy = |slot: &str, choice: &mut Choice| *choice = normalised(choice, registry, slot);
    bare.domain.iter_mut().flat_map(|domain| &mut domain.motion).for_each(|motion| tidy("motions", motion));
    for fluid in &mut bare.fluids {
        tidy("shapes", &mut fluid.shape);
        fluid.flow.iter_mut().for_each(|flow| tidy("flows", flow));
    }
    (bare.emitters, bare.sinks, bare.max_particles) =
        (scene.emitters.clone(), scene.sinks.clone(), scene.max_particles);
    bare.emitters
        .iter_mut()
        .flat_map(|emitter| &mut emitter.motion)
        .for_each(|motion| tidy("motions", motion));
    bare.sinks.iter_mut().for_each(|sink| tidy("shapes", &mut sink.shape));
    for solid in &mut bare.solids {
        tidy("shapes", &mut solid.shape);
        solid.motion.iter_mut().for_each(|motion| tidy("motions", motion));
        solid.boundary.iter_mut().for_each(|boundary| tidy("boundary", boundary));
    }
    bare.edits.clone_from(&scene.edits);
    let sculpt =
        bare.solids.iter_mut().flat_map(|solid| &mut solid.diggable).flat_map(|ground| &mut ground.sculpt);
    let brushes = bare.edits.iter_mut().map(|edit| [&mut edit.add, &mut edit.dig]);
    let brushes = brushes.chain(sculpt.map(|stroke| [&mut stroke.add, &mut stroke.dig]));
    brushes.flatten().flatten().for_each(|brush| tidy("shapes", brush));
    let laws = bare.materials.values_mut().filter_map(|material| material.viscosity_law.as_mut());
    laws.for_each(|law| tidy("viscosity_law", law));
    let document = Document::from_scene(&bare)?;
    let values = document.values(2).into_iter();
    let mut values: BTreeMap<_, _> =
        values.map(|(path, value)| (path.join("."), value.split_whitespace().collect::<String>())).collect();
    // Every neighbour variant gives the same bits, and the order of further stages does not matter.
    for (slot, choice) in
        scene.pipeline.scheme_and_choices().into_iter().filter(|(slot, _)| *slot != "neighbours")
    {
        let path = if slot == "stages" {
            format!("pipeline.stages.{}", choice.name())
        } else {
            format!("pipeline.{slot}")
        };
        values.insert(path, normalised(choice, registry, slot).to_string());
    }
    Ok(values)
}

/// Each way in which the particles of two resolved scenes would move differently, as its path and the two
/// values.
pub(crate) fn differences(
    was: &Scene,
    now: &Scene,
    registry: &Registry,
) -> Result<Vec<[String; 3]>, Diagnostic> {
    let (was, now) = (essentials(was, registry)?, essentials(now, registry)?);
    let mut paths: Vec<_> = was.keys().chain(now.keys().filter(|path| !was.contains_key(*path))).collect();
    paths.retain(|path| was.get(*path) != now.get(*path));
    // The pipeline's defaults follow from the rest, so causes come before their effects.
    paths.sort_by_key(|path| path.starts_with("pipeline"));
    let show = |value: Option<&String>| value.cloned().unwrap_or_else(|| "not given".to_owned());
    Ok(paths.into_iter().map(|path| [path.clone(), show(was.get(path)), show(now.get(path))]).collect())
}
