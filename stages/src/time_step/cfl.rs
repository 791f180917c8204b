//! An adaptive time step: the longest that the CFL condition and every stage allow.
//!
//! `Δt = min(factor · Δ/(c + |v|), max, the stages' limits)`, with no `c` for an iterative solver.

use lahar_core::prelude::*;

use super::{COURANT_NUMBER, typical_step};
use crate::integrator::Tableau;

parameters! {
    /// An adaptive step: the longest that speed, force and viscosity allow.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Cfl {
        /// The Courant number: the fraction of a spacing that sound or the fastest particle may cross in a step.
        factor: f64 = COURANT_NUMBER,
        /// The longest step, s. By default factor × spacing / speed scale.
        max: Option<f64> = None,
    }
}

impl Variant for Cfl {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let physics = setup.physics();
        let distance = require::positive("factor", self.factor)? * physics.spacing;
        let max = setup.choose("max", self.max, distance / physics.speed_scale, "s, factor · Δ/V");
        require::positive("max", max)?;
        // Sound may cross about one smoothing length in a step, or two with an integrator of four substeps.
        let substeps = setup.note::<Option<Tableau>>().map_or(1, |tableau| tableau.ends.len());
        let spacings_per_smoothing_length =
            if setup.sound_speed().is_some() { (0.5 * setup.kernel().support()).max(1.0) } else { 1.0 };
        let max_factor = spacings_per_smoothing_length * if substeps < 4 { 1.0 } else { 2.0 };
        if self.factor > max_factor {
            let warning = Problem::new(format!("a factor above {max_factor} is seldom stable"));
            setup.warn(warning.help("0.4 is usual").at("factor"));
        }
        setup.expect_step(typical_step(setup, self.factor).seconds.min(max));

        let (signal_speed, max_step) = (setup.signal_speed(), setup.step_limit().seconds.min(max));
        setup.add(Reduce::new("choose the next step", |all| {
            let velocity = all.read(VELOCITY);
            let cfl_step = distance / (signal_speed + all.max_length(velocity));
            let length = cfl_step.min(max_step).min(all.read(STEP_LIMIT).seconds);
            all.produce(NEXT_STEP, length);
            // Without a lower bound, a solver that cannot converge would halve the step for ever.
            all.produce(MIN_STEP, length.min(max_step / 64.0));
        }));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near};

    #[test]
    fn the_tightest_limit_sets_the_step() {
        let step = |speed: f64, viscosity: f64, cfl: Cfl| {
            let mut scene = TestScene::block(Dimensions::Two, 1, |_| speed * DVec3::X);
            scene.physics.materials[0].viscosity = viscosity;
            scene.pipeline.viscosity = Located::of(crate::viscosity::Morris::new());
            scene.pipeline.time_step = Located::of(cfl);
            scene.start().next_step()
        };
        assert_near(step(6.0, 0.0, Cfl::new()), 0.4 * 0.1 / (10.0 + 6.0), 1e-9);
        assert_near(step(0.0, 1e4, Cfl::new()), 0.1 * 0.01 / 10.0, 1e-9);
        assert_near(step(0.0, 0.0, Cfl::new().max(1e-3)), 1e-3, 0.0);
    }
}
