//! What iterative solvers share: the warm start, the correction of the pressure, and the tolerance of each step.
//!
//! Each pass predicts the density `ρ*` and corrects the pressure: `pᵢ ← max(floorᵢ, pᵢ + ω/aᵢᵢ · (ρᵢ* − ρ₀)/Δt²)`. A solver
//! says how `ρ*` is predicted, and how small the diagonal `aᵢᵢ` may be.
//!
//! Plain corrections spread through deep liquid by diffusion, which is slow. Repeating a share of the last
//! correction (Polyak's heavy ball) saves a third of the passes. A particle drops that momentum when its error
//! changes sign (O'Donoghue & Candès 2015), or an overshoot could set off a burst. Much more than a half makes the
//! pressure of still water five times as noisy.

use lahar_core::maps::Totals;
use lahar_core::prelude::*;

use super::Safeguards;
use super::convergence::{Assessment, Convergence};
use super::lattice::INVERSE_DIAGONAL;
use super::prediction::{DensityPrediction, Forces, PREDICTED_DENSITY};
use super::step_length::{growth_limit, inverse_step_squared, step_too_long};

const STOPPED_SHORT: Tally = Tally::warning(
    "steps in which the pressure solver stopped short of its tolerance",
    "raise `max_iterations`, or shorten the step",
);
const SHORTENED: Tally = Tally::new("times that the pressure solver halved a step");

/// The least that the pressure may be, Pa.
pub(super) const FLOOR: Field<f32> = Field::new("pressure_floor", "Pa").internal();
/// The density to be reached, kg/m³: the rest density, unless that is too far for one step.
const TARGET: Field<f32> = Field::new("target_density", "kg/m³").internal();
/// The last correction, Pa.
const CHANGE: Field<f32> = Field::new("pressure_change", "Pa").internal();

/// The mean compression that the last solve predicted for the end of its step.
const PREDICTED_ERROR: Shared<Option<f64>> = Shared::new("foreseen compression");
/// The mean compression now, and the margin by which the predicted one must be below what is allowed.
const COMPRESSION: Shared<[f64; 2]> = Shared::new("present compression");
/// The mean compression that may be left after the next step.
const ALLOWANCE: Shared<f64> = Shared::new("allowed compression");
/// The share of the last pressure from which a solve starts.
const WARM_START: Shared<f32> = Shared::new("warm start");
/// Whether a solve is needed: at first, and again whenever the step has proved too long.
const MUST_SOLVE: Shared<bool> = Shared::new("pressure must be solved");
/// The mean of `ρ*/ρ₀ − 1`, where no pressure can change it.
const MEAN_EXCESS: Shared<f32> = Shared::new("mean predicted excess");

/// The share of the density's error that a step undoes where the pressure may pull in a full vessel.
const SHARE_UNDONE: f64 = 0.1;

/// What sets one iterative solver apart from another. [`Iteration`] makes a pressure variant of one.
pub trait IterativeSolver {
    /// How the density is predicted from the pressure. It may add stages that prepare for that.
    fn prediction(&self, setup: &mut Setup) -> DensityPrediction;

    /// The pressure, Pa, that one pass adds for a predicted `excess` of density, kg/m³. By default that of relaxed Jacobi,
    /// for which the prediction must produce the [`INVERSE_DIAGONAL`].
    fn correction(&self, particle: &mut Scope, excess: Symbol) -> Symbol {
        inverse_step_squared(particle) * particle.read(INVERSE_DIAGONAL) * excess
    }

    /// Stages to run before the density is solved for. They may change the first guess, which is in [`PRESSURE`].
    ///
    /// # Errors
    ///
    /// If a parameter is out of range.
    fn preliminary_solve(&self, _prediction: &DensityPrediction) -> Result<Option<Sequence>, Problem> {
        Ok(None)
    }
}

