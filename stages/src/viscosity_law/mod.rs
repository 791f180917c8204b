//! Viscosities that depend on the state of the liquid, a law for each material.

mod exponential;
mod granular;
mod herschel_bulkley;
mod linear;
mod shear_rate;
mod smagorinsky;
mod stiffening;
mod vft;
mod walther;

use std::sync::Arc;

pub use exponential::Exponential;
pub use granular::Granular;
pub use herschel_bulkley::HerschelBulkley;
use lahar_core::prelude::*;
use lahar_core::registry::SymbolicConditions;
pub use linear::Linear;
use shear_rate::SHEAR_RATE;
pub use smagorinsky::Smagorinsky;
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
    registry.add::<Smagorinsky>(slots::VISCOSITY_LAW);
    registry.add::<Granular>(slots::VISCOSITY_LAW);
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
    let mut stage = Map::new("viscosity law", |particle| {
        let shear_rate = if needs_shear { particle.read(SHEAR_RATE) } else { 0.0.into() };
        let temperature = particle.read_or(TEMPERATURE, heat::ROOM_TEMPERATURE as f32);
        let (solid, material) = (particle.read_or(SOLID_FRACTION, 0.0), particle.read(MATERIAL));
        let mut conditions = SymbolicConditions::new(shear_rate.widen(), temperature.widen(), solid.widen());
        if laws.iter().any(|law| law.reads_pressure) {
            conditions.pressure = particle.read(PRESSURE.at(Version::START)).widen();
        }
        let own = |viscosity: Symbol, (law, index): (&Stiffened, u16)| {
            let is_own = Flag::from(laws.len() == 1) | material.equals(f32::from(index));
            is_own.then(viscosity, |_| law.viscosity(conditions).narrow())
        };
        particle.produce(VISCOSITY, laws.iter().zip(0..).fold(0.0.into(), own));
    });
    if is_asked_for {
        let advice = "choose a `viscosity` variant that models the material, such as `Implicit` or `Morris`";
        stage = stage.declaring(|access| access.serves(VISCOSITY, advice));
    }
    if needs_shear {
        shear_rate::install(setup);
    } else {
        // It changes only with the heat. Particles that are born in between need their own.
        stage = stage.declaring(|access| access.reads(LOCAL_POSITION));
        stage = if needs.moves_heat() { stage.when(heat::DUE) } else { stage };
        let temperature = heat::temperature_at_birth(&physics);
        setup.initialise(VISCOSITY, move |seed| {
            laws[seed.material].at_birth(&physics.materials[seed.material], temperature(seed)) as f32
        });
    }
    setup.add(stage);
}

/// The shear rate, 1/s, at which a material below its yield stress creeps by default: a layer as thick as the domain is narrow
/// then moves at a ten-thousandth of the speed scale, whatever the spacing.
fn default_creep_rate(physics: &Physics) -> f64 {
    let (domain, size) = (&physics.domain, physics.domain.bounds.size());
    let across =
        domain.dimensions.axes().filter(|axis| !domain.is_periodic(*axis)).map(|axis| size[axis.index()]);
    // In a vast domain that would only make the viscosity too great to solve for.
    let width = across.reduce(f64::min).unwrap_or(size.max_element()).min(200.0 * physics.spacing);
    1e-4 * physics.speed_scale / width
}

/// A law's `creep_rate`, 1/s, as given or by default.
fn creep_rate(given: Option<f64>, setup: &mut Setup) -> Result<f64, Problem> {
    let physics = setup.physics();
    // The viscosity at rest sets an explicit method's step, so there the rate cannot be so low.
    let (default, reason) = match setup.note::<Stability>().is_unconditional {
        true => (default_creep_rate(&physics), "1/s, V over 10,000 times the domain's width"),
        false => (
            1e-4 * (physics.speed_scale / physics.spacing),
            "1/s, V/Δ/10,000, for the sake of explicit steps",
        ),
    };
    require::positive("creep_rate", setup.choose("creep_rate", given, default, reason))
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
