//! Explicit Runge–Kutta methods in which each stage needs only the rate before it.
//!
//! A value is advanced by increments, and never put back to where the step began. So what a wall's guard, a periodic face or
//! an emitter does to a particle in one substep still holds in the next.

use std::ops::{Add, Mul, Sub};

use lahar_core::maps::Operand;
use lahar_core::particles::Value;
use lahar_core::prelude::*;

use crate::viscosity_law::Stability;

/// An integrator's substeps. As an `Option`, it is the [note](Setup::note) by which a stage that integrates a field of its own
/// learns of them.
#[derive(Clone, Copy, Debug)]
pub struct Tableau {
    /// The fraction of the step at which each substep ends. All but the last go there from the step's start, at the
    /// latest rate.
    pub ends: &'static [f64],
    /// The weight, in the last substep, of the rate with which each substep began.
    pub weights: &'static [f64],
}

impl Tableau {
    /// What to add to a value in this substep, given its `rate` at the end of the last. The two `memory` fields are the value's
    /// own, and hold the weighted sum of the rates and the increments so far.
    pub fn increment<O: Value, S>(&self, particle: &mut Scope, rate: S, memory: [Field<O>; 2]) -> S
    where
        Field<O>: Operand<Symbols = S>,
        S: Copy + Add<Output = S> + Sub<Output = S> + Mul<Symbol, Output = S>,
    {
        let [index, length] = particle.read(SUBSTEP).map(Precise::narrow);
        let [end, weight] =
            [self.ends, self.weights].map(|all| index.pick(all, 0.0.into(), |&own| Symbol::from(own as f32)));
        let (is_later, is_last) =
            (index.greater(0.0).number(), index.equals(self.ends.len() as f32 - 1.0).number());
        let [sum, applied] = memory.map(|field| particle.read(field.at(Version::START)) * is_later);
        let sum = sum + rate * weight;
        let whole = (rate * (end * (1.0 - is_last)) + sum * is_last) * length;
        particle.produce(memory[0], sum);
        particle.produce(memory[1], whole);
        whole - applied
    }

    /// Divides the step, and adds the stages that advance the velocity and the position. `displacement` is a substep's, m, from
    /// the velocities before and after it.
    pub(super) fn install(
        &self,
        setup: &mut Setup,
        displacement: impl FnOnce(&mut Scope, [Vector<Symbol>; 2]) -> Vector<Symbol>,
    ) -> Result<(), Problem> {
        const MEMORY: [Field<Vec3>; 2] = [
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
            let after = before + self.increment(particle, acceleration, MEMORY);
            let position =
                particle.read(POSITION.at(Version::START)).moved_by(displacement(particle, [before, after]));
            particle.produce(VELOCITY.at(Version::KICKED), after);
            particle.produce(POSITION, position);
        }));
        setup.add(super::moves::keep(Version::KICKED, Version::PREDICTED));
        setup.add(super::moves::keep(Version::PREDICTED, Version::END));
        Ok(())
    }
}
