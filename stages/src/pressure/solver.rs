//! The loop that PCISPH, IISPH and DFSPH share: the warm start, the pressure update and the tolerance of each step.
//!
//! Each iteration predicts the density `ρ*` at the end of the next step, and then updates the pressure by relaxed
//! Jacobi:
//!
//! `pᵢ ← max(p_min, pᵢ + ω/Dᵢ · (ρᵢ* − ρ₀)/Δt²)`
//!
//! `ω` is the relaxation factor, and `Dᵢ = −aᵢᵢ/Δt²` comes from the diagonal `aᵢᵢ` of the pressure matrix. Each solver
//! defines how `ρ*` is predicted, and which bounds apply to `Dᵢ`.
//!
//! Jacobi updates spread through deep liquid by diffusion, which is slow. Adding a fraction of the previous update
//! (Polyak's heavy-ball momentum) saves a third of the iterations. A particle drops its momentum when its error changes
//! sign (the adaptive restart of O'Donoghue & Candès 2015), because an overshoot could otherwise scatter particles
//! violently. A momentum well above 0.5 makes the pressure in still water five times as noisy.

use lahar_core::maps::Totals;
use lahar_core::prelude::*;
use lahar_core::registry::Forces;

use super::Safeguards;
use super::convergence::{Convergence, ConvergenceCheck};
use super::inverse_diagonal::INVERSE_DIAGONAL;
use super::prediction::{DensityPrediction, PREDICTED_DENSITY};
use super::step_limits::{growth_limit, inverse_step_squared, step_too_long};

const NOT_CONVERGED: Counter = Counter::warning(
    "steps in which the pressure solver stopped short of its tolerance",
    "raise `max_iterations`, or shorten the step",
);
const STEP_HALVINGS: Counter = Counter::new("times that the pressure solver halved a step");

/// The lower bound `p_min` on the pressure, Pa.
pub(super) const MIN_PRESSURE: Field<f32> = Field::new("pressure_floor", "Pa").internal();
/// The density that the solve aims for, kg/m³. It is the rest density, unless the error is too large for one step.
const TARGET_DENSITY: Field<f32> = Field::new("target_density", "kg/m³").internal();
/// The change of pressure in the previous iteration, Pa.
const PRESSURE_CHANGE: Field<f32> = Field::new("pressure_change", "Pa").internal();

/// The relative density error that the last solve predicted for the end of its step.
const PREDICTED_ERROR: Shared<Option<f64>> = Shared::new("foreseen compression");
/// The current relative density error, and the margin by which the predicted error must be below [`ALLOWED_ERROR`].
const CURRENT_ERROR: Shared<[f64; 2]> = Shared::new("present compression");
/// The relative density error that may remain after the next step.
const ALLOWED_ERROR: Shared<f64> = Shared::new("allowed compression");
/// The fraction of the previous step's pressure that is the initial guess.
const WARM_START: Shared<f32> = Shared::new("warm start");
/// Whether a solve is needed. It is true at the start of a step, and again after each halving of the step.
const MUST_SOLVE: Shared<bool> = Shared::new("pressure must be solved");
/// The mean of the signed relative density error. A [singular](Iteration::is_singular) solve subtracts it.
const MEAN_SIGNED_ERROR: Shared<f32> = Shared::new("mean predicted excess");

/// The fraction of the density error that one step corrects when the system is [singular](Iteration::is_singular).
const SINGULAR_CORRECTION_FRACTION: f64 = 0.1;

/// The parts in which iterative pressure solvers differ. [`Iteration::install`] adds the loop around them.
pub trait IterativeSolver {
    /// Builds the stages that predict the density from the pressure. It may also add preparatory stages to `setup`.
    fn prediction(&self, setup: &mut Setup) -> DensityPrediction;

    /// The pressure, Pa, that one iteration adds for a predicted density error `ρ* − ρ₀`, kg/m³. The default is relaxed
    /// Jacobi, which requires the prediction to produce [`INVERSE_DIAGONAL`].
    fn correction(&self, particle: &mut Scope, density_error: Symbol) -> Symbol {
        inverse_step_squared(particle) * particle.read(INVERSE_DIAGONAL) * density_error
    }

    /// Stages to run before the density solve, such as DFSPH's divergence solve. They may change the initial guess,
    /// which is in [`PRESSURE`].
    ///
    /// # Errors
    ///
    /// If a parameter is out of range.
    fn preliminary_solve(&self, _prediction: &DensityPrediction) -> Result<Option<Sequence>, Problem> {
        Ok(None)
    }
}

