//! The geometry of one tile's pairs, computed once for all laws.

use super::kernel::Scales;
use super::{Profile, Uses};
use crate::lanes::{LaneTask, Lanes, MOST_LANES, Simd, Vector};
use crate::space::Space;
use crate::trace::Symbol;

/// A row holds these, each as wide as the lanes.
pub(super) mod plane {
    pub const OFFSET: usize = 0;
    pub const DISTANCE_SQUARED: usize = 3;
    pub const VALUE: usize = 4;
    pub const SLOPE: usize = 5;
    pub const COUNT: usize = 6;
}

/// The lanes that a block holds of each plane: 24 KiB in all, to stay in the first cache.
pub(super) const CAPACITY: usize = 64 * MOST_LANES;

/// How many rows later than a pair's geometry its value and slope are found, and stored.
///
/// From an entry to its slope is one long chain, through a root and a division. Working on three rows at once, each a
/// third of the way along, saves a fifth of the time.
pub(super) const LAG: usize = 2;

/// One row for each entry of a stretch of a tile's list.
#[repr(align(64))]
pub(super) struct Block(pub [f32; Self::LENGTH]);

impl Block {
    const LENGTH: usize = plane::COUNT * (CAPACITY + LAG * MOST_LANES);

    #[inline(always)]
    pub fn new() -> Self {
        Self([0.0; Self::LENGTH])
    }
}

/// A stretch of one tile's list.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    /// The tile's first particle.
    pub first: usize,
    /// The tile's number within its batch.
    pub tile: usize,
    /// The batch's entries that come before these.
    pub earlier: usize,
    pub entries: &'a [u32],
    /// Whether a row has an entry for each lane, not one for all.
    pub per_lane: bool,
}

/// The value that a row of the list names.
#[inline(always)]
pub(super) fn neighbour<L: Lanes, const PER_LANE: bool>(zero: L, values: &[f32], row: &[u32]) -> L {
    if PER_LANE { zero.gather(values, row) } else { zero.splat(values[row[0] as usize]) }
}

/// The positions of both ends of the pairs.
#[derive(Clone, Copy)]
pub(super) struct Ends<'a> {
    pub targets: [&'a [f32]; 3],
    pub sources: [&'a [f32]; 3],
}

impl Ends<'_> {
    /// With equal lengths, one bounds check serves all three components.
    #[inline(always)]
    pub fn trimmed(self, count: usize) -> Self {
        let [x, y, z] = self.sources;
        Self { sources: [&x[..count], &y[..count], &z[..count]], ..self }
    }

    #[inline(always)]
    pub fn tile<L: Lanes>(&self, zero: L, first: usize) -> Vector<L> {
        Vector::load_padded(zero, self.targets, first)
    }

    #[inline(always)]
    pub fn source<L: Lanes, const PER_LANE: bool>(&self, zero: L, row: &[u32]) -> Vector<L> {
        let [x, y, z] = self.sources;
        Vector {
            x: neighbour::<L, PER_LANE>(zero, x, row),
            y: neighbour::<L, PER_LANE>(zero, y, row),
            z: neighbour::<L, PER_LANE>(zero, z, row),
        }
    }
}

/// What stays the same for all tiles of a traversal over one set of sources.
pub(crate) struct Geometry<'a> {
    pub(super) space: &'a Space,
    pub(super) scales: Scales,
    pub(super) uses: Uses,
    pub(super) present: Ends<'a>,
    /// Where to measure the pairs, if not where they are.
    pub(super) displaced: Option<Ends<'a>>,
}

/// Filling one block.
pub(crate) struct Fill<'a> {
    pub(super) geometry: &'a Geometry<'a>,
    pub(super) stretch: &'a Stretch<'a>,
    pub(super) block: &'a mut Block,
}

/// A [`Profile`] behind one call for each block.
pub(crate) trait AnyProfile: Send + Sync {
    fn value_at(&self, q: f32) -> f32;
    fn slope_at(&self, q: f32) -> f32;
    /// The value and the slope, in a formula.
    fn symbols_at(&self, q: Symbol) -> (Symbol, Symbol);
    fn fill(&self, simd: Simd, fill: &mut Fill);
}

impl<P: Profile> AnyProfile for P {
    fn value_at(&self, q: f32) -> f32 {
        self.value(q)
    }

    fn slope_at(&self, q: f32) -> f32 {
        self.slope(q)
    }

    fn symbols_at(&self, q: Symbol) -> (Symbol, Symbol) {
        (self.value(q), self.slope(q))
    }

    fn fill(&self, simd: Simd, fill: &mut Fill) {
        match (fill.stretch.per_lane, fill.geometry.space.wraps()) {
            (false, false) => simd.run(Filling::<P, false, false>(self, fill)),
            (false, true) => simd.run(Filling::<P, false, true>(self, fill)),
            (true, false) => simd.run(Filling::<P, true, false>(self, fill)),
            (true, true) => simd.run(Filling::<P, true, true>(self, fill)),
        }
    }
}

