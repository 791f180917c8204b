//! Conjugate gradients with a Jacobi preconditioner `M`, for `(D + L) x = b` with one vector unknown for each particle.
//!
//! `D` is a positive diagonal matrix. `L` is a symmetric sum over pairs, which is zero for a uniform `x`.

use std::sync::Arc;

use lahar_core::maps::Totals;
use lahar_core::prelude::*;

/// `x`: the initial guess before the solve, and the solution after it.
pub(super) const SOLUTION: Field<Vec3> = Field::new("viscous_velocity", "m/s").internal();
/// `b` before the solve, and then the residual `r = b − (D + L) x`.
pub(super) const RESIDUAL: Field<Vec3> = Field::new("viscous_residual", "N/m³").internal();
/// `D`.
pub(super) const DIAGONAL: Field<f32> = Field::new("viscous_diagonal", "kg/(m³ s)").internal();
/// The approximate diagonal of `L`. The preconditioner `M` is `D` plus this.
pub(super) const OPERATOR_DIAGONAL: Field<f32> = Field::new("viscous_coupling", "kg/(m³ s)").internal();
/// The search direction `d`, which is the input of the operator `L`.
pub(super) const DIRECTION: Field<Vec3> = Field::new("viscous_direction", "m/s").internal();
/// `L d`, the output of the operator. `D d` is then added to it.
pub(super) const PRODUCT: Field<Vec3> = Field::new("viscous_product", "N/m³").internal();

/// `r·M⁻¹r`, summed over the particles.
const RESIDUAL_NORM_SQUARED: Shared<f64> = Shared::new("viscous residual");
/// The value of [`RESIDUAL_NORM_SQUARED`] at which to stop.
const THRESHOLD: Shared<f64> = Shared::new("viscous goal");
/// `α`, the step along the search direction. It is zero if rounding has made `d·(D + L) d` zero or negative.
const ALPHA: Shared<f32> = Shared::new("viscous step");
/// `β`, the weight of the previous search direction in the next.
const BETA: Shared<f32> = Shared::new("viscous direction kept");
const ITERATION_COUNT: Shared<f64> = Shared::new("viscous passes");
const KEEP_ITERATING: Shared<bool> = Shared::new("viscous loop goes on");
/// The uniform vector that, added to the solution, makes the residuals sum to zero, m/s.
const SHIFT: Shared<Vec3> = Shared::new("viscous shift");

const ITERATIONS: Counter = Counter::new("viscosity iterations");
const NOT_CONVERGED: Counter = Counter::warning(
    "steps in which the viscosity solver stopped short of its tolerance",
    "raise its `max_iterations`, or shorten the step",
);

pub(super) struct ConjugateGradients {
    /// The stage that applies `L` to [`DIRECTION`] and produces [`PRODUCT`].
    pub operator: Sequence,
    /// The norm of the residual at which to stop, as a fraction of the norm of `b`.
    pub tolerance: f64,
    pub max_iterations: u32,
}

/// `M⁻¹` times a vector.
fn preconditioned(particle: &mut Scope, vector: Vector<Symbol>) -> Vector<Symbol> {
    vector / (particle.read(DIAGONAL) + particle.read(OPERATOR_DIAGONAL))
}

/// `r·M⁻¹r`, summed over the particles.
fn norm_squared(all: &mut Totals, residual: Vector<Symbol>) -> Precise {
    let term = residual.dot(preconditioned(all, residual));
    all.sum(term)
}

/// `(D + L) d`. The operator must have run first.
fn product(particle: &mut Scope) -> Vector<Symbol> {
    particle.read(PRODUCT) + particle.read(DIRECTION) * particle.read(DIAGONAL)
}

