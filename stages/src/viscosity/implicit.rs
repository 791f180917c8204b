//! Viscosity by backward Euler (after Weiler et al. 2018), which puts no limit on the step.
//!
//! `ρ₀ (v′ − v)/Δt = ρ₀ (a + a_p) + Σⱼ Vᵢ Vⱼ (μᵢ + μⱼ) Lᵢⱼ (v′ᵢ − v′ⱼ) − μᵢ Gᵢ (v′ᵢ − v_w)`
//!
//! `L` is the operator of [`Morris`](super::Morris) or of [`Monaghan`](super::Monaghan), `G` the grip of no-slip walls, and `a`
//! the other forces. `a_p` is the last acceleration that an iterative pressure solver found, which then supplies only the
//! change. Without it, pressure would act for a whole step with no viscosity against it, and a thick flow's speed would follow
//! the step.
//!
//! `Δt` is the length of this step, since that of the next may depend on the answer. A steady flow does not depend on it.

use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Serialize};

use super::conjugate_gradients::{
    COUPLING, ConjugateGradients, DIAGONAL, DIRECTION, PRODUCT, RESIDUAL, SOLUTION,
};
use super::friction::{Friction, GRIP, add_grips};

/// The pair operator of an implicit viscosity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
#[non_exhaustive]
pub enum Operator {
    /// Accurate in shear, but resists rotation.
    Morris,
    /// Lets a thread bend and coil. It needs a support of 3 to be accurate.
    Monaghan,
}

parameters! {
    /// The material's viscosity, solved implicitly: any thickness, at steps set by speed alone.
    ///
    /// # Departures
    ///
    /// - It includes the last step's pressure in the solve.
    /// - Its default operator is Morris's (`operator: Monaghan` gives the paper's).
    /// - Walls act by their distance, and not by particles.
    pub struct Implicit {
        /// The pair operator: `Morris`, or `Monaghan` for liquid that coils or folds.
        operator: Operator = Operator::Morris,
        /// The residual at which to stop, as a fraction of the right-hand side.
        tolerance: f64 = 1e-4,
        /// The most passes in a step. Reaching it gives a warning.
        max_iterations: u32 = 500,
    }
}

const WEIGHTS: Shared<Weights> = Shared::new("viscous weights");
/// `v′ − v` in the last step, m/s: the warm start.
const CHANGE: Field<Vec3> = Field::new("viscous_change", "m/s").internal();

impl Variant for Implicit {
    fn prepare(&self, setup: &mut Setup) {
        setup.note::<crate::viscosity_law::Stability>().is_unconditional = true;
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let physics = setup.physics();
        let (dimensions, is_central) =
            (physics.dimensions().count() as f32, self.operator == Operator::Monaghan);
        setup.add(
            PairSum::keeping("viscous weights", Weighing { is_central, dimensions }, WEIGHTS)
                .produces(COUPLING),
        );
        add_grips(setup, setup.ask_walls(|walls| walls.grip(GRIP)), Friction::MATERIAL);

        let operator = match self.operator {
            Operator::Morris => PairSum::weighted("friction", Shearing, WEIGHTS),
            Operator::Monaghan => PairSum::weighted("friction", Stretching, WEIGHTS),
        };
        require::between("max_iterations", self.max_iterations.into(), 1.0..=1e6)?;
        let tolerance = require::between("tolerance", self.tolerance, 1e-7..=0.1)?;
        let solver =
            ConjugateGradients { operator: operator.produces(PRODUCT), tolerance, most: self.max_iterations };

        // A run opens with a step of zero length. It solves for a short one, and the first real step is no longer.
        let opening = 0.04 * physics.spacing / physics.speed_scale;
        setup.add(
            Sequence::new("solve viscosity")
                .then(assemble(opening))
                .then(solver.stage())
                .then(apply(opening)),
        );
        // An answer overshoots if it acts for much longer than it was solved for.
        setup.add(Map::new("growth limit", |all| {
            let length = all.step_length();
            all.limit_step(
                length.greater(0.0).select(1.2 * length, opening.into()),
                "the length of the step before",
            );
        }));
        Ok(())
    }
}

/// `1/Δt`, 1/s, and `a_p`, m/s². The step of zero length counts as `opening` seconds.
fn rate_and_pressure(particle: &mut Scope, opening: f64) -> (Symbol, Vector<Symbol>) {
    let length = particle.step_length();
    let rate = 1.0 / length.greater(0.0).select(length, opening.into());
    (rate.narrow(), particle.read_or(PRESSURE_ACCELERATION.at(Version::START), Vec3::ZERO))
}

