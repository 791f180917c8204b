//! A smoothing kernel, normalised on the lattice.

use std::sync::Arc;

use glam::DVec3;

use super::block::AnyProfile;
use crate::geometry::{Dimensions, whole_points};
use crate::lanes::Lanes;

/// The shape of a kernel as a function of `q = r/H` from 0 to 1, up to any constant factor.
pub trait Profile: Send + Sync + 'static {
    /// The support radius `H`, in spacings.
    fn support(&self) -> f64;
    /// The shape `w(q)`.
    fn value<L: Lanes>(&self, q: L) -> L;
    /// `w′(q)/q`, for gradients. It is never used at zero.
    fn slope<L: Lanes>(&self, q: L) -> L;
}

/// The constants that turn a [`Profile`] into a kernel.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scales {
    pub reach: f32,
    pub value: f32,
    pub slope: f32,
    /// `η²`, m².
    pub softening: f32,
    pub laplacian: f32,
}

/// A kernel for one spacing and number of dimensions.
///
/// Sums over a lattice are not the integrals, so the value, the gradient and the Laplacian are each
/// normalised on the lattice: a block at rest has exactly its rest density. Volumes are in lattice
/// cells, so `W` here is the usual kernel times `Δᵈ`, a pure number.
#[derive(Clone)]
pub struct Kernel {
    pub(crate) profile: Arc<dyn AnyProfile>,
    pub(crate) scales: Scales,
    support: f64,
    spacing: f64,
    dimensions: Dimensions,
}

impl Kernel {
    /// Normalises a profile on a lattice of the given spacing, m.
    pub fn new(profile: impl Profile, spacing: f64, dimensions: Dimensions) -> Self {
        let support = profile.support();
        let reach = (support * spacing) as f32;
        let scales =
            Scales { reach, value: 1.0, slope: 1.0, softening: 0.0025 * reach * reach, laplacian: 1.0 };
        let mut kernel = Self { profile: Arc::new(profile), scales, support, spacing, dimensions };
        let d = dimensions.count() as f64;
        kernel.scales.value = kernel.lattice_sum(|r| kernel.value(r)).recip() as f32;
        kernel.scales.slope = (-d / kernel.lattice_sum(|r| kernel.slope(r) * r * r)) as f32;
        kernel.scales.laplacian = (-d / kernel.lattice_sum(|r| kernel.laplacian_weight(r) * r * r)) as f32;
        kernel
    }

    /// The support radius `H`, m.
    pub fn reach(&self) -> f64 {
        self.support * self.spacing
    }

    /// The support radius in spacings.
    pub fn support(&self) -> f64 {
        self.support
    }

    /// `W` at a distance in metres.
    pub fn value(&self, distance: f64) -> f64 {
        let q = distance / self.reach();
        if q < 1.0 { (self.profile.value_at(q as f32) * self.scales.value).into() } else { 0.0 }
    }

    /// The factor `F`, 1/m², in `∇W = F xᵢⱼ`, at a distance in metres. Zero at zero.
    pub fn slope(&self, distance: f64) -> f64 {
        let q = distance / self.reach();
        if q > 0.0 && q < 1.0 { (self.profile.slope_at(q as f32) * self.scales.slope).into() } else { 0.0 }
    }

    /// See [`Pair::laplacian_weight`](super::Pair::laplacian_weight).
    pub fn laplacian_weight(&self, distance: f64) -> f64 {
        let (square, scales) = (distance * distance, self.scales);
        self.slope(distance) * square / (square + f64::from(scales.softening)) * f64::from(scales.laplacian)
    }

    /// The offsets, m, from a lattice point to those around it, out to at least the reach. Zero is one.
    pub fn lattice(&self) -> impl Iterator<Item = DVec3> + use<> {
        let (reach, spacing) = ((self.support.ceil() * self.dimensions.mask()).as_i64vec3(), self.spacing);
        whole_points(-reach, reach).map(move |point| point.as_dvec3() * spacing)
    }

    /// The sum of a function of distance over the lattice points within reach.
    pub fn lattice_sum(&self, term: impl Fn(f64) -> f64) -> f64 {
        self.lattice().map(DVec3::length).filter(|&r| r < self.reach()).map(term).sum()
    }
}
