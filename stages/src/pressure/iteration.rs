//! What iterative solvers share: the loop, its convergence test and its report.
//!
//! Each pass tries the pressure, and corrects it: `pᵢ ← max(floorᵢ, pᵢ + gainᵢ (ρᵢ* − ρ₀)/Δt²)`. A solver says how
//! `ρ*` is forecast and what the gain is.
//!
//! Plain corrections spread through deep liquid by diffusion, which is slow. Repeating a share of the last
//! correction (Polyak's heavy ball) saves a third of the passes. A particle drops that momentum when its error
//! changes sign (O'Donoghue & Candès 2015), or an overshoot could set off a burst. Much more than a half makes the
//! pressure of still water five times as noisy.

use std::f64::consts::PI;

use lahar_core::prelude::*;

use super::trial::{FORECAST_DENSITY, Forces, STIFFNESS, Trial};

/// Passes of the pressure solver's loop, over the whole run.
pub const ITERATIONS: Tally = Tally::new("pressure iterations");

const STOPPED_SHORT: Tally = Tally::warning(
    "steps in which the pressure solver stopped short of its tolerance",
    "raise `max_iterations`, or shorten the step",
);

const SHORTENED: Tally = Tally::new("times that the pressure solver halved a step");

/// The pressure, times `Δt²`, that answers an excess of density, m². Each solver produces it.
pub(super) const GAIN: Field<f32> = Field::new("pressure_gain", "m²").internal();
/// The least that the pressure may be, Pa.
pub(super) const FLOOR: Field<f32> = Field::new("pressure_floor", "Pa").internal();
/// The density to be reached, kg/m³: the rest density, unless that is too far for one step.
const TARGET: Field<f32> = Field::new("target_density", "kg/m³").internal();
const CHANGE: Field<f32> = Field::new("pressure_change", "Pa").internal();
/// The mean compression that the last solve foresaw.
const FORESEEN: Shared<Option<f64>> = Shared::new("foreseen compression");

/// When to stop iterating.
#[derive(Clone, Copy)]
pub(super) struct Convergence {
    tolerance: f64,
    least: u32,
    most: u32,
}

impl Convergence {
    pub fn new(tolerance: f64, least: u32, most: u32) -> Result<Self, Problem> {
        require::between("tolerance", tolerance, 1e-7..=0.1)?;
        require::between("max_iterations", most.into(), 1.0..=1e6)?;
        Ok(Self { tolerance, least: least.min(most), most })
    }

    /// Alternates `measure`, which is told how many passes came before, and `improve`, until the error is small
    /// enough or `improve` gives up. It ends on a measurement, and returns that.
    pub fn iterate(&self, step: &Step, measure: impl Fn(u32) -> f64, improve: impl Fn() -> bool) -> f64 {
        let (mut error, mut passes) = (measure(0), 1);
        while (passes < self.least || (error > self.tolerance && passes < self.most)) && improve() {
            (error, passes) = (measure(passes), passes + 1);
        }
        step.tally(ITERATIONS, passes.into());
        error
    }
}

/// What a solver does before its loop, to the [`FLOOR`] and the first guess of the pressure.
pub(super) trait Opening: Send + Sync {
    fn access(&self) -> Access;
    fn run(&self, step: &Step, trial: &Trial);
}

/// An iterative solver.
pub(super) struct Solver {
    pub trial: Trial,
    pub opening: Option<Box<dyn Opening>>,
    pub convergence: Convergence,
    /// The share of each correction that is repeated in the next.
    pub momentum: f64,
    pub clamp_negative: bool,
}

impl Solver {
    pub fn install(self, setup: &mut Setup) -> Result<(), Problem> {
        require::between("momentum", self.momentum, 0.0..=0.9)?;
        let physics = setup.physics();
        let own = Access::new().amends(NEXT_STEP).reads(LEAST_STEP).reads(KICK).produces(FORECAST);
        let own = own
            .reads(PRESSURE.at(Version::START))
            .produces(PRESSURE)
            .produces(CHANGE)
            .produces(FLOOR)
            .produces(TARGET);
        let own = own.reads(FORESEEN.at(Version::START)).produces(FORESEEN).reads(GAIN).reads(DENSITY);
        let access = own.reads(REST_DENSITY).amends(ACCELERATION).including(self.trial.access());
        let access = self.opening.iter().fold(access, |access, opening| access.including(opening.access()));
        let (spacing, speed) = (physics.spacing, physics.speed_scale);
        setup.remember(FORESEEN);
        setup.add(Task::new("solve pressure", access, move |step| self.solve(step, spacing, speed)));
        setup.add(growth_limit(&physics));
        Ok(())
    }

