//! Deprecated names from release 0.1. Each type, constant and free function is re-exported at its old path.

use glam::{DVec3, I64Vec3, Vec3};

use crate::engine::{DerivedDefault, NewParticle, Physics, PosedSolids, Setup, SolidThermal, State};
use crate::fields::{Kick, MIN_STEP, PREDICTION, Prediction};
use crate::geometry::{Movement, Placement, ReplacedChunks, TriangleMesh, lattice_points};
use crate::graph::{Counter, Shared, Step};
use crate::lanes::{Lanes, MAX_LANES, Vector};
use crate::pairs::{Kernel, Pair, Uses};
use crate::particles::{Column, Set};
use crate::registry::WallDrag;
// A type alias could not name the variants of the enum in a `use`, nor the value of the unit struct.
pub use crate::registry::WallForce as Push;
use crate::space::{Batch, NO_PARTICLE, Space};
pub use crate::surface::ReferenceLattice as Pool;
use crate::surface::{LiquidSurface, SplatSource, connected_components};

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `NewParticle`")]
pub type Seed = NewParticle;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `PosedSolids`")]
pub type Scenery<'a> = PosedSolids<'a>;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `SolidThermal`")]
pub type Warmth = SolidThermal;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `DerivedDefault`")]
pub type Chosen = DerivedDefault;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `WallDrag`")]
pub type Grip = WallDrag;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `Counter`")]
pub type Tally = Counter;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `Prediction`")]
pub type Forecast = Prediction;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `ReplacedChunks`")]
pub type Replaced = ReplacedChunks;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `SplatSource`")]
pub type Bump<T> = SplatSource<T>;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `NO_PARTICLE`")]
pub const NOBODY: u32 = NO_PARTICLE;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `MAX_LANES`")]
pub const MOST_LANES: usize = MAX_LANES;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `MIN_STEP`")]
pub const LEAST_STEP: Shared<f64> = MIN_STEP;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `PREDICTION`")]
pub const FORECAST: Shared<Prediction> = PREDICTION;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `lattice_points`")]
pub fn whole_points(low: I64Vec3, high: I64Vec3) -> impl Iterator<Item = I64Vec3> + Clone {
    lattice_points(low, high)
}

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `connected_components`")]
pub fn pieces(mesh: &TriangleMesh) -> Vec<u32> {
    connected_components(mesh)
}

impl Placement {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `rotate_to_scene`")]
    pub fn turn(&self, rest: DVec3) -> DVec3 {
        self.rotate_to_scene(rest)
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `rotate_to_rest`")]
    pub fn turn_back(&self, direction: DVec3) -> DVec3 {
        self.rotate_to_rest(direction)
    }
}

impl LiquidSurface {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `interpolate`")]
    pub fn carry(&self, columns: &[&[f32]]) -> Vec<Vec<f32>> {
        self.interpolate(columns)
    }
}

impl Batch {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `buffer`")]
    pub fn room(&mut self, entries: usize) -> &mut [u32] {
        self.buffer(entries)
    }
}

impl Space {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `support_radius`")]
    pub fn reach(&self) -> f32 {
        self.support_radius()
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `are_neighbours`")]
    #[inline(always)]
    pub fn in_reach<L: Lanes, const WRAPS: bool>(&self, a: Vector<L>, b: Vector<L>) -> L::Mask {
        self.are_neighbours::<L, WRAPS>(a, b)
    }
}

impl Column<Vec3> {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `max_length`")]
    pub fn longest(&self) -> f32 {
        self.max_length()
    }
}

impl Kick {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `prediction`")]
    pub fn forecast(self, next_step: f64) -> Prediction {
        self.prediction(next_step)
    }
}

impl Step<'_> {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `increment`")]
    pub fn tally(&self, counter: Counter, count: u64) {
        self.increment(counter, count);
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `deactivate`")]
    pub fn set_aside(&self, indices: &[u32]) {
        self.deactivate(indices);
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `reactivate`")]
    pub fn wake(&self, indices: &[u32]) {
        self.reactivate(indices);
    }
}

impl Physics {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `posed_solids`")]
    pub fn scenery(&self, time: f64) -> PosedSolids<'_> {
        self.posed_solids(time)
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `placement`")]
    pub fn place(&self, motion: &Movement, time: f64) -> Placement {
        self.placement(motion, time)
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `max_kinematic_viscosity`")]
    pub fn greatest_viscosity(&self) -> f64 {
        self.max_kinematic_viscosity()
    }
}

impl Setup {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `max_kinematic_viscosity`")]
    pub fn greatest_viscosity(&self) -> f64 {
        self.max_kinematic_viscosity()
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `neighbour_sets`")]
    pub fn surroundings(&self) -> Vec<Set> {
        self.neighbour_sets()
    }
}

impl State<'_> {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `counters`")]
    pub fn tallies(&self) -> Vec<(Counter, u64)> {
        self.counters()
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `counter`")]
    pub fn tally(&self, counter: Counter) -> u64 {
        self.counter(counter)
    }
}

impl Kernel {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `support_radius`")]
    pub fn reach(&self) -> f64 {
        self.support_radius()
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `gradient_factor`")]
    pub fn slope(&self, distance: f64) -> f64 {
        self.gradient_factor(distance)
    }
}

impl<L: Lanes> Pair<L> {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `gradient_factor`")]
    #[inline(always)]
    pub fn slope(&self) -> L {
        self.gradient_factor()
    }

    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `softened_gradient_factor`")]
    #[inline(always)]
    pub fn softened_slope(&self) -> L {
        self.softened_gradient_factor()
    }
}

impl Uses {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `TIMES_GRADIENT_FACTOR`")]
    pub const TIMES_SLOPE: Self = Self::TIMES_GRADIENT_FACTOR;
}
