//! Resolving a scene so that no default is implicit, and comparing two resolved scenes.

use std::collections::BTreeMap;

use lahar_core::engine::DerivedDefault;
use lahar_core::registry::{Parameters, Registry};
use lahar_stages::extras::Vorticity;

use super::{Choice, Diagnostic, Document, Scene};

/// The document with every slot named and every default that depends on the physics written out. It gives the same run
/// as the original.
pub(crate) fn resolve(
    document: &Document,
    scene: &Scene,
    chosen: &[DerivedDefault],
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
    resolved.set("defaults", &scene.defaults.unwrap_or(crate::read::defaults::LATEST).to_string())?;
    resolved.set("version", &scene.version.to_string())?;
    Ok(resolved)
}

/// The canonical spelling of a choice, so that equal choices have equal text.
pub(crate) fn normalised(choice: &Choice, registry: &Registry, slot: &str) -> Choice {
    let (name, fields) = choice.text().split_at(choice.name().len());
    let entry = registry.entry(slot, name);
    let fields = entry.and_then(|entry| entry.normalise(if fields.is_empty() { "()" } else { fields }));
    fields
        .and_then(|fields| Choice::parse(&format!("{name}{}", if fields == "()" { "" } else { &fields })))
        .unwrap_or_else(|| choice.clone())
}

/// Every setting that affects how a scene's particles move, by path.
fn dynamics_settings(scene: &Scene, registry: &Registry) -> Result<BTreeMap<String, String>, Diagnostic> {
    let mut reduced = Scene::new(scene.spacing, 0.0).domain(scene.domain.clone());
    (reduced.dimensions, reduced.seed, reduced.jitter, reduced.gravity) =
        (scene.dimensions, scene.seed, scene.jitter, scene.gravity);
    (reduced.fit, reduced.speed_scale) = (scene.fit, scene.speed_scale);
    (reduced.materials, reduced.fluids, reduced.solids) =
        (scene.materials.clone(), scene.fluids.clone(), scene.solids.clone());
    let normalise = |slot: &str, choice: &mut Choice| *choice = normalised(choice, registry, slot);
    reduced
        .domain
        .iter_mut()
        .flat_map(|domain| &mut domain.motion)
        .for_each(|motion| normalise("motions", motion));
    if let Some(domain) = &mut reduced.domain {
        domain.faces = domain
            .faces
            .iter()
            .map(|(face, condition)| (face, normalised(condition, registry, "faces")))
            .collect();
    }
    for fluid in &mut reduced.fluids {
        normalise("shapes", &mut fluid.shape);
        fluid.flow.iter_mut().for_each(|flow| normalise("flows", flow));
    }
    (reduced.emitters, reduced.sinks, reduced.max_particles) =
        (scene.emitters.clone(), scene.sinks.clone(), scene.max_particles);
    reduced
        .emitters
        .iter_mut()
        .flat_map(|emitter| &mut emitter.motion)
        .for_each(|motion| normalise("motions", motion));
    reduced.sinks.iter_mut().for_each(|sink| normalise("shapes", &mut sink.shape));
    for solid in &mut reduced.solids {
        normalise("shapes", &mut solid.shape);
        solid.motion.iter_mut().for_each(|motion| normalise("motions", motion));
        solid.boundary.iter_mut().for_each(|boundary| normalise("boundary", boundary));
    }
    reduced.joints = scene.joints.iter().map(|joint| normalised(joint, registry, "joints")).collect();
    reduced.edits.clone_from(&scene.edits);
    let sculpt =
        reduced.solids.iter_mut().flat_map(|solid| &mut solid.diggable).flat_map(|ground| &mut ground.sculpt);
    let brushes = reduced.edits.iter_mut().map(|edit| [&mut edit.add, &mut edit.dig]);
    let brushes = brushes.chain(sculpt.map(|stroke| [&mut stroke.add, &mut stroke.dig]));
    brushes.flatten().flatten().for_each(|brush| normalise("shapes", brush));
    let laws = reduced.materials.values_mut().filter_map(|material| material.viscosity_law.as_mut());
    laws.for_each(|law| normalise("viscosity_law", law));
    let document = Document::from_scene(&reduced)?;
    let values = document.values(2).into_iter();
    let mut values: BTreeMap<_, _> =
        values.map(|(path, value)| (path.join("."), value.split_whitespace().collect::<String>())).collect();
    // Every neighbour search gives bit-identical results, the vorticity changes none, and the order of `stages` does not matter.
    for (slot, choice) in scene
        .pipeline
        .scheme_and_choices()
        .into_iter()
        .filter(|(slot, choice)| *slot != "neighbours" && choice.name() != Vorticity::NAME)
    {
        let path = if slot == "stages" {
            format!("pipeline.stages.{}", choice.name())
        } else {
            format!("pipeline.{slot}")
        };
        // A stage that may be repeated, such as `Sponge`, is compared as a list.
        let choice = normalised(choice, registry, slot).to_string();
        let earlier = values.get(&path).filter(|_| slot == "stages");
        values.insert(path, earlier.map_or(choice.clone(), |earlier| format!("{earlier}, {choice}")));
    }
    Ok(values)
}

/// The differences between two resolved scenes that affect how the particles move, each as its path, the old value and
/// the new value.
pub(crate) fn differences(
    was: &Scene,
    now: &Scene,
    registry: &Registry,
) -> Result<Vec<[String; 3]>, Diagnostic> {
    let (was, now) = (dynamics_settings(was, registry)?, dynamics_settings(now, registry)?);
    let mut paths: Vec<_> = was.keys().chain(now.keys().filter(|path| !was.contains_key(*path))).collect();
    paths.retain(|path| was.get(*path) != now.get(*path));
    // List the pipeline last: its defaults follow from the other settings, and causes should come before effects.
    paths.sort_by_key(|path| path.starts_with("pipeline"));
    let show = |value: Option<&String>| value.cloned().unwrap_or_else(|| "not given".to_owned());
    Ok(paths.into_iter().map(|path| [path.clone(), show(was.get(path)), show(now.get(path))]).collect())
}
