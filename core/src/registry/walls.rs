//! Boundaries, and the one interface through which all other variants see them.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use crate::engine::{Setup, State};
use crate::geometry::Spatial;
use crate::graph::Stage;
use crate::particles::{Field, Set};
use crate::problem::Problem;

/// The surfaces that one boundary variant handles.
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

    /// Whether it passes the liquid's forces on to free bodies. If so, it is installed once more for those.
    fn handles_bodies(&self) -> bool {
        false
    }

    /// Adds the boundary's own stages, and returns what the other variants see of it. A scene may have
    /// several of one kind, so its sets and fields take their names from [`Setup::unique_name`].
    ///
    /// # Errors
    ///
    /// If a parameter is out of range.
    fn install(&self, surfaces: &Surfaces, setup: &mut Setup) -> Result<Arc<dyn Walls>, Problem>;
}

/// How a pressure variant wants walls without particles to apply their force.
#[derive(Clone, Copy)]
pub enum WallForce {
    /// The force follows from the present state, and is added to the acceleration.
    Explicit,
    /// The force is found within a solver's iterations, from where the particles would go without it.
    Implicit {
        /// The velocities predicted for the next drift, which the walls correct.
        forecast: Field<Vec3>,
        /// The solver's own acceleration, which the walls correct.
        acceleration: Field<Vec3>,
    },
}

/// The forces that act in one of an iterative solver's predictions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forces {
    /// No forces. The liquid's pressure is zero, and the prediction records the force that walls exert even then.
    None,
    /// Only the liquid's pressure, whose impulse is applied at once. A prediction with no forces has run before.
    PressureOnly,
    /// The pressure and all other forces.
    All,
}

/// The instant at which walls evaluate their contribution to the density.
#[derive(Clone, Copy)]
pub enum When {
    /// The present.
    Now,
    /// The end of the next drift, in which the liquid is predicted to have these velocities.
    Forecast(Field<Vec3>),
}

/// The fields to which walls add their viscous drag on the liquid: `a = −ν (strength · v − carried)`.
#[derive(Clone, Copy)]
pub struct WallDrag {
    /// The drag coefficient for each unit of kinematic viscosity, 1/m².
    pub strength: Field<f32>,
    /// The strength times the velocity of the wall's surface, 1/(m s).
    pub carried: Field<Vec3>,
}

/// A boundary as every density, pressure and viscosity variant sees it.
///
/// Most methods return a stage. An explicit method adds that stage to the graph, and an iterative solver runs it in
/// its loop. Each method's default returns no stage, so a boundary implements only those that it needs.
///
/// `response` is the speed, m/s, at which the liquid's pressure responds to compression. Under an equation of state it
/// is the speed of sound.
pub trait Walls: Send + Sync {
    /// The set of the boundary's particles, if it has any. Pair laws sum over them as they do over the liquid.
    fn particles(&self) -> Option<Set> {
        None
    }

    /// A stage that adds to `density` what the walls contribute other than through particles.
    fn density_share(&self, _when: When, _density: Field<f32>) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that adds to `rate` the rise of `ρ/ρ₀`, 1/s, that comes from the growth of the wall particles' volumes.
    /// A method that integrates the continuity equation needs this source term.
    fn volume_source(&self, _rate: Field<f32>) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that produces the wall particles' `velocities` for the next drift, given the liquid's.
    fn predict_velocities(&self, _velocities: Field<Vec3>) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that produces the wall particles' pressure from the liquid's.
    fn wall_pressure(&self, _response: f64) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that precomputes the terms of the wall pressure that stay constant during a solver's iterations.
    fn prepare_wall_pressure(&self, _response: f64) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that updates the wall pressure in each iteration of a solver, after
    /// [`prepare_wall_pressure`](Self::prepare_wall_pressure). By default it computes the whole
    /// [`wall_pressure`](Self::wall_pressure) again.
    fn update_wall_pressure(&self, response: f64) -> Option<Box<dyn Stage>> {
        // The deprecated name reaches an implementation under either name.
        #[expect(deprecated)]
        self.follow_pressure(response)
    }

    /// A stage that applies the pressure force that the walls exert other than through particles.
    fn wall_force(&self, _how: WallForce, _response: f64) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that predicts how free bodies move under a solver's present pressure. It runs after every
    /// [`wall_force`](Self::wall_force), and before [`predict_velocities`](Self::predict_velocities).
    fn predict_bodies(&self, _forces: Forces) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that adds to `diagonal`, 1/m², how much further a particle's density falls for each unit of `p Δt²`
    /// because its pressure pushes a free body away.
    fn pressure_diagonal(&self, _diagonal: Field<f32>) -> Option<Box<dyn Stage>> {
        None
    }

    /// A stage that adds the walls' whole viscous drag, for a method that does not sum over wall particles.
    fn wall_drag(&self, _drag: WallDrag) -> Option<Box<dyn Stage>> {
        None
    }

    /// The force, N, of the liquid on the solid with this index. It is zero for a solid of another boundary.
    fn force_on(&self, solid: usize, state: &State) -> DVec3 {
        self.load_on(Some(solid), DVec3::ZERO, state).map_or(DVec3::ZERO, |load| load.linear)
    }

    /// The liquid's force, N, and its torque about a point, N m, on the solid with this index or, for `None`, on the
    /// domain's walls. It is `None` for the surfaces of another boundary.
    fn load_on(&self, _solid: Option<usize>, _about: DVec3, _state: &State) -> Option<Spatial> {
        None
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `volume_source`")]
    fn swelling(&self, rate: Field<f32>) -> Option<Box<dyn Stage>> {
        self.volume_source(rate)
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `predict_velocities`")]
    fn forecast(&self, velocities: Field<Vec3>) -> Option<Box<dyn Stage>> {
        self.predict_velocities(velocities)
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `wall_pressure`")]
    fn follow_pressure(&self, response: f64) -> Option<Box<dyn Stage>> {
        self.wall_pressure(response)
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `prepare_wall_pressure`")]
    fn prepare_to_follow(&self, response: f64) -> Option<Box<dyn Stage>> {
        self.prepare_wall_pressure(response)
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `update_wall_pressure`")]
    fn follow_again(&self, response: f64) -> Option<Box<dyn Stage>> {
        self.update_wall_pressure(response)
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `wall_force`")]
    fn push(&self, how: WallForce, response: f64) -> Option<Box<dyn Stage>> {
        self.wall_force(how, response)
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `wall_drag`")]
    fn grip(&self, drag: WallDrag) -> Option<Box<dyn Stage>> {
        self.wall_drag(drag)
    }
}
