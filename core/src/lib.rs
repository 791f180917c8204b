//! The machinery of Lahar, with no physics and no files.
//!
//! | Module | Its job |
//! |---|---|
//! | [`particles`], [`fields`] | Particle sets as columns, and the fields that variants share |
//! | [`graph`] | Stages, what they declare, and the order derived from that |
//! | [`lanes`] | Arithmetic on as many particles at once as the processor allows |
//! | [`trace`], [`maps`] | Formulas as data, and the stages that apply one to each particle |
//! | [`space`] | The sort, its grid, and neighbour lists |
//! | [`pairs`] | Kernels, pair laws, and the traversal that feeds them |
//! | [`geometry`] | Shapes, solids and the domain |
//! | [`surface`] | From particles to a mesh of the liquid's surface |
//! | [`registry`] | The slots, their traits, and variants by name |
//! | [`engine`] | Setting a pipeline up, and stepping it |
//! | [`device`] | Keeping the particles on a GPU while it steps them |
//!
//! A variant needs only the [`prelude`].

pub mod device;
pub mod engine;
pub mod fields;
pub mod geometry;
pub mod graph;
pub mod lanes;
pub mod maps;
pub mod pairs;
pub mod particles;
pub mod problem;
pub mod registry;
pub mod space;
pub mod surface;
pub mod trace;

pub use {bumpalo, glam, serde};

/// Everything that a variant's file usually needs.
pub mod prelude {
    pub use glam::{DVec3, Vec3};

    pub use crate::engine::{Material, Physics, Seed, Setup, State};
    pub use crate::fields::*;
    pub use crate::geometry::{Axis, Bounds, Dimensions, Point, Shape};
    pub use crate::graph::{Access, Iterate, Sequence, Shared, Stage, Step, Tally, Task, Version};
    pub use crate::lanes::{Lanes, Vector};
    pub use crate::maps::{Map, Reduce, Scope};
    pub use crate::pairs::{Kernel, Pair, PairLaw, PairSum, Profile, Uses, WeightedLaw, Weights};
    pub use crate::particles::{Field, Set, parallel};
    pub use crate::problem::{Problem, require};
    pub use crate::registry::{
        Boundary, Probe, Push, Registry, Rheology, ShapeContext, ShapeVariant, Variant, ViscosityLaw, Walls,
        When, slots,
    };
    pub use crate::trace::{Flag, Precise, Symbol, Table};
    pub use crate::{inputs, parameters, symbols};
}
