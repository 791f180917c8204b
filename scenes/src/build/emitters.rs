//! Reading a scene's emitters and sinks, and estimating their effect before the run.

use std::path::Path;

use lahar_core::engine::{Discharge, Emitter, FaceCondition, FlowRate, NewParticle, OpenFace, Physics};
use lahar_core::geometry::{Dimensions, Face};
use lahar_core::glam::DVec3;
use lahar_core::problem::{Problem, require, rounded};

use super::rate_table;
use super::reader::Reader;
use crate::read::{Diagnostic, schema};

/// With fewer particles than this, rounding to a whole number of particles can change the volume by 3%.
const MIN_PARTICLES: f64 = 17.0;

impl Reader<'_> {
    /// Adds the emitters, their materials and the sinks to `physics`.
    pub fn emitters_and_sinks(&self, physics: &mut Physics) -> Result<(), Diagnostic> {
        for (index, given) in self.scene.emitters.iter().enumerate() {
            let path = ["emitters", &index.to_string(), "motion"];
            let seed = self.particle_template(physics, &given.material, given.temperature, &path[..2])?;
            let emitter = emitter(given, seed, physics, self.document.folder());
            let mut emitter = self.locate(&path[..2], emitter)?;
            emitter.motion = self.motion(physics, given.motion.as_ref(), &path)?;
            self.locate(&path[..2], check_position(&emitter, physics))?;
            physics.emitters.push(emitter);
        }
        for (index, sink) in self.scene.sinks.iter().enumerate() {
            let shape = self.shape(physics, &sink.shape, &["sinks", &index.to_string(), "shape"])?;
            physics.sinks.push(super::shapes::with_images(shape, physics));
        }
        physics.max_particles = self.scene.max_particles;
        Ok(())
    }
}

fn emitter(
    given: &schema::Emitter,
    mut seed: NewParticle,
    physics: &Physics,
    folder: &Path,
) -> Result<Emitter, Problem> {
    let dimensions = physics.dimensions();
    seed.position = position(given, physics)?;
    let radius = require::positive("radius", given.radius)?;
    let start = require::not_negative("start", given.start)?;
    let stop = given.stop.map_or(Ok(Discharge::NEVER), |stop| require::finite("stop", stop))?;
    if stop <= start {
        return Err(Problem::new(format!(
            "this emitter stops at {stop} s, and does not start until {start} s"
        ))
        .help("`stop` is a time on the scene's clock, not a duration: make it later than `start`")
        .at("stop"));
    }
    let direction = direction(given, dimensions)?;
    let discharge = discharge(given, dimensions, folder)?.during(start..stop);
    Ok(Emitter::new(seed, direction, radius, discharge))
}

fn position(given: &schema::Emitter, physics: &Physics) -> Result<DVec3, Problem> {
    match (given.position, &given.map_position) {
        (Some(position), None) => physics.dimensions().vector("position", position),
        (None, Some(place)) => physics
            .map_position(place.east, place.north, place.above_ground)
            .map_err(|problem| problem.at("map_position")),
        (None, None) => {
            Err(Problem::new("this emitter has no `position`")
                .help("give the middle of its mouth, in metres"))
        }
        (Some(_), Some(_)) => Err(Problem::new("this emitter has both a `position` and a `map_position`")
            .help("remove one")
            .at("map_position")),
    }
}

fn direction(given: &schema::Emitter, dimensions: Dimensions) -> Result<DVec3, Problem> {
    let (name, vector) = match (given.velocity, given.direction) {
        (None, None) => return Ok(DVec3::Y),
        (Some(velocity), None) => ("velocity", velocity),
        (None, Some(direction)) => ("direction", direction),
        (Some(_), Some(_)) => {
            return Err(Problem::new("this emitter has both a `velocity` and a `direction`")
                .help("remove `direction`, or give a `rate` in place of the velocity")
                .at("direction"));
        }
    };
    dimensions.vector(name, vector)?.try_normalize().ok_or_else(|| {
        Problem::new(format!("`{name}` is zero, so the mouth faces nowhere"))
            .help("point it the way that the liquid should go")
            .at(name)
    })
}

fn discharge(given: &schema::Emitter, dimensions: Dimensions, folder: &Path) -> Result<Discharge, Problem> {
    let area = Emitter::area(given.radius, dimensions);
    let steady = |rate| Discharge::new([(0.0, rate), (Discharge::NEVER, rate)]);
    let help = "give just one of `velocity`, `rate` and `rates`";
    let both = |first, second| {
        Problem::new(format!("this emitter has both `{first}` and `{second}`")).help(help).at(second)
    };
    match (given.velocity, given.rate, &given.rates) {
        (Some(velocity), None, None) => Ok(steady(area * velocity.value().length())),
        (None, Some(rate), None) => require::not_negative("rate", rate).map(steady),
        (None, None, Some(path)) => rate_table::read(given, &folder.join(path), dimensions),
        (None, None, None) => Err(Problem::new("this emitter does not say how much it delivers").help(help)),
        (Some(_), Some(_), _) => Err(both("velocity", "rate")),
        (Some(_), None, Some(_)) => Err(both("velocity", "rates")),
        (None, Some(_), Some(_)) => Err(both("rate", "rates")),
    }
}

/// The position of the emitter's mouth at the time when it opens, in the scene's coordinates, m.
fn mouth_position(emitter: &Emitter) -> DVec3 {
    emitter.motion.pose(emitter.discharge.start()).transform_point3(emitter.seed.position)
}