/// The loop of any [`IterativeSolver`], with its settings. Their meanings and defaults are those of [`Iisph`](super::Iisph).
///
/// ```
/// use lahar_core::prelude::*;
/// use lahar_stages::pressure::{DensityPrediction, INVERSE_DIAGONAL, Iteration, IterativeSolver, Safeguards};
///
/// parameters! {
///     /// Jacobi passes at half the usual relaxation.
///     pub struct Cautious {}
/// }
///
/// impl IterativeSolver for Cautious {
///     fn prediction(&self, setup: &mut Setup) -> DensityPrediction {
///         DensityPrediction::linear(&Safeguards::new(), setup)
///     }
///
///     fn correction(&self, particle: &mut Scope, excess: Symbol) -> Symbol {
///         0.5 * lahar_stages::pressure::inverse_step_squared(particle) * particle.read(INVERSE_DIAGONAL) * excess
///     }
/// }
///
/// impl Variant for Cautious {
///     fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
///         Iteration::default().install(self, setup)
///     }
/// }
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iteration {
    /// The compression at which to stop, as a fraction.
    pub tolerance: f64,
    /// Whether that is the greatest compression, and not the mean.
    pub greatest_error: bool,
    /// The share of each correction that is repeated in the next.
    pub momentum: f64,
    /// The share of the last step's pressure from which a solve starts.
    pub warm_start: f64,
    /// The fewest passes in a step.
    pub min_iterations: u32,
    /// The most passes in a step.
    pub max_iterations: u32,
    /// Whether negative pressure is taken as zero.
    pub clamp_negative: bool,
    /// Lahar's other additions.
    pub safeguards: Safeguards,
}

impl Default for Iteration {
    fn default() -> Self {
        let super::Iisph {
            tolerance,
            momentum,
            warm_start,
            min_iterations,
            max_iterations,
            clamp_negative,
            safeguards,
        } = super::Iisph::new();
        Self {
            tolerance,
            greatest_error: false,
            momentum,
            warm_start,
            min_iterations,
            max_iterations,
            clamp_negative,
            safeguards,
        }
    }
}

impl Iteration {
    /// Adds the stages.
    ///
    /// # Errors
    ///
    /// If a setting is out of range.
    pub fn install(&self, solver: &dyn IterativeSolver, setup: &mut Setup) -> Result<(), Problem> {
        let convergence = Convergence::new(self.tolerance, self.min_iterations, self.max_iterations)?;
        require::between("momentum", self.momentum, 0.0..=0.9)?;
        // The last step's pressure also undid that step's error. Starting from more than half of it is unstable.
        require::between("warm_start", self.warm_start, 0.0..=0.5)?;
        let (physics, prediction) = (setup.physics(), solver.prediction(setup));
        let predict = prediction.under(Forces::All);
        let passes = convergence
            .iterate(self.correct(solver, &physics), predict.clone(), |all| self.assess(all, &physics));
        let solve = Sequence::new("solve")
            .then(self.begin(&physics))
            .then_all(solver.preliminary_solve(&prediction)?);
        let solve = solve.then(predict).then(passes).then(conclude());
        let apply = Map::new("apply the pressure", |particle| {
            let acceleration = particle.read(ACCELERATION) + particle.read(PRESSURE_ACCELERATION);
            particle.amend(ACCELERATION, acceleration);
        });
        setup.remember(PREDICTED_ERROR);
        setup.accuracy().compression_tolerance =
            Some(self.tolerance / if self.is_singular(&physics) { SHARE_UNDONE } else { 1.0 });
        setup.add(
            Sequence::new("solve pressure")
                .then(self.measure())
                .then(Iterate::new(MUST_SOLVE, solve))
                .then(apply),
        );
        if self.safeguards.halved_steps {
            setup.add(growth_limit(&physics));
        }
        Ok(())
    }

    /// Whether the pressure is free to pull, in a vessel that is full. Its mean then changes no density, so the mean error
    /// must be left alone, or the pressure would drift without end.
    fn is_singular(&self, physics: &Physics) -> bool {
        !self.clamp_negative && physics.is_full && physics.domain.open.is_empty()
    }

    /// The compression, with expansion too if pressure may pull.
    fn error(&self, all: &mut Totals, excess: Symbol) -> Precise {
        let error = if self.clamp_negative { excess.max(0.0) } else { excess.abs() };
        if self.greatest_error { all.greatest(error).max(0.0) } else { all.mean(error) }
    }

