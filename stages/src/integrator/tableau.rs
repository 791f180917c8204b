//! Explicit Runge–Kutta methods in which each intermediate substep needs only the rate from the substep before it.
//!
//! A value advances by increments, and is never reset to its value at the start of the step. So a change that a wall's
//! guard, a periodic face or an emitter makes to a particle in one substep is still there in the next.

use std::ops::{Add, Mul, Sub};

use lahar_core::geometry::Spatial;
use lahar_core::maps::Operand;
use lahar_core::particles::Value;
use lahar_core::prelude::*;

use crate::viscosity_law::Stability;

/// The Butcher tableau of an integrator with substeps. The integrator leaves an `Option<Tableau>` as a
/// [note](Setup::note), for stages that integrate a field of their own.
#[derive(Clone, Copy, Debug)]
pub struct Tableau {
    /// The fraction of the step at which each substep ends. Every substep but the last extrapolates to that time from
    /// the start of the step, at the latest rate.
    pub ends: &'static [f64],
    /// For each substep, the weight of its starting rate in the final update, which the last substep makes.
    pub weights: &'static [f64],
}

impl Tableau {
    /// The amount to add to a value in this substep, given its `rate` at the end of the previous substep.
    ///
    /// Each integrated value needs its own two `accumulators`. They hold the weighted sum of the rates, and the total
    /// increment so far in this step.
    pub fn increment<O: Value, S>(&self, particle: &mut Scope, rate: S, accumulators: [Field<O>; 2]) -> S
    where
        Field<O>: Operand<Symbols = S>,
        S: Copy + Add<Output = S> + Sub<Output = S> + Mul<Symbol, Output = S>,
    {
        let [index, step] = particle.read(SUBSTEP).map(Precise::narrow);
        let [end, weight] = [self.ends, self.weights]
            .map(|entries| index.pick(entries, 0.0.into(), |&entry| Symbol::from(entry as f32)));
        let (is_later, is_last) =
            (index.greater(0.0).number(), index.equals(self.ends.len() as f32 - 1.0).number());
        let [sum, applied] = accumulators.map(|field| particle.read(field.at(Version::START)) * is_later);
        let sum = sum + rate * weight;
        let total = (rate * (end * (1.0 - is_last)) + sum * is_last) * step;
        particle.produce(accumulators[0], sum);
        particle.produce(accumulators[1], total);
        total - applied
    }

    /// The [`increment`](Self::increment) of a value that the host keeps. `substep` is the value of [`SUBSTEP`].
    pub(crate) fn increment_on_host(
        &self,
        substep: [f64; 2],
        rate: Spatial,
        accumulators: &mut [Spatial; 2],
    ) -> Spatial {
        let (index, step) = (substep[0] as usize, substep[1]);
        let [sum, applied] = if index > 0 { *accumulators } else { Default::default() };
        let sum = sum + rate * self.weights[index];
        let total = if index + 1 == self.ends.len() { sum } else { rate * self.ends[index] } * step;
        *accumulators = [sum, total];
        total - applied
    }

    /// Divides the step into substeps, and adds the stages that advance the velocity and the position. `displacement`
    /// computes a substep's displacement, m, from the velocities before and after it.
    pub(super) fn install(
        &self,
        setup: &mut Setup,
        displacement: impl FnOnce(&mut Scope, [Vector<Symbol>; 2]) -> Vector<Symbol>,
    ) -> Result<(), Problem> {
        const ACCUMULATORS: [Field<Vec3>; 2] = [
            Field::new("mean_acceleration", "m/s²").internal(),
            Field::new("velocity_advance", "m/s").internal(),
        ];
        if setup.accuracy().compression_tolerance.is_some() || setup.note::<Stability>().is_unconditional {
            let problem = Problem::new(
                "this integrator finds the forces several times in a step, and an implicit solver answers for a whole one",
            );
            return Err(problem.help("use `Leapfrog`, or an equation of state with an explicit viscosity"));
        }
        setup.divide_step(self.ends);
        setup.add(Map::new("advance", |particle| {
            let [before, acceleration] =
                [VELOCITY, ACCELERATION].map(|field| particle.read(field.at(Version::START)));
            let after = before + self.increment(particle, acceleration, ACCUMULATORS);
            let position =
                particle.read(POSITION.at(Version::START)).moved_by(displacement(particle, [before, after]));
            particle.produce(VELOCITY.at(Version::KICKED), after);
            particle.produce(POSITION, position);
        }));
        setup.add(super::kick_drift::forward_velocity(Version::KICKED, Version::PREDICTED));
        setup.add(super::kick_drift::forward_velocity(Version::PREDICTED, Version::END));
        Ok(())
    }
}
