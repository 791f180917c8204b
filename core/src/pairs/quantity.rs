//! Converting the inputs and sums of pair laws to and from flat lists of components.

use glam::Vec3;

use crate::graph::Key;
use crate::lanes::{Lanes, MAX_LANES, Vector};
use crate::particles::{Field, Value};

/// A source of components, by index.
pub trait Fetch<L> {
    /// One component.
    fn fetch(&self, component: usize) -> L;
}

/// A destination for components, by index.
pub trait Sink<L> {
    /// Takes one component.
    fn put(&mut self, component: usize, value: L);
}

/// A number, a vector, or a pair of quantities, in each lane.
pub trait Quantity<L: Lanes>: Copy {
    /// How many numbers it holds.
    const COMPONENTS: usize;
    /// Builds it from the components numbered from `first`.
    fn assemble(from: &impl Fetch<L>, first: usize) -> Self;
    /// Writes its components to the indices from `first` on.
    fn scatter(self, to: &mut impl Sink<L>, first: usize);
    /// The sum of two.
    fn plus(self, term: Self) -> Self;
    /// Adds `term` in the lanes of `mask`. It selects instead of multiplying, because a masked term may be NaN.
    fn add_where(self, mask: L::Mask, term: Self) -> Self;
}

impl<L: Lanes> Quantity<L> for L {
    const COMPONENTS: usize = 1;

    #[inline(always)]
    fn assemble(from: &impl Fetch<L>, first: usize) -> Self {
        from.fetch(first)
    }

    #[inline(always)]
    fn scatter(self, to: &mut impl Sink<L>, first: usize) {
        to.put(first, self);
    }

    #[inline(always)]
    fn plus(self, term: Self) -> Self {
        self + term
    }

    #[inline(always)]
    fn add_where(self, mask: L::Mask, term: Self) -> Self {
        // A sum is never −0, so both branches give the same bits. Only the widest instruction set has a masked addition.
        // On the others, clearing the term is cheaper than a blend, and does not lengthen the chain of additions.
        if L::COUNT == MAX_LANES { L::select(mask, self + term, self) } else { self + term.masked(mask) }
    }
}

impl<L: Lanes> Quantity<L> for Vector<L> {
    const COMPONENTS: usize = 3;

    #[inline(always)]
    fn assemble(from: &impl Fetch<L>, first: usize) -> Self {
        Self { x: from.fetch(first), y: from.fetch(first + 1), z: from.fetch(first + 2) }
    }

    #[inline(always)]
    fn scatter(self, to: &mut impl Sink<L>, first: usize) {
        to.put(first, self.x);
        to.put(first + 1, self.y);
        to.put(first + 2, self.z);
    }

    #[inline(always)]
    fn plus(self, term: Self) -> Self {
        self + term
    }

    #[inline(always)]
    fn add_where(self, mask: L::Mask, term: Self) -> Self {
        Self {
            x: self.x.add_where(mask, term.x),
            y: self.y.add_where(mask, term.y),
            z: self.z.add_where(mask, term.z),
        }
    }
}

impl<L: Lanes, A: Quantity<L>, B: Quantity<L>> Quantity<L> for (A, B) {
    const COMPONENTS: usize = A::COMPONENTS + B::COMPONENTS;

    #[inline(always)]
    fn assemble(from: &impl Fetch<L>, first: usize) -> Self {
        (A::assemble(from, first), B::assemble(from, first + A::COMPONENTS))
    }

    #[inline(always)]
    fn scatter(self, to: &mut impl Sink<L>, first: usize) {
        self.0.scatter(to, first);
        self.1.scatter(to, first + A::COMPONENTS);
    }

    #[inline(always)]
    fn plus(self, term: Self) -> Self {
        (self.0.plus(term.0), self.1.plus(term.1))
    }

    #[inline(always)]
    fn add_where(self, mask: L::Mask, term: Self) -> Self {
        (self.0.add_where(mask, term.0), self.1.add_where(mask, term.1))
    }
}

