//! The reversed kernel gradient correction of the pressure force (Zhang, Adams & Hu 2025).
//!
//! `aᵢ = −1/ρᵢ Σⱼ Vⱼ (pᵢ Lⱼ + pⱼ Lᵢ) ∇Wᵢⱼ`, where `L` is the inverse of the [moment matrix](crate::moments) (Bonet &
//! Lok 1999). This stage adds the difference between that force and the uncorrected one.
//!
//! The correction conserves linear momentum, and lets waves travel many wavelengths at a narrow support. It can add
//! energy, especially at a free surface, so `L` is blended to the identity as the minimum eigenvalue of the moment
//! matrix falls.

use lahar_core::prelude::*;

use crate::moments::{self, SymmetricMatrix};
use crate::pressure::has_high_density_ratio;

parameters! {
    /// Makes the pressure force exact for a linear pressure on disordered particles. It needs an equation of state.
    ///
    /// # Departures
    ///
    /// - It fades out near a free surface (`least_eigenvalue`).
    /// - It does nothing if one material is over four times as dense as another, since the force then has another form.
    pub struct GradientCorrection {
        /// There is no correction where the moment matrix's minimum eigenvalue is below this value, and the full
        /// correction from 0.07 above it.
        least_eigenvalue: f64 = 0.9,
    }
}

/// The range of the minimum eigenvalue over which the correction fades out.
const BLEND_RANGE: f32 = 0.07;
/// The diagonal and off-diagonal entries of `L − I`.
const CORRECTION: [Field<Vec3>; 2] =
    [Field::new("correction_diagonal", "").internal(), Field::new("correction_off_diagonal", "").internal()];

impl Variant for GradientCorrection {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        super::sound_speed(setup)?;
        let threshold = require::between("least_eigenvalue", self.least_eigenvalue, 0.1..=0.93)? as f32;
        if has_high_density_ratio(&setup.physics()) {
            return Ok(());
        }
        moments::install(setup);
        let dimensions = setup.physics().dimensions();
        setup.add(Map::new("invert the moments", |particle| {
            let moments = SymmetricMatrix::of_neighbourhood(particle, dimensions);
            let blend = ((moments.min_eigenvalue() - threshold) / BLEND_RANGE).min(1.0);
            let SymmetricMatrix { diagonal, off_diagonal } = moments.inverse().plus_identity(-1.0);
            for (field, entries) in CORRECTION.into_iter().zip([diagonal, off_diagonal]) {
                particle.produce(field, blend.greater(0.0).select(entries * blend, Vector::zero()));
            }
        }));
        setup.add(
            PairSum::new("correct the pressure force", Law)
                .over(setup.neighbour_sets())
                .adds_to(ACCELERATION),
        );
        Ok(())
    }
}

struct Law;

inputs! {
    struct Particle {
        pressure: f32 = PRESSURE,
        volume: f32 = VOLUME; on_walls REST_VOLUME,
        density: f32 = DENSITY,
        diagonal: Vec3 = CORRECTION[0],
        off_diagonal: Vec3 = CORRECTION[1],
    }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let weighted = SymmetricMatrix {
            diagonal: j.diagonal * i.pressure + i.diagonal * j.pressure,
            off_diagonal: j.off_diagonal * i.pressure + i.off_diagonal * j.pressure,
        };
        weighted.times(pair.offset()) * (j.volume * pair.gradient_factor())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        -sum / i.density
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn corrected_gradient_is_exact_on_a_strained_lattice() {
        let acceleration = |is_corrected: bool| {
            let mut scene = TestScene::block(Dimensions::Two, 15, |_| DVec3::ZERO);
            for new_particle in &mut scene.particles {
                new_particle.position *= DVec3::new(1.3, 1.0 / 1.3, 1.0);
                new_particle.pressure = 100.0 * (1.0 + new_particle.position.x as f32);
            }
            scene.pipeline.density = Located::of(crate::density::Continuity::new());
            scene.pipeline.pressure =
                Located::of(crate::pressure::IdealGas::new().force(crate::pressure::Force::Averaged));
            scene
                .pipeline
                .stages
                .extend(is_corrected.then(|| Located::of(GradientCorrection::new().least_eigenvalue(0.3))));
            at_centre(&scene.start(), ACCELERATION).x
        };
        assert!((acceleration(false) + 0.1).abs() > 5e-3);
        assert_near(acceleration(true), -0.1, 1e-3);
    }
}
