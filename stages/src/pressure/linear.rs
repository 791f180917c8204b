//! The forecast density to first order, on which IISPH and DFSPH are built.
//!
//! `ρᵢ* = ρᵢ + Δt ρ₀ Σⱼ Vⱼ (vᵢ* − vⱼ*)·∇Wᵢⱼ`
//!
//! With the gradients kept from the present positions, a pass needs no kernel.

use lahar_core::prelude::*;

use super::iteration::Lattice;
use super::trial::{FORECAST_DENSITY, FORECAST_VELOCITY, GRADIENT, SLOPES, Trial};

/// What walls without particles add to the density now, kg/m³. The trial adds it anew, at the forecast positions.
const SHARE: Field<f32> = Field::new("present_wall_share", "kg/m³").internal();
/// How fast `ρ/ρ₀` rises because wall particles grow, 1/s.
const SWELLING: Field<f32> = Field::new("wall_swelling", "1/s").internal();

/// The trial of a linear solver. It also sets each particle's gain from its own neighbourhood: relaxed Jacobi.
pub(super) fn trial(setup: &mut Setup) -> Trial {
    // A particle with few neighbours would otherwise answer a slight compression with a vast pressure.
    setup.add(Lattice::new(setup).gain_stage(0.5));

    let access = Access::new().reads(LOCAL_POSITION).produces(SHARE).produces(SWELLING);
    setup.add(Task::new("clear the walls' share", access, |step| {
        [SHARE, SWELLING].into_iter().for_each(|field| step.write(field).fill(|_| 0.0));
    }));
    setup.add_from_walls(|walls| walls.density_share(When::Now, SHARE));
    setup.add_from_walls(|walls| walls.swelling(SWELLING));

    let rate = PairSum::weighted("convergence", Converging, SLOPES).over(setup.surroundings());
    Trial::new(setup, [Box::new(rate.produces(FORECAST_DENSITY)) as Box<dyn Stage>, Box::new(extrapolate())])
}

/// Turns the rate of `ρ/ρ₀` into the density that it leads to.
fn extrapolate() -> Task {
    let inputs = [DENSITY, SHARE, SWELLING, REST_DENSITY];
    let access =
        inputs.into_iter().fold(Access::new(), Access::reads).reads(FORECAST).amends(FORECAST_DENSITY);
    Task::new("extrapolate", access, move |step| {
        let (drift, columns) = (step.get(FORECAST).drift as f32, inputs.map(|field| step.read(field)));
        let columns = columns.each_ref().map(|column| column.component(0));
        parallel::chunks(step.write(FORECAST_DENSITY).rows(), |first, rows| {
            let ([rates, ..], drift) = (rows.into_components(), drift);
            let [density, share, swelling, rest_density] =
                columns.map(|column| &column[first..][..rates.len()]);
            for (i, rate) in rates.iter_mut().enumerate() {
                *rate = density[i] - share[i] + rest_density[i] * drift * (*rate + swelling[i]);
            }
        });
    })
}

/// The particle's own velocity is taken out of the sum, which saves a quarter of the work.
struct Converging;

inputs! {
    struct Moving {
        velocity: Vec3 = FORECAST_VELOCITY,
        /// Only a particle's own is used. Naming a field that walls have spares their loop a test for each input.
        gradient: Vec3 = GRADIENT; on_walls FORECAST_VELOCITY,
    }
}

impl WeightedLaw for Converging {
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
