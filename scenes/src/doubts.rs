//! Geometry that can run, but will hardly do what was meant.

use std::collections::HashMap;

use lahar_core::engine::Physics;
use lahar_core::geometry::{Bounds, Movement, Placement, Solid};
use lahar_core::glam::DVec3;
use lahar_core::problem::{Problem, rounded};
use lahar_core::registry::read_ron;

use crate::{Document, Scene};

/// The same warnings, but of any that recurs very often only the first few, the last of which says how many follow.
pub(crate) fn abridged(mut warnings: Vec<Problem>) -> Vec<Problem> {
    const MOST_ALIKE: usize = 20;
    // The advice is the same where the message has a number in it.
    let kind = |warning: &Problem| warning.help.clone().unwrap_or_else(|| warning.message.clone());
    let mut counts = HashMap::<_, [usize; 2]>::new();
    warnings.iter().for_each(|warning| counts.entry(kind(warning)).or_default()[0] += 1);
    warnings.retain_mut(|warning| {
        let [all, seen] = counts.entry(kind(warning)).or_default();
        *seen += 1;
        if *seen == MOST_ALIKE && *all > MOST_ALIKE {
            warning.message += &format!("; and so for {} more", *all - MOST_ALIKE);
        }
        *seen <= MOST_ALIKE
    });
    warnings
}

/// Those for a run of `duration` seconds, whose fluids are fitted to their shapes or not.
pub(crate) fn about_geometry(physics: &Physics, duration: f64, is_fitted: bool) -> Vec<Problem> {
    let (domain, mut doubts) = (&physics.domain, Vec::new());
    for (index, solid) in physics.solids.iter().enumerate() {
        let bounds: Bounds = solid.shape.bounds();
        let doubt = if bounds.intersection(&domain.bounds).is_none() && !solid.motion.displaces() {
            Problem::new("this solid lies outside the domain, and does nothing")
                .help("move it inside; lengths are in metres")
        } else if domain.dimensions.axes().any(|axis| bounds.size()[axis.index()] < 0.999 * physics.spacing) {
            Problem::new("this solid is thinner than a spacing, and may leak")
                .help("thicken it, or use a finer spacing")
        } else if solid.motion.displaces()
            && domain.periodic.iter().any(|axis| {
                let (a, room) = (axis.index(), domain.bounds.grown(-1e-6 * physics.spacing));
                (bounds.min[a] < room.min[a]) != (bounds.max[a] > room.max[a])
            })
        {
            Problem::new("this moving solid crosses a periodic face, and has no image at the other")
                .help("keep it within the period, or let it span all of it")
        } else if leaves_the_period(physics, solid, duration) {
            Problem::new("this solid leaves by a periodic face, and does not come back at the other")
                .help("keep it still, and give the fluid the opposite `velocity`")
        } else if solid.is_meltable && is_run_over(physics, &bounds, duration) {
            Problem::new("a moving wall would pass through this meltable solid, which stays where it is")
                .help("keep it out of the way, or make it an ordinary solid")
        } else {
            continue;
        };
        doubts.push(doubt.at("shape").at(index).at("solids"));
    }
    for axis in domain.periodic.iter().filter(|_| !is_fitted) {
        let spacings = domain.bounds.size()[axis.index()] / physics.spacing;
        if (spacings - spacings.round()).abs() > 1e-3 {
            let doubt = Problem::new(format!(
                "the period along {axis:?} is not a whole number of spacings, so a full lattice has a gap"
            ));
            doubts.push(doubt.help("make it a multiple of the spacing").at("periodic").at("domain"));
        }
    }
    doubts
}

/// Warnings about `Force` probes on solids that are too small for their force to be right.
pub(crate) fn about_forces(document: &Document, scene: &Scene, physics: &Physics) -> Vec<Problem> {
    /// The buoyancy of a ball is within 6% from this many spacings across, and can be a third too low at four or five.
    const LEAST_WIDTH: f64 = 6.0;
    let doubt = |name: &String| {
        let path = ["probes", name, "solid"].map(str::to_owned);
        let wanted: String = read_ron(document.value_at(&path)?).ok()?;
        let size =
            physics.solids.iter().find(|solid| solid.name.as_ref() == Some(&wanted))?.shape.bounds().size();
        let width = physics.dimensions().axes().map(|axis| size[axis.index()]).fold(0.0, f64::max);
        (width < 0.999 * LEAST_WIDTH * physics.spacing).then(|| {
            let across = rounded(width / physics.spacing);
            Problem::new(format!(
                "this solid is only {across} spacings across, so its force can be a third off"
            ))
            .help(format!("use a `spacing` of {} or less", rounded(width / LEAST_WIDTH)))
            .at(name)
            .at("probes")
        })
    };
    scene
        .probes
        .iter()
        .filter(|(_, probe)| probe.name() == "Force")
        .filter_map(|(name, _)| doubt(name))
        .collect()
}

/// Where a motion has its body, at enough times to tell its path. None if the body stays in place.
fn path(physics: &Physics, motion: &Movement, duration: f64) -> impl Iterator<Item = Placement> {
    const TIMES: u32 = 257;
    let times = (1..=TIMES).map(move |index| duration * f64::from(index) / f64::from(TIMES));
    times.filter(|_| motion.displaces()).map(|time| physics.place(motion, time))
}

fn leaves_the_period(physics: &Physics, solid: &Solid, duration: f64) -> bool {
    let (domain, centre) = (&physics.domain, solid.shape.bounds().centre());
    let is_beyond = |at: DVec3| (domain.wrapped(at) - at).length() > physics.spacing;
    !is_beyond(centre)
        && path(physics, &solid.motion, duration).any(|place| is_beyond(place.to_scene(centre)))
}

/// Whether the domain's walls or a solid come to overlap a box that stays in place, by more than a spacing.
fn is_run_over(physics: &Physics, bounds: &Bounds, duration: f64) -> bool {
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
