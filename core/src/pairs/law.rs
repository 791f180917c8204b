//! Pair laws: the physics between one particle and one neighbour.

use super::profile::Scales;
use super::{Inputs, Quantity};
use crate::lanes::{Lanes, Vector};

/// The quantities that a law reads from a [`Pair`]. The traversal computes only those.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uses {
    pub(super) value: bool,
    pub(super) gradient: bool,
    pub(super) offset: bool,
    pub(super) itself: bool,
    pub(super) proportional: bool,
}

impl Uses {
    /// Only the distance.
    pub const DISTANCE: Self =
        Self { value: false, gradient: false, offset: false, itself: false, proportional: false };
    /// [`Pair::offset`].
    pub const OFFSET: Self = Self { offset: true, ..Self::DISTANCE };
    /// [`Pair::value`].
    pub const VALUE: Self = Self { value: true, ..Self::DISTANCE };
    /// [`Pair::gradient`], everything derived from the gradient, and the offset.
    pub const GRADIENT: Self = Self { gradient: true, ..Self::OFFSET };
    /// Like [`GRADIENT`](Self::GRADIENT), with a promise: every component of the term is a finite number times
    /// [`Pair::gradient_factor`], at any distance including zero. That factor is zero for pairs that do not
    /// contribute, so the loop needs no mask, which saves a quarter of a cheap law's time.
    pub const TIMES_GRADIENT_FACTOR: Self = Self { proportional: true, ..Self::GRADIENT };
    /// Includes the pair of a particle with itself. Without this, every pair at zero distance is left out. The
    /// gradient is not defined for such a pair.
    pub const ITSELF: Self = Self { itself: true, ..Self::DISTANCE };

    /// The needs of both.
    pub const fn and(self, other: Self) -> Self {
        Self {
            value: self.value || other.value,
            gradient: self.gradient || other.gradient,
            offset: self.offset || other.offset,
            itself: self.itself || other.itself,
            proportional: self.proportional && other.proportional,
        }
    }
}

/// The geometry of a particle `i` and its neighbour `j`, in each lane.
///
/// # Panics
///
/// A method panics if the law's [`Uses`] does not include the quantity that the method returns.
#[derive(Clone, Copy)]
pub struct Pair<L> {
    pub(super) offset: Vector<L>,
    pub(super) distance_squared: L,
    pub(super) value: L,
    pub(super) gradient_factor: L,
    pub(super) scales: Scales,
    pub(super) uses: Uses,
    pub(super) is_with_wall: bool,
}

impl<L: Lanes> Pair<L> {
    /// `xᵢⱼ = xᵢ − xⱼ`, m.
    #[inline(always)]
    #[track_caller]
    pub fn offset(&self) -> Vector<L> {
        assert!(self.uses.offset, "the law's USES lacks Uses::OFFSET");
        self.offset
    }

    /// Whether `j` belongs to a set other than the liquid. Few laws need to know.
    #[inline(always)]
    pub fn is_with_wall(&self) -> bool {
        self.is_with_wall
    }

    /// `r²`, m².
    #[inline(always)]
    pub fn distance_squared(&self) -> L {
        self.distance_squared
    }

    /// `r`, m.
    #[inline(always)]
    pub fn distance(&self) -> L {
        self.distance_squared.sqrt()
    }

    /// The kernel's value `W`, which has no unit: see [`Kernel`](super::Kernel).
    #[inline(always)]
    #[track_caller]
    pub fn value(&self) -> L {
        assert!(self.uses.value, "the law's USES lacks Uses::VALUE");
        self.value
    }

    /// The factor `F`, 1/m², in `∇W = F xᵢⱼ`. It is never above zero.
    #[inline(always)]
    #[track_caller]
    pub fn gradient_factor(&self) -> L {
        assert!(self.uses.gradient, "the law's USES lacks Uses::GRADIENT");
        self.gradient_factor
    }

    /// `∇ᵢW`, 1/m.
    #[inline(always)]
    #[track_caller]
    pub fn gradient(&self) -> Vector<L> {
        self.offset * self.gradient_factor()
    }

    /// `r² + η²` with `η = H/20`, m²: a squared distance that is safe to divide by.
    #[inline(always)]
    pub fn softened_square(&self) -> L {
        self.distance_squared + self.scales.softening
    }

    /// `F/(r² + η²)`, 1/m⁴, normalised like the [Laplacian weight](Self::laplacian_weight).
    #[inline(always)]
    #[track_caller]
    pub fn softened_gradient_factor(&self) -> L {
        self.gradient_factor() * self.scales.laplacian / self.softened_square()
    }

    /// `(xᵢⱼ·∇W)/(r² + η²)`, 1/m², normalised so that `∇²f = 2 Σ Vⱼ (fᵢ − fⱼ) · weight`.
    #[inline(always)]
    #[track_caller]
    pub fn laplacian_weight(&self) -> L {
        self.softened_gradient_factor() * self.distance_squared
    }
}

/// A term to be summed over each particle's neighbours. It is written once, for any lane type; the
/// loop, the threads and the masks are elsewhere. Mark the methods `#[inline(always)]`.
///
/// ```
/// # use lahar_core::prelude::*;
/// /// The kernel-weighted mean velocity of the neighbours.
/// struct Smooth;
///
/// inputs! {
///     struct Particle { volume: f32 = VOLUME, velocity: Vec3 = VELOCITY }
/// }
///
/// impl PairLaw for Smooth {
///     type Inputs<L: Lanes> = Particle<L>;
///     type Sum<L: Lanes> = Vector<L>;
///     const USES: Uses = Uses::VALUE.and(Uses::ITSELF);
///
///     #[inline(always)]
///     fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> Vector<L> {
///         j.velocity * (j.volume * pair.value())
///     }
/// }
///
/// const SMOOTHED: Field<Vec3> = Field::new("smoothed_velocity", "m/s");
/// let stage = PairSum::new("smooth", Smooth).produces(SMOOTHED);
/// ```
pub trait PairLaw: Send + Sync + 'static {
    /// The fields read from both particles: a struct declared with [`inputs!`](crate::inputs).
    type Inputs<L: Lanes>: Inputs<L>;
    /// What is summed: `L`, a `Vector<L>`, or a pair of such things.
    type Sum<L: Lanes>: Quantity<L>;
    /// The quantities that [`term`](Self::term) reads from its [`Pair`].
    const USES: Uses;

    /// The neighbour `j`'s contribution to `i`.
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Self::Inputs<L>, j: Self::Inputs<L>) -> Self::Sum<L>;

    /// Turns the whole sum into the result, once for each particle.
    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Self::Sum<L>, _i: Self::Inputs<L>) -> Self::Sum<L> {
        sum
    }
}