    /// In a hard impact, the next step can be too long for any answer to be sound: the pressure would move a particle
    /// too far. The step has not begun yet, so it is halved and the solver starts again (after
    /// Ihmsen et al. 2010).
    fn solve(&self, step: &Step, spacing: f64, speed_scale: f64) {
        // The tolerance is for the compression that comes about. A forecast misses some: about as much as last time, and a
        // tenth is kept in hand for a sudden collision.
        let (compression, tolerance) = (self.error(step, DENSITY, REST_DENSITY), self.convergence.tolerance);
        let missed = step
            .get(FORESEEN)
            .map_or(0.0, |foreseen| compression - foreseen)
            .clamp(0.1 * tolerance, 0.75 * tolerance);
        // Half, because the last step's pressure also undid that step's error. Any more is unstable.
        let mut warmth = 0.5;
        loop {
            let length = *step.get(NEXT_STEP);
            let forecast = step.get(KICK).forecast(length);
            *step.get_mut(FORECAST) = forecast;
            let may_shorten = 0.5 * length >= *step.get(LEAST_STEP);
            let is_hopeless = || may_shorten && is_overreaching(step, spacing as f32);

            let travel = speed_scale * length / spacing;
            let allowance = self.allowance(compression, travel);
            let convergence = Convergence { tolerance: allowance - missed, ..self.convergence };
            self.set_targets(step, 0.1 * travel);
            self.begin(step, warmth);
            let measure = |_| {
                self.trial.run(step, Forces::All);
                self.error(step, FORECAST_DENSITY, TARGET)
            };
            let error = convergence.iterate(step, measure, || {
                let goes_on = !is_hopeless();
                self.improve(step);
                goes_on
            });
            let is_retry = is_hopeless();
            step.tally(SHORTENED, is_retry.into());
            if !is_retry {
                step.tally(STOPPED_SHORT, (error > allowance).into());
                *step.get_mut(FORESEEN) = Some(error);
                return step.write(ACCELERATION).combine(&step.read(PRESSURE_ACCELERATION), |_| |a, b| a + b);
            }
            (*step.get_mut(NEXT_STEP), warmth) = (0.5 * length, 0.0);
        }
    }

    /// The mean compression that may be left after a step in which the flow crosses this many spacings.
    ///
    /// A hard impact can leave far more than the tolerance. Undoing that at once would throw deep liquid into the air, so a
    /// full step undoes a third.
    fn allowance(&self, compression: f64, travel: f64) -> f64 {
        self.convergence.tolerance.max(compression * (1.0 - travel.min(0.4) / 1.2))
    }

    fn least(&self) -> f32 {
        if self.clamp_negative { 0.0 } else { f32::MIN }
    }

    /// A compression that is already there takes the same displacement to undo however short the step, and so the greater a
    /// speed. Halving would then only make a burst worse. So a step undoes at most the fraction `most`.
    fn set_targets(&self, step: &Step, most: f64) {
        let (most, mut target) = (most.max(2.0 * self.convergence.tolerance) as f32, step.write(TARGET));
        target.combine(&step.read(DENSITY), |_| |_, density| density);
        target.combine(&step.read(REST_DENSITY), |_| move |density, rest| (density - most * rest).max(rest));
    }

    fn begin(&self, step: &Step, warmth: f32) {
        let least = self.least();
        let (mut pressures, mut changes, mut floors) =
            (step.write(PRESSURE), step.write(CHANGE), step.write(FLOOR));
        parallel::update(
            (pressures.rows(), (changes.rows(), floors.rows())),
            |_, (pressure, (change, floor))| {
                (*pressure, *change, *floor) = (warmth * *pressure, 0.0, least);
            },
        );
        drop((pressures, changes, floors));
        self.opening.iter().for_each(|opening| opening.run(step, &self.trial));
    }

    /// The mean compression, with expansion too if pressure may pull.
    fn error(&self, step: &Step, density: Field<f32>, target: Field<f32>) -> f64 {
        let (density, rest_density, least) = (step.read(density), step.read(target), self.least());
        let (density, rest_density) = (density.component(0), rest_density.component(0));
        mean(density, rest_density, move |density, rest| (density / rest - 1.0).max(least).abs())
    }

    fn improve(&self, step: &Step) {
        let (scale, momentum) = (inverse_step_squared(step), self.momentum as f32);
        let columns = [FORECAST_DENSITY, TARGET, GAIN, FLOOR].map(|field| step.read(field));
        let columns = columns.each_ref().map(|column| column.component(0));
        parallel::chunks(
            (step.write(PRESSURE).rows(), step.write(CHANGE).rows()),
            |first, (pressures, changes)| {
                let (scale, momentum) = (scale, momentum);
                let ([pressures, ..], [changes, ..]) =
                    (pressures.into_components(), changes.into_components());
                let [density, target, gain, floor] =
                    columns.map(|column| &column[first..][..pressures.len()]);
                for (i, (pressure, change)) in pressures.iter_mut().zip(changes).enumerate() {
                    let correction = scale * gain[i] * (density[i] - target[i]);
                    let carried = if correction * *change > 0.0 { momentum * *change } else { 0.0 };
                    let corrected = *pressure + correction + carried;
                    let corrected = if corrected < floor[i] { floor[i] } else { corrected };
                    (*pressure, *change) = (corrected, corrected - *pressure);
                }
            },
        );
    }
}

