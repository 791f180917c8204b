//! The pressure force between materials of very different density (Hu & Adams 2007; Adami et al. 2012).
//!
//! `aᵢ = −2/ρᵢ Σⱼ Vⱼ p̃ᵢⱼ ∇Wᵢⱼ`, with `p̃ᵢⱼ = (ρⱼ pᵢ + ρᵢ pⱼ)/(ρᵢ + ρⱼ)`.
//!
//! The pressure at an interface is then close to that of the lighter fluid, so noise in the pressure of water does not
//! scatter the air beside it. A wall particle represents whichever fluid, heavy or light, dominates its neighbourhood.
//! For one material this force equals the averaged form.

use lahar_core::prelude::*;

/// The rest density of the fluid that a wall particle represents, kg/m³.
const LIQUID_DENSITY: Field<f32> = Field::new("liquid_density", "kg/m³").internal();

/// The ratio of densities beyond which the usual forms of the force fail.
const HIGH_DENSITY_RATIO: f32 = 4.0;

/// Whether one material is over four times as dense as another, as with water and air.
pub fn has_high_density_ratio(physics: &Physics) -> bool {
    let [lightest, heaviest] = physics.density_range();
    heaviest > f64::from(HIGH_DENSITY_RATIO) * lightest
}

/// A neighbour's volume, or zero if its rest density is below a quarter of the particle's own.
#[inline(always)]
pub(crate) fn volume_unless_much_lighter<L: Lanes>(volume: L, own_density: L, neighbour_density: L) -> L {
    volume - volume.masked((neighbour_density * HIGH_DENSITY_RATIO).less(own_density))
}

pub(super) fn install(setup: &mut Setup) {
    for set in setup.neighbour_sets().into_iter().filter(|&set| set != Set::LIQUID) {
        setup.add(
            PairSum::new("liquid's density at walls", MeanDensity(DominantPhase::new(&setup.physics())))
                .for_set(set)
                .produces(LIQUID_DENSITY),
        );
    }
    setup.add(PairSum::new("pressure force", Law).over(setup.neighbour_sets()).adds_to(ACCELERATION));
}

struct Law;

inputs! {
    struct Particle {
        pressure: f32 = PRESSURE,
        volume: f32 = VOLUME; on_walls REST_VOLUME,
        density: f32 = DENSITY; on_walls LIQUID_DENSITY,
    }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let pressure = (j.density * i.pressure + i.density * j.pressure) / (i.density + j.density);
        pair.gradient() * (j.volume * pressure)
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / (i.density * -0.5)
    }
}

/// Computes a kernel-weighted mean around a wall particle over one phase only: the heavy or the light fluid, whichever
/// has the larger sum of kernel weights. The interface then stays as sharp inside the wall as it is in the fluid.
#[derive(Clone, Copy)]
pub(crate) struct DominantPhase {
    /// The density that separates the light phase from the heavy one, kg/m³.
    threshold_density: f32,
}

/// `Σ f W` and `Σ W` over the light phase, and the same over the heavy phase.
pub(crate) type PhaseSums<L> = ((L, L), (L, L));

impl DominantPhase {
    pub fn new(physics: &Physics) -> Self {
        Self { threshold_density: physics.density_range().iter().product::<f64>().sqrt() as f32 }
    }

    /// One neighbour's contribution to the sums, given its value `f`, its kernel weight and its density, kg/m³.
    #[inline(always)]
    pub fn term<L: Lanes>(self, value: L, weight: L, density: L) -> PhaseSums<L> {
        let light = weight.masked(density.less(density.splat(self.threshold_density)));
        ((value * light, light), (value * (weight - light), weight - light))
    }

    /// The mean over the dominant phase, or zero where there is no fluid.
    #[inline(always)]
    pub fn mean<L: Lanes>((light, heavy): PhaseSums<L>) -> L {
        let is_heavy = light.1.less(heavy.1);
        L::select(is_heavy, heavy.0, light.0) / (heavy.1.max(light.1) + 1e-20)
    }
}

struct MeanDensity(DominantPhase);

inputs! {
    struct Liquid { rest_density: f32 = REST_DENSITY.of(Set::LIQUID) }
}

impl PairLaw for MeanDensity {
    type Inputs<L: Lanes> = Liquid<L>;
    type Sum<L: Lanes> = PhaseSums<L>;
    const USES: Uses = Uses::VALUE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Liquid<L>, liquid: Liquid<L>) -> PhaseSums<L> {
        self.0.term(liquid.rest_density, pair.value(), liquid.rest_density)
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sums: PhaseSums<L>, _: Liquid<L>) -> PhaseSums<L> {
        ((DominantPhase::mean(sums), sums.0.1), sums.1)
    }
}
