//! Preconditioned conjugate gradients for `(D + L) x = b`, with a vector for each particle.
//!
//! `D` is a positive diagonal, and `L` a symmetric sum over pairs that a uniform `x` does not feel.

use std::sync::Arc;

use lahar_core::maps::Totals;
use lahar_core::prelude::*;

/// The first guess, and then the answer.
pub(super) const SOLUTION: Field<Vec3> = Field::new("viscous_velocity", "m/s").internal();
/// `b`, and then what the answer leaves of it.
pub(super) const RESIDUAL: Field<Vec3> = Field::new("viscous_residual", "N/m³").internal();
/// `D`.
pub(super) const DIAGONAL: Field<f32> = Field::new("viscous_diagonal", "kg/(m³ s)").internal();
/// About the diagonal of `L`, for the preconditioner.
pub(super) const COUPLING: Field<f32> = Field::new("viscous_coupling", "kg/(m³ s)").internal();
/// What the sum over pairs reads.
pub(super) const DIRECTION: Field<Vec3> = Field::new("viscous_direction", "m/s").internal();
/// What it writes.
pub(super) const PRODUCT: Field<Vec3> = Field::new("viscous_product", "N/m³").internal();

/// The preconditioned square of the residual, and the value of that at which to stop.
const SQUARE: Shared<f64> = Shared::new("viscous residual");
const GOAL: Shared<f64> = Shared::new("viscous goal");
/// `α`: how far to go along the direction. It is zero if rounding has left the matrix no curvature there.
const LENGTH: Shared<f32> = Shared::new("viscous step");
/// `β`: the share of the last direction that is kept in the next.
const KEPT: Shared<f32> = Shared::new("viscous direction kept");
const PASSES: Shared<f64> = Shared::new("viscous passes");
const GOES_ON: Shared<bool> = Shared::new("viscous loop goes on");
/// The uniform vector that makes the residuals cancel, m/s.
const SHIFT: Shared<Vec3> = Shared::new("viscous shift");

const ITERATIONS: Tally = Tally::new("viscosity iterations");
const STOPPED_SHORT: Tally = Tally::warning(
    "steps in which the viscosity solver stopped short of its tolerance",
    "raise its `max_iterations`, or shorten the step",
);

pub(super) struct ConjugateGradients {
    /// `L`, from [`DIRECTION`] to [`PRODUCT`].
    pub operator: PairSum,
    /// The share of `b` that may be left.
    pub tolerance: f64,
    pub most: u32,
}

/// A vector divided by the matrix's diagonal.
fn preconditioned(particle: &mut Scope, vector: Vector<Symbol>) -> Vector<Symbol> {
    vector / (particle.read(DIAGONAL) + particle.read(COUPLING))
}

fn square(all: &mut Totals, residual: Vector<Symbol>) -> Precise {
    let term = residual.dot(preconditioned(all, residual));
    all.sum(term)
}

/// `(D + L)` times the direction, once the operator has run.
fn product(particle: &mut Scope) -> Vector<Symbol> {
    particle.read(PRODUCT) + particle.read(DIRECTION) * particle.read(DIAGONAL)
}

impl ConjugateGradients {
    /// The stage that improves [`SOLUTION`].
    pub fn stage(self) -> Sequence {
        let (begin, descend, operator) =
            (self.begin(), self.descend(), Arc::new(self.operator) as Arc<dyn Stage>);
        let guess = Map::new("try the guess", |particle| {
            let guess = particle.read(SOLUTION);
            particle.produce(DIRECTION, guess);
        });
        let turn = Map::new("choose a direction", |particle| {
            let residual = particle.read(RESIDUAL);
            let direction =
                particle.read(DIRECTION) * particle.read(KEPT) + preconditioned(particle, residual);
            particle.produce(DIRECTION, direction);
        });
        let measure = Reduce::new("find the curvature", |all| {
            let (product, direction) = (product(all), all.read(DIRECTION));
            let curvature = all.sum(product.dot(direction));
            let length = curvature.greater(0.0).select(all.read(SQUARE) / curvature, 0.0.into());
            all.produce(PRODUCT, product);
            all.produce(LENGTH, length.narrow());
        });
        let pass =
            Sequence::new("viscous pass").then(turn).then(Arc::clone(&operator)).then(measure).then(descend);
        Sequence::new("conjugate gradients")
            .then(guess)
            .then(operator)
            .then(begin)
            .then(Iterate::new(GOES_ON, pass))
            .then(level())
    }

    fn begin(&self) -> Reduce {
        Reduce::new("find the residual", |all| {
            let (right_side, product) = (all.read(RESIDUAL), product(all));
            let (whole, left) = (square(all, right_side), square(all, right_side - product));
            all.produce(RESIDUAL, right_side - product);
            all.produce(GOAL, self.tolerance * self.tolerance * whole);
            all.produce(SQUARE, left);
            all.produce(KEPT, 0.0);
            all.produce(PASSES, 0.0);
            // One pass at least, or a change that is small beside the velocity would never be made.
            all.produce(GOES_ON, left.greater(0.0));
        })
    }

    fn descend(&self) -> Reduce {
        Reduce::new("descend", |all| {
            let (length, before, passes) = (all.read(LENGTH), all.read(SQUARE), all.read(PASSES) + 1.0);
            let solution = all.read(SOLUTION) + all.read(DIRECTION) * length;
            let residual = all.read(RESIDUAL) - all.read(PRODUCT) * length;
            let left = square(all, residual);
            let goes_on =
                left.greater(all.read(GOAL)) & length.greater(0.0) & passes.less(f64::from(self.most));
            all.produce(SOLUTION, solution);
            all.produce(RESIDUAL, residual);
            all.produce(KEPT, (left / before).narrow());
            all.produce(SQUARE, left);
            all.produce(PASSES, passes);
            all.produce(GOES_ON, goes_on);
        })
    }
}

/// Reports the solve, and adds the uniform vector that makes the residuals cancel. Momentum is then conserved whatever the
/// tolerance.
fn level() -> Sequence {
    let total = Reduce::new("add up the residuals", |all| {
        let (residual, diagonal) = (all.read(RESIDUAL), all.read(DIAGONAL));
        let weight = all.sum(diagonal);
        let shift = Vector::from_fn(|axis| (all.sum(residual[axis]) / weight).narrow());
        let (passes, is_short) = (all.read(PASSES), all.read(SQUARE).greater(all.read(GOAL)));
        all.produce(SHIFT, shift);
        all.tally(ITERATIONS, passes);
        all.tally(STOPPED_SHORT, is_short.number().widen());
    });
    let shift = Map::new("level", |particle| {
        let solution = particle.read(SOLUTION) + particle.read(SHIFT);
        particle.produce(SOLUTION, solution);
    });
    Sequence::new("level").then(total).then(shift)
}
