//! A constant time step, which ignores the stages' limits.

use lahar_core::prelude::*;
use lahar_core::problem::rounded;

use super::{COURANT_NUMBER, typical_step};

parameters! {
    /// A constant step, for benchmarks and convergence studies.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Fixed {
        /// The step, s. By default what `Cfl` would allow at three times the speed scale, as in a splash.
        step: Option<f64> = None,
    }
}

impl Variant for Fixed {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, stable) = (setup.physics(), typical_step(setup, COURANT_NUMBER));
        let splash_step =
            COURANT_NUMBER * physics.spacing / (setup.signal_speed() + 3.0 * physics.speed_scale);
        let length = setup.choose("step", self.step, stable.seconds.min(splash_step), "s, stable up to 3 V");
        require::positive("step", length)?;
        if length > 1.5 * stable.seconds {
            let (limit, reason) = (rounded(stable.seconds), stable.reason);
            let warning = Problem::new(format!(
                "this step is likely to diverge: {reason} limits it to about {limit} s"
            ));
            setup.warn(warning.help("shorten it, or use `Cfl`").at("step"));
        }
        setup.expect_step(length);
        setup.add(Map::new("choose the next step", |all| {
            all.produce(NEXT_STEP, length);
            all.produce(MIN_STEP, length);
        }));
        Ok(())
    }
}