/// Checks that the emitter's mouth is in the domain. It may be sunk into a wall by up to a spacing.
fn check_position(emitter: &Emitter, physics: &Physics) -> Result<(), Problem> {
    let walls = physics.placement(&physics.domain.motion, emitter.discharge.start());
    let beyond = physics.domain.bounds.distance(walls.to_rest(mouth_position(emitter)));
    if beyond <= physics.spacing {
        return Ok(());
    }
    Err(Problem::new(format!("this emitter's mouth is {} m outside the domain", rounded(beyond)))
        .help("move it inside or enlarge the domain; lengths are in metres")
        .at("position"))
}

/// One particle for each emitter, to represent its liquid in the speed scale. The particle has the emitter's top speed,
/// and is as high as the rim of the mouth or the pool that the scene will fill, whichever is higher. `particles` is the
/// number at the start.
pub(crate) fn representative_particles(physics: &Physics, particles: usize) -> Vec<NewParticle> {
    let (up, pool) = (-physics.settling_gravity().normalize_or_zero(), pool_depth(physics, particles));
    let floor = physics.domain.bounds.centre().dot(up) - 0.5 * physics.domain.bounds.size().dot(up.abs());
    let representative = |emitter: &Emitter| {
        let (mut seed, mouth) = (emitter.seed, mouth_position(emitter));
        seed.position = mouth + up * emitter.radius.max(floor + pool - mouth.dot(up));
        seed.velocity = emitter.direction * emitter.top_speed(physics.dimensions());
        seed
    };
    physics.emitters.iter().map(representative).collect()
}

/// The depth that the liquid would reach once the emitters have delivered all of it, m. Zero if liquid can drain.
fn pool_depth(physics: &Physics, particles: usize) -> f64 {
    if can_drain(physics) {
        return 0.0;
    }
    let (size, up) = (physics.domain.bounds.size(), physics.settling_gravity().normalize_or_zero().abs());
    let emitted: f64 = physics.emitters.iter().map(|emitter| emitter.discharge.total()).sum();
    let volume = emitted + particles as f64 * physics.cell_volume();
    size.dot(up) * (volume / physics.dimensions().volume(size)).min(1.0)
}

/// Whether there is a sink, or an open face other than the top or a mere inflow.
pub(crate) fn can_drain(physics: &Physics) -> bool {
    let only_feeds = |open: &OpenFace| match &open.condition {
        FaceCondition::Flow { rate: FlowRate::Velocity(velocity), .. } => velocity.dot(open.outward()) <= 0.0,
        FaceCondition::Flow { rate: FlowRate::Discharge(table), .. } => table.range()[0] >= 0.0,
        _ => false,
    };
    let is_exit =
        |face: &&Face| !physics.open_faces.iter().any(|open| open.face == **face && only_feeds(open));
    let mut outwards =
        physics.domain.open.iter().filter(is_exit).map(|face| face.side().sign() * face.axis().unit());
    !physics.sinks.is_empty() || outwards.any(|outward| outward.dot(physics.gravity) >= 0.0)
}

/// The number of particles that all emitters together should have delivered by `time`, s.
pub(crate) fn particles_due(physics: &Physics, time: f64) -> f64 {
    physics.emitters.iter().map(|emitter| emitter.discharge.volume(time) / physics.cell_volume()).sum()
}

/// Whether the mouth is clear of solids but has a wall or a solid within three spacings in front of it.
fn is_obstructed(emitter: &Emitter, physics: &Physics) -> bool {
    let time = emitter.discharge.start();
    let ahead = physics.spacing * emitter.motion.pose(time).transform_vector3(emitter.direction);
    let is_free = |spacings: f64| physics.clearance(mouth_position(emitter) + spacings * ahead, time) > 0.0;
    is_free(0.0) && !is_free(2.99)
}

/// Warnings about the emitters and sinks, for a run of `duration` seconds that starts with `particles` particles.
pub(crate) fn warnings(physics: &Physics, particles: usize, duration: f64) -> Vec<Problem> {
    let mut warnings = Vec::new();
    for (index, emitter) in physics.emitters.iter().enumerate() {
        let total = emitter.discharge.total() / physics.cell_volume();
        let warning = if total == 0.0 {
            Problem::new("this emitter delivers nothing")
                .help("give it a rate above zero between `start` and `stop`")
        } else if total < MIN_PARTICLES {
            Problem::new(format!("this emitter delivers only {} particles' worth in all", rounded(total)))
                .help("use a finer spacing, so that whole particles can make up its volume")
        } else if duration > 0.0 && emitter.discharge.start() >= duration {
            Problem::new("this emitter does not start until the run is over").help("times are in seconds")
        } else if is_obstructed(emitter, physics) {
            Problem::new(
                "this emitter faces a surface within three spacings, and its liquid may burst out sideways",
            )
            .help("move it back, turn it round, or use a finer spacing")
        } else {
            continue;
        };
        warnings.push(warning.at(index).at("emitters"));
    }
    for (index, sink) in physics.sinks.iter().enumerate() {
        if sink.bounds().intersection(&physics.domain.bounds).is_none() {
            let warning = Problem::new("this sink lies outside the domain, and does nothing");
            warnings.push(warning.help("move it inside; lengths are in metres").at(index).at("sinks"));
        }
    }
    let (due, cap) = (particles_due(physics, duration), physics.max_particles);
    if due > cap.saturating_sub(particles as u64) as f64 && !can_drain(physics) {
        let wanted = rounded(particles as f64 + due);
        let warning = Problem::new(format!(
            "the scene would come to {wanted} particles, but emitters hold back at {cap}"
        ));
        warnings.push(warning.help("raise `max_particles`, or use a coarser spacing").at("max_particles"));
    }
    warnings
}
