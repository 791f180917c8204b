//! Preconditioned conjugate gradients for `(D + L) x = b`, with a vector for each particle.
//!
//! `D` is a positive diagonal, and `L` a symmetric sum over pairs that a uniform `x` does not feel.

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

pub(super) struct ConjugateGradients {
    /// `L`, from [`DIRECTION`] to [`PRODUCT`].
    pub operator: PairSum,
    /// The share of `b` that may be left.
    pub tolerance: f64,
    pub most: u32,
}

impl ConjugateGradients {
    pub fn access(&self) -> Access {
        let own = [SOLUTION, RESIDUAL, DIRECTION].into_iter().fold(Access::new(), Access::produces);
        own.produces(DIAGONAL).reads(COUPLING).including(self.operator.access())
    }

    /// Returns the passes taken, and whether they reached the tolerance.
    pub fn solve(&self, step: &Step) -> (u32, bool) {
        let (diagonal, coupling) = (&*step.read(DIAGONAL), &*step.read(COUPLING));
        let inverse = |i: usize| (diagonal.get(i) + coupling.get(i)).recip();
        // Multiplies the direction by the matrix, and returns the product of the two.
        let multiply = || -> f64 {
            self.operator.run(step);
            let direction = &*step.read(DIRECTION);
            parallel::update_and_sum(step.write(PRODUCT).rows(), |i, product| {
                *product += diagonal.get(i) * direction.get(i);
                product.as_dvec3().dot(direction.get(i).as_dvec3())
            })
        };
        // Takes a multiple of the product from the residual, and returns the residual's preconditioned square.
        let descend = |length: f32| -> f64 {
            let product = &*step.read(PRODUCT);
            parallel::update_and_sum(step.write(RESIDUAL).rows(), |i, residual| {
                *residual -= length * product.get(i);
                residual.as_dvec3().length_squared() * f64::from(inverse(i))
            })
        };

        step.write(DIRECTION).combine(&step.read(SOLUTION), |_| |_, guess| guess);
        multiply();
        let goal = self.tolerance * self.tolerance * descend(0.0);
        let (mut square, mut kept, mut passes) = (descend(1.0), 0.0, 0);
        // One pass at least, or a change that is small beside the velocity would never be made.
        while square > 0.0 && (square > goal || passes == 0) && passes < self.most {
            let residual = step.read(RESIDUAL);
            let column = &*residual;
            parallel::update(step.write(DIRECTION).rows(), |i, direction| {
                *direction = kept * *direction + inverse(i) * column.get(i)
            });
            drop(residual);
            let curvature = multiply();
            if curvature <= 0.0 {
                break;
            }
            let length = (square / curvature) as f32;
            step.write(SOLUTION)
                .combine(&step.read(DIRECTION), |_| move |x, direction| x + length * direction);
            let next = descend(length);
            (kept, square, passes) = ((next / square) as f32, next, passes + 1);
        }
        level(step);
        (passes, square <= goal)
    }
}

/// Adds the uniform vector that makes the residuals cancel. Momentum is then conserved whatever the tolerance.
fn level(step: &Step) {
    let (residual, diagonal) = (&*step.read(RESIDUAL), &*step.read(DIAGONAL));
    let total = parallel::sum(diagonal.len(), |i| residual.get(i).as_dvec3().extend(diagonal.get(i).into()));
    let shift = (total.truncate() / total.w).as_vec3();
    parallel::update(step.write(SOLUTION).rows(), |_, solution| *solution += shift);
}
