//! The moment matrix of a particle's neighbourhood, `B = −Σⱼ Vⱼ xᵢⱼ ⊗ ∇Wᵢⱼ` (Randles & Libersky 1996).
//!
//! It is the identity on a full lattice. Its inverse corrects a gradient, and its least eigenvalue tells how much of the
//! neighbourhood is missing: about a half at a flat free surface.

use lahar_core::prelude::*;

/// The diagonal and the other entries of `B`, over liquid and wall particles.
const MOMENTS: [Field<Vec3>; 2] = [
    Field::new("neighbourhood_diagonal", "").internal(),
    Field::new("neighbourhood_off_diagonal", "").internal(),
];

/// A symmetric matrix of three rows.
#[derive(Clone, Copy)]
pub(crate) struct SymmetricMatrix<L> {
    /// `xx`, `yy` and `zz`.
    pub diagonal: Vector<L>,
    /// `yz`, `zx` and `xy`.
    pub off_diagonal: Vector<L>,
}

/// One pair's part of the diagonal of `B` and of its other entries, from `xᵢⱼ` and `Vⱼ ∇Wᵢⱼ`.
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
    /// Each particle's `B`, once [`install`] has been called. In two dimensions its last diagonal entry is one.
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

    /// By the trigonometric solution of the characteristic cubic (Smith 1961), to a thousandth of the eigenvalues' spread.
    pub fn least_eigenvalue(self) -> Symbol {
        let mean = (self.diagonal.x + self.diagonal.y + self.diagonal.z) / 3.0;
        let deviator = Self { diagonal: self.diagonal - Vector::from([mean; 3]), ..self };
        let square = (deviator.diagonal.length_squared() + 2.0 * self.off_diagonal.length_squared()) / 6.0;
        let spread = square.max(1e-12).sqrt();
        let cosine = (deviator.determinant() / (-2.0 * spread * spread * spread)).clamp(-1.0, 1.0);
        // cos(⅓ acos x) as a cubic in cos(½ acos x), which is smooth where the arc cosine is not.
        let t = (0.5 + 0.5 * cosine).sqrt();
        mean - 2.0 * spread * (0.5 + t * (0.5755 + t * (-0.0962 + t * 0.0207)))
    }
}

#[derive(Default)]
struct IsInstalled(bool);

/// Adds the sum that finds `B`, unless another variant has.
pub(crate) fn install(setup: &mut Setup) {
    if !std::mem::replace(&mut setup.note::<IsInstalled>().0, true) {
        let sum = PairSum::new("moments", Law).over(setup.surroundings());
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
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> Self::Sum<L> {
        term(pair.offset(), pair.offset() * (j.rest_volume * pair.slope()))
    }
}

#[cfg(test)]
mod tests {
    use lahar_core::glam::{Mat3, Quat};

    use super::*;
    use crate::rig::assert_near;

    #[test]
    fn a_turned_matrix_has_its_least_eigenvalue_and_its_inverse() {
        let turn = Mat3::from_quat(Quat::from_axis_angle(Vec3::new(1.0, 2.0, 2.0) / 3.0, 0.7));
        for eigenvalues in [[0.5, 1.0, 1.0], [0.3, 0.3, 1.0], [0.2, 0.6, 1.1], [0.4, 0.5, 1.0], [1.0; 3]] {
            let [x, y, z] =
                (turn * Mat3::from_diagonal(eigenvalues.into()) * turn.transpose()).to_cols_array_2d();
            let matrix = SymmetricMatrix::<Symbol> {
                diagonal: Vec3::new(x[0], y[1], z[2]).into(),
                off_diagonal: Vec3::new(y[2], z[0], x[1]).into(),
            };
            assert_near(matrix.least_eigenvalue().constant().unwrap(), eigenvalues[0].into(), 1e-3);
            let back = matrix.inverse().times(matrix.times(Vec3::ONE.into()));
            assert_near(back.constant().unwrap().distance(Vec3::ONE), 0.0, 1e-5);
        }
    }
}
