//! Surface reconstruction: from particles to a closed triangle mesh of the liquid's surface.
//!
//! To add a method, start from [`SurfaceMethod`]. It describes each particle's contribution to a scalar field as a
//! [`Splat`], and the [`Grid`] sums the field in sparse blocks and runs marching cubes on them. Methods measure all
//! lengths in particle spacings.
//!
//! To mesh particles from a host program, start from [`Mesher`], which also handles walls, periodic axes and smoothing.
//! The mesh is bit-identical for any number of threads and any instruction set.

mod clipping;
mod grid;
mod mesher;
mod points;
mod postprocess;
mod reference_lattice;
mod solid;

use glam::{DVec3, Vec3};
pub use grid::Grid;
pub use mesher::{LiquidSurface, Mesher};
pub use points::Points;
#[doc(hidden)]
pub use postprocess::connected_components;
#[doc(hidden)]
pub use reference_lattice::ReferenceLattice;
#[doc(hidden)]
pub use solid::mesh_solid;

#[doc(hidden)]
#[expect(deprecated)]
pub use crate::compat::{Bump, Pool, pieces};
use crate::geometry::TriangleMesh;
use crate::lanes::{Lanes, Vector};
use crate::problem::Problem;

/// A method of reconstructing the surface of a body of particles.
pub trait SurfaceMethod: Send + Sync {
    /// Checks the parameters, and returns the distance within which a particle affects the surface, in spacings.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range.
    fn reach(&self) -> Result<f64, Problem>;

    /// Meshes the surface, in spacings, by calling [`Grid::contour`].
    ///
    /// # Errors
    ///
    /// If the mesh would be too large.
    fn surface(&self, particles: &Points, grid: &Grid) -> Result<TriangleMesh, Problem>;
}
crate::role!(SurfaceMethod);

/// What one particle adds to `N` sums at the points around it. Mark its functions `#[inline(always)]`.
pub trait Splat<const N: usize>: Copy + Sync {
    /// The data that the splat needs for each particle.
    type Own: Copy + Sync;

    /// The terms at an offset from the particle, in spacings. They must be exactly zero outside the particle's support.
    fn terms<L: Lanes>(&self, offset: Vector<L>, own: &Self::Own) -> [L; N];

    /// Accumulates a term into a sum, which starts at zero. A term of zero must leave the sum unchanged.
    #[inline(always)]
    fn merge<L: Lanes>(sum: L, term: L) -> L {
        sum + term
    }
}

/// One particle as a source of a field: its centre, its support and the data for its [`Splat`].
#[derive(Clone, Copy, Debug)]
pub struct SplatSource<T> {
    /// The centre, in spacings.
    pub centre: DVec3,
    /// Its terms are zero beyond this distance along each axis, in spacings.
    pub extent: Vec3,
    /// The data that is passed to [`Splat::terms`].
    pub own: T,
}

impl<T> SplatSource<T> {
    /// A source with a spherical support of this radius, in spacings.
    pub fn round(centre: DVec3, radius: f32, own: T) -> Self {
        Self { centre, extent: Vec3::splat(radius), own }
    }
}
