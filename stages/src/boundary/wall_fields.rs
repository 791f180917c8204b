//! The set, columns and constants that all code for wall particles shares.

use lahar_core::prelude::*;

/// The first set of wall particles. Pair laws name this set, and a sum for any other set of wall particles is
/// redirected with `reading_set`.
pub(super) const WALLS: Set = Set("walls");

/// The wall's normal, which points towards the liquid.
pub(super) const NORMAL: Field<Vec3> = Field::new("normal", "").internal();
/// The velocity of the wall's surface, including that of a belt, m/s.
pub(super) const SURFACE_VELOCITY: Field<Vec3> = Field::new("surface_velocity", "m/s").internal();
/// One at a free-slip wall, and otherwise zero.
pub(super) const IS_FREE_SLIP: Field<u32> = Field::new("slides", "").internal();
/// The [`number`](super::body::Body::number) of the body that the particle belongs to.
pub(super) const BODY: Field<u32> = Field::new("body", "").internal();

/// A wall particle with less volume than this, in lattice cells, is left out.
pub(super) const MIN_VOLUME: f32 = 1e-6;

/// Added to `Σ W`, so that `Σ f W / Σ W` is zero instead of NaN for a wall particle with no liquid near.
pub(super) const WEIGHT_EPSILON: f32 = 1e-20;

/// The [note](Setup::note) with the set of each open face's buffer particles.
#[derive(Default)]
pub(crate) struct BufferSets(pub Vec<Set>);
