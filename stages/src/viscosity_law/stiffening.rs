//! What every law is subject to: crystals, a yield stress, and a ceiling.
//!
//! `μ = min(μ_max, μ_law (1 − φ/φ_max)^−2.5 + τ_y/γ̇)`
//!
//! The factor in the solid fraction `φ` is that of Roscoe (1952). It has no end, nor has the last term at rest, nor a melt near its
//! glass transition. So all stop at a ceiling, at which the liquid only creeps. By default the ceiling follows from `μ₁ = 2.75 ρ Δ V`,
//! the viscosity at which an explicit step is as short as one for sound.

use lahar_core::prelude::*;
use lahar_core::problem::rounded;
use lahar_core::registry::{Conditions, SymbolicConditions, ViscosityFormula};

use crate::heat::{self, Needs};

/// The [note](Setup::note) by which a viscosity variant tells the laws what it can bear.
#[derive(Default)]
#[non_exhaustive]
pub struct Stability {
    /// Whether it is stable at any viscosity and step.
    pub is_unconditional: bool,
}

/// One material's whole viscosity.
pub(super) struct Stiffened {
    law: ViscosityFormula,
    /// `φ_max`, if it can freeze.
    packing: Option<f64>,
    /// Pa.
    yield_stress: f64,
    /// The most that it reaches, Pa s.
    pub greatest: f64,
    pub needs_shear: bool,
    pub reads_pressure: bool,
    pub varies: bool,
}

impl Stiffened {
    pub fn new(index: usize, law: Option<Rheology>, setup: &mut Setup) -> Self {
        let (physics, needs) = (setup.physics(), Needs::of(setup));
        let material = &physics.materials[index];
        let (constant, yield_stress) = (material.viscosity, material.stiffening.yield_stress.unwrap_or(0.0));
        let packing = needs.freezing.then_some(material.stiffening.crystal_packing.unwrap_or(0.6));
        let needs_shear = yield_stress > 0.0 || law.as_ref().is_some_and(|law| !law.is_thermal);
        let is_open = yield_stress > 0.0 || packing.is_some();
        let varies = is_open || law.is_some();
        let law = law.unwrap_or_else(|| Rheology::formula(constant, move |_| constant.into()));
        let [at_start, cooled] = extremes(&law, index, &needs, &physics);
        let greatest = match material.stiffening.max_viscosity {
            Some(ceiling) if is_open => ceiling,
            Some(ceiling) if varies => ceiling.min(cooled),
            _ if is_open || cooled > at_start => {
                default_ceiling(material, [at_start, cooled], is_open, setup)
            }
            _ => at_start,
        };
        Self {
            reads_pressure: law.reads_pressure,
            law: law.into_formula(),
            packing,
            yield_stress,
            greatest,
            needs_shear,
            varies,
        }
    }

    /// Pa s.
    pub fn viscosity(&self, conditions: SymbolicConditions) -> Precise {
        let room = self.packing.map_or(1.0.into(), |packing| 1.0 - conditions.solid_fraction / packing);
        let plastic =
            if self.yield_stress > 0.0 { self.yield_stress / conditions.shear_rate } else { 0.0.into() };
        let viscosity = (self.law)(conditions) / (room * room * room.sqrt()) + plastic;
        room.greater(0.0).select(viscosity.min(self.greatest), self.greatest.into())
    }

    /// The same for a particle at rest, at a temperature, K.
    pub fn at_birth(&self, material: &Material, temperature: f64) -> f64 {
        let mut conditions = at(temperature);
        conditions.solid_fraction = self.packing.map_or(0.0, |_| heat::solid_fraction(material, temperature));
        self.viscosity(conditions.into()).constant().unwrap_or(self.greatest)
    }
}

fn at(temperature: f64) -> Conditions {
    let mut conditions = Conditions::default();
    conditions.temperature = temperature;
    conditions
}

/// The most that the law alone gives, Pa s: as the material enters, and at any temperature at which it can be liquid.
fn extremes(law: &Rheology, index: usize, needs: &Needs, physics: &Physics) -> [f64; 2] {
    if !law.is_thermal {
        return [law.greatest; 2];
    }
    let solidus = physics.materials[index].thermal.solidus.filter(|_| needs.freezing).unwrap_or(0.0);
    // More than a glass's, which no run could tell from any greater.
    let melt = |temperature: f64| (law.viscosity)(at(temperature.max(solidus))).min(1e15);
    let at_start = heat::starting_temperatures(physics, index).into_iter().map(melt).fold(0.0, f64::max);
    let [coldest, hottest] = needs.range(physics);
    let between = (0..=32)
        .filter(|_| needs.moves_heat())
        .map(|part| melt(coldest + (hottest - coldest) * f64::from(part) / 32.0));
    [at_start, between.fold(at_start, f64::max)]
}

/// A ceiling, Pa s, that leaves the law alone as far as a run can afford. What `is_open` has no end of its own.
fn default_ceiling(
    material: &Material,
    [at_start, cooled]: [f64; 2],
    is_open: bool,
    setup: &mut Setup,
) -> f64 {
    let (physics, is_implicit) = (setup.physics(), setup.note::<Stability>().is_unconditional);
    let free = 2.75 * material.density * physics.spacing * physics.speed_scale;
    let (rigid, most) = if is_implicit { (100.0 * free, 1e4 * free) } else { (free, 30.0 * free) };
    // A yield stress must hold the liquid as well at a fine spacing as at a coarse one.
    let at_rest = material.stiffening.yield_stress.filter(|_| is_implicit).unwrap_or(0.0)
        / super::default_creep_rate(&physics);
    let rigid = rigid.max(at_rest);
    let ceiling = cooled.min(most).max(at_start).max(if is_open { rigid } else { 0.0 });
    if cooled > ceiling && !is_implicit {
        setup.warn(
            Problem::new(format!(
                "{:?} would cool to {} Pa s, and is held to {} Pa s for the sake of explicit steps",
                material.name,
                rounded(cooled),
                rounded(ceiling)
            ))
            .help("use `viscosity: Implicit`, or give the material a `max_viscosity`"),
        );
    }
    setup.choose("max_viscosity", None, ceiling, "Pa s, as stiff as the steps allow")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, middle};

    #[test]
    fn crystals_and_a_yield_stress_thicken_it_up_to_the_ceiling() {
        let viscosity = |temperature: f64, yield_stress| {
            let mut rig = Rig::block(Dimensions::Two, 7, |x| 4.0 * x.y * DVec3::X).thermal();
            rig.seeds.iter_mut().for_each(|seed| seed.temperature = Some(temperature));
            let stiffening = &mut rig.physics.materials[0].stiffening;
            (stiffening.yield_stress, stiffening.max_viscosity) = (yield_stress, Some(900.0));
            rig.pipeline.stages.push(Placed::of(heat::PhaseChange::new()));
            middle(&rig.start(), VISCOSITY)
        };
        assert_eq!(viscosity(600.0, None), 10.0);
        assert_near(viscosity(470.0, None), 10.0 * 2_f64.powf(2.5), 1e-3);
        assert_near(viscosity(470.0, Some(100.0)), 10.0 * 2_f64.powf(2.5) + 25.0, 0.1);
        assert_eq!(viscosity(430.0, None), 900.0);
    }
}
