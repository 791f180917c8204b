//! A material's effective viscosity: its law, the effect of crystals, a yield stress, and an upper limit.
//!
//! `μ = min(μ_max, μ_law (1 − φ/φ_max)^−2.5 + τ_y/γ̇)`
//!
//! The factor in the solid fraction `φ` is that of Roscoe (1952). It is unbounded, and so are the yield term at rest
//! and the viscosity of a melt near its glass transition. The sum is therefore limited to `μ_max`, at which the liquid
//! only creeps. The default `μ_max` is derived from `μ₁ = 2.75 ρ Δ V`, the viscosity at which the viscous limit on an
//! explicit step equals the acoustic limit.

use lahar_core::prelude::*;
use lahar_core::problem::rounded;
use lahar_core::registry::{Conditions, SymbolicConditions, ViscosityFormula};

use super::creep_rate::default_creep_rate;
use super::stability::Stability;
use crate::heat::{self, HeatRequirements};

/// The effective viscosity of one material.
pub(super) struct EffectiveViscosity {
    law: ViscosityFormula,
    /// `φ_max`, if the material can freeze.
    max_packing: Option<f64>,
    /// Pa.
    yield_stress: f64,
    /// `μ_max`, the highest viscosity that the material can reach, Pa s.
    pub max_viscosity: f64,
    pub needs_shear: bool,
    pub reads_pressure: bool,
    pub varies: bool,
}

impl EffectiveViscosity {
    pub fn new(index: usize, law: Option<Rheology>, setup: &mut Setup) -> Self {
        let (physics, needs) = (setup.physics(), HeatRequirements::of(setup));
        let material = &physics.materials[index];
        let (constant, yield_stress) = (material.viscosity, material.stiffening.yield_stress.unwrap_or(0.0));
        let max_packing = needs.freezing.then_some(material.stiffening.crystal_packing.unwrap_or(0.6));
        let needs_shear = yield_stress > 0.0 || law.as_ref().is_some_and(|law| !law.is_thermal);
        let is_unbounded = yield_stress > 0.0 || max_packing.is_some();
        let varies = is_unbounded || law.is_some();
        let law = law.unwrap_or_else(|| Rheology::formula(constant, move |_| constant.into()));
        let [at_start, cooled] = law_maxima(&law, index, &needs, &physics);
        let max_viscosity = match material.stiffening.max_viscosity {
            Some(limit) if is_unbounded => limit,
            Some(limit) if varies => limit.min(cooled),
            _ if is_unbounded || cooled > at_start => {
                default_max_viscosity(material, [at_start, cooled], is_unbounded, setup)
            }
            _ => at_start,
        };
        Self {
            reads_pressure: law.reads_pressure,
            law: law.into_formula(),
            max_packing,
            yield_stress,
            max_viscosity,
            needs_shear,
            varies,
        }
    }

    /// The effective viscosity under these conditions, Pa s.
    pub fn viscosity(&self, conditions: SymbolicConditions) -> Precise {
        let mobility =
            self.max_packing.map_or(1.0.into(), |max_packing| 1.0 - conditions.solid_fraction / max_packing);
        let yield_term =
            if self.yield_stress > 0.0 { self.yield_stress / conditions.shear_rate } else { 0.0.into() };
        let viscosity = (self.law)(conditions) / (mobility * mobility * mobility.sqrt()) + yield_term;
        mobility.greater(0.0).select(viscosity.min(self.max_viscosity), self.max_viscosity.into())
    }

    /// The effective viscosity, Pa s, of a new particle that is at rest at this temperature, K.
    pub fn initial_viscosity(&self, material: &Material, temperature: f64) -> f64 {
        let mut conditions = at_temperature(temperature);
        conditions.solid_fraction =
            self.max_packing.map_or(0.0, |_| heat::solid_fraction(material, temperature));
        self.viscosity(conditions.into()).constant().unwrap_or(self.max_viscosity)
    }
}

