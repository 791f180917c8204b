//! Viscosities that depend on the state of the liquid, a law for each material.

mod exponential;
mod herschel_bulkley;
mod linear;
mod shear_rate;
mod stiffening;
mod vft;
mod walther;

use std::sync::Arc;

pub use exponential::Exponential;
pub use herschel_bulkley::HerschelBulkley;
use lahar_core::prelude::*;
use lahar_core::registry::Conditions;
pub use linear::Linear;
use shear_rate::SHEAR_RATE;
pub use stiffening::Stability;
use stiffening::Stiffened;
pub use vft::Vft;
pub use walther::Walther;

use crate::Placed;
use crate::heat::{self, Needs};

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<HerschelBulkley>(slots::VISCOSITY_LAW);
    registry.add::<Linear>(slots::VISCOSITY_LAW);
    registry.add::<Exponential>(slots::VISCOSITY_LAW);
    registry.add::<Walther>(slots::VISCOSITY_LAW);
    registry.add::<Vft>(slots::VISCOSITY_LAW);
}

/// For each material, a law or none.
type Laws = [Option<Placed<dyn ViscosityLaw>>];

/// Adds the stages that set each particle's viscosity, if anything makes it vary.
pub(crate) fn install(laws: &Laws, thermal_laws: &Laws, setup: &mut Setup) -> Result<(), Problem> {
    let (physics, has_temperatures) = (setup.physics(), Needs::of(setup).temperature);
    let (mut all, mut first) = (Vec::new(), None);
    for (index, material) in physics.materials.iter().enumerate() {
        let given = laws.get(index).and_then(Option::as_ref);
        let law = given.or(thermal_laws.get(index).and_then(Option::as_ref).filter(|_| has_temperatures));
        let build = |law: &Placed<dyn ViscosityLaw>| {
            setup.on_behalf_of(&law.name, &law.path, |setup| law.variant.build(material, setup))
        };
        let rheology = law.map(build).transpose()?;
        setup.note::<Needs>().temperature |= rheology.as_ref().is_some_and(|rheology| rheology.is_thermal);

        let path = ["materials", &material.name].map(str::to_owned);
        all.push(setup.on_behalf_of("viscosity", &path, |setup| Ok(Stiffened::new(index, rheology, setup)))?);
        let own = material.stiffening.yield_stress.map(|_| ("yield_stress", path.to_vec()));
        first = first.or(given.map(|law| (law.name.as_str(), law.path.clone()))).or(own);
    }
    all.iter()
        .zip(&physics.materials)
        .for_each(|(own, material)| setup.declare_viscosity(own.greatest / material.density));
    match first {
        Some((name, path)) => setup.on_behalf_of(name, &path, |setup| {
            apply(all.into(), true, setup);
            Ok(())
        })?,
        None if all.iter().any(|own| own.varies) => apply(all.into(), false, setup),
        None => {}
    }
    Ok(())
}

/// A law that `is_asked_for` by the scene must be of use to some stage.
fn apply(laws: Arc<[Stiffened]>, is_asked_for: bool, setup: &mut Setup) {
    let (physics, needs) = (setup.physics(), Needs::of(setup));
    let needs_shear = laws.iter().any(|law| law.needs_shear);
    let advice = "choose a `viscosity` variant that models the material, such as `Implicit` or `Morris`";
    let access = Access::new().reads(MATERIAL).reads_if_present(TEMPERATURE).reads_if_present(SOLID_FRACTION);
    let mut access = if is_asked_for { access.serves(VISCOSITY, advice) } else { access.produces(VISCOSITY) };
    if needs_shear {
        shear_rate::install(setup);
        access = access.reads(SHEAR_RATE);
    } else {
        // It changes only with the heat. Particles that are born in between need their own.
        access = access.reads(LOCAL_POSITION);
        access = if needs.moves_heat() { access.when(heat::DUE) } else { access };
        let (laws, temperature) = (Arc::clone(&laws), heat::temperature_at_birth(&physics));
        setup.initialise(VISCOSITY, move |seed| {
            laws[seed.material].at_birth(&physics.materials[seed.material], temperature(seed)) as f32
        });
    }
    setup.add(Task::new("viscosity law", access, move |step| {
        let (material, shear_rate) = (&*step.read(MATERIAL), needs_shear.then(|| step.read(SHEAR_RATE)));
        let (temperature, solid) = (step.try_read(TEMPERATURE), step.try_read(SOLID_FRACTION));
        let [shear_rate, temperature, solid] = [&shear_rate, &temperature, &solid].map(Option::as_deref);
        step.write(VISCOSITY).fill(|i| {
            let mut conditions = Conditions::default();
            conditions.shear_rate = shear_rate.map_or(0.0, |rate| rate.get(i).into());
            conditions.temperature =
                temperature.map_or(heat::ROOM_TEMPERATURE, |temperature| temperature.get(i).into());
            conditions.solid_fraction = solid.map_or(0.0, |solid| solid.get(i).into());
            laws[material.get(i) as usize].viscosity(conditions) as f32
        });
    }));
}

/// The material's viscosity, Pa s, for a law that multiplies it.
fn scaled(material: &Material) -> Result<f64, Problem> {
    if material.viscosity > 0.0 {
        return Ok(material.viscosity);
    }
    Err(Problem::new(format!("this law scales the `viscosity` of {:?}, which is zero", material.name))
        .help("give the material its viscosity at the reference temperature, in Pa s"))
}

/// The viscosity, Pa s, that a law gives the tests' liquid of 10 Pa s at a temperature, K.
#[cfg(test)]
fn viscosity_at(law: impl ViscosityLaw + lahar_core::registry::Parameters, temperature: f64) -> f32 {
    let mut rig = crate::rig::Rig::block(Dimensions::Two, 1, |_| DVec3::ZERO);
    (rig.seeds[0].temperature, rig.physics.temperatures) = (Some(temperature), vec![(0, Some(temperature))]);
    rig.pipeline.viscosity_laws = vec![Some(Placed::of(law))];
    crate::rig::middle(&rig.start(), VISCOSITY)
}