    /// The predicted density error underestimates the real one. So the tolerance is tightened by the last step's shortfall,
    /// clamped to 10 to 75% of it. The 10% is for a sudden collision.
    fn measure(&self) -> Reduce {
        Reduce::new("measure the compression", |all| {
            let excess = all.read(DENSITY) / all.read(REST_DENSITY) - 1.0;
            let (compression, tolerance) = (self.error(all, excess), self.tolerance);
            let (is_known, predicted) = all.read(PREDICTED_ERROR.at(Version::START));
            let shortfall = is_known.select(compression - predicted, 0.0.into());
            let margin = shortfall.clamp(0.1 * tolerance, 0.75 * tolerance);
            let mean = all.mean(excess).narrow();
            all.produce(
                COMPRESSION,
                [compression, if self.safeguards.tightened_tolerance { margin } else { 0.0.into() }],
            );
            all.produce(MEAN_EXCESS, mean);
            all.produce(WARM_START, self.warm_start as f32);
            all.produce(MUST_SOLVE, true);
        })
    }

    /// Sets the goals of a solve for the next step, and the first guess of the pressure.
    fn begin(&self, physics: &Physics) -> Map {
        Map::new("begin a solve", |particle| {
            let (length, [owed, share]) = (particle.read(NEXT_STEP), particle.read(KICK));
            particle.produce(FORECAST, [owed + share * length, length]);
            let (density, rest_density) = (particle.read(DENSITY), particle.read(REST_DENSITY));
            if self.safeguards.capped_correction && self.is_singular(physics) {
                // Much of the error is then the particles' disorder, which no smooth pressure undoes. Chasing all of it
                // feeds energy in (Xu, Stansby & Laurence 2009).
                particle.produce(TARGET, density + (rest_density - density) * SHARE_UNDONE as f32);
                particle.produce(ALLOWANCE, self.tolerance);
            } else if self.safeguards.capped_correction {
                // In spacings.
                let travel = physics.speed_scale * length / physics.spacing;
                // A compression that is already there takes the same displacement to undo however short the step, and so
                // the greater a speed. Halving would then only make a burst worse. So a step undoes at most this fraction.
                let most = (0.1 * travel).max(2.0 * self.tolerance);
                particle.produce(TARGET, (density - most.narrow() * rest_density).max(rest_density));
                // A hard impact can leave far more compression than the tolerance. Undoing that at once would throw deep
                // liquid into the air, so a full step goes a third of the way to its target.
                let [compression, _] = particle.read(COMPRESSION);
                let left = compression.min(most) * (1.0 - travel.min(0.4) / 1.2);
                particle.produce(ALLOWANCE, left.max(self.tolerance));
            } else {
                particle.produce(TARGET, rest_density);
                particle.produce(ALLOWANCE, self.tolerance);
            }
            let guess = particle.read(WARM_START) * particle.read(PRESSURE.at(Version::START));
            particle.produce(PRESSURE, guess);
            particle.produce(CHANGE, 0.0);
            particle.produce(FLOOR, if self.clamp_negative { 0.0 } else { f32::MIN });
        })
    }

    fn assess(&self, all: &mut Totals, physics: &Physics) -> Assessment {
        let mut excess = all.read(PREDICTED_DENSITY) / all.read(TARGET) - 1.0;
        if self.is_singular(physics) {
            let (earlier, mean) = (all.read(MEAN_EXCESS), all.mean(excess).narrow());
            all.produce(MEAN_EXCESS, mean);
            excess = excess - earlier;
        }
        let error = self.error(all, excess);
        let gives_up = if self.safeguards.halved_steps {
            step_too_long(all, physics.spacing as f32)
        } else {
            false.into()
        };
        let tolerance = all.read(ALLOWANCE) - all.read(COMPRESSION)[1];
        all.produce(PREDICTED_ERROR, (true.into(), error));
        all.produce(MUST_SOLVE, gives_up);
        Assessment { is_inaccurate: error.greater(tolerance), gives_up }
    }

