//! Boundaries, and the one interface through which all other variants see them.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use crate::engine::{Setup, State};
use crate::graph::Stage;
use crate::particles::{Field, Set};
use crate::problem::Problem;

/// The surfaces that one boundary variant is in charge of.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Surfaces {
    /// Whether the domain's walls are among them.
    pub domain: bool,
    /// The solids, as indices into [`Physics::solids`](crate::engine::Physics::solids).
    pub solids: Vec<usize>,
}

/// A way to keep liquid out of walls.
pub trait Boundary: Send + Sync {
    /// Whether it can handle solids as well as the domain's faces.
    fn handles_solids(&self) -> bool {
        true
    }

    /// Adds the boundary's own stages, and returns what the other variants see of it. A scene may have
    /// several of one kind, so its sets and fields take their names from [`Setup::unique_name`].
    ///
    /// # Errors
    ///
    /// If a parameter is out of range.
    fn install(&self, surfaces: &Surfaces, setup: &mut Setup) -> Result<Arc<dyn Walls>, Problem>;
}

/// How a pressure variant wants the force of walls that have no particles.
#[derive(Clone, Copy)]
pub enum Push {
    /// From the present state, added to the acceleration.
    Explicit,
    /// Within a solver's loop: from where particles are forecast to go without it.
    Implicit {
        /// The velocities forecast for the next drift, to be amended.
        forecast: Field<Vec3>,
        /// The solver's own acceleration, to be amended.
        acceleration: Field<Vec3>,
    },
}

/// The instant at which walls are asked about the liquid.
#[derive(Clone, Copy)]
pub enum When {
    /// Now.
    Now,
    /// After the next drift, for which the liquid is forecast to have these velocities.
    Forecast(Field<Vec3>),
}

/// Where walls add their viscous hold on the liquid: `a = −ν (strength · v − carried)`.
#[derive(Clone, Copy)]
pub struct Grip {
    /// 1/m².
    pub strength: Field<f32>,
    /// The strength times the velocity of the wall's surface, 1/(m s).
    pub carried: Field<Vec3>,
}

/// A boundary as every density, pressure and viscosity variant sees it.
///
/// Its answers are stages. An explicit method adds them to the graph; an iterative solver runs them in
/// its loop. Each method has a default for walls that need nothing there. `response` is the speed, m/s, at
/// which the liquid's pressure answers a push: that of sound, where there is one.
pub trait Walls: Send + Sync {
    /// The set of its particles. Pair laws sum over them as they do over liquid.
    fn particles(&self) -> Option<Set> {
        None
    }

    /// A stage that adds to `density` what the walls contribute other than by particles.
    fn density_share(&self, _when: When, _density: Field<f32>) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that adds to `rate` how fast `ρ/ρ₀` rises, 1/s, because its particles grow. A method that
    /// integrates the density from the velocities needs it.
    fn swelling(&self, _rate: Field<f32>) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that produces its particles' `velocities` for the next drift, given the liquid's.
    fn forecast(&self, _velocities: Field<Vec3>) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that produces its particles' pressure from the liquid's.
    fn follow_pressure(&self, _response: f64) -> Option<Box<dyn Stage>> {
        None
    }

    /// For an iterative solver: a stage that does, once, the part of following that the pressure does not change.
    fn prepare_to_follow(&self, _response: f64) -> Option<Box<dyn Stage>> {
        None
    }

    /// And the stage that does the rest, in each pass.
    fn follow_again(&self, response: f64) -> Option<Box<dyn Stage>> {
        self.follow_pressure(response)
    }

    /// A stage that applies its force other than by particles.
    fn push(&self, _how: Push, _response: f64) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that adds its whole viscous hold, for a method that does not sum over its particles.
    fn grip(&self, _grip: Grip) -> Option<Box<dyn Stage>> {
        None
    }

    /// The force, N, of the liquid on the solid with this index; zero for one that is not its own.
    fn force_on(&self, _solid: usize, _state: &State) -> DVec3 {
        DVec3::ZERO
    }
}
