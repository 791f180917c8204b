//! The shear rate `γ̇ = √(2 D:D)`, where `D` is the symmetric, traceless part of the velocity gradient.
//!
//! `∇v = Σⱼ Vⱼ (vⱼ − vᵢ) ⊗ ∇Wᵢⱼ · B⁻¹`, with `B = −Σⱼ Vⱼ xᵢⱼ ⊗ ∇Wᵢⱼ` (Randles & Libersky 1996). The correction `B⁻¹`
//! makes the gradient exact for a linear flow even where neighbours are missing. So the shear rate is right at a free
//! surface, and zero in a rigid rotation.

use lahar_core::prelude::*;

use crate::moments::{self, SymmetricMatrix};

/// 1/s.
pub(super) const SHEAR_RATE: Field<f32> = Field::new("shear_rate", "1/s");

/// The three columns of the uncorrected velocity gradient, and then the diagonal and off-diagonal entries of `B`.
const SUMS: [Field<Vec3>; 5] = [
    Field::new("velocity_along_x", "1/s").internal(),
    Field::new("velocity_along_y", "1/s").internal(),
    Field::new("velocity_along_z", "1/s").internal(),
    Field::new("moment_diagonal", "").internal(),
    Field::new("moment_off_diagonal", "").internal(),
];

pub(super) fn install(setup: &mut Setup) {
    let sum = PairSum::new("velocity gradient", VelocityGradient).over(setup.neighbour_sets());
    setup.add(SUMS.into_iter().fold(sum, PairSum::produces));

    let dimensions = setup.physics().dimensions().count();
    setup.add(Map::new("shear rate", |particle| {
        let [x, y, z, on, off] = SUMS.map(|field| particle.read(field));
        // 0.001 I is added to keep `B` invertible: in a sheet or a thread, some directions have no neighbours at all.
        let inverse = SymmetricMatrix { diagonal: on, off_diagonal: off }.plus_identity(1e-3).inverse();
        let gradient = inverse.rows().map(|column| x * column.x + y * column.y + z * column.z);

        let mean = (gradient[0].x + gradient[1].y + gradient[2].z) / dimensions as f32;
        let strain = |row: usize, column: usize| {
            let symmetric = (gradient[column][row] + gradient[row][column]) * 0.5;
            if row == column && row < dimensions { symmetric - mean } else { symmetric }
        };
        let diagonal = Vector::from_fn(|axis| strain(axis, axis));
        let off_diagonal = Vector::from_fn(|axis| strain(axis, (axis + 1) % 3));
        particle.produce(
            SHEAR_RATE,
            (2.0 * (diagonal.length_squared() + 2.0 * off_diagonal.length_squared())).sqrt(),
        );
    }));
}

struct VelocityGradient;

inputs! {
    struct Particle {
        velocity: Vec3 = VELOCITY; on_walls FRICTION_VELOCITY,
        rest_volume: f32 = REST_VOLUME,
    }
}

type Sums<L> = ((Vector<L>, Vector<L>), (Vector<L>, (Vector<L>, Vector<L>)));

impl PairLaw for VelocityGradient {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Sums<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Sums<L> {
        let (x, relative_velocity) = (pair.offset(), i.velocity - j.velocity);
        let g = x * -(j.rest_volume * pair.gradient_factor());
        ((relative_velocity * g.x, relative_velocity * g.y), (relative_velocity * g.z, moments::term(x, -g)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, by_id};

    #[test]
    fn shear_rate_is_exact_for_shear_and_zero_for_rotation_even_in_corners() {
        let shear: fn(DVec3) -> DVec3 = |x| 3.0 * x.y * DVec3::X;
        for dimensions in [Dimensions::Two, Dimensions::Three] {
            for (flow, expected) in [(shear, 3.0), (|x| DVec3::Z.cross(x), 0.0)] {
                let mut scene = TestScene::block(dimensions, 5, flow);
                scene.pipeline.viscosity_laws = vec![Some(Located::of(super::super::HerschelBulkley::new()))];
                by_id(&scene.start(), SHEAR_RATE)
                    .into_iter()
                    .for_each(|rate| assert_near(rate, expected, 0.015));
            }
        }
    }
}
