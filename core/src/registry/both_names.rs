//! Keeps boundaries that implement the deprecated methods of [`Walls`] working.

#![expect(deprecated)]

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::{Forces, Grip, Push, Walls, When};
use crate::engine::State;
use crate::geometry::Spatial;
use crate::graph::Stage;
use crate::particles::{Field, Set};

/// Walls that answer to both names of each renamed method, whichever name they implement.
///
/// The default of each deprecated method calls its successor. Calling the deprecated method of the inner walls therefore
/// reaches the implementation under either name.
pub(crate) struct UnderBothNames(pub Arc<dyn Walls>);

impl Walls for UnderBothNames {
    fn particles(&self) -> Option<Set> {
        self.0.particles()
    }

    fn density_share(&self, when: When, density: Field<f32>) -> Option<Box<dyn Stage>> {
        self.0.density_share(when, density)
    }

    fn volume_source(&self, rate: Field<f32>) -> Option<Box<dyn Stage>> {
        self.0.swelling(rate)
    }

    fn predict_velocities(&self, velocities: Field<Vec3>) -> Option<Box<dyn Stage>> {
        self.0.forecast(velocities)
    }

    fn wall_pressure(&self, response: f64) -> Option<Box<dyn Stage>> {
        self.0.follow_pressure(response)
    }

    fn prepare_wall_pressure(&self, response: f64) -> Option<Box<dyn Stage>> {
        self.0.prepare_to_follow(response)
    }

    fn update_wall_pressure(&self, response: f64) -> Option<Box<dyn Stage>> {
        self.0.follow_again(response)
    }

    fn wall_force(&self, how: Push, response: f64) -> Option<Box<dyn Stage>> {
        self.0.push(how, response)
    }

    fn wall_drag(&self, drag: Grip) -> Option<Box<dyn Stage>> {
        self.0.grip(drag)
    }

    fn predict_bodies(&self, forces: Forces) -> Option<Box<dyn Stage>> {
        self.0.predict_bodies(forces)
    }

    fn pressure_diagonal(&self, diagonal: Field<f32>) -> Option<Box<dyn Stage>> {
        self.0.pressure_diagonal(diagonal)
    }

    fn load_on(&self, solid: Option<usize>, about: DVec3, state: &State) -> Option<Spatial> {
        self.0.load_on(solid, about, state)
    }

    fn force_on(&self, solid: usize, state: &State) -> DVec3 {
        self.0.force_on(solid, state)
    }
}
