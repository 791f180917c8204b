//! The diffusion of density that smooths the pressure under [`Continuity`](super::Continuity).
//!
//! `Dᵢ = 2 δ h c Σⱼ Vⱼ ψᵢⱼ (xᵢⱼ·∇Wᵢⱼ)/r²`, with `h = H/2`. Nothing diffuses into a wall or into a liquid of another density.

use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Serialize};

use super::DENSITY_RATE;
use super::continuity::EXCESS;
use crate::moments::{self, SymmetricMatrix};
use crate::pressure::Compressibility;

/// The form of the difference `ψᵢⱼ`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
#[non_exhaustive]
pub enum Diffusion {
    /// `ρᵢ − ρⱼ` (Molteni & Colagrossi 2009). It slowly wears away the hydrostatic pressure.
    Molteni,
    /// `ρᵢ − ρⱼ − ρ₀ g·xᵢⱼ/c²` (Fourtakas et al. 2019), which leaves still water alone.
    Fourtakas,
    /// `ρᵢ − ρⱼ − ½ (⟨∇ρ⟩ᵢ + ⟨∇ρ⟩ⱼ)·xᵢⱼ` (Antuono et al. 2010), which leaves any linear density alone, and costs a pass.
    Antuono,
    /// `ρᵢ − ρⱼ` with `r` in place of `2δh`: what a Riemann solver's star velocity adds (Zhang, Hu & Adams 2017).
    Riemann,
}

/// The gradient of `ρ/ρ₀` that does not diffuse, 1/m.
const KEPT_GRADIENT: Field<Vec3> = Field::new("density_gradient", "1/m").internal();
/// The sums from which Antuono's gradient is found.
const SUMS: [Field<Vec3>; 3] = [
    Field::new("uncorrected_density_gradient", "1/m").internal(),
    Field::new("liquid_moment_diagonal", "").internal(),
    Field::new("liquid_moment_off_diagonal", "").internal(),
];

impl Diffusion {
    /// Adds the diffusion of this version of `ρ/ρ₀ − 1` to its rate.
    pub(super) fn install(self, delta: f64, excess: Field<f32>, setup: &mut Setup) {
        let (smoothing_length, sound_speed) = (0.5 * setup.kernel().reach(), setup.signal_speed());
        let diffusivity = if self == Self::Riemann { 0.5 } else { delta } * smoothing_length * sound_speed;
        if diffusivity == 0.0 {
            return;
        }
        if self == Self::Antuono {
            let sum = PairSum::new("density gradient", Gradient).reading(EXCESS, excess);
            setup.add(SUMS.into_iter().fold(sum, PairSum::produces));
        }
        let gradient = self.kept_gradient(setup);
        setup.add(gradient);
        let law = match self {
            Self::Riemann => Law { strength: sound_speed as f32, grows_with_distance: true },
            _ => Law { strength: 2.0 * diffusivity as f32, grows_with_distance: false },
        };
        let sum = PairSum::new("density diffusion", law).reading(EXCESS, excess).adds_to(DENSITY_RATE);
        setup.add(
            sum.limits_step(
                0.2 * smoothing_length * smoothing_length / diffusivity,
                "the density's diffusion",
            ),
        );
    }

    fn kept_gradient(self, setup: &mut Setup) -> Map {
        let (physics, compressibility) = (setup.physics(), setup.note::<Compressibility>().clone());
        let hydrostatic = |material: usize| {
            let sound_speed = compressibility.sound_speed(material).unwrap_or(setup.signal_speed());
            Vector::from((physics.settling_gravity() / (sound_speed * sound_speed)).as_vec3())
        };
        Map::new("the density's own gradient", |particle| {
            let gradient = match self {
                Self::Molteni | Self::Riemann => Vector::zero(),
                Self::Fourtakas => {
                    particle.read(MATERIAL).pick(0..physics.materials.len(), Vector::zero(), hydrostatic)
                }
                Self::Antuono => {
                    let [gradient, diagonal, off_diagonal] = SUMS.map(|field| particle.read(field));
                    // In spray, some directions have no neighbours at all.
                    SymmetricMatrix { diagonal, off_diagonal }.plus_identity(3e-3).inverse().times(gradient)
                }
            };
            particle.after_sort(Set::LIQUID);
            particle.produce(KEPT_GRADIENT, gradient);
        })
    }
}