impl ConjugateGradients {
    /// The stage that iterates from the initial guess in [`SOLUTION`] to the solution.
    pub fn stage(self) -> Sequence {
        let (initial_residual, update_solution, operator) =
            (self.initial_residual(), self.update_solution(), Arc::new(self.operator) as Arc<dyn Stage>);
        let guess = Map::new("try the guess", |particle| {
            let guess = particle.read(SOLUTION);
            particle.produce(DIRECTION, guess);
        });
        let update_direction = Map::new("choose a direction", |particle| {
            let residual = particle.read(RESIDUAL);
            let direction =
                particle.read(DIRECTION) * particle.read(BETA) + preconditioned(particle, residual);
            particle.produce(DIRECTION, direction);
        });
        let find_alpha = Reduce::new("find the curvature", |all| {
            let (product, direction) = (product(all), all.read(DIRECTION));
            let curvature = all.sum(product.dot(direction));
            let alpha =
                curvature.greater(0.0).select(all.read(RESIDUAL_NORM_SQUARED) / curvature, 0.0.into());
            all.produce(PRODUCT, product);
            all.produce(ALPHA, alpha.narrow());
        });
        let iteration = Sequence::new("viscous pass")
            .then(update_direction)
            .then(Arc::clone(&operator))
            .then(find_alpha)
            .then(update_solution);
        Sequence::new("conjugate gradients")
            .then(guess)
            .then(operator)
            .then(initial_residual)
            .then(Iterate::new(KEEP_ITERATING, iteration))
            .then(conserve_momentum())
    }

    fn initial_residual(&self) -> Reduce {
        Reduce::new("find the residual", |all| {
            let (right_side, product) = (all.read(RESIDUAL), product(all));
            let (right_side_norm, residual_norm) =
                (norm_squared(all, right_side), norm_squared(all, right_side - product));
            all.produce(RESIDUAL, right_side - product);
            all.produce(THRESHOLD, self.tolerance * self.tolerance * right_side_norm);
            all.produce(RESIDUAL_NORM_SQUARED, residual_norm);
            all.produce(BETA, 0.0);
            all.produce(ITERATION_COUNT, 0.0);
            // Always iterate at least once. Otherwise a change that is small compared with the velocity would be within
            // the tolerance, and would never be made.
            all.produce(KEEP_ITERATING, residual_norm.greater(0.0));
        })
    }

    fn update_solution(&self) -> Reduce {
        Reduce::new("descend", |all| {
            let (alpha, previous_norm, count) =
                (all.read(ALPHA), all.read(RESIDUAL_NORM_SQUARED), all.read(ITERATION_COUNT) + 1.0);
            let solution = all.read(SOLUTION) + all.read(DIRECTION) * alpha;
            let residual = all.read(RESIDUAL) - all.read(PRODUCT) * alpha;
            let residual_norm = norm_squared(all, residual);
            let keep_iterating = residual_norm.greater(all.read(THRESHOLD))
                & alpha.greater(0.0)
                & count.less(f64::from(self.max_iterations));
            all.produce(SOLUTION, solution);
            all.produce(RESIDUAL, residual);
            all.produce(BETA, (residual_norm / previous_norm).narrow());
            all.produce(RESIDUAL_NORM_SQUARED, residual_norm);
            all.produce(ITERATION_COUNT, count);
            all.produce(KEEP_ITERATING, keep_iterating);
        })
    }
}

/// Updates the solver's counters, and shifts the solution by the uniform vector that makes the residuals sum to zero.
/// Momentum is then conserved whatever the tolerance.
fn conserve_momentum() -> Sequence {
    let total = Reduce::new("add up the residuals", |all| {
        let (residual, diagonal) = (all.read(RESIDUAL), all.read(DIAGONAL));
        let diagonal_sum = all.sum(diagonal);
        let shift = Vector::from_fn(|axis| (all.sum(residual[axis]) / diagonal_sum).narrow());
        let (count, not_converged) =
            (all.read(ITERATION_COUNT), all.read(RESIDUAL_NORM_SQUARED).greater(all.read(THRESHOLD)));
        all.produce(SHIFT, shift);
        all.increment(ITERATIONS, count);
        all.increment(NOT_CONVERGED, not_converged.number().widen());
    });
    let shift = Map::new("level", |particle| {
        let solution = particle.read(SOLUTION) + particle.read(SHIFT);
        particle.produce(SOLUTION, solution);
    });
    Sequence::new("level").then(total).then(shift)
}