/// The mean of a function of two columns. Its partial sums are side by side, so that it vectorises.
fn mean(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32 + Sync) -> f64 {
    let leaf = |range: std::ops::Range<usize>| {
        let ((a, a_rest), (b, b_rest)) = (a[range.clone()].as_chunks::<8>(), b[range].as_chunks::<8>());
        let mut sums = [0.0_f32; 8];
        for (a, b) in a.iter().zip(b) {
            sums = std::array::from_fn(|lane| sums[lane] + term(a[lane], b[lane]));
        }
        sums.into_iter()
            .chain(a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)))
            .map(f64::from)
            .sum::<f64>()
    };
    parallel::reduce(a.len(), leaf, |low, high| low + high) / a.len().max(1) as f64
}

/// Whether the pressure is too much for gradients that are those of the present positions.
///
/// It is if it moves a particle by over `0.2Δ`, where other forces do not cancel that; or if `p Δt²/ρ` exceeds `Δ²` in a hundredth
/// of the liquid, where the change in the gradients alone makes the lattice buckle further in each step.
fn is_overreaching(step: &Step, spacing: f32) -> bool {
    let (own, other, scale) =
        (&*step.read(PRESSURE_ACCELERATION), &*step.read(ACCELERATION), inverse_step_squared(step));
    let (hardest, highest) = (0.2 * spacing * scale, spacing * spacing * scale);
    let is_hard = |i: usize| own.get(i).length().min((own.get(i) + other.get(i)).length()) > hardest;
    let (pressure, density) = (step.read(PRESSURE), step.read(REST_DENSITY));
    let buckling = mean(pressure.component(0), density.component(0), move |pressure, density| {
        f32::from(pressure > highest * density)
    });
    buckling > 0.01 || own.longest() > hardest && parallel::sum(own.len(), |i| usize::from(is_hard(i))) > 0
}

/// `1/Δt²`, 1/s², as the integrator has it.
pub(super) fn inverse_step_squared(step: &Step) -> f32 {
    let Forecast { kick, drift } = *step.get(FORECAST);
    (kick * drift).recip() as f32
}

/// How a particle with a full lattice around it responds to its pressure.
pub(super) struct Lattice {
    /// `Σⱼ |Vⱼ∇Wᵢⱼ|²`, 1/m².
    stiffness: f64,
    /// The share of an error that one pass may correct.
    relaxation: f64,
}

impl Lattice {
    /// The stage that sets each particle's gain from its own stiffness, taken as at least `softest` times the lattice's.
    pub fn gain_stage(&self, softest: f64) -> Task {
        let (relaxation, softest) = (self.relaxation as f32, (softest * self.stiffness) as f32);
        Task::new("gain", Access::new().reads(STIFFNESS).produces(GAIN), move |step| {
            step.write(GAIN)
                .combine(&step.read(STIFFNESS), |_| move |_, stiffness| relaxation / stiffness.max(softest));
        })
    }

    /// With a wide kernel a particle's own response is small beside that of a whole wave of pressure, and a
    /// relaxation of a half would overshoot. So it is held to what the stiffest wave on the lattice allows.
    pub fn new(setup: &Setup) -> Self {
        let (kernel, spacing) = (setup.kernel(), setup.physics().spacing);
        let nudge = 1e-3 * spacing;
        // The density responds through the value's derivative, which need not be the kernel's gradient.
        let response = |r: f64| {
            if r > 0.0 {
                (kernel.value(r + nudge) - kernel.value(r - nudge)) / (2.0 * nudge * r)
            } else {
                0.0
            }
        };
        let stiffness = kernel.lattice_sum(|r| kernel.slope(r) * response(r) * r * r);
        let wave = |wavenumber: f64| {
            let amplitude = |slope: &dyn Fn(f64) -> f64| -> f64 {
                kernel.lattice().map(|x| slope(x.length()) * x.x * libm::sin(wavenumber * x.x)).sum()
            };
            amplitude(&|r| kernel.slope(r)) * amplitude(&response)
        };
        let stiffest = (1..32).map(|k| wave(f64::from(k) / 32.0 * PI / spacing)).fold(0.0, f64::max);
        // The iteration diverges at a gain of 2 for that wave, which a wall's mirroring can stiffen by half.
        Self { stiffness, relaxation: f64::min(0.5, 1.3 * stiffness / stiffest) }
    }
}

/// Keeps the step from jumping in size, which would spoil the warm start. The first step is short,
/// because there is no pressure to start from.
fn growth_limit(physics: &Physics) -> Task {
    let first = 0.04 * physics.spacing / physics.speed_scale;
    Task::new("growth limit", Access::new().adds_to(STEP_LIMIT), move |step| {
        let limit = if step.length() == 0.0 { first } else { 1.1 * step.length() };
        step.get_mut(STEP_LIMIT).tighten(limit, "the length of the step before");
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
