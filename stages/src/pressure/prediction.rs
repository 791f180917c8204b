//! Predicting the density under a pressure: the acceleration that it gives, where that takes the particles, and their
//! density there.

use std::sync::Arc;

use lahar_core::prelude::*;

/// The velocity during the next drift, m/s.
pub const PREDICTED_VELOCITY: Field<Vec3> = Field::new("forecast_velocity", "m/s").internal();
/// The density after the next drift, kg/m³.
pub const PREDICTED_DENSITY: Field<f32> = Field::new("forecast_density", "kg/m³").internal();
/// `Vⱼ Fᵢⱼ`, 1/m², so that `Vⱼ ∇Wᵢⱼ` is this times the offset.
pub(super) const SLOPES: Shared<Weights> = Shared::new("kernel slopes");
/// How fast `ρᵢ` falls with `pᵢ Δt²`, 1/m²: the diagonal of the pressure's matrix.
pub(super) const DIAGONAL: Field<f32> = Field::new("pressure_stiffness", "1/m²").internal();

/// `Σⱼ Vⱼ ∇Wᵢⱼ`, 1/m.
pub(super) const GRADIENT: Field<Vec3> = Field::new("kernel_gradient", "1/m").internal();
/// `1/ρ₀`, m³/kg, so that no pair needs a division.
const INVERSE_REST_DENSITY: Field<f32> = Field::new("lightness", "m³/kg").internal();

/// What walls add to the acceleration when the liquid has no pressure, m/s²: they bear its weight and absorb sound.
const UNLOADED: Field<Vec3> = Field::new("unloaded_wall_acceleration", "m/s²").internal();

/// The forces that act in a prediction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Forces {
    /// The pressure must be zero.
    None,
    /// It must follow a prediction under no forces.
    PressureAlone,
    All,
}

/// The stages from the pressure to the predicted density.
pub struct DensityPrediction {
    acceleration: Arc<dyn Stage>,
    density: Arc<dyn Stage>,
}

impl DensityPrediction {
    /// A prediction whose `density` stages go from the [`PREDICTED_VELOCITY`] of the liquid and of wall particles to the
    /// [`PREDICTED_DENSITY`]. What walls without particles contribute is added afterwards.
    pub fn new(setup: &mut Setup, density: Sequence) -> Self {
        let slopes = PairSum::keeping("slopes", Slopes, SLOPES).over(setup.surroundings());
        setup.add(slopes.produces(DIAGONAL).produces(GRADIENT));
        setup.add(Map::new("invert the rest density", |particle| {
            let inverse = 1.0 / particle.read(REST_DENSITY);
            particle.after_sort(Set::LIQUID);
            particle.produce(INVERSE_REST_DENSITY, inverse);
        }));

        // There is no sound. Twice the speed scale is about what the step lets a wall absorb.
        let response = 2.0 * setup.physics().speed_scale;
        let force = PairSum::weighted("pressure force", PressureGradient, SLOPES).over(setup.surroundings());
        setup.add_from_walls(|walls| walls.prepare_to_follow(response));
        let acceleration = Sequence::new("pressure acceleration")
            .then_all(setup.ask_walls(|walls| walls.follow_again(response)))
            .then(force.produces(PRESSURE_ACCELERATION));

        let push = Push::Implicit { forecast: PREDICTED_VELOCITY, acceleration: PRESSURE_ACCELERATION };
        let after_drift = When::Forecast(PREDICTED_VELOCITY);
        let density = Sequence::new("predicted density")
            .then_all(setup.ask_walls(|walls| walls.push(push, response)))
            .then_all(setup.ask_walls(|walls| walls.forecast(PREDICTED_VELOCITY)))
            .then(density)
            .then_all(setup.ask_walls(|walls| walls.density_share(after_drift, PREDICTED_DENSITY)));
        Self { acceleration: Arc::new(acceleration), density: Arc::new(density) }
    }

    /// The stage that produces [`PRESSURE_ACCELERATION`] and [`PREDICTED_DENSITY`] from the present pressure.
    pub(super) fn under(&self, forces: Forces) -> Arc<dyn Stage> {
        let velocity = Map::new("predict the velocity", |particle| {
            let (pressure, [kick, _]) = (particle.read(PRESSURE_ACCELERATION), particle.read(FORECAST));
            if forces == Forces::None {
                particle.produce(UNLOADED, pressure);
            }
            let acceleration = match forces {
                Forces::All => particle.read(ACCELERATION) + pressure,
                Forces::None | Forces::PressureAlone => pressure - particle.read(UNLOADED),
            };
            let velocity = particle.read(VELOCITY) + acceleration * kick.narrow();
            particle.produce(PREDICTED_VELOCITY, velocity);
        });
        let (acceleration, density) = (Arc::clone(&self.acceleration), Arc::clone(&self.density));
        Arc::new(Sequence::new("predict").then(acceleration).then(velocity).then(density))
    }
}

/// The diagonal is `|Σⱼ Vⱼ∇Wᵢⱼ|² + Σⱼ Vⱼ ρ₀ᵢ/ρ₀ⱼ |∇Wᵢⱼ|²`. Walls do not give way as liquid does, but their pressure
/// follows the particle's, which comes to about the same.
struct Slopes;

inputs! {
    struct Weighed {
        rest_volume: f32 = REST_VOLUME,
        inverse_density: f32 = INVERSE_REST_DENSITY,
    }
}

/// The slope, and then the diagonal and the gradient.
type Slope<L> = (L, (L, Vector<L>));

impl PairLaw for Slopes {
    type Inputs<L: Lanes> = Weighed<L>;
    type Sum<L: Lanes> = Slope<L>;
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Weighed<L>, j: Weighed<L>) -> Slope<L> {
        let slope = j.rest_volume * pair.slope();
        (slope, (slope * pair.slope() * pair.distance_squared() * j.inverse_density, pair.offset() * slope))
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, (slope, (giving_way, gradient)): Slope<L>, i: Weighed<L>) -> Slope<L> {
        (slope, (gradient.length_squared() + giving_way / i.inverse_density, gradient))
    }
}

/// `aᵢ = −1/ρ₀ᵢ Σⱼ Vⱼ (pᵢ + pⱼ) ∇Wᵢⱼ`
struct PressureGradient;

inputs! {
    struct Pressed {
        pressure: f32 = PRESSURE,
        /// Only a particle's own is used. Naming a field that walls have spares their loop a test for each input.
        rest_density: f32 = REST_DENSITY; on_walls PRESSURE,
    }
}

impl WeightedLaw for PressureGradient {
    type Inputs<L: Lanes> = Pressed<L>;
    type Sum<L: Lanes> = Vector<L>;

    #[inline(always)]
    fn term<L: Lanes>(&self, slope: L, offset: Vector<L>, i: Pressed<L>, j: Pressed<L>) -> Vector<L> {
        offset * (slope * (i.pressure + j.pressure))
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Pressed<L>) -> Vector<L> {
        -sum / i.rest_density
    }
}
