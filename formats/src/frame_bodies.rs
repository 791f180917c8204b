//! The free bodies of a frame. They are stored as one of its companion sets, with a row for each body that is still in
//! the domain.

use lahar_core::engine::{Physics, State};
use lahar_core::geometry::{BodyState, Solid, Spatial, rotation_by, rotation_vector};
use lahar_core::glam::{DAffine3, DVec3};

use crate::{Frame, FrameField, Values};

const SET: &str = "bodies";
/// The index of the body among the scene's solids.
const SOLID: &str = "solid";
/// The names and units of the vector fields. The rotation is a vector along its axis.
const VECTORS: [(&str, &str); 6] = [
    ("position", "m"),
    ("rotation", "rad"),
    ("velocity", "m/s"),
    ("angular_velocity", "rad/s"),
    ("force", "N"),
    ("torque", "N m"),
];

fn vectors(&BodyState { position, rotation, velocity, load, .. }: &BodyState) -> [DVec3; 6] {
    [position, rotation_vector(rotation), velocity.linear, velocity.angular, load.linear, load.angular]
}

impl Frame {
    /// A frame with the present states of the free bodies, and no particles.
    pub fn of_bodies(state: &State) -> Self {
        let physics = state.physics();
        let present = Vec::from_iter(
            physics.bodies().map(|(index, body)| (index, body.state())).filter(|(_, body)| !body.has_left),
        );
        let field = |(name, unit): (&str, &str), components, values| FrameField {
            name: name.to_owned(),
            unit: unit.to_owned(),
            components,
            values,
        };
        let solids =
            field((SOLID, ""), 1, Values::U32(present.iter().map(|(index, _)| *index as u32).collect()));
        let vectors = VECTORS.into_iter().enumerate().map(|(column, name)| {
            field(
                name,
                3,
                Values::F64(present.iter().flat_map(|(_, body)| vectors(body)[column].to_array()).collect()),
            )
        });
        let empty = Self {
            time: state.time(),
            step: state.steps(),
            count: 0,
            fields: Vec::new(),
            probes: Vec::new(),
            companions: Vec::new(),
        };
        let bodies = Self {
            count: present.len(),
            fields: [solids].into_iter().chain(vectors).collect(),
            ..empty.clone()
        };
        Self {
            companions: Vec::from_iter(physics.bodies().next().map(|_| (SET.to_owned(), bodies))),
            ..empty
        }
    }

    /// The free bodies that are in the domain, each with its index among the solids. A state holds the position, the
    /// rotation, the velocity and the liquid's load.
    pub fn bodies(&self) -> Vec<(usize, BodyState)> {
        let Some((_, rows)) = self.companions.iter().find(|(set, _)| set == SET) else { return Vec::new() };
        let (solids, fields) = (
            rows.field(SOLID),
            VECTORS.map(|(name, _)| rows.field(name).filter(|field| field.components == 3)),
        );
        let body = |row: usize| {
            let vector =
                |field: &FrameField| DVec3::from([0, 1, 2].map(|axis| field.values.number(3 * row + axis)));
            let [position, rotation, velocity, spin, force, torque] =
                fields.map(|field| field.map_or(DVec3::ZERO, vector));
            let mut state = BodyState::default();
            (state.position, state.rotation) = (position, rotation_by(rotation));
            (state.velocity, state.load) = (Spatial::new(velocity, spin), Spatial::new(force, torque));
            Some((solids?.values.number(row) as usize, state))
        };
        (0..rows.count).filter_map(body).collect()
    }

    /// For each solid of the scene, the transform from its rest coordinates to its place in this frame. It is `None` for
    /// a body that has left the domain.
    pub fn poses(&self, physics: &Physics) -> Vec<Option<DAffine3>> {
        let bodies = self.bodies();
        let pose = |(index, solid): (usize, &Solid)| match solid.motion.body() {
            Some(body) => {
                bodies.binary_search_by_key(&index, |own| own.0).ok().map(|row| body.pose_in(&bodies[row].1))
            }
            None => Some(solid.motion.pose(self.time)),
        };
        physics.solids.iter().enumerate().map(pose).collect()
    }
}
