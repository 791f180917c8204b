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

impl<F: Fn(Symbol, Symbol) -> Symbol> EquationOfState<F> {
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
        setup.add(Map::new("announce the speed of sound", |all| all.produce(SOUND_SPEED, self.sound_speed)));
        setup.add(self.stage());
        setup.add_from_walls(|walls| walls.follow_pressure(self.sound_speed));
        setup.add(self.force.stage(setup));
        setup.add_from_walls(|walls| walls.push(Push::Explicit, self.sound_speed));
        setup.add(force_limit(physics.spacing));
        Ok(())
    }

    fn stage(&self) -> Map {
        Map::new("equation of state", |particle| {
            let (density, rest_density) = (particle.read(DENSITY), particle.read(REST_DENSITY));
            let pressure = (self.pressure)(density, rest_density) + self.background_pressure as f32;
            let pressure = if self.clamp_negative { Symbol::from(0.0).max(pressure) } else { pressure };
            let expansion = rest_density / density;
            particle.produce(PRESSURE, pressure);
            particle.produce(LOAD, pressure * expansion * expansion);
        })
    }
}

/// `Δt ≤ 0.25 √(Δ/|a|)`.
fn force_limit(spacing: f64) -> Reduce {
    Reduce::new("force limit", |all| {
        let acceleration = all.read(ACCELERATION);
        let hardest = all.longest(acceleration);
        all.limit_step(0.25 * (spacing / hardest).sqrt(), "the strongest force");
    })
}