/// The loop of an [`IterativeSolver`], with its settings. The defaults are those of [`Iisph`](super::Iisph).
///
/// ```
/// use lahar_core::prelude::*;
/// use lahar_stages::pressure::{DensityPrediction, INVERSE_DIAGONAL, Iteration, IterativeSolver, Safeguards};
///
/// parameters! {
///     /// Jacobi iteration at half the usual relaxation.
///     pub struct Cautious {}
/// }
///
/// impl IterativeSolver for Cautious {
///     fn prediction(&self, setup: &mut Setup) -> DensityPrediction {
///         DensityPrediction::linear(&Safeguards::new(), setup)
///     }
///
///     fn correction(&self, particle: &mut Scope, density_error: Symbol) -> Symbol {
///         let inverse_step_squared = lahar_stages::pressure::inverse_step_squared(particle);
///         0.5 * inverse_step_squared * particle.read(INVERSE_DIAGONAL) * density_error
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
    /// The relative density error at which to stop.
    pub tolerance: f64,
    /// Whether the tolerance applies to the maximum error instead of the mean error.
    pub greatest_error: bool,
    /// The heavy-ball momentum: the fraction of each pressure update that is added to the next.
    pub momentum: f64,
    /// The fraction of the previous step's pressure that is the initial guess.
    pub warm_start: f64,
    /// The minimum number of iterations in a step.
    pub min_iterations: u32,
    /// The maximum number of iterations in a step.
    pub max_iterations: u32,
    /// Whether negative pressure is clamped to zero.
    pub clamp_negative: bool,
    /// Lahar's other additions to the published solvers.
    pub safeguards: Safeguards,
}

impl Iteration {
    /// Adds the stages that solve for the pressure and apply its acceleration.
    ///
    /// # Errors
    ///
    /// If a setting is out of range.
    pub fn install(&self, solver: &dyn IterativeSolver, setup: &mut Setup) -> Result<(), Problem> {
        let convergence = Convergence::new(self.tolerance, self.min_iterations, self.max_iterations)?;
        require::between("momentum", self.momentum, 0.0..=0.9)?;
        // The previous pressure includes a part that corrected the previous step's error. A warm start from more than
        // half of that pressure is unstable.
        require::between("warm_start", self.warm_start, 0.0..=0.5)?;
        let (physics, prediction) = (setup.physics(), solver.prediction(setup));
        let predict = prediction.stage(Forces::All);
        let iterations =
            convergence.iterate(self.update_pressure(solver, &physics), predict.clone(), |all| {
                self.check_convergence(all, &physics)
            });
        let solve = Sequence::new("solve")
            .then(self.begin_solve(&physics))
            .then_all(solver.preliminary_solve(&prediction)?);
        let solve = solve.then(predict).then(iterations).then(finish_solve());
        let apply = Map::new("apply the pressure", |particle| {
            let acceleration = particle.read(ACCELERATION) + particle.read(PRESSURE_ACCELERATION);
            particle.amend(ACCELERATION, acceleration);
        });
        setup.remember(PREDICTED_ERROR);
        setup.accuracy().compression_tolerance = Some(
            self.tolerance / if self.is_singular(&physics) { SINGULAR_CORRECTION_FRACTION } else { 1.0 },
        );
        setup.add(
            Sequence::new("solve pressure")
                .then(self.measure_error())
                .then(Iterate::new(MUST_SOLVE, solve))
                .then(apply),
        );
        if self.safeguards.halved_steps {
            setup.add(growth_limit(&physics));
        }
        Ok(())
    }

    /// Whether the pressure equation is singular: negative pressure is allowed, and the liquid fills a closed domain.
    /// A uniform pressure then changes no density. The solve must ignore the mean error, or the pressure would drift
    /// without bound.
    fn is_singular(&self, physics: &Physics) -> bool {
        !self.clamp_negative && physics.is_full && !physics.has_outlet()
    }

    /// The mean or maximum of the relative density error. Expansion counts only if negative pressure is allowed.
    fn error(&self, all: &mut Totals, density_error: Symbol) -> Precise {
        let error = if self.clamp_negative { density_error.max(0.0) } else { density_error.abs() };
        if self.greatest_error { all.max(error).max(0.0) } else { all.mean(error) }
    }

