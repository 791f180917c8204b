//! A smoothing kernel, normalised on the lattice.

use std::sync::Arc;

use glam::DVec3;

use super::block::AnyProfile;
use super::profile::{Profile, Scales};
use crate::geometry::{Dimensions, lattice_points};

/// A kernel for one spacing and number of dimensions.
///
/// A sum over a lattice differs from the integral that it approximates. The value, the gradient and the Laplacian are
/// therefore each normalised on the lattice, so that a block of liquid at rest has exactly its rest density. Volumes
/// are counted in lattice cells, so `W` here is the usual kernel times `Δᵈ`, and has no unit.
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
        let radius = (support * spacing) as f32;
        let scales = Scales {
            support_radius: radius,
            value: 1.0,
            gradient: 1.0,
            softening: 0.0025 * radius * radius,
            laplacian: 1.0,
        };
        let mut kernel = Self { profile: Arc::new(profile), scales, support, spacing, dimensions };
        let d = dimensions.count() as f64;
        kernel.scales.value = kernel.lattice_sum(|r| kernel.value(r)).recip() as f32;
        kernel.scales.gradient = (-d / kernel.lattice_sum(|r| kernel.gradient_factor(r) * r * r)) as f32;
        kernel.scales.laplacian = (-d / kernel.lattice_sum(|r| kernel.laplacian_weight(r) * r * r)) as f32;
        kernel
    }

    /// The support radius `H`, m.
    pub fn support_radius(&self) -> f64 {
        self.support * self.spacing
    }

    /// The support radius in spacings.
    pub fn support(&self) -> f64 {
        self.support
    }

    /// `W` at a distance in metres.
    pub fn value(&self, distance: f64) -> f64 {
        let q = distance / self.support_radius();
        if q < 1.0 { (self.profile.value_at(q as f32) * self.scales.value).into() } else { 0.0 }
    }

    /// The factor `F`, 1/m², in `∇W = F xᵢⱼ`, at a distance in metres. It is zero at zero distance.
    pub fn gradient_factor(&self, distance: f64) -> f64 {
        let q = distance / self.support_radius();
        if q > 0.0 && q < 1.0 {
            (self.profile.gradient_factor_at(q as f32) * self.scales.gradient).into()
        } else {
            0.0
        }
    }

    /// See [`Pair::laplacian_weight`](super::Pair::laplacian_weight).
    pub fn laplacian_weight(&self, distance: f64) -> f64 {
        let (square, scales) = (distance * distance, self.scales);
        self.gradient_factor(distance) * square / (square + f64::from(scales.softening))
            * f64::from(scales.laplacian)
    }

    /// The offsets, m, from a lattice point to the points around it, out to at least the support radius. The zero
    /// offset is included.
    pub fn lattice(&self) -> impl Iterator<Item = DVec3> + use<> {
        let (extent, spacing) = ((self.support.ceil() * self.dimensions.mask()).as_i64vec3(), self.spacing);
        lattice_points(-extent, extent).map(move |point| point.as_dvec3() * spacing)
    }

    /// The sum of a function of distance over the lattice points within the support radius.
    pub fn lattice_sum(&self, term: impl Fn(f64) -> f64) -> f64 {
        self.lattice().map(DVec3::length).filter(|&r| r < self.support_radius()).map(term).sum()
    }
}
