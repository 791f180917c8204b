//! The pressure force between materials of very different density (Hu & Adams 2007; Adami et al. 2012).
//!
//! `aᵢ = −2/ρᵢ Σⱼ Vⱼ p̃ᵢⱼ ∇Wᵢⱼ`, with `p̃ᵢⱼ = (ρⱼ pᵢ + ρᵢ pⱼ)/(ρᵢ + ρⱼ)`.
//!
//! The interface then has the lighter side's pressure, and air is not thrown about by the noise in water's. A wall particle
//! stands for the fluid, heavy or light, that there is more of around it. For one material this is the averaged force.

use lahar_core::prelude::*;

/// The rest density of the fluid that a wall particle stands for, kg/m³.
const LIQUID_DENSITY: Field<f32> = Field::new("liquid_density", "kg/m³").internal();

/// The ratio of densities beyond which the usual forms of the force fail.
const HIGH_RATIO: f32 = 4.0;

/// Whether some material is over four times as dense as another, as water is than air.
pub fn has_high_density_ratio(physics: &Physics) -> bool {
    let [lightest, heaviest] = physics.density_range();
    heaviest > f64::from(HIGH_RATIO) * lightest
}

/// A neighbour's volume, or zero if its rest density is far below the particle's own.
#[inline(always)]
pub(crate) fn unless_far_lighter<L: Lanes>(volume: L, own: L, other: L) -> L {
    volume - volume.masked((other * HIGH_RATIO).less(own))
}

pub(super) fn install(setup: &mut Setup) {
    for set in setup.surroundings().into_iter().filter(|&set| set != Set::LIQUID) {
        setup.add(
            PairSum::new("liquid's density at walls", MeanDensity(Phases::new(&setup.physics())))
                .for_set(set)
                .produces(LIQUID_DENSITY),
        );
    }
    setup.add(PairSum::new("pressure force", Law).over(setup.surroundings()).adds_to(ACCELERATION));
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

/// Means over the fluid around a wall particle that take only the heavy fluid or only the light one, whichever weighs more in
/// the kernel. The interface then goes on into the wall as sharply as it comes.
#[derive(Clone, Copy)]
pub(crate) struct Phases {
    /// The density that parts the two, kg/m³.
    divide: f32,
}

/// `Σ f W` and `Σ W`, over the light fluid and over the heavy one.
pub(crate) type PhaseSums<L> = ((L, L), (L, L));

impl Phases {
    pub fn new(physics: &Physics) -> Self {
        Self { divide: physics.density_range().iter().product::<f64>().sqrt() as f32 }
    }

    /// The term of a neighbour with this value, kernel weight and density, kg/m³.
    #[inline(always)]
    pub fn term<L: Lanes>(self, value: L, weight: L, density: L) -> PhaseSums<L> {
        let light = weight.masked(density.less(density.splat(self.divide)));
        ((value * light, light), (value * (weight - light), weight - light))
    }

    /// The mean; zero where there is no fluid.
    #[inline(always)]
    pub fn mean<L: Lanes>((light, heavy): PhaseSums<L>) -> L {
        let is_heavy = light.1.less(heavy.1);
        L::select(is_heavy, heavy.0, light.0) / (heavy.1.max(light.1) + 1e-20)
    }
}

struct MeanDensity(Phases);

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
        ((Phases::mean(sums), sums.0.1), sums.1)
    }
}
