//! The vorticity `ω = ∇ × v`, from the corrected velocity gradient (Randles & Libersky 1996; Bonet & Lok 1999).
//!
//! `∇v = Σⱼ Vⱼ (vⱼ − vᵢ) ⊗ B⁻¹∇Wᵢⱼ`, where `B` is the [moment matrix](crate::moments) of the liquid alone.
//!
//! It is exact for a linear velocity field, also at a wall and at a free surface.

use lahar_core::prelude::*;

use crate::moments::{self, SymmetricMatrix};

parameters! {
    /// Adds the field `vorticity`, and changes no result. A scene whose camera shows that field gets this stage
    /// by itself.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Vorticity {}
}

/// The uncorrected gradient of each component of the velocity, and the diagonal and off-diagonal entries of `B`.
const SUMS: [Field<Vec3>; 5] = [
    Field::new("raw_gradient_of_vx", "1/s").internal(),
    Field::new("raw_gradient_of_vy", "1/s").internal(),
    Field::new("raw_gradient_of_vz", "1/s").internal(),
    Field::new("vorticity_moment_diagonal", "").internal(),
    Field::new("vorticity_moment_off_diagonal", "").internal(),
];

impl Variant for Vorticity {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.add(SUMS.into_iter().fold(PairSum::new("velocity gradient", Law), PairSum::produces));
        setup.add(Map::new("vorticity", |particle| {
            let [x, y, z, diagonal, off_diagonal] = SUMS.map(|field| particle.read(field));
            // The added multiple of I keeps the matrix invertible in spray and in two dimensions.
            let correction = SymmetricMatrix { diagonal, off_diagonal }.plus_identity(1e-3).inverse();
            let [x, y, z] = [x, y, z].map(|gradient| correction.times(gradient));
            particle.produce(VORTICITY, Vector::from([z.y - y.z, x.z - z.x, y.x - x.y]));
        }));
        Ok(())
    }
}

struct Law;

inputs! {
    struct Particle { velocity: Vec3 = VELOCITY, rest_volume: f32 = REST_VOLUME }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = ((Vector<L>, (Vector<L>, Vector<L>)), (Vector<L>, Vector<L>));
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Self::Sum<L> {
        let (gradient, change) = (pair.gradient() * j.rest_volume, j.velocity - i.velocity);
        (
            (gradient * change.x, (gradient * change.y, gradient * change.z)),
            moments::term(pair.offset(), gradient),
        )
    }
}