fn at_temperature(temperature: f64) -> Conditions {
    let mut conditions = Conditions::default();
    conditions.temperature = temperature;
    conditions
}

/// Two maxima of the law alone, Pa s: over the material's initial temperatures, and over all temperatures at which it
/// can be liquid in this scene.
fn law_maxima(law: &Rheology, index: usize, needs: &HeatRequirements, physics: &Physics) -> [f64; 2] {
    if !law.is_thermal {
        return [law.greatest; 2];
    }
    let solidus = physics.materials[index].thermal.solidus.filter(|_| needs.freezing).unwrap_or(0.0);
    // 10¹⁵ Pa s is above the viscosity of glass. No run could tell it from a higher value.
    let melt = |temperature: f64| (law.viscosity)(at_temperature(temperature.max(solidus))).min(1e15);
    let at_start = heat::starting_temperatures(physics, index).into_iter().map(melt).fold(0.0, f64::max);
    let [coldest, hottest] = needs.temperature_range(physics);
    let between = (0..=32)
        .filter(|_| needs.moves_heat())
        .map(|part| melt(coldest + (hottest - coldest) * f64::from(part) / 32.0));
    [at_start, between.fold(at_start, f64::max)]
}

/// The default `μ_max`, Pa s: as high as the law needs, within what a run can afford. `is_unbounded` says that
/// crystals or a yield stress make the viscosity unbounded.
fn default_max_viscosity(
    material: &Material,
    [at_start, cooled]: [f64; 2],
    is_unbounded: bool,
    setup: &mut Setup,
) -> f64 {
    let (physics, is_implicit) = (setup.physics(), setup.note::<Stability>().is_unconditional);
    let break_even = 2.75 * material.density * physics.spacing * physics.speed_scale;
    let (rigid, affordable) =
        if is_implicit { (100.0 * break_even, 1e4 * break_even) } else { (break_even, 30.0 * break_even) };
    // A yield stress must hold the liquid at rest equally well at fine and coarse spacings.
    let at_rest = material.stiffening.yield_stress.filter(|_| is_implicit).unwrap_or(0.0)
        / default_creep_rate(&physics);
    let rigid = rigid.max(at_rest);
    let limit = cooled.min(affordable).max(at_start).max(if is_unbounded { rigid } else { 0.0 });
    if cooled > limit && !is_implicit {
        setup.warn(
            Problem::new(format!(
                "{:?} would cool to {} Pa s, and is held to {} Pa s for the sake of explicit steps",
                material.name,
                rounded(cooled),
                rounded(limit)
            ))
            .help("use `viscosity: Implicit`, or give the material a `max_viscosity`"),
        );
    }
    setup.choose("max_viscosity", None, limit, "Pa s, as stiff as the steps allow")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn crystals_and_a_yield_stress_raise_the_viscosity_up_to_the_limit() {
        let viscosity = |temperature: f64, yield_stress| {
            let mut scene = TestScene::block(Dimensions::Two, 7, |x| 4.0 * x.y * DVec3::X).thermal();
            scene.particles.iter_mut().for_each(|new_particle| new_particle.temperature = Some(temperature));
            let stiffening = &mut scene.physics.materials[0].stiffening;
            (stiffening.yield_stress, stiffening.max_viscosity) = (yield_stress, Some(900.0));
            scene.pipeline.stages.push(Located::of(heat::PhaseChange::new()));
            at_centre(&scene.start(), VISCOSITY)
        };
        assert_eq!(viscosity(600.0, None), 10.0);
        assert_near(viscosity(470.0, None), 10.0 * 2_f64.powf(2.5), 1e-3);
        assert_near(viscosity(470.0, Some(100.0)), 10.0 * 2_f64.powf(2.5) + 25.0, 0.1);
        assert_eq!(viscosity(430.0, None), 900.0);
    }
}
