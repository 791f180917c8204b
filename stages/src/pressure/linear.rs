//! The predicted density to first order, on which IISPH and DFSPH are built.
//!
//! `ρᵢ* = ρᵢ + Δt ρ₀ Σⱼ Vⱼ (vᵢ* − vⱼ*)·∇Wᵢⱼ`
//!
//! With the gradients kept from the present positions, a pass needs no kernel.

use lahar_core::prelude::*;

use super::Safeguards;
use super::lattice::Lattice;
use super::prediction::{DensityPrediction, GRADIENT, PREDICTED_DENSITY, PREDICTED_VELOCITY, SLOPES};

/// What walls without particles add to the density now, kg/m³. The prediction adds it anew, at the predicted positions.
const SHARE: Field<f32> = Field::new("present_wall_share", "kg/m³").internal();
/// How fast `ρ/ρ₀` rises because wall particles grow, 1/s.
const SWELLING: Field<f32> = Field::new("wall_swelling", "1/s").internal();

impl DensityPrediction {
    /// The density to first order in the step. Each particle's [diagonal](super::INVERSE_DIAGONAL) comes from its own
    /// neighbourhood: relaxed Jacobi.
    pub fn linear(safeguards: &Safeguards, setup: &mut Setup) -> Self {
        // A particle with few neighbours would otherwise answer a slight compression with a vast pressure.
        let least = if safeguards.bounded_diagonal { 0.5 } else { 1e-6 };
        setup.add(Lattice::new(setup).inverse_stage(least..=f64::INFINITY));
        prediction(setup)
    }
}

fn prediction(setup: &mut Setup) -> DensityPrediction {
    setup.add(Map::new("clear the walls' share", |particle| {
        particle.after_sort(Set::LIQUID);
        [SHARE, SWELLING].into_iter().for_each(|field| particle.produce(field, 0.0));
    }));
    setup.add_from_walls(|walls| walls.density_share(When::Now, SHARE));
    setup.add_from_walls(|walls| walls.swelling(SWELLING));

    let rate = PairSum::weighted("convergence", VelocityDivergence, SLOPES).over(setup.surroundings());
    DensityPrediction::new(
        setup,
        Sequence::new("density").then(rate.produces(PREDICTED_DENSITY)).then(extrapolate()),
    )
}

/// Turns the rate of `ρ/ρ₀` into the density that it leads to.
fn extrapolate() -> Map {
    Map::new("extrapolate", |particle| {
        let [rate, density, share, swelling, rest_density] =
            [PREDICTED_DENSITY, DENSITY, SHARE, SWELLING, REST_DENSITY].map(|field| particle.read(field));
        let [_, drift] = particle.read(FORECAST);
        particle
            .amend(PREDICTED_DENSITY, density - share + rest_density * drift.narrow() * (rate + swelling));
    })
}

/// The particle's own velocity is taken out of the sum, which saves a quarter of the work.
struct VelocityDivergence;

inputs! {
    struct Moving {
        velocity: Vec3 = PREDICTED_VELOCITY,
        /// Only a particle's own is used. Naming a field that walls have spares their loop a test for each input.
        gradient: Vec3 = GRADIENT; on_walls PREDICTED_VELOCITY,
    }
}

impl WeightedLaw for VelocityDivergence {
    type Inputs<L: Lanes> = Moving<L>;
    type Sum<L: Lanes> = L;

    #[inline(always)]
    fn term<L: Lanes>(&self, slope: L, offset: Vector<L>, _: Moving<L>, j: Moving<L>) -> L {
        j.velocity.dot(offset) * slope
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: L, i: Moving<L>) -> L {
        i.velocity.dot(i.gradient) - sum
    }
}
