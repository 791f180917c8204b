//! The density prediction of IISPH and DFSPH, which is of first order in the time step.
//!
//! `ρᵢ* = ρᵢ + Δt ρ₀ Σⱼ Vⱼ (vᵢ* − vⱼ*)·∇Wᵢⱼ`
//!
//! The kernel gradients are stored for the current positions, so an iteration does not evaluate the kernel.

use lahar_core::prelude::*;

use super::Safeguards;
use super::inverse_diagonal::PrototypeParticle;
use super::prediction::{
    DensityPrediction, GRADIENT, GRADIENT_WEIGHTS, PREDICTED_DENSITY, PREDICTED_VELOCITY,
};

/// The density that walls without particles contribute at the current positions, kg/m³. The prediction subtracts it,
/// and adds their contribution at the predicted positions.
const WALL_DENSITY: Field<f32> = Field::new("present_wall_share", "kg/m³").internal();
/// The rate at which `ρ/ρ₀` rises because wall particles grow in volume, 1/s.
const VOLUME_SOURCE: Field<f32> = Field::new("wall_swelling", "1/s").internal();

impl DensityPrediction {
    /// Predicts the density to first order in the step. Each particle's [diagonal](super::INVERSE_DIAGONAL) comes from
    /// its own neighbourhood, as in relaxed Jacobi.
    pub fn linear(safeguards: &Safeguards, setup: &mut Setup) -> Self {
        // Without a lower bound on its diagonal, a particle with few neighbours would respond to a slight compression
        // with a huge pressure.
        let min_ratio = if safeguards.bounded_diagonal { 0.5 } else { 1e-6 };
        PrototypeParticle::new(setup).add_inverse_diagonal(min_ratio..=f64::INFINITY, setup);
        prediction(setup)
    }
}

fn prediction(setup: &mut Setup) -> DensityPrediction {
    setup.add(Map::new("clear the walls' share", |particle| {
        particle.after_sort(Set::LIQUID);
        [WALL_DENSITY, VOLUME_SOURCE].into_iter().for_each(|field| particle.produce(field, 0.0));
    }));
    setup.add_from_walls(|walls| walls.density_share(When::Now, WALL_DENSITY));
    setup.add_from_walls(|walls| walls.volume_source(VOLUME_SOURCE));

    let rate =
        PairSum::weighted("convergence", VelocityDivergence, GRADIENT_WEIGHTS).over(setup.neighbour_sets());
    DensityPrediction::new(
        setup,
        Sequence::new("density").then(rate.produces(PREDICTED_DENSITY)).then(extrapolate()),
    )
}

/// Converts the rate of change of `ρ/ρ₀`, which the pair sum has left in [`PREDICTED_DENSITY`], into the density `ρ*`.
fn extrapolate() -> Map {
    Map::new("extrapolate", |particle| {
        let [rate, density, wall_density, volume_source, rest_density] =
            [PREDICTED_DENSITY, DENSITY, WALL_DENSITY, VOLUME_SOURCE, REST_DENSITY]
                .map(|field| particle.read(field));
        let [_, drift] = particle.read(PREDICTION);
        particle.amend(
            PREDICTED_DENSITY,
            density - wall_density + rest_density * drift.narrow() * (rate + volume_source),
        );
    })
}

/// `−∇·v* = vᵢ*·Σⱼ Vⱼ∇Wᵢⱼ − Σⱼ Vⱼ vⱼ*·∇Wᵢⱼ`. Taking `vᵢ*` out of the sum saves a quarter of the work.
struct VelocityDivergence;

inputs! {
    struct VelocityInputs {
        velocity: Vec3 = PREDICTED_VELOCITY,
        gradient: Vec3 = GRADIENT; own_only,
    }
}

impl WeightedLaw for VelocityDivergence {
    type Inputs<L: Lanes> = VelocityInputs<L>;
    type Sum<L: Lanes> = L;

    #[inline(always)]
    fn term<L: Lanes>(&self, weight: L, offset: Vector<L>, _: VelocityInputs<L>, j: VelocityInputs<L>) -> L {
        j.velocity.dot(offset) * weight
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: L, i: VelocityInputs<L>) -> L {
        i.velocity.dot(i.gradient) - sum
    }
}
