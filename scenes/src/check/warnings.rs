//! Warnings about scenes that can run, but are unlikely to do what was meant.

use std::collections::HashMap;

use lahar_core::engine::Physics;
use lahar_core::geometry::{Bounds, Movement, Placement, Solid};
use lahar_core::glam::DVec3;
use lahar_core::problem::{Problem, closest};
use lahar_core::registry::Probe;

use crate::read::{Document, Scene};

/// Keeps only the first few warnings of each kind. The last one kept says how many were dropped.
pub(crate) fn limit_repeats(mut warnings: Vec<Problem>) -> Vec<Problem> {
    const MAX_SIMILAR: usize = 20;
    // Group by the help text, because the messages of one kind may differ in their numbers.
    let kind = |warning: &Problem| warning.help.clone().unwrap_or_else(|| warning.message.clone());
    let mut counts = HashMap::<_, [usize; 2]>::new();
    warnings.iter().for_each(|warning| counts.entry(kind(warning)).or_default()[0] += 1);
    warnings.retain_mut(|warning| {
        let [all, seen] = counts.entry(kind(warning)).or_default();
        *seen += 1;
        if *seen == MAX_SIMILAR && *all > MAX_SIMILAR {
            warning.message += &format!("; and so for {} more", *all - MAX_SIMILAR);
        }
        *seen <= MAX_SIMILAR
    });
    warnings
}

/// Warnings about the solids and the domain, for a run of `duration` seconds. `is_fitted` is the scene's `fit`.
pub(crate) fn about_geometry(physics: &Physics, duration: f64, is_fitted: bool) -> Vec<Problem> {
    let (domain, mut warnings) = (&physics.domain, Vec::new());
    for (index, solid) in physics.solids.iter().enumerate() {
        let bounds: Bounds = solid.shape.bounds();
        let warning = if bounds.intersection(&domain.bounds).is_none() && !solid.motion.displaces() {
            Problem::new("this solid lies outside the domain, and does nothing")
                .help("move it inside; lengths are in metres")
        } else if domain.dimensions.axes().any(|axis| bounds.size()[axis.index()] < 0.999 * physics.spacing) {
            Problem::new("this solid is thinner than a spacing, and may leak")
                .help("thicken it, or use a finer spacing")
        } else if solid.motion.is_prescribed()
            && domain.periodic.iter().any(|axis| {
                let (a, room) = (axis.index(), domain.bounds.grown(-1e-6 * physics.spacing));
                (bounds.min[a] < room.min[a]) != (bounds.max[a] > room.max[a])
            })
        {
            Problem::new("this moving solid crosses a periodic face, and has no image at the other")
                .help("keep it within the period, or let it span all of it")
        } else if leaves_period(physics, solid, duration) {
            Problem::new("this solid leaves by a periodic face, and does not come back at the other")
                .help("keep it still, and give the fluid the opposite `velocity`")
        } else if solid.is_meltable && is_swept_by_wall(physics, &bounds, duration) {
            Problem::new("a moving wall would pass through this meltable solid, which stays where it is")
                .help("keep it out of the way, or make it an ordinary solid")
        } else {
            continue;
        };
        warnings.push(warning.at("shape").at(index).at("solids"));
    }
    for axis in domain.periodic.iter().filter(|_| !is_fitted) {
        let spacings = domain.bounds.size()[axis.index()] / physics.spacing;
        if (spacings - spacings.round()).abs() > 1e-3 {
            let warning = Problem::new(format!(
                "the period along {axis:?} is not a whole number of spacings, so a full lattice has a gap"
            ));
            warnings.push(warning.help("make it a multiple of the spacing").at("periodic").at("domain"));
        }
    }
    warnings
}

/// The warnings that the probes give about their own accuracy.
pub(crate) fn about_probes(probes: &[(String, Box<dyn Probe>)], physics: &Physics) -> Vec<Problem> {
    let of_probe = |(name, probe): &(String, Box<dyn Probe>)| {
        Vec::from_iter(probe.warnings(physics).into_iter().map(|warning| warning.at(name).at("probes")))
    };
    probes.iter().flat_map(of_probe).collect()
}

