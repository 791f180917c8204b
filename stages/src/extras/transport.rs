//! The transport velocity (Adami, Hu & Adams 2013): particles move with a velocity that a background pressure keeps even.
//!
//! `ṽᵢ = vᵢ − Δt/2 · p_b/mᵢ Σⱼ (Vᵢ² + Vⱼ²) ∇Wᵢⱼ`
//!
//! Momentum gains `1/mᵢ Σⱼ (Vᵢ² + Vⱼ²) ½ (Aᵢ + Aⱼ)·∇Wᵢⱼ`, with `A = ρ v ⊗ (ṽ − v)`.
//!
//! A free surface would be blown apart, so it suits only flows that fill their domain.

use lahar_core::prelude::*;

parameters! {
    /// Moves particles as if under a background pressure, which keeps them even. Only for flows with no free surface.
    ///
    /// # Departures
    ///
    /// - Its stress is summed with the neighbour's volume, in place of the sum of two squares.
    pub struct Transport {
        /// The background pressure, as a multiple of ρ₀c².
        strength: f64 = 1.0,
    }
}

/// The background pressure's acceleration, for each unit of `−p_b/ρ₀`, 1/m.
const CROWDING: Field<Vec3> = Field::new("transport_crowding", "1/m").internal();
/// `ṽ − v` in this step, m/s.
const DRIFT: Field<Vec3> = Field::new("transport_drift", "m/s").internal();

impl Variant for Transport {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let pressure =
            require::between("strength", self.strength, 0.0..=2.0)? * super::sound_speed(setup)?.powi(2);
        if !setup.physics().is_full {
            let problem = Problem::new("the transport velocity would blow this flow's free surface apart");
            return Err(problem.help("fill the whole domain, or use `Shifting` or `scheme: DeltaPlusSph`"));
        }
        if setup.surroundings() == [Set::LIQUID] && setup.physics().domain.walls().next().is_some() {
            let problem = Problem::new(
                "the transport velocity needs wall particles, or it drives liquid into the walls",
            );
            return Err(problem.help("use `boundary: StaticParticles`"));
        }
        setup
            .add(PairSum::new("background pressure", Crowding).over(setup.surroundings()).produces(CROWDING));
        setup.add(Map::new("transport", |particle| {
            let length = particle.step_length().narrow();
            let drift = particle.read(CROWDING.at(Version::START)) * (-0.5 * pressure as f32 * length);
            particle.add_with(POSITION, |_, position| position.moved_by(drift * length));
            particle.produce(DRIFT, drift);
        }));
        setup.add(PairSum::new("transport stress", Stress).adds_to(ACCELERATION));
        Ok(())
    }
}

inputs! {
    struct Expanded {
        volume: f32 = VOLUME; on_walls REST_VOLUME,
        rest_volume: f32 = REST_VOLUME,
    }
}

struct Crowding;

impl PairLaw for Crowding {
    type Inputs<L: Lanes> = Expanded<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Expanded<L>, j: Expanded<L>) -> Vector<L> {
        // Written with each particle's expansion, which is the same for equal masses and stays even for unequal ones.
        let (own, other) = (i.volume / i.rest_volume, j.volume / (j.rest_volume + 1e-20));
        pair.gradient() * (j.rest_volume * (own * own + other * other))
    }
}

struct Stress;

inputs! {
    struct Particle {
        velocity: Vec3 = VELOCITY,
        drift: Vec3 = DRIFT,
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
        i.velocity * (i.density * i.drift.dot(gradient)) + j.velocity * (j.density * j.drift.dot(gradient))
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / i.density
    }
}