struct Filling<'a, 'b, P, const PER_LANE: bool, const WRAPS: bool>(&'a P, &'a mut Fill<'b>);

impl<P: Profile, const PER_LANE: bool, const WRAPS: bool> LaneTask for Filling<'_, '_, P, PER_LANE, WRAPS> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        // The commonest needs get loops of their own, without branches.
        const VALUE_AND_OFFSET: Uses = Uses::VALUE.and(Uses::OFFSET);
        let geometry = self.1.geometry;
        match (Uses { itself: false, ..geometry.uses }, geometry.displaced.is_some()) {
            (Uses::VALUE, false) => self.rows(zero, Uses::VALUE, false),
            (Uses::VALUE, true) => self.rows(zero, Uses::VALUE, true),
            (Uses::GRADIENT, false) => self.rows(zero, Uses::GRADIENT, false),
            (VALUE_AND_OFFSET, false) => self.rows(zero, VALUE_AND_OFFSET, false),
            (uses, is_displaced) => self.rows(zero, uses, is_displaced),
        }
    }
}

impl<P: Profile, const PER_LANE: bool, const WRAPS: bool> Filling<'_, '_, P, PER_LANE, WRAPS> {
    #[inline(always)]
    fn rows<L: Lanes>(self, zero: L, uses: Uses, is_displaced: bool) {
        let Self(profile, Fill { geometry, stretch, block }) = self;
        let (space, scales) = (*geometry.space, geometry.scales);
        let count = geometry.present.sources[0].len();
        let present = geometry.present.trimmed(count);
        let measured = geometry.displaced.filter(|_| is_displaced).unwrap_or(present).trimmed(count);
        let (tile, measured_tile) = (present.tile(zero, stretch.first), measured.tile(zero, stretch.first));
        let rows = stretch.entries.chunks_exact(if PER_LANE { L::COUNT } else { 1 });
        let (filled, rest) = block.0.split_at_mut(rows.len() * plane::COUNT * L::COUNT);
        let one = zero.splat(1.0);
        let mut lagging = Lagging { profile, scales, uses, squares: [one; LAG], distance: one };
        for (row, out) in rows.zip(filled.chunks_exact_mut(plane::COUNT * L::COUNT)) {
            let offset = space.offset::<L, WRAPS>(measured_tile, measured.source::<L, PER_LANE>(zero, row));
            let mut square = offset.length_squared();
            if is_displaced {
                // Lists differ in what they hold beyond the present neighbours, so only those may count.
                let is_neighbour = space.in_reach::<L, WRAPS>(tile, present.source::<L, PER_LANE>(zero, row));
                square = L::select(is_neighbour, square, zero.splat(f32::MAX));
            }
            square.store(&mut out[plane::DISTANCE_SQUARED * L::COUNT..]);
            if uses.offset {
                offset.x.store(&mut out[plane::OFFSET * L::COUNT..]);
                offset.y.store(&mut out[(plane::OFFSET + 1) * L::COUNT..]);
                offset.z.store(&mut out[(plane::OFFSET + 2) * L::COUNT..]);
            }
            lagging.advance(square, out);
        }
        for out in rest.chunks_exact_mut(plane::COUNT * L::COUNT).take(LAG) {
            lagging.advance(one, out);
        }
    }
}

/// The rows whose kernel is still to be found.
struct Lagging<'a, P, L> {
    profile: &'a P,
    scales: Scales,
    uses: Uses,
    /// The older first.
    squares: [L; LAG],
    /// The root of the older.
    distance: L,
}

impl<P: Profile, L: Lanes> Lagging<'_, P, L> {
    /// Takes in a row's squared distances, and writes the kernel of the oldest.
    #[inline(always)]
    fn advance(&mut self, square: L, out: &mut [f32]) {
        let Self { profile, scales, uses, squares: [oldest, next], distance } = *self;
        let q = distance * scales.reach.recip();
        if uses.value {
            (profile.value(q) * scales.value).store(&mut out[plane::VALUE * L::COUNT..]);
        }
        if uses.gradient {
            let slope = (profile.slope(q) * scales.slope).masked(counts(oldest, scales, false));
            slope.store(&mut out[plane::SLOPE * L::COUNT..]);
        }
        (self.squares, self.distance) = ([next, square], next.sqrt());
    }
}

/// The pairs that count, by their squared distances: those in reach, and those at zero only for a law that uses `itself`.
#[inline(always)]
pub(super) fn counts<L: Lanes>(square: L, scales: Scales, itself: bool) -> L::Mask {
    let in_reach = square.less(square.splat(scales.reach * scales.reach));
    if itself { in_reach } else { in_reach & square.splat(0.0).less(square) }
}
