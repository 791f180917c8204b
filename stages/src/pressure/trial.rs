//! Trying a pressure: the acceleration that it gives, where that takes the particles, and their density there.

use lahar_core::prelude::*;

/// The velocity during the next drift, m/s.
pub(super) const FORECAST_VELOCITY: Field<Vec3> = Field::new("forecast_velocity", "m/s").internal();
/// The density after it, kg/m³.
pub(super) const FORECAST_DENSITY: Field<f32> = Field::new("forecast_density", "kg/m³").internal();
/// `Vⱼ Fᵢⱼ`, 1/m², so that `Vⱼ ∇Wᵢⱼ` is this times the offset.
pub(super) const SLOPES: Shared<Weights> = Shared::new("kernel slopes");
/// How fast `ρᵢ` falls with `pᵢ Δt²`, 1/m²: the diagonal of the pressure's matrix.
pub(super) const STIFFNESS: Field<f32> = Field::new("pressure_stiffness", "1/m²").internal();

/// `Σⱼ Vⱼ ∇Wᵢⱼ`, 1/m.
pub(super) const GRADIENT: Field<Vec3> = Field::new("kernel_gradient", "1/m").internal();
/// `1/ρ₀`, m³/kg, so that no pair needs a division.
const LIGHTNESS: Field<f32> = Field::new("lightness", "m³/kg").internal();

/// The forces that act in a trial.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Forces {
    None,
    PressureAlone,
    All,
}

/// The stages from the pressure to the forecast density.
pub(super) struct Trial {
    pressing: Vec<Box<dyn Stage>>,
    measuring: Vec<Box<dyn Stage>>,
}

impl Trial {
    /// `density` goes from the forecast velocities to the particles' part of the forecast density.
    pub fn new(setup: &mut Setup, density: impl IntoIterator<Item = Box<dyn Stage>>) -> Self {
        let slopes = PairSum::keeping("slopes", Slopes, SLOPES).over(setup.surroundings());
        setup.add(slopes.produces(STIFFNESS).produces(GRADIENT));
        let access = Access::new().reads(LOCAL_POSITION).reads(REST_DENSITY).produces(LIGHTNESS);
        setup.add(Task::new("lightness", access, |step| {
            step.write(LIGHTNESS).combine(&step.read(REST_DENSITY), |_| |_, density| density.recip());
        }));

        // There is no sound. Twice the speed scale is about what the step lets a wall absorb.
        let response = 2.0 * setup.physics().speed_scale;
        let force = PairSum::weighted("pressure force", Pressing, SLOPES).over(setup.surroundings());
        setup.add_from_walls(|walls| walls.prepare_to_follow(response));
        let mut pressing = setup.ask_walls(|walls| walls.follow_again(response));
        pressing.push(Box::new(force.produces(PRESSURE_ACCELERATION)));

        let push = Push::Implicit { forecast: FORECAST_VELOCITY, acceleration: PRESSURE_ACCELERATION };
        let mut measuring = setup.ask_walls(|walls| walls.push(push, response));
        measuring.extend(setup.ask_walls(|walls| walls.forecast(FORECAST_VELOCITY)));
        measuring.extend(density);
        measuring.extend(
            setup.ask_walls(|walls| walls.density_share(When::Forecast(FORECAST_VELOCITY), FORECAST_DENSITY)),
        );
        Self { pressing, measuring }
    }

    pub fn access(&self) -> Access {
        let own =
            Access::new().reads(FORECAST).reads(VELOCITY).reads(ACCELERATION).produces(FORECAST_VELOCITY);
        self.pressing
            .iter()
            .chain(&self.measuring)
            .fold(own, |access, stage| access.including(stage.access()))
    }

    /// Produces [`PRESSURE_ACCELERATION`] and [`FORECAST_DENSITY`] from the present pressure.
    pub fn run(&self, step: &Step, forces: Forces) {
        if forces == Forces::None {
            step.write(PRESSURE_ACCELERATION).combine(&step.read(VELOCITY), |_| |_, _| 0.0);
        } else {
            self.pressing.iter().for_each(|stage| stage.run(step));
        }
        forecast_velocity(step, f32::from(forces == Forces::All));
        self.measuring.iter().for_each(|stage| stage.run(step));
    }
}

fn forecast_velocity(step: &Step, share_of_others: f32) {
    let kick = step.get(FORECAST).kick as f32;
    let columns = [VELOCITY, ACCELERATION, PRESSURE_ACCELERATION].map(|field| step.read(field));
    let columns = columns.each_ref().map(|column| &**column);
    parallel::chunks(step.write(FORECAST_VELOCITY).rows(), |first, rows| {
        let (kick, share) = (kick, share_of_others);
        for (axis, forecast) in rows.into_components().into_iter().enumerate() {
            let [v, other, pressure] =
                columns.map(|column| &column.component(axis)[first..][..forecast.len()]);
            for (i, forecast) in forecast.iter_mut().enumerate() {
                *forecast = v[i] + kick * (share * other[i] + pressure[i]);
            }
        }
    });
}

/// The stiffness is `|Σⱼ Vⱼ∇Wᵢⱼ|² + Σⱼ Vⱼ ρ₀ᵢ/ρ₀ⱼ |∇Wᵢⱼ|²`. Walls do not give way as liquid does, but their pressure
/// follows the particle's, which comes to about the same.
struct Slopes;

inputs! {
    struct Weighed {
        rest_volume: f32 = REST_VOLUME,
        lightness: f32 = LIGHTNESS,
    }
}

/// The slope, and then the stiffness and the gradient.
type Slope<L> = (L, (L, Vector<L>));

impl PairLaw for Slopes {
    type Inputs<L: Lanes> = Weighed<L>;
    type Sum<L: Lanes> = Slope<L>;
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Weighed<L>, j: Weighed<L>) -> Slope<L> {
        let slope = j.rest_volume * pair.slope();
        (slope, (slope * pair.slope() * pair.distance_squared() * j.lightness, pair.offset() * slope))
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, (slope, (giving_way, gradient)): Slope<L>, i: Weighed<L>) -> Slope<L> {
        (slope, (gradient.length_squared() + giving_way / i.lightness, gradient))
    }
}

/// `aᵢ = −1/ρ₀ᵢ Σⱼ Vⱼ (pᵢ + pⱼ) ∇Wᵢⱼ`
struct Pressing;

inputs! {
    struct Pressed {
        pressure: f32 = PRESSURE,
        /// Only a particle's own is used. Naming a field that walls have spares their loop a test for each input.
        rest_density: f32 = REST_DENSITY; on_walls PRESSURE,
    }
}

impl WeightedLaw for Pressing {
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
