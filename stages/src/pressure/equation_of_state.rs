//! What explicit pressure variants share: all but the equation itself.

use lahar_core::prelude::*;
use lahar_core::problem::rounded;

use super::force::{Force, LOAD};

/// A pressure that follows from the density alone.
pub(super) struct EquationOfState<F> {
    /// m/s.
    pub sound_speed: f64,
    pub force: Force,
    pub clamp_negative: bool,
    /// Pa.
    pub background_pressure: f64,
    /// The pressure, Pa, from the density and the rest density, kg/m³.
    pub pressure: F,
}

impl<F: Fn(f32, f32) -> f32 + Copy + Send + Sync + 'static> EquationOfState<F> {
    pub fn install(self, setup: &mut Setup) -> Result<(), Problem> {
        require::not_negative("background_pressure", self.background_pressure)?;
        let physics = setup.physics();
        if physics.is_driven && self.sound_speed < 0.3 * physics.default_sound_speed() {
            let (sound, flow) = (rounded(self.sound_speed), rounded(physics.speed_scale));
            let warning = format!(
                "sound travels at {sound} m/s in a flow of about {flow} m/s: the liquid will be spongy"
            );
            setup.warn(
                Problem::new(warning)
                    .help("leave the stiffness out, or make sound ten times as fast as the flow"),
            );
        }
        setup.declare_signal_speed(self.sound_speed);
        let sound_speed = self.sound_speed;
        let announce = move |step: &Step| *step.get_mut(SOUND_SPEED) = sound_speed;
        setup.add(Task::new("announce the speed of sound", Access::new().produces(SOUND_SPEED), announce));
        setup.add(self.stage());
        setup.add_from_walls(|walls| walls.follow_pressure(self.sound_speed));
        setup.add(self.force.stage(setup));
        setup.add_from_walls(|walls| walls.push(Push::Explicit, self.sound_speed));
        setup.add(force_limit(physics.spacing));
        Ok(())
    }

    fn stage(&self) -> Task {
        let (law, least) = (self.pressure, if self.clamp_negative { 0.0 } else { f32::NEG_INFINITY });
        let background = self.background_pressure as f32;
        let access = Access::new().reads(DENSITY).reads(REST_DENSITY).produces(PRESSURE).produces(LOAD);
        Task::new("equation of state", access, move |step| {
            let (density, rest_density) = (step.read(DENSITY), step.read(REST_DENSITY));
            let (density, rest_density) = (density.component(0), rest_density.component(0));
            parallel::chunks(
                (step.write(PRESSURE).rows(), step.write(LOAD).rows()),
                |first, (pressures, loads)| {
                    let (law, least, background) = (law, least, background);
                    let ([pressures, ..], [loads, ..]) =
                        (pressures.into_components(), loads.into_components());
                    let inputs = density[first..].iter().zip(&rest_density[first..]);
                    for ((pressure, load), (&density, &rest_density)) in
                        pressures.iter_mut().zip(loads).zip(inputs)
                    {
                        let (unclamped, expansion) =
                            (law(density, rest_density) + background, rest_density / density);
                        *pressure = if unclamped < least { least } else { unclamped };
                        *load = *pressure * expansion * expansion;
                    }
                },
            );
        })
    }
}

/// `Δt ≤ 0.25 √(Δ/|a|)`.
fn force_limit(spacing: f64) -> Task {
    Task::new("force limit", Access::new().reads(ACCELERATION).adds_to(STEP_LIMIT), move |step| {
        let hardest = f64::from(step.read(ACCELERATION).longest());
        step.get_mut(STEP_LIMIT).tighten(0.25 * (spacing / hardest).sqrt(), "the strongest force");
    })
}
