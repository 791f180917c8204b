//! Detects the particles near a free surface, and the surface normal (Marrone et al. 2010; Sun et al. 2017).
//!
//! `λ` is the minimum eigenvalue of the [moment matrix](crate::moments). A particle is on the surface if its `λ` is
//! below 0.75, and near the surface if it or any neighbour is on the surface. The outward normal is along
//! `−Σⱼ Vⱼ (λⱼ − λᵢ) ∇Wᵢⱼ`.

use lahar_core::prelude::*;

use crate::moments::{self, SymmetricMatrix};

/// `λ`.
pub(super) const EIGENVALUE: Field<f32> = Field::new("least_eigenvalue", "").internal();
/// `∇λ`, 1/m, which points into the liquid.
pub(super) const EIGENVALUE_GRADIENT: Field<Vec3> = Field::new("eigenvalue_gradient", "1/m").internal();
/// The number of neighbours that are on the surface.
const SURFACE_NEIGHBOURS: Field<f32> = Field::new("surface_neighbours", "").internal();
/// One in the bulk, and zero near the surface.
pub(super) const IN_BULK: Field<f32> = Field::new("in_bulk", "").internal();

/// The `λ` below which a particle is on the surface.
const SURFACE_THRESHOLD: f32 = 0.75;

#[derive(Default)]
struct IsInstalled(bool);

/// Adds the stages, unless another variant has already added them.
pub(super) fn install(setup: &mut Setup) {
    if std::mem::replace(&mut setup.note::<IsInstalled>().0, true) {
        return;
    }
    moments::install(setup);
    let dimensions = setup.physics().dimensions();
    setup.add(Map::new("least eigenvalue", |particle| {
        let eigenvalue = SymmetricMatrix::of_neighbourhood(particle, dimensions).min_eigenvalue();
        particle.produce(EIGENVALUE, eigenvalue);
    }));
    setup.add(PairSum::new("free surface", Law).produces(EIGENVALUE_GRADIENT).produces(SURFACE_NEIGHBOURS));
    setup.add(Map::new("mark the bulk", |particle| {
        let is_near = particle.read(SURFACE_NEIGHBOURS).greater(0.0)
            | particle.read(EIGENVALUE).less(SURFACE_THRESHOLD);
        particle.produce(IN_BULK, (!is_near).number());
    }));
}

struct Law;

inputs! {
    struct Particle {
        rest_volume: f32 = REST_VOLUME,
        eigenvalue: f32 = EIGENVALUE,
    }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = (Vector<L>, L);
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> (Vector<L>, L) {
        let is_on_surface = j.eigenvalue.less(j.eigenvalue.splat(SURFACE_THRESHOLD));
        (
            pair.gradient() * (j.rest_volume * (j.eigenvalue - i.eigenvalue)),
            j.eigenvalue.splat(1.0).masked(is_on_surface),
        )
    }
}