/// `value` if the two rest densities are equal, and else zero.
#[inline(always)]
fn if_alike<L: Lanes>(value: L, own: L, other: L) -> L {
    value.masked((own - other).abs().less(own * 1e-6))
}

struct Law {
    /// `2 δ h c`, m²/s; or `c`, m/s, if it grows with the distance.
    strength: f32,
    grows_with_distance: bool,
}

inputs! {
    struct Particle {
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY,
        excess: f32 = EXCESS,
        gradient: Vec3 = KEPT_GRADIENT,
    }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> L {
        let mut difference = i.excess - j.excess - (i.gradient + j.gradient).dot(pair.offset()) * 0.5;
        if self.grows_with_distance {
            difference = difference * pair.distance();
        }
        if_alike(j.rest_volume, i.rest_density, j.rest_density) * difference * pair.slope()
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: L, _: Particle<L>) -> L {
        sum * self.strength
    }
}

/// `Σⱼ Vⱼ (ρⱼ − ρᵢ) ∇Wᵢⱼ`, and the moments that correct it.
struct Gradient;

inputs! {
    struct Dense {
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY,
        excess: f32 = EXCESS,
    }
}

impl PairLaw for Gradient {
    type Inputs<L: Lanes> = Dense<L>;
    type Sum<L: Lanes> = (Vector<L>, (Vector<L>, Vector<L>));
    const USES: Uses = Uses::TIMES_SLOPE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Dense<L>, j: Dense<L>) -> Self::Sum<L> {
        let gradient =
            pair.offset() * (if_alike(j.rest_volume, i.rest_density, j.rest_density) * pair.slope());
        (gradient * (j.excess - i.excess), moments::term(pair.offset(), gradient))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::density::Continuity;
    use crate::rig::{Rig, assert_near, by_id};

    /// The rates of `ρ/ρ₀` in a block of 11 by 11 at rest, where sound travels at 10 m/s, under a pressure, Pa.
    fn rates(diffusion: Diffusion, pressure: impl Fn(DVec3) -> f64) -> Vec<f32> {
        let mut rig = Rig::block(Dimensions::Two, 11, |_| DVec3::ZERO);
        rig.physics.gravity = -DVec3::Y;
        rig.seeds.iter_mut().for_each(|seed| seed.pressure = pressure(seed.position) as f32);
        rig.pipeline.pressure = Placed::of(crate::pressure::IdealGas::new());
        rig.pipeline.density = Placed::of(Continuity::new().diffusion(diffusion));
        by_id(&rig.start(), DENSITY_RATE)
    }

    #[test]
    fn a_parabola_diffuses_at_the_stated_rate() {
        for diffusion in [Diffusion::Molteni, Diffusion::Fourtakas] {
            // δ h c ∇²(p/ρc²).
            assert_near(rates(diffusion, |x| 1000.0 * x.x * x.x)[60], 0.1 * 0.1 * 10.0 * 0.02, 2e-5);
        }
    }

    #[test]
    fn fourtakas_keeps_the_hydrostatic_gradient_at_a_surface_and_antuono_keeps_any() {
        let fastest = |diffusion, gradient: DVec3| {
            let rates = rates(diffusion, |x| 1000.0 * (2.0 + gradient.dot(x)));
            rates.into_iter().map(f32::abs).fold(0.0, f32::max)
        };
        let worn = fastest(Diffusion::Molteni, -DVec3::Y);
        assert!(worn > 5e-3 && fastest(Diffusion::Riemann, -DVec3::Y) > 4.0 * worn);
        assert!(fastest(Diffusion::Fourtakas, -DVec3::Y) < 0.01 * worn);
        assert!(fastest(Diffusion::Fourtakas, DVec3::X) > worn);
        assert!(fastest(Diffusion::Antuono, DVec3::X) < 0.02 * worn);
    }
}
