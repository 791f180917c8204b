//! Viscosity laws, which make a material's viscosity depend on its temperature, shear rate or pressure.

mod creep_rate;
mod effective_viscosity;
mod exponential;
mod granular;
mod herschel_bulkley;
mod linear;
mod shear_rate;
mod smagorinsky;
mod stability;
mod vft;
mod walther;

use std::sync::Arc;

use effective_viscosity::EffectiveViscosity;
pub use exponential::Exponential;
pub use granular::Granular;
pub use herschel_bulkley::HerschelBulkley;
use lahar_core::prelude::*;
use lahar_core::registry::SymbolicConditions;
pub use linear::Linear;
use shear_rate::SHEAR_RATE;
pub use smagorinsky::Smagorinsky;
pub use stability::Stability;
pub use vft::Vft;
pub use walther::Walther;

use crate::Located;
use crate::heat::{self, HeatRequirements};

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<HerschelBulkley>(slots::VISCOSITY_LAW);
    registry.add::<Linear>(slots::VISCOSITY_LAW);
    registry.add::<Exponential>(slots::VISCOSITY_LAW);
    registry.add::<Walther>(slots::VISCOSITY_LAW);
    registry.add::<Vft>(slots::VISCOSITY_LAW);
    registry.add::<Smagorinsky>(slots::VISCOSITY_LAW);
    registry.add::<Granular>(slots::VISCOSITY_LAW);
}

/// Each material's law, if it has one.
type Laws = [Option<Located<dyn ViscosityLaw>>];

/// Adds the stages that set each particle's viscosity, unless the viscosity of every material is constant.
pub(crate) fn install(laws: &Laws, thermal_laws: &Laws, setup: &mut Setup) -> Result<(), Problem> {
    let (physics, has_temperatures) = (setup.physics(), HeatRequirements::of(setup).temperature);
    let (mut viscosities, mut first_requested) = (Vec::new(), None);
    for (index, material) in physics.materials.iter().enumerate() {
        let given = laws.get(index).and_then(Option::as_ref);
        let law = given.or(thermal_laws.get(index).and_then(Option::as_ref).filter(|_| has_temperatures));
        let build = |law: &Located<dyn ViscosityLaw>| {
            setup.on_behalf_of(&law.name, &law.path, |setup| law.variant.build(material, setup))
        };
        let rheology = law.map(build).transpose()?;
        setup.note::<HeatRequirements>().temperature |=
            rheology.as_ref().is_some_and(|rheology| rheology.is_thermal);

        let path = ["materials", &material.name].map(str::to_owned);
        viscosities.push(
            setup.on_behalf_of("viscosity", &path, |setup| {
                Ok(EffectiveViscosity::new(index, rheology, setup))
            })?,
        );
        let yield_stress = material.stiffening.yield_stress.map(|_| ("yield_stress", path.to_vec()));
        first_requested =
            first_requested.or(given.map(|law| (law.name.as_str(), law.path.clone()))).or(yield_stress);
    }
    viscosities
        .iter()
        .zip(&physics.materials)
        .for_each(|(law, material)| setup.declare_viscosity(law.max_viscosity / material.density));
    match first_requested {
        Some((name, path)) => setup.on_behalf_of(name, &path, |setup| {
            add_stage(viscosities.into(), true, setup);
            Ok(())
        })?,
        None if viscosities.iter().any(|law| law.varies) => add_stage(viscosities.into(), false, setup),
        None => {}
    }
    Ok(())
}

/// Adds the stage that evaluates the laws. If the scene asked for a law explicitly (`is_requested`), it is an error
/// for no other stage to read the viscosity.
fn add_stage(laws: Arc<[EffectiveViscosity]>, is_requested: bool, setup: &mut Setup) {
    let (physics, needs) = (setup.physics(), HeatRequirements::of(setup));
    let needs_shear = laws.iter().any(|law| law.needs_shear);
    let mut stage = Map::new("viscosity law", |particle| {
        let shear_rate = if needs_shear { particle.read(SHEAR_RATE) } else { 0.0.into() };
        let temperature = particle.read_or(TEMPERATURE, heat::ROOM_TEMPERATURE as f32);
        let (solid, material) = (particle.read_or(SOLID_FRACTION, 0.0), particle.read(MATERIAL));
        let mut conditions = SymbolicConditions::new(shear_rate.widen(), temperature.widen(), solid.widen());
        if laws.iter().any(|law| law.reads_pressure) {
            conditions.pressure = particle.read(PRESSURE.at(Version::START)).widen();
        }
        let evaluate = |viscosity: Symbol, (law, index): (&EffectiveViscosity, u16)| {
            let is_this_material = Flag::from(laws.len() == 1) | material.equals(f32::from(index));
            is_this_material.then(viscosity, |_| law.viscosity(conditions).narrow())
        };
        particle.produce(VISCOSITY, laws.iter().zip(0..).fold(0.0.into(), evaluate));
    });
    if is_requested {
        let advice = "choose a `viscosity` variant that models the material, such as `Implicit` or `Morris`";
        stage = stage.declaring(|access| access.serves(VISCOSITY, advice));
    }
    if needs_shear {
        shear_rate::install(setup);
    } else {
        // The viscosity then changes only in steps that update the heat. Particles that are emitted between such steps
        // need an initial value.
        stage = stage.declaring(|access| access.reads(LOCAL_POSITION));
        stage = if needs.moves_heat() { stage.when(heat::DUE) } else { stage };
        let temperature = heat::initial_temperature(&physics);
        setup.initialise(VISCOSITY, move |new_particle| {
            laws[new_particle.material]
                .initial_viscosity(&physics.materials[new_particle.material], temperature(new_particle))
                as f32
        });
    }
    setup.add(stage);
}

/// The material's viscosity, Pa s, for a law that multiplies it by a factor. A viscosity of zero is an error.
fn reference_viscosity(material: &Material) -> Result<f64, Problem> {
    if material.viscosity > 0.0 {
        return Ok(material.viscosity);
    }
    Err(Problem::new(format!("this law scales the `viscosity` of {:?}, which is zero", material.name))
        .help("give the material its viscosity at the reference temperature, in Pa s"))
}

/// The viscosity, Pa s, that a law gives the test liquid of 10 Pa s at a temperature, K.
#[cfg(test)]
fn viscosity_at(law: impl ViscosityLaw + lahar_core::registry::Parameters, temperature: f64) -> f32 {
    let mut scene = crate::test_scene::TestScene::block(Dimensions::Two, 1, |_| DVec3::ZERO);
    (scene.particles[0].temperature, scene.physics.temperatures) =
        (Some(temperature), vec![(0, Some(temperature))]);
    scene.pipeline.viscosity_laws = vec![Some(Located::of(law))];
    crate::test_scene::at_centre(&scene.start(), VISCOSITY)
}
