//! The area of each particle that is exposed to the air, estimated from its missing neighbours.
//!
//! `Aᵢ = 2 Vᵢ |Σⱼ Vⱼ ∇Wᵢⱼ|`
//!
//! Summed over the particles behind a flat surface of any orientation, this gives exactly the surface's area, at any
//! spacing. It fails for a sheet or a lone drop, where the gradients of opposite sides cancel. Those are detected by
//! how far the position divergence `−Σⱼ Vⱼ xᵢⱼ·∇Wᵢⱼ` falls short of `d`: the deficit of a sheet is twice that of a flat
//! surface. Walls and solids cover whatever they touch, whichever boundary method they use.

use lahar_core::prelude::*;

use super::clock::DUE;
use super::requirements::HeatRequirements;
use crate::boundary::{Bodies, NearbySurfaces, WallTable};

/// The exposed area, in faces of a lattice cell.
pub(super) const EXPOSURE: Field<f32> = Field::new("exposure", "").internal();

/// The colour field's gradient, `Σⱼ Vⱼ ∇Wᵢⱼ`.
const GRADIENT: Field<Vec3> = Field::new("cover_gradient", "1/m").internal();
/// The position divergence, `−Σⱼ Vⱼ xᵢⱼ·∇Wᵢⱼ`.
const DIVERGENCE: Field<f32> = Field::new("cover", "").internal();

pub(super) fn install(needs: &HeatRequirements, setup: &mut Setup) {
    let (physics, kernel) = (setup.physics(), setup.kernel());
    let wall_gradient =
        WallTable::new(setup, 0.5, |_, offset| kernel.gradient_factor(offset.length()) * offset.x);
    let wall_divergence = WallTable::new(setup, 0.5, |_, offset| {
        -kernel.gradient_factor(offset.length()) * offset.length_squared()
    });
    let (spacing, bulk_divergence) = (physics.spacing as f32, physics.dimensions().count() as f32);
    let flat_deficit = wall_divergence.at((0.5 * spacing).into());
    let area = |(gradient, divergence): (Vector<Symbol>, Symbol)| {
        let deficit = (bulk_divergence - divergence) / flat_deficit;
        // Particle disorder inside the liquid also gives a gradient, but hardly any deficit.
        let is_surface = (10.0 * deficit - 1.0).clamp(0.0, 1.0);
        (is_surface * 2.0 * spacing * gradient.length()).max(2.0 * (deficit - 1.0)).min(2.0 * bulk_divergence)
    };
    for set in needs.liquid_sets() {
        let sum =
            PairSum::new(format!("cover of {}", set.0), SurfaceSums).for_set(set).over(needs.liquid_sets());
        setup.add(sum.produces(GRADIENT).produces(DIVERGENCE).when(DUE));
        let expose = Map::new(format!("exposure of {}", set.0), |particle| {
            let bodies = Bodies::all(setup);
            let surfaces = NearbySurfaces::new(particle, &bodies, wall_divergence.range());
            let (position, sums) = (
                particle.read(POSITION.of(set)),
                (particle.read(GRADIENT.of(set)), particle.read(DIVERGENCE.of(set))),
            );
            let exposure = area(sums).greater(0.0).then(0.0.into(), |_| {
                area(surfaces.fold(particle, position, sums, |(gradient, divergence), contact| {
                    (
                        gradient + contact.normal * wall_gradient.at(contact.distance),
                        divergence + wall_divergence.at(contact.distance),
                    )
                }))
            });
            particle.produce(EXPOSURE.of(set), exposure);
        });
        setup.add(expose.when(DUE));
    }
}

struct SurfaceSums;

inputs! {
    struct Particle { rest_volume: f32 = REST_VOLUME }
}

impl PairLaw for SurfaceSums {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = (Vector<L>, L);
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> (Vector<L>, L) {
        let factor = j.rest_volume * pair.gradient_factor();
        (pair.offset() * factor, -factor * pair.distance_squared())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near};

    fn exposed_area(mut scene: TestScene) -> f64 {
        scene.pipeline.stages.push(Located::of(crate::heat::SurfaceCooling::new()));
        scene.thermal().start().state().read(EXPOSURE).iter().map(f64::from).sum()
    }

    #[test]
    fn a_ball_has_its_area_and_a_sheet_both_its_sides() {
        for radius in [6.0, 11.0] {
            let mut ball = TestScene::block(Dimensions::Three, 24, |_| DVec3::ZERO);
            ball.particles
                .retain(|new_particle| new_particle.position.distance(DVec3::splat(1.2)) < 0.1 * radius);
            let area = 4.0 * std::f64::consts::PI * radius * radius;
            assert_near(exposed_area(ball), area, 0.1 * area);
        }
        let mut sheet = TestScene::block(Dimensions::Three, 30, |_| DVec3::ZERO);
        sheet.particles.retain(|new_particle| new_particle.position.y < 0.1);
        assert_near(exposed_area(sheet), 2.0 * 900.0 + 120.0, 100.0);
    }

    #[test]
    fn only_the_top_of_a_tank_is_exposed_and_nothing_of_a_full_one() {
        for dimensions in [Dimensions::Two, Dimensions::Three] {
            let bulk_divergence = || TestScene::block(dimensions, 10, |_| DVec3::ZERO).enclosed(10);
            assert_eq!(exposed_area(bulk_divergence()), 0.0);
            let (mut half, top) = (bulk_divergence(), 10_f64.powi(dimensions.count() as i32 - 1));
            half.particles.retain(|new_particle| new_particle.position.y < 0.5);
            assert_near(exposed_area(half), top, 0.1 * top);
        }
    }
}
