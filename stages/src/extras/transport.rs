//! The transport velocity (Adami, Hu & Adams 2013): particles are advected with a velocity that includes the effect of
//! a background pressure, which keeps them evenly spaced.
//!
//! `ṽᵢ = vᵢ − Δt/2 · p_b/mᵢ Σⱼ (Vᵢ² + Vⱼ²) ∇Wᵢⱼ`
//!
//! The momentum equation gains the term `1/mᵢ Σⱼ (Vᵢ² + Vⱼ²) ½ (Aᵢ + Aⱼ)·∇Wᵢⱼ`, with `A = ρ v ⊗ (ṽ − v)`.
//!
//! The background pressure would blow a free surface apart, so the method suits only flows that fill their domain.

use lahar_core::prelude::*;

parameters! {
    /// The transport velocity, whose background pressure keeps particles even. Only for flows with no free surface.
    ///
    /// # Departures
    ///
    /// - The extra stress is weighted by the neighbour's volume, in place of the sum of the two squared volumes.
    pub struct Transport {
        /// The background pressure, as a multiple of ρ₀c².
        strength: f64 = 1.0,
    }
}

/// The acceleration from the background pressure, divided by `−p_b/ρ₀`, 1/m.
const BACKGROUND_GRADIENT: Field<Vec3> = Field::new("transport_crowding", "1/m").internal();
/// `ṽ − v` in this step, m/s.
const VELOCITY_CORRECTION: Field<Vec3> = Field::new("transport_drift", "m/s").internal();

impl Variant for Transport {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let pressure =
            require::between("strength", self.strength, 0.0..=2.0)? * super::sound_speed(setup)?.powi(2);
        if !setup.physics().is_full {
            let problem = Problem::new("the transport velocity would blow this flow's free surface apart");
            return Err(problem.help("fill the whole domain, or use `Shifting` or `scheme: DeltaPlusSph`"));
        }
        if setup.neighbour_sets() == [Set::LIQUID] && setup.physics().domain.walls().next().is_some() {
            let problem = Problem::new(
                "the transport velocity needs wall particles, or it drives liquid into the walls",
            );
            return Err(problem.help("use `boundary: StaticParticles`"));
        }
        setup.add(
            PairSum::new("background pressure", BackgroundPressure)
                .over(setup.neighbour_sets())
                .produces(BACKGROUND_GRADIENT),
        );
        setup.add(Map::new("transport", |particle| {
            let step = particle.step_length().narrow();
            let correction =
                particle.read(BACKGROUND_GRADIENT.at(Version::START)) * (-0.5 * pressure as f32 * step);
            particle.add_with(POSITION, |_, position| position.moved_by(correction * step));
            particle.produce(VELOCITY_CORRECTION, correction);
        }));
        setup.add(PairSum::new("transport stress", Stress).adds_to(ACCELERATION));
        Ok(())
    }
}

inputs! {
    struct VolumeInputs {
        volume: f32 = VOLUME; on_walls REST_VOLUME,
        rest_volume: f32 = REST_VOLUME,
    }
}

struct BackgroundPressure;

impl PairLaw for BackgroundPressure {
    type Inputs<L: Lanes> = VolumeInputs<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: VolumeInputs<L>, j: VolumeInputs<L>) -> Vector<L> {
        // The sum is written with each particle's expansion `V/V₀`. For equal masses that is the paper's form, and for
        // unequal masses it keeps the particles in balance.
        let (own, other) = (i.volume / i.rest_volume, j.volume / (j.rest_volume + 1e-20));
        pair.gradient() * (j.rest_volume * (own * own + other * other))
    }
}

struct Stress;

inputs! {
    struct Particle {
        velocity: Vec3 = VELOCITY,
        correction: Vec3 = VELOCITY_CORRECTION,
        volume: f32 = VOLUME,
        density: f32 = DENSITY,
    }
}

impl PairLaw for Stress {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let gradient = pair.gradient() * j.volume;
        i.velocity * (i.density * i.correction.dot(gradient))
            + j.velocity * (j.density * j.correction.dot(gradient))
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / i.density
    }
}
