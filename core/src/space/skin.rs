//! Keeping the liquid's order and lists for several steps (after Verlet 1967).
//!
//! Each particle remembers where it was last sorted. Lists are made from those places, and reach further by a skin. They
//! hold until two particles may have closed by more than that. When that is follows from the particles' fields alone, so
//! a resumed run sorts in the same steps as an unbroken one.

use glam::Vec3;

use super::Space;
use crate::lanes::{LaneTask, Lanes, Simd, Vector};
use crate::particles::{Column, Field, parallel};

/// The local position at which the liquid was last sorted, m.
pub(crate) const SORTED_AT: Field<Vec3> = Field::new("sorted_position", "m").internal();

/// The skin, m, for particles that reach `reach` metres and may travel `travel` in a step.
///
/// A thicker one lasts longer, but lengthens every list: from 2 to 7% of the reach, the two about cancel. Where steps are
/// long, none would last.
pub(crate) fn thickness(reach: f64, travel: f64) -> f64 {
    let skin = 0.04 * reach;
    if travel < 2.0 * skin { skin } else { 0.0 }
}

/// Whether any two particles, or a particle and a wall, may have closed by more than the skin.
///
/// No two displacements differ by more than the diagonal of a box around them all. Where the flow has a direction,
/// that is well under twice the longest.
pub(super) fn is_spent(space: &Space, simd: Simd, now: &Column<Vec3>, sorted_at: &Column<Vec3>) -> bool {
    let spread = |range: std::ops::Range<usize>| {
        let [now, then] =
            [now, sorted_at].map(|column| [0, 1, 2].map(|axis| &column.component(axis)[range.clone()]));
        simd.run(Spread { space, now, then })
    };
    let [low, high] = parallel::reduce(now.len(), spread, |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    // Some is kept in hand for rounding, which a wrapped offset suffers at the size of the period.
    (high - low).length() > 0.99 * space.skin() - 1e-6 * space.period().length()
}

/// The corners of a box around the displacements, and zero.
struct Spread<'a> {
    space: &'a Space,
    now: [&'a [f32]; 3],
    then: [&'a [f32]; 3],
}

impl LaneTask for Spread<'_> {
    type Output = [Vec3; 2];

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> [Vec3; 2] {
        let (space, mut low, mut high) = (*self.space, [zero; 3], [zero; 3]);
        for first in (0..self.now[0].len()).step_by(L::COUNT) {
            let (now, then) =
                (Vector::load_padded(zero, self.now, first), Vector::load_padded(zero, self.then, first));
            let Vector { x, y, z } = space.offset::<L, true>(now, then);
            low = [x.min(low[0]), y.min(low[1]), z.min(low[2])];
            high = [x.max(high[0]), y.max(high[1]), z.max(high[2])];
        }
        [
            Vec3::new(low[0].extremes().0, low[1].extremes().0, low[2].extremes().0),
            Vec3::new(high[0].extremes().1, high[1].extremes().1, high[2].extremes().1),
        ]
    }
}