    /// Measures the current density error, and from it the margin on the tolerance.
    ///
    /// The predicted density error underestimates the real one. So the tolerance is tightened by the last step's
    /// shortfall, clamped to 10 to 75% of the tolerance. The minimum of 10% allows for a sudden collision.
    fn measure_error(&self) -> Reduce {
        Reduce::new("measure the compression", |all| {
            let density_error = all.read(DENSITY) / all.read(REST_DENSITY) - 1.0;
            let (compression, tolerance) = (self.error(all, density_error), self.tolerance);
            let (is_known, predicted) = all.read(PREDICTED_ERROR.at(Version::START));
            let shortfall = is_known.select(compression - predicted, 0.0.into());
            let margin = shortfall.clamp(0.1 * tolerance, 0.75 * tolerance);
            let mean = all.mean(density_error).narrow();
            all.produce(
                CURRENT_ERROR,
                [compression, if self.safeguards.tightened_tolerance { margin } else { 0.0.into() }],
            );
            all.produce(MEAN_SIGNED_ERROR, mean);
            all.produce(WARM_START, self.warm_start as f32);
            all.produce(MUST_SOLVE, true);
        })
    }

    /// Sets the target density and the allowed error for the next step, and the initial guess of the pressure.
    fn begin_solve(&self, physics: &Physics) -> Map {
        Map::new("begin a solve", |particle| {
            let (step, [pending_kick, kick_fraction]) = (particle.read(NEXT_STEP), particle.read(KICK));
            particle.produce(PREDICTION, [pending_kick + kick_fraction * step, step]);
            let (density, rest_density) = (particle.read(DENSITY), particle.read(REST_DENSITY));
            if self.safeguards.capped_correction && self.is_singular(physics) {
                // Much of the error then comes from particle disorder, which no smooth pressure can remove. Correcting
                // all of it adds energy to the flow (Xu, Stansby & Laurence 2009).
                particle.produce(
                    TARGET_DENSITY,
                    density + (rest_density - density) * SINGULAR_CORRECTION_FRACTION as f32,
                );
                particle.produce(ALLOWED_ERROR, self.tolerance);
            } else if self.safeguards.capped_correction {
                // The distance travelled in one step at the speed scale, in spacings.
                let courant_number = physics.speed_scale * step / physics.spacing;
                // Removing an existing compression takes the same displacement however short the step is, so a shorter
                // step needs a higher speed, and halving the step would only scatter particles faster. One step
                // therefore corrects at most this relative error.
                let max_correction = (0.1 * courant_number).max(2.0 * self.tolerance);
                particle.produce(
                    TARGET_DENSITY,
                    (density - max_correction.narrow() * rest_density).max(rest_density),
                );
                // A hard impact can leave far more compression than the tolerance. Removing it at once would throw deep
                // liquid into the air, so a step at a Courant number of 0.4 or more goes a third of the way to the
                // target density.
                let [compression, _] = particle.read(CURRENT_ERROR);
                let remaining_error = compression.min(max_correction) * (1.0 - courant_number.min(0.4) / 1.2);
                particle.produce(ALLOWED_ERROR, remaining_error.max(self.tolerance));
            } else {
                particle.produce(TARGET_DENSITY, rest_density);
                particle.produce(ALLOWED_ERROR, self.tolerance);
            }
            let guess = particle.read(WARM_START) * particle.read(PRESSURE.at(Version::START));
            particle.produce(PRESSURE, guess);
            particle.produce(PRESSURE_CHANGE, 0.0);
            particle.produce(MIN_PRESSURE, if self.clamp_negative { 0.0 } else { f32::MIN });
        })
    }

    /// Compares the predicted density error with the allowed one, and checks whether the step must be halved.
    fn check_convergence(&self, all: &mut Totals, physics: &Physics) -> ConvergenceCheck {
        let mut density_error = all.read(PREDICTED_DENSITY) / all.read(TARGET_DENSITY) - 1.0;
        if self.is_singular(physics) {
            let (previous_mean, mean) = (all.read(MEAN_SIGNED_ERROR), all.mean(density_error).narrow());
            all.produce(MEAN_SIGNED_ERROR, mean);
            density_error = density_error - previous_mean;
        }
        let error = self.error(all, density_error);
        let abort = if self.safeguards.halved_steps {
            step_too_long(all, physics.spacing as f32)
        } else {
            false.into()
        };
        let tolerance = all.read(ALLOWED_ERROR) - all.read(CURRENT_ERROR)[1];
        all.produce(PREDICTED_ERROR, (true.into(), error));
        all.produce(MUST_SOLVE, abort);
        ConvergenceCheck { above_tolerance: error.greater(tolerance), abort }
    }

