//! From particles to a closed mesh of the liquid's surface.
//!
//! A [`SurfaceMethod`] says what each particle adds to a field, as a [`Splat`]. The [`Grid`] sums that in
//! sparse blocks and marches them, and the [`Mesher`] sees to walls, periodic axes and smoothing. Methods
//! measure all lengths in spacings. The result has the same bits on any threads and any instruction set.

mod grid;
mod mesher;
mod points;
mod polish;
mod pool;
mod room;
mod solid;

use glam::{DVec3, Vec3};
pub use grid::Grid;
pub use mesher::{LiquidSurface, Mesher};
pub use points::Points;
pub use polish::pieces;
pub use pool::Pool;
pub use solid::mesh_solid;

use crate::geometry::TriangleMesh;
use crate::lanes::{Lanes, Vector};
use crate::problem::Problem;

/// A way to find the surface of a body of particles.
pub trait SurfaceMethod: Send + Sync {
    /// Checks the parameters, and gives the distance within which particles shape the surface, in spacings.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range.
    fn reach(&self) -> Result<f64, Problem>;

    /// The surface, in spacings, from [`Grid::contour`].
    ///
    /// # Errors
    ///
    /// If the mesh would be too large.
    fn surface(&self, particles: &Points, grid: &Grid) -> Result<TriangleMesh, Problem>;
}
crate::role!(SurfaceMethod);

/// What one particle adds to `N` sums at the points around it. Mark its functions `#[inline(always)]`.
pub trait Splat<const N: usize>: Copy + Sync {
    /// What it needs to know of the particle.
    type Own: Copy + Sync;

    /// The terms at an offset from the particle, in spacings. They must be exactly zero out of its reach.
    fn terms<L: Lanes>(&self, offset: Vector<L>, own: &Self::Own) -> [L; N];

    /// How a term joins a sum, which starts at zero. A term of zero must leave the sum as it is.
    #[inline(always)]
    fn merge<L: Lanes>(sum: L, term: L) -> L {
        sum + term
    }
}

/// One particle's part in a field.
#[derive(Clone, Copy, Debug)]
pub struct Bump<T> {
    /// Its middle, in spacings.
    pub centre: DVec3,
    /// Its terms are zero beyond this distance along each axis, in spacings.
    pub extent: Vec3,
    /// What its [`Splat`] is told.
    pub own: T,
}

impl<T> Bump<T> {
    /// A bump that reaches equally far every way.
    pub fn round(centre: DVec3, radius: f32, own: T) -> Self {
        Self { centre, extent: Vec3::splat(radius), own }
    }
}