/// Warnings about unused materials. A material may be defined only for use in an override, so just two mistakes are
/// reported: a misspelt name of a built-in material, and a liquid that defaults to water because it names no material.
pub(crate) fn about_materials(document: &Document, scene: &Scene, physics: &Physics) -> Vec<Problem> {
    let fluids = scene.fluids.iter().chain(scene.edits.iter().flat_map(|edit| &edit.pour));
    let emitters = scene.emitters.iter().chain(scene.edits.iter().flat_map(|edit| &edit.spring));
    let liquids = fluids.map(|fluid| &fluid.material).chain(emitters.map(|emitter| &emitter.material));
    let solids = scene.solids.iter().map(|solid| solid.material_name());
    let faces = physics.open_faces.iter().map(|open| &physics.materials[open.template.material].name);
    let used = Vec::from_iter(liquids.chain(faces).map(String::as_str).chain(solids));
    let unchanged = used.iter().copied().filter(|name| !scene.materials.contains_key(*name));

    let omits_material = |list: &str, count: usize| {
        let path = |index: usize| [list.to_owned(), index.to_string(), "material".to_owned()];
        (0..count).any(|index| document.value_at(&path(index)).is_none())
    };
    // The material may still be used by a comparison, or poured interactively in the viewer.
    let may_be_used_later = !scene.compare.is_empty()
        || !scene.cases.is_empty()
        || scene.solids.iter().any(|solid| solid.diggable.is_some());
    let has_default_material = !may_be_used_later
        && (omits_material("fluids", scene.fluids.len()) || omits_material("emitters", scene.emitters.len()));

    let warning = |name: &String| {
        let help = match closest(name, unchanged.clone()) {
            Some(meant) => format!("did you mean `{meant}`? That is in use as it was built in"),
            None if has_default_material => format!("a liquid is water unless it says `material: {name:?}`"),
            None => return None,
        };
        Some(Problem::new(format!("nothing is made of {name:?}")).help(help).at(name).at("materials"))
    };
    scene.materials.keys().filter(|name| !used.contains(&name.as_str())).filter_map(warning).collect()
}

/// A body's placements at evenly spaced times through the run. Empty unless it is displaced along a prescribed path.
fn path(physics: &Physics, motion: &Movement, duration: f64) -> impl Iterator<Item = Placement> {
    const TIMES: u32 = 257;
    let times = (1..=TIMES).map(move |index| duration * f64::from(index) / f64::from(TIMES));
    times.filter(|_| motion.is_prescribed()).map(|time| physics.placement(motion, time))
}

fn leaves_period(physics: &Physics, solid: &Solid, duration: f64) -> bool {
    let (domain, centre) = (&physics.domain, solid.shape.bounds().centre());
    let is_beyond = |at: DVec3| (domain.wrapped(at) - at).length() > physics.spacing;
    !is_beyond(centre)
        && path(physics, &solid.motion, duration).any(|place| is_beyond(place.to_scene(centre)))
}

/// Whether the domain's walls or a moving solid come to overlap a stationary box by more than a spacing.
fn is_swept_by_wall(physics: &Physics, bounds: &Bounds, duration: f64) -> bool {
    let (domain, room) = (&physics.domain, physics.domain.within_walls().grown(physics.spacing));
    let Some(bounds) = bounds.intersection(&domain.bounds) else { return false };
    let is_left_behind = |place: Placement| {
        let seen = place.bounds_to_rest(&bounds);
        !(room.contains(seen.min) && room.contains(seen.max))
    };
    let depth =
        domain.dimensions.axes().map(|axis| 0.5 * bounds.size()[axis.index()]).fold(f64::INFINITY, f64::min);
    let meets = |solid: &Solid| {
        let mut centres = path(physics, &solid.motion, duration).map(|place| place.to_rest(bounds.centre()));
        centres.any(|centre| solid.shape.distance(centre) < depth - physics.spacing)
    };
    path(physics, &domain.motion, duration).any(is_left_behind) || physics.solids.iter().any(meets)
}
