//! Building and checking a scene's materials, from the built-in ones and the scene's changes to them.

use lahar_core::engine;
use lahar_core::engine::{NewParticle, Physics};
use lahar_core::glam::DVec3;
use lahar_core::problem::{Problem, require, suggest};

use super::heat;
use super::reader::Reader;
use crate::read::{Diagnostic, Scene, schema};

impl Reader<'_> {
    /// The checked material called `name`, which the scene refers to at `path`.
    pub fn material(&self, name: &str, path: &[&str]) -> Result<engine::Material, Diagnostic> {
        let known = self.locate(&[], known(self.scene))?;
        self.locate(path, find(name, &known)).cloned()
    }

    /// A template for the particles of the fluid, emitter or solid at `path`, without position or velocity. Adds their
    /// material and temperature to `physics`.
    pub fn particle_template(
        &self,
        physics: &mut Physics,
        name: &str,
        temperature: Option<f64>,
        path: &[&str],
    ) -> Result<NewParticle, Diagnostic> {
        let (material, used) = (&self.material(name, path)?, &mut physics.materials);
        let index = used.iter().position(|other| other == material).unwrap_or_else(|| {
            used.push(material.clone());
            used.len() - 1
        });
        if let Some(temperature) = temperature {
            let is_suspect = path[0] != "solids" && heat::looks_like_celsius(material, temperature);
            self.check_temperature(&format!("this {name}"), temperature, is_suspect, path)?;
        }
        physics.temperatures.push((index, temperature));
        let mut new_particle = NewParticle::new(DVec3::ZERO, DVec3::ZERO, index);
        new_particle.temperature = temperature;
        Ok(new_particle)
    }
}

fn build(given: &schema::Material, name: &str, base: &schema::Material) -> Result<engine::Material, Problem> {
    let missing =
        || Problem::new(format!("the material {name:?} has no `density`")).help("add one, in kg/m³");
    let density = require::positive("density", given.density.or(base.density).ok_or_else(missing)?)?;
    let viscosity = require::not_negative("viscosity", given.viscosity.or(base.viscosity).unwrap_or(0.0))?;
    let mut material =
        engine::Material::new(name, require::between("density", density, 1e-6..=1e9)?, viscosity);
    let get = |name, field: fn(&schema::Material) -> Option<f64>, range| {
        field(given).or(field(base)).map(|value| require::between(name, value, range)).transpose()
    };
    material.sound_speed = get("sound_speed", |own| own.sound_speed, 1e-9..=1e9)?;
    material.exponent = get("exponent", |own| own.exponent, 1.0..=7.0)?;
    let stiffening = &mut material.stiffening;
    stiffening.yield_stress = get("yield_stress", |own| own.yield_stress, 0.0..=1e15)?;
    stiffening.crystal_packing = get("crystal_packing", |own| own.crystal_packing, 0.01..=1.0)?;
    stiffening.max_viscosity = get("max_viscosity", |own| own.max_viscosity, 1e-15..=1e15)?;

    heat::set_thermal_properties(&mut material.thermal, name, given, base)?;
    Ok(material)
}

/// Every material that the scene can name: its own, and the built-in ones.
fn known(scene: &Scene) -> Result<Vec<engine::Material>, Problem> {
    let built_in = schema::Material::built_in();
    let own = scene.materials.iter().map(|(name, material)| (name.as_str(), material));
    let others = built_in
        .iter()
        .map(|(name, material)| (*name, material))
        .filter(|(name, _)| !scene.materials.contains_key(*name));
    let check = |(name, given): (&str, &schema::Material)| {
        build(given, name, built_in.get(name).unwrap_or(given))
            .map_err(|problem| problem.at(name).at("materials"))
    };
    own.chain(others).map(check).collect()
}

/// The material of this name.
fn find<'a>(name: &str, known: &'a [engine::Material]) -> Result<&'a engine::Material, Problem> {
    known.iter().find(|material| material.name == name).ok_or_else(|| {
        let names: Vec<_> = known.iter().map(|material| material.name.as_str()).collect();
        Problem::new(format!("no material is called {name:?}")).help(suggest(name, &names)).at("material")
    })
}