    fn correct(&self, solver: &dyn IterativeSolver, physics: &Physics) -> Map {
        Map::new("correct the pressure", |particle| {
            let [pressure, change, floor, target] =
                [PRESSURE, CHANGE, FLOOR, TARGET].map(|field| particle.read(field));
            let target =
                if self.is_singular(physics) { target * (1.0 + particle.read(MEAN_EXCESS)) } else { target };
            let excess = particle.read(PREDICTED_DENSITY) - target;
            let correction = solver.correction(particle, excess);
            let carried =
                (correction * change).greater(0.0).select(self.momentum as f32 * change, 0.0.into());
            let corrected = floor.max(pressure + correction + carried);
            particle.produce(PRESSURE, corrected);
            particle.produce(CHANGE, corrected - pressure);
        })
    }
}

/// Reports a solve, and halves the step if that has proved too long.
fn conclude() -> Map {
    Map::new("conclude a solve", |all| {
        let (is_too_long, length) = (all.read(MUST_SOLVE), all.read(NEXT_STEP));
        let is_short = all.read(PREDICTED_ERROR).1.greater(all.read(ALLOWANCE));
        all.tally(SHORTENED, is_too_long.number().widen());
        all.tally(STOPPED_SHORT, (is_short & !is_too_long).number().widen());
        all.amend(NEXT_STEP, is_too_long.select(0.5 * length, length));
        all.produce(WARM_START, 0.0);
    })
}

#[cfg(test)]
mod tests {
    use crate::Placed;
    use crate::pressure::{Dfsph, Iisph, Pcisph};
    use crate::rig::Rig;
    use lahar_core::prelude::*;

    fn tank(solver: Placed<dyn Variant>, support: f64) -> Rig {
        let mut rig = Rig::block(Dimensions::Two, 16, |_| DVec3::ZERO).enclosed(24);
        (rig.physics.gravity, rig.physics.speed_scale) = (-9.81 * DVec3::Y, 5.6);
        rig.pipeline.pressure = solver;
        rig.pipeline.kernel = Placed::of(crate::kernel::CubicSpline::new().support(support));
        rig
    }

    /// The compression after each step of a second.
    fn compressions(rig: &Rig) -> Vec<f64> {
        let (mut engine, mut compressions) = (rig.start(), Vec::new());
        while !engine.state().has_reached(1.0) {
            engine.step().unwrap();
            compressions.push(crate::probes::Compression::new().measure(&engine.state()));
        }
        compressions
    }

    #[test]
    fn a_summed_forecast_keeps_a_collapsing_column_to_the_tolerance_in_every_step() {
        for (tolerance, support, momentum) in
            [(1e-3, 2.0, 0.5), (2e-4, 2.0, 0.5), (1e-3, 3.0, 0.5), (1e-3, 2.0, 0.0)]
        {
            let rig = tank(Placed::of(Pcisph::new().tolerance(tolerance).momentum(momentum)), support);
            let worst = compressions(&rig).into_iter().fold(0.0, f64::max);
            assert!(worst < 1.1 * tolerance, "{worst} for {tolerance} at support {support}");
        }
    }

    /// It misses what is of second order in the step, so a tighter tolerance needs shorter steps.
    #[test]
    fn a_linear_forecast_keeps_to_it_on_average_and_nearly_so_in_every_step() {
        for (tolerance, support, factor) in [(1e-3, 2.0, 0.4), (2e-4, 2.0, 0.1), (1e-3, 3.0, 0.4)] {
            for solver in
                [Placed::of(Iisph::new().tolerance(tolerance)), Placed::of(Dfsph::new().tolerance(tolerance))]
            {
                let mut rig = tank(solver, support);
                rig.pipeline.time_step = Placed::of(crate::time_step::Cfl::new().factor(factor));
                let all = compressions(&rig);
                let (mean, worst) =
                    (all.iter().sum::<f64>() / all.len() as f64, all.into_iter().fold(0.0, f64::max));
                assert!(
                    mean < tolerance && worst < 1.25 * tolerance,
                    "{mean} and {worst} for {tolerance} at support {support}"
                );
            }
        }
    }

    #[test]
    fn stopping_short_is_reported() {
        let engine = tank(Placed::of(Pcisph::new().tolerance(1e-6).max_iterations(3_u32)), 2.0).run(0.1);
        assert!(engine.state().tallies().iter().any(|(tally, count)| tally.advice.is_some() && *count > 0));
    }
}