    /// One update of the pressure: the solver's correction, plus the momentum, clamped to the lower bound.
    fn update_pressure(&self, solver: &dyn IterativeSolver, physics: &Physics) -> Map {
        Map::new("correct the pressure", |particle| {
            let [pressure, change, min_pressure, target] =
                [PRESSURE, PRESSURE_CHANGE, MIN_PRESSURE, TARGET_DENSITY].map(|field| particle.read(field));
            let target = if self.is_singular(physics) {
                target * (1.0 + particle.read(MEAN_SIGNED_ERROR))
            } else {
                target
            };
            let density_error = particle.read(PREDICTED_DENSITY) - target;
            let correction = solver.correction(particle, density_error);
            let momentum =
                (correction * change).greater(0.0).select(self.momentum as f32 * change, 0.0.into());
            let corrected = min_pressure.max(pressure + correction + momentum);
            particle.produce(PRESSURE, corrected);
            particle.produce(PRESSURE_CHANGE, corrected - pressure);
        })
    }
}

/// Updates the solver's counters, and halves the next step if it is too long. The repeated solve has no warm start.
fn finish_solve() -> Map {
    Map::new("conclude a solve", |all| {
        let (is_too_long, step) = (all.read(MUST_SOLVE), all.read(NEXT_STEP));
        let not_converged = all.read(PREDICTED_ERROR).1.greater(all.read(ALLOWED_ERROR));
        all.increment(STEP_HALVINGS, is_too_long.number().widen());
        all.increment(NOT_CONVERGED, (not_converged & !is_too_long).number().widen());
        all.amend(NEXT_STEP, is_too_long.select(0.5 * step, step));
        all.produce(WARM_START, 0.0);
    })
}

#[cfg(test)]
mod tests {
    use crate::Located;
    use crate::pressure::{Dfsph, Iisph, Pcisph};
    use crate::test_scene::TestScene;
    use lahar_core::prelude::*;

    fn tank(solver: Located<dyn Variant>, support: f64) -> TestScene {
        let mut scene = TestScene::block(Dimensions::Two, 16, |_| DVec3::ZERO).enclosed(24);
        (scene.physics.gravity, scene.physics.speed_scale) = (-9.81 * DVec3::Y, 5.6);
        scene.pipeline.pressure = solver;
        scene.pipeline.kernel = Located::of(crate::kernel::CubicSpline::new().support(support));
        scene
    }

    /// The mean compression after each step of a run of one second.
    fn compressions(scene: &TestScene) -> Vec<f64> {
        let (mut engine, mut compressions) = (scene.start(), Vec::new());
        while !engine.state().has_reached(1.0) {
            engine.step().unwrap();
            compressions.push(crate::probes::Compression::new().measure(&engine.state()));
        }
        compressions
    }

    #[test]
    fn pcisph_keeps_a_collapsing_column_within_the_tolerance_in_every_step() {
        for (tolerance, support, momentum) in
            [(1e-3, 2.0, 0.5), (2e-4, 2.0, 0.5), (1e-3, 3.0, 0.5), (1e-3, 2.0, 0.0)]
        {
            let scene = tank(Located::of(Pcisph::new().tolerance(tolerance).momentum(momentum)), support);
            let worst = compressions(&scene).into_iter().fold(0.0, f64::max);
            assert!(worst < 1.1 * tolerance, "{worst} for {tolerance} at support {support}");
        }
    }

    /// A linear prediction omits terms of second order in the step, so a tighter tolerance needs shorter steps.
    #[test]
    fn iisph_and_dfsph_meet_the_tolerance_on_average_and_nearly_in_every_step() {
        for (tolerance, support, factor) in [(1e-3, 2.0, 0.4), (2e-4, 2.0, 0.1), (1e-3, 3.0, 0.4)] {
            for solver in [
                Located::of(Iisph::new().tolerance(tolerance)),
                Located::of(Dfsph::new().tolerance(tolerance)),
            ] {
                let mut scene = tank(solver, support);
                scene.pipeline.time_step = Located::of(crate::time_step::Cfl::new().factor(factor));
                let all = compressions(&scene);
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
    fn failure_to_converge_is_reported() {
        let engine = tank(Located::of(Pcisph::new().tolerance(1e-6).max_iterations(3_u32)), 2.0).run(0.1);
        assert!(
            engine.state().counters().iter().any(|(counter, count)| counter.advice.is_some() && *count > 0)
        );
    }
}
