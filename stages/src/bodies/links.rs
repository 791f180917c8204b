//! A scene's joints with their solids looked up, and the forces of the joints that are not solved as constraints.

use lahar_core::engine::{Constraint, Joint};
use lahar_core::geometry::{Placement, RigidBody, Spatial};
use lahar_core::glam::DAffine3;
use lahar_core::prelude::*;

use super::mobility::free_motions;

/// A joint between the body in one row and something else.
pub(super) struct Link {
    pub constraint: Constraint,
    pub row: usize,
    /// The index of the body among the solids.
    pub solid: usize,
    /// The index of the other solid, or `None` for the world.
    pub other: Option<usize>,
    /// The other solid's row, if it is a free body too.
    pub other_row: Option<usize>,
    /// The transform from the scene's coordinates at the start to the other solid's rest coordinates.
    pub to_other: DAffine3,
    /// Whether the other end never moves.
    pub is_anchored: bool,
}

impl Link {
    /// Looks up the solids of all the scene's joints.
    pub fn all(physics: &Physics) -> Result<Vec<Self>, Problem> {
        let link =
            |(index, joint)| Self::new(joint, physics).map_err(|problem| problem.at(index).at("joints"));
        physics.joints.iter().enumerate().map(link).collect()
    }

    fn new(joint: &Joint, physics: &Physics) -> Result<Self, Problem> {
        let row_of = |solid: usize| physics.bodies().position(|(index, _)| index == solid);
        let solid = physics.solid_called(&joint.solid).map_err(|problem| problem.at("solid"))?;
        let row = row_of(solid).ok_or_else(|| {
            let problem = Problem::new(format!("{:?} has no `body`, so no joint can move it", joint.solid));
            problem.help("give it one, as in `body: (density: 500)`").at("solid")
        })?;
        let other = joint.to.as_deref().map(|name| physics.solid_called(name)).transpose();
        let other = other.map_err(|problem| problem.at("to"))?;
        if other == Some(solid) {
            let problem = Problem::new(format!("this joins {:?} to itself", joint.solid));
            return Err(problem
                .help("name another solid, or leave `to` out to join it to the world")
                .at("to"));
        }
        let motion = other.map(|index| &physics.solids[index].motion);
        Ok(Self {
            constraint: joint.constraint,
            row,
            solid,
            other,
            other_row: other.and_then(row_of),
            to_other: joint.start_of_other.inverse(),
            is_anchored: motion.is_none_or(|motion| !motion.displaces()),
        })
    }

    /// The placement of the other end at a time, s.
    pub fn other_placement(&self, physics: &Physics, time: f64) -> Placement {
        let motion = self.other.map(|index| physics.solids[index].motion.clone());
        physics.placement(&motion.unwrap_or_default(), time)
    }

    /// The present positions, m, and velocities, m/s, of a point `at` of the body and a point `anchor` of the other end.
    pub fn ends(&self, [at, anchor]: [DVec3; 2], physics: &Physics, time: f64) -> [[DVec3; 2]; 2] {
        let own = physics.placement(&physics.solids[self.solid].motion, time);
        [(own, at), (self.other_placement(physics, time), self.to_other.transform_point3(anchor))]
            .map(|(placement, rest)| [placement.to_scene(rest), placement.velocity(rest)])
    }

    /// For a spring: its force on the body, N, and where it acts on the body and on the other end, m.
    pub fn spring_force(&self, physics: &Physics, time: f64) -> Option<(DVec3, [DVec3; 2])> {
        let Constraint::Spring { at, anchor, length, stiffness, damping } = self.constraint else {
            return None;
        };
        let [[own, own_velocity], [other, other_velocity]] = self.ends([at, anchor], physics, time);
        let (direction, distance) = (other - own).normalize_and_length();
        let tension =
            stiffness * (distance - length) + damping * (other_velocity - own_velocity).dot(direction);
        Some((if distance > 0.0 { direction * tension } else { DVec3::ZERO }, [own, other]))
    }

    /// The longest step at which a spring is stable, and keeps its period to 0.2%, s.
    pub fn step_limit(&self, bodies: &[&RigidBody]) -> f64 {
        let Constraint::Spring { at, anchor, stiffness, damping, .. } = self.constraint else {
            return f64::INFINITY;
        };
        let inverse_mass = |(row, point): (usize, DVec3)| {
            let (body, inverse) = (bodies[row], bodies[row].inertia.inverse());
            let trace = inverse.x_axis.x + inverse.y_axis.y + inverse.z_axis.z;
            body.mass.recip() + point.distance_squared(body.centre) * trace
        };
        let ends = [(self.row, at)].into_iter().chain(self.other_row.map(|row| (row, anchor)));
        let inverse_mass: f64 = ends.map(inverse_mass).sum();
        (0.2 / (stiffness * inverse_mass).sqrt()).min(0.2 / (damping * inverse_mass))
    }
}

/// The motions that are left to a body at a position, m, by the first rigid joint that anchors it, if it has one.
pub(super) fn allowed_motions(
    anchor: Option<Constraint>,
    position: DVec3,
    dimensions: Dimensions,
) -> Vec<Spatial> {
    match anchor {
        Some(Constraint::Hinge { at, axis, .. }) => vec![Spatial::new(axis.cross(position - at), axis)],
        Some(Constraint::Slider { axis }) => vec![Spatial::new(axis, DVec3::ZERO)],
        Some(Constraint::Weld) => Vec::new(),
        _ => free_motions(dimensions),
    }
}

/// The force, N, of each rigid joint on its body. `unexplained` is, for each body, the force that its rigid joints exert
/// together.
///
/// The joints are resolved from the loose ends inwards, which is exact for chains and trees. Joints that form a loop
/// are statically indeterminate, and share their load equally.
pub(super) fn rigid_forces(links: &[Link], mut unexplained: Vec<DVec3>) -> Vec<DVec3> {
    let (mut forces, mut open) = (vec![DVec3::ZERO; links.len()], vec![Vec::new(); unexplained.len()]);
    for (index, link) in links.iter().enumerate().filter(|(_, link)| link.constraint.is_rigid()) {
        link.other_row.into_iter().chain([link.row]).for_each(|row| open[row].push(index));
    }
    while let Some(row) =
        (0..open.len()).filter(|&row| !open[row].is_empty()).min_by_key(|&row| open[row].len())
    {
        let share = unexplained[row] / open[row].len() as f64;
        for index in std::mem::take(&mut open[row]) {
            let link = &links[index];
            forces[index] = if link.row == row { share } else { -share };
            if let Some(other) = if link.row == row { link.other_row } else { Some(link.row) } {
                unexplained[other] += share;
                open[other].retain(|&own| own != index);
            }
        }
    }
    forces
}