/// The types of field that a pair law can read and write: `f32` and `Vec3`.
pub trait Input: Value<Scalar = f32> {
    /// The type that holds one such value in each lane.
    type In<L: Lanes>: Quantity<L>;
}

impl Input for f32 {
    type In<L: Lanes> = L;
}

impl Input for Vec3 {
    type In<L: Lanes> = Vector<L>;
}

impl<T: Input> Field<T> {
    #[doc(hidden)]
    pub fn input_keys(self, on_walls: Option<Self>) -> [Key; 2] {
        [self.into(), on_walls.unwrap_or(self).into()]
    }
}

/// The fields that a law reads from a particle. [`inputs!`](crate::inputs) implements it.
pub trait Inputs<L: Lanes>: Copy {
    /// How many numbers it holds.
    const COMPONENTS: usize;
    /// A bit for each component that is read only from the particle that is summed for.
    const OWN_ONLY: u32 = 0;
    /// For each member, its field in the liquid and its field in any other set.
    fn keys() -> Vec<[Key; 2]>;
    /// Builds it from its components, numbered from zero.
    fn assemble(from: &impl Fetch<L>) -> Self;
    /// Replaces the members that are not read from neighbours with the values in `own`.
    #[inline(always)]
    fn with_own(self, _own: Self) -> Self {
        self
    }
}

/// Declares the fields that a [`PairLaw`](crate::pairs::PairLaw) reads, as a struct generic over lanes.
///
/// `FIELD; on_walls OTHER` reads another field from wall particles. Where a wall particle has no such
/// field, it takes the value of the particle that it acts on: a wall is as viscous as the liquid that
/// touches it. In a sum for the wall particles themselves, a field that they lack, or that the sum
/// is writing, is zero. `FIELD.of(SET)` is read only from that set, and counts as missing in all others.
///
/// `FIELD; own_only` is read only from the particle `i` that is summed for, and every neighbour appears to have `i`'s
/// value. The sum over walls is then as fast as if they had the field.
///
/// ```
/// # use lahar_core::prelude::*;
/// inputs! {
///     struct Particle {
///         viscosity: f32 = VISCOSITY,
///         velocity: Vec3 = VELOCITY; on_walls FRICTION_VELOCITY,
///         rest_density: f32 = REST_DENSITY; own_only,
///     }
/// }
/// ```
#[macro_export]
macro_rules! inputs {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident {
            // `$never` matches nothing. It only gives the expansion a variable by which to repeat with `own_only`.
            $(
                $(#[$doc:meta])*
                $member:ident: $type:ty = $field:expr $(; on_walls $other:expr)? $(; own_only $($never:lifetime)?)?
            ),+ $(,)?
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy)]
        $visibility struct $name<L: $crate::lanes::Lanes> {
            $($(#[$doc])* $visibility $member: <$type as $crate::pairs::Input>::In<L>),+
        }

        impl<L: $crate::lanes::Lanes> $crate::pairs::Inputs<L> for $name<L> {
            const COMPONENTS: usize = 0 $(+ <$type as $crate::particles::Value>::COMPONENTS)+;

            const OWN_ONLY: u32 = {
                let (mut bits, mut next) = (0, 0);
                $(
                    let components = <$type as $crate::particles::Value>::COMPONENTS;
                    if $($($never)? true ||)? false {
                        bits |= ((1 << components) - 1) << next;
                    }
                    next += components;
                )+
                let _ = next;
                bits
            };

            fn keys() -> Vec<[$crate::graph::Key; 2]> {
                vec![$($crate::particles::Field::<$type>::input_keys($field, None $(.or(Some($other)))?)),+]
            }

            #[inline(always)]
            fn assemble(from: &impl $crate::pairs::Fetch<L>) -> Self {
                let mut next = 0;
                $(
                    let $member = $crate::pairs::Quantity::<L>::assemble(from, next);
                    next += <$type as $crate::particles::Value>::COMPONENTS;
                )+
                let _ = next;
                Self { $($member),+ }
            }

            #[inline(always)]
            fn with_own(self, own: Self) -> Self {
                Self { $($member: if $($($never)? true ||)? false { own.$member } else { self.$member }),+ }
            }
        }
    };
}
