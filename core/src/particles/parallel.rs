//! Loops over particles on all threads.
//!
//! Work is halved at places that depend on the particle count alone, so a sum has the same bits on
//! any number of threads.

use std::ops::{Add, Range};

/// The most particles that one thread takes at a time.
pub const CHUNK: usize = 2048;

/// One column's [`rows`](super::Column::rows), or a pair of such things.
pub trait Writable: Send + Sized {
    /// One particle's values.
    type Item;
    /// The number of particles.
    fn count(&self) -> usize;
    /// The particles before `middle`, and the rest.
    fn split(self, middle: usize) -> (Self, Self);
    /// Reads one particle.
    fn get(&self, index: usize) -> Self::Item;
    /// Writes one particle.
    fn set(&mut self, index: usize, item: Self::Item);
}

impl<A: Writable, B: Writable> Writable for (A, B) {
    type Item = (A::Item, B::Item);

    #[inline(always)]
    fn count(&self) -> usize {
        self.0.count()
    }

    #[inline(always)]
    fn split(self, middle: usize) -> (Self, Self) {
        let (a, b) = (self.0.split(middle), self.1.split(middle));
        ((a.0, b.0), (a.1, b.1))
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Self::Item {
        (self.0.get(index), self.1.get(index))
    }

    #[inline(always)]
    fn set(&mut self, index: usize, item: Self::Item) {
        self.0.set(index, item.0);
        self.1.set(index, item.1);
    }
}

/// A stretch of particles with nothing to write.
struct Span(usize);

impl Writable for Span {
    type Item = ();

    fn count(&self) -> usize {
        self.0
    }

    fn split(self, middle: usize) -> (Self, Self) {
        (Self(middle), Self(self.0 - middle))
    }

    fn get(&self, _: usize) {}

    fn set(&mut self, _: usize, (): ()) {}
}

fn halve<W: Writable, R: Send>(
    first: usize,
    rows: W,
    leaf: &(impl Fn(usize, W) -> R + Sync),
    merge: &(impl Fn(R, R) -> R + Sync),
) -> R {
    if rows.count() <= CHUNK {
        return leaf(first, rows);
    }
    // A multiple of a cache line's values, so that two threads seldom write to one line.
    let middle = (rows.count() / 2).next_multiple_of(16);
    let (low, high) = rows.split(middle);
    let (low, high) =
        rayon::join(|| halve(first, low, leaf, merge), || halve(first + middle, high, leaf, merge));
    merge(low, high)
}

/// Calls `work` with stretches of `rows`, and the index of each stretch's first particle.
#[inline]
pub fn chunks<W: Writable>(rows: W, work: impl Fn(usize, W) + Sync) {
    halve(0, rows, &work, &|(), ()| ());
}

/// Lets `change` alter each particle's values, given its index.
#[inline]
pub fn update<W: Writable>(rows: W, change: impl Fn(usize, &mut W::Item) + Sync) {
    update_and_sum(rows, |index, item| {
        change(index, item);
        0_u8
    });
}

/// Like [`update`], and adds up what `change` returns.
#[inline]
pub fn update_and_sum<W: Writable, R: Add<Output = R> + Default + Send>(
    rows: W,
    change: impl Fn(usize, &mut W::Item) -> R + Sync,
) -> R {
    let leaf = |first: usize, mut rows: W| {
        let mut total = R::default();
        for index in 0..rows.count() {
            let mut item = rows.get(index);
            total = total + change(first + index, &mut item);
            rows.set(index, item);
        }
        total
    };
    halve(0, rows, &leaf, &R::add)
}

/// Merges what `leaf` finds in each stretch of `0..count`.
#[inline]
pub fn reduce<R: Send>(
    count: usize,
    leaf: impl Fn(Range<usize>) -> R + Sync,
    merge: impl Fn(R, R) -> R + Sync,
) -> R {
    halve(0, Span(count), &|first, span: Span| leaf(first..first + span.0), &merge)
}

/// The sum of `term` over `0..count`.
#[inline]
pub fn sum<R: Add<Output = R> + Default + Send>(count: usize, term: impl Fn(usize) -> R + Sync) -> R {
    update_and_sum(Span(count), |index, ()| term(index))
}

/// The greatest `term` over `0..count`, if there are any.
#[inline]
pub fn max(count: usize, term: impl Fn(usize) -> f64 + Sync) -> Option<f64> {
    let leaf = |range: Range<usize>| range.map(&term).fold(f64::NEG_INFINITY, f64::max);
    (count > 0).then(|| reduce(count, leaf, f64::max))
}