/// The diagonal, the right-hand side and the first guess.
fn assemble(opening: f64) -> Map {
    Map::new("assemble", |particle| {
        let (rate, pressure) = rate_and_pressure(particle, opening);
        let [density, viscosity, grip] =
            [REST_DENSITY, VISCOSITY, GRIP.strength].map(|field| particle.read(field));
        let [velocity, acceleration, carried, change] =
            [VELOCITY, ACCELERATION, GRIP.carried, CHANGE.at(Version::START)]
                .map(|field| particle.read(field));
        // Each row is times its particle's volume, which keeps the matrix symmetric.
        let volume = particle.read(REST_VOLUME);
        let right_side = (velocity * rate + acceleration + pressure) * density + carried * viscosity;
        particle.produce(DIAGONAL, (density * rate + viscosity * grip) * volume);
        particle.produce(RESIDUAL, right_side * volume);
        particle.produce(SOLUTION, velocity + change);
    })
}

/// Leaves the acceleration that, with the last pressure, leads to the solution.
fn apply(opening: f64) -> Map {
    Map::new("apply the viscosity", |particle| {
        let (rate, pressure) = rate_and_pressure(particle, opening);
        let change = particle.read(SOLUTION) - particle.read(VELOCITY);
        particle.produce(CHANGE, change);
        particle.respond(ACCELERATION, change * rate - pressure);
    })
}

struct Weighing {
    /// Whether the force is along the line between two particles.
    is_central: bool,
    dimensions: f32,
}

inputs! {
    struct Viscous {
        volume: f32 = VOLUME,
        viscosity: f32 = VISCOSITY,
    }
}

impl PairLaw for Weighing {
    type Inputs<L: Lanes> = Viscous<L>;
    type Sum<L: Lanes> = (L, L);
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Viscous<L>, j: Viscous<L>) -> (L, L) {
        let strength = -(i.volume * j.volume) * (i.viscosity + j.viscosity) * pair.softened_slope();
        let isotropic = strength * pair.distance_squared();
        let factor = self.dimensions + 2.0;
        if self.is_central {
            (strength * factor, isotropic * (factor / self.dimensions))
        } else {
            (isotropic, isotropic)
        }
    }
}

inputs! {
    struct Moving { velocity: Vec3 = DIRECTION }
}

struct Shearing;

impl WeightedLaw for Shearing {
    type Inputs<L: Lanes> = Moving<L>;
    type Sum<L: Lanes> = Vector<L>;

    #[inline(always)]
    fn term<L: Lanes>(&self, weight: L, _: Vector<L>, i: Moving<L>, j: Moving<L>) -> Vector<L> {
        (i.velocity - j.velocity) * weight
    }
}

struct Stretching;

impl WeightedLaw for Stretching {
    type Inputs<L: Lanes> = Moving<L>;
    type Sum<L: Lanes> = Vector<L>;

    #[inline(always)]
    fn term<L: Lanes>(&self, weight: L, offset: Vector<L>, i: Moving<L>, j: Moving<L>) -> Vector<L> {
        offset * ((i.velocity - j.velocity).dot(offset) * weight)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::probes::RmsSpeed;
    use crate::rig::{Rig, assert_near, middle};

    fn thick(mut rig: Rig, operator: Operator) -> Rig {
        rig.physics.materials[0].viscosity = 1e6;
        rig.pipeline.viscosity = Placed::of(Implicit::new().operator(operator));
        rig.pipeline.pressure = Placed::of(crate::pressure::Dfsph::new());
        rig
    }

    #[test]
    fn a_thick_block_falls_freely_in_long_steps() {
        let mut rig = thick(Rig::block(Dimensions::Three, 5, |_| DVec3::ZERO), Operator::Morris);
        (rig.physics.gravity, rig.physics.speed_scale) = (-10.0 * DVec3::Y, 5.0);
        let engine = rig.run(0.5);
        assert_near(middle(&engine, VELOCITY).y, -10.0 * engine.state().time(), 1e-3);
        assert!(engine.state().steps() < 100);
    }

    #[test]
    fn only_monaghans_operator_lets_a_block_spin() {
        let kept = |operator| {
            let rig = thick(Rig::block(Dimensions::Two, 7, |x| 0.1 * DVec3::Z.cross(x - 0.35)), operator);
            RmsSpeed::new().measure(&rig.run(0.5).state()) / RmsSpeed::new().measure(&rig.start().state())
        };
        assert_near(kept(Operator::Monaghan), 1.0, 0.01);
        assert!(kept(Operator::Morris) < 0.01);
    }
}
