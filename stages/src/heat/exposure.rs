//! The area of each particle that is open to the air, from its missing neighbours.
//!
//! `Aᵢ = 2 Vᵢ |Σⱼ Vⱼ ∇Wᵢⱼ|`
//!
//! Over the particles behind a flat surface of any slant this adds up to exactly its area, at any spacing. It fails for a sheet
//! or a lone drop, whose sides cancel. Those are known by the shortfall of `−Σⱼ Vⱼ xᵢⱼ·∇Wᵢⱼ` from `d`, which is twice a flat
//! surface's for a sheet. Walls and solids cover what they touch, whatever their boundary.

use lahar_core::prelude::*;

use super::{DUE, Needs};
use crate::boundary::{Bodies, Surroundings, WallTable};

/// The exposed area, in faces of a lattice cell.
pub(super) const EXPOSURE: Field<f32> = Field::new("exposure", "").internal();

const GRADIENT: Field<Vec3> = Field::new("cover_gradient", "1/m").internal();
const COVER: Field<f32> = Field::new("cover", "").internal();

pub(super) fn install(needs: &Needs, setup: &mut Setup) {
    let (physics, kernel) = (setup.physics(), setup.kernel());
    let wall_gradient = WallTable::new(setup, 0.5, |_, offset| kernel.slope(offset.length()) * offset.x);
    let wall_cover =
        WallTable::new(setup, 0.5, |_, offset| -kernel.slope(offset.length()) * offset.length_squared());
    let (spacing, full) = (physics.spacing as f32, physics.dimensions().count() as f32);
    let flat = wall_cover.at((0.5 * spacing).into());
    let area = |(gradient, cover): (Vector<Symbol>, Symbol)| {
        let shortfall = (full - cover) / flat;
        // Disorder within the liquid leaves a gradient, but hardly any shortfall.
        let is_surface = (10.0 * shortfall - 1.0).clamp(0.0, 1.0);
        (is_surface * 2.0 * spacing * gradient.length()).max(2.0 * (shortfall - 1.0)).min(2.0 * full)
    };
    for set in needs.lava() {
        let sum = PairSum::new(format!("cover of {}", set.0), Law).for_set(set).over(needs.lava());
        setup.add(sum.produces(GRADIENT).produces(COVER).when(DUE));
        let expose = Map::new(format!("exposure of {}", set.0), |particle| {
            let surroundings = Surroundings::new(particle, &Bodies::all(setup), wall_cover.range());
            let (position, open) = (
                particle.read(POSITION.of(set)),
                (particle.read(GRADIENT.of(set)), particle.read(COVER.of(set))),
            );
            let exposure = area(open).greater(0.0).then(0.0.into(), |_| {
                area(surroundings.fold(position, open, |(gradient, cover), touch| {
                    (
                        gradient + touch.normal * wall_gradient.at(touch.distance),
                        cover + wall_cover.at(touch.distance),
                    )
                }))
            });
            particle.produce(EXPOSURE.of(set), exposure);
        });
        setup.add(expose.when(DUE));
    }
}

struct Law;

inputs! {
    struct Particle { rest_volume: f32 = REST_VOLUME }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = (Vector<L>, L);
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> (Vector<L>, L) {
        let slope = j.rest_volume * pair.slope();
        (pair.offset() * slope, -slope * pair.distance_squared())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near};

    fn faces(mut rig: Rig) -> f64 {
        rig.pipeline.stages.push(Placed::of(super::super::SurfaceCooling::new()));
        rig.thermal().start().state().read(EXPOSURE).iter().map(f64::from).sum()
    }

    #[test]
    fn a_ball_has_its_area_and_a_sheet_both_its_sides() {
        for radius in [6.0, 11.0] {
            let mut ball = Rig::block(Dimensions::Three, 24, |_| DVec3::ZERO);
            ball.seeds.retain(|seed| seed.position.distance(DVec3::splat(1.2)) < 0.1 * radius);
            let area = 4.0 * std::f64::consts::PI * radius * radius;
            assert_near(faces(ball), area, 0.1 * area);
        }
        let mut sheet = Rig::block(Dimensions::Three, 30, |_| DVec3::ZERO);
        sheet.seeds.retain(|seed| seed.position.y < 0.1);
        assert_near(faces(sheet), 2.0 * 900.0 + 120.0, 100.0);
    }

    #[test]
    fn a_tank_shows_only_its_top_and_a_full_one_nothing() {
        for dimensions in [Dimensions::Two, Dimensions::Three] {
            let full = || Rig::block(dimensions, 10, |_| DVec3::ZERO).enclosed(10);
            assert_eq!(faces(full()), 0.0);
            let (mut half, top) = (full(), 10_f64.powi(dimensions.count() as i32 - 1));
            half.seeds.retain(|seed| seed.position.y < 0.5);
            assert_near(faces(half), top, 0.1 * top);
        }
    }
}
