//! The moment matrix of a particle's neighbourhood, `B = −Σⱼ Vⱼ xᵢⱼ ⊗ ∇Wᵢⱼ` (Randles & Libersky 1996).
//!
//! `B` is the identity on a full lattice. Its inverse corrects an SPH gradient. Its minimum eigenvalue measures how
//! complete the neighbourhood is, and is about 0.5 at a flat free surface.

use lahar_core::prelude::*;

/// The diagonal and off-diagonal entries of `B`, summed over liquid and wall particles.
const MOMENTS: [Field<Vec3>; 2] = [
    Field::new("neighbourhood_diagonal", "").internal(),
    Field::new("neighbourhood_off_diagonal", "").internal(),
];

/// A symmetric 3 × 3 matrix.
#[derive(Clone, Copy)]
pub(crate) struct SymmetricMatrix<L> {
    /// `xx`, `yy` and `zz`.
    pub diagonal: Vector<L>,
    /// `yz`, `zx` and `xy`.
    pub off_diagonal: Vector<L>,
}

/// One pair's contribution to the diagonal and off-diagonal entries of `B`, from `xᵢⱼ` and `Vⱼ ∇Wᵢⱼ`.
#[inline(always)]
pub(crate) fn term<L: Lanes>(x: Vector<L>, gradient: Vector<L>) -> (Vector<L>, Vector<L>) {
    let g = -gradient;
    (Vector { x: x.x * g.x, y: x.y * g.y, z: x.z * g.z }, Vector { x: x.y * g.z, y: x.z * g.x, z: x.x * g.y })
}

impl<L: Lanes> SymmetricMatrix<L> {
    #[inline(always)]
    pub fn rows(self) -> [Vector<L>; 3] {
        let Self { diagonal: on, off_diagonal: off } = self;
        [
            Vector::from([on.x, off.z, off.y]),
            Vector::from([off.z, on.y, off.x]),
            Vector::from([off.y, off.x, on.z]),
        ]
    }

    #[inline(always)]
    pub fn times(self, vector: Vector<L>) -> Vector<L> {
        let [a, b, c] = self.rows();
        Vector { x: a.dot(vector), y: b.dot(vector), z: c.dot(vector) }
    }
}

impl SymmetricMatrix<Symbol> {
    /// Reads the particle's `B`, which requires [`install`]. In two dimensions the `zz` entry is set to one.
    pub fn of_neighbourhood(particle: &mut Scope, dimensions: Dimensions) -> Self {
        let [diagonal, off_diagonal] = MOMENTS.map(|field| particle.read(field));
        let z = if dimensions == Dimensions::Two { 1.0.into() } else { diagonal.z };
        Self { diagonal: Vector { z, ..diagonal }, off_diagonal }
    }

    pub fn plus_identity(self, factor: f32) -> Self {
        Self { diagonal: self.diagonal + Vec3::splat(factor).into(), ..self }
    }

    fn determinant(self) -> Symbol {
        let [a, b, c] = self.rows();
        c.dot(a.cross(b))
    }

    pub fn inverse(self) -> Self {
        let ([a, b, c], scale) = (self.rows(), 1.0 / self.determinant());
        let [x, y, z] = [b.cross(c), c.cross(a), a.cross(b)].map(|cofactors| cofactors * scale);
        Self { diagonal: [x.x, y.y, z.z].into(), off_diagonal: [y.z, z.x, x.y].into() }
    }

    /// The minimum eigenvalue, by the trigonometric solution of the characteristic cubic (Smith 1961). It is accurate
    /// to a thousandth of the spread of the eigenvalues.
    pub fn min_eigenvalue(self) -> Symbol {
        let mean = (self.diagonal.x + self.diagonal.y + self.diagonal.z) / 3.0;
        let deviator = Self { diagonal: self.diagonal - Vector::from([mean; 3]), ..self };
        let square = (deviator.diagonal.length_squared() + 2.0 * self.off_diagonal.length_squared()) / 6.0;
        let spread = square.max(1e-12).sqrt();
        let cosine = (deviator.determinant() / (-2.0 * spread * spread * spread)).clamp(-1.0, 1.0);
        // Approximate cos(⅓ acos x) by a cubic in t = cos(½ acos x). It is smooth in t even where acos is not smooth.
        let t = (0.5 + 0.5 * cosine).sqrt();
        mean - 2.0 * spread * (0.5 + t * (0.5755 + t * (-0.0962 + t * 0.0207)))
    }
}

#[derive(Default)]
struct IsInstalled(bool);

/// Adds the pair sum that computes `B`, unless another variant has already added it.
pub(crate) fn install(setup: &mut Setup) {
    if !std::mem::replace(&mut setup.note::<IsInstalled>().0, true) {
        let sum = PairSum::new("moments", Law).over(setup.neighbour_sets());
        setup.add(MOMENTS.into_iter().fold(sum, PairSum::produces));
    }
}

struct Law;

inputs! {
    struct Particle { rest_volume: f32 = REST_VOLUME }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = (Vector<L>, Vector<L>);
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> Self::Sum<L> {
        term(pair.offset(), pair.offset() * (j.rest_volume * pair.gradient_factor()))
    }
}

#[cfg(test)]
mod tests {
    use lahar_core::glam::{Mat3, Quat};

    use super::*;
    use crate::test_scene::assert_near;

    #[test]
    fn min_eigenvalue_and_inverse_of_a_rotated_matrix_are_right() {
        let rotation = Mat3::from_quat(Quat::from_axis_angle(Vec3::new(1.0, 2.0, 2.0) / 3.0, 0.7));
        for eigenvalues in [[0.5, 1.0, 1.0], [0.3, 0.3, 1.0], [0.2, 0.6, 1.1], [0.4, 0.5, 1.0], [1.0; 3]] {
            let [x, y, z] = (rotation * Mat3::from_diagonal(eigenvalues.into()) * rotation.transpose())
                .to_cols_array_2d();
            let matrix = SymmetricMatrix::<Symbol> {
                diagonal: Vec3::new(x[0], y[1], z[2]).into(),
                off_diagonal: Vec3::new(y[2], z[0], x[1]).into(),
            };
            assert_near(matrix.min_eigenvalue().constant().unwrap(), eigenvalues[0].into(), 1e-3);
            let round_trip = matrix.inverse().times(matrix.times(Vec3::ONE.into()));
            assert_near(round_trip.constant().unwrap().distance(Vec3::ONE), 0.0, 1e-5);
        }
    }
}
