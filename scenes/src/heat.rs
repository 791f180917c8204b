//! Reading the temperatures of fluids, emitters and solids.

use std::sync::Arc;

use lahar_core::engine::{Material, Physics, Seed, Warmth};
use lahar_core::geometry::{Bounds, Layers, Shape, Solid, WallSample};
use lahar_core::glam::DVec3;
use lahar_core::problem::Problem;
use lahar_stages::heat::in_celsius;

use crate::reader::Reader;
use crate::{Diagnostic, material, scene};

/// Below this, K, a temperature was more likely meant in degrees Celsius.
const CRYOGENIC: f64 = 150.0;

/// The place of a meltable solid, which its particles fill.
struct Vacancy(Bounds);

impl Shape for Vacancy {
    fn distance(&self, _: DVec3) -> f64 {
        f32::MAX.into()
    }

    fn bounds(&self) -> Bounds {
        self.0
    }

    fn sample_wall(&self, _: &Layers, _: &Bounds, _: &mut Vec<WallSample>) {}
}

/// Whether a liquid is frozen at this temperature, K, and would be molten, but not far beyond, at as many degrees Celsius.
fn looks_like_celsius(material: &Material, temperature: f64) -> bool {
    let band = material.thermal.solidus.zip(material.thermal.liquidus);
    band.is_some_and(|(solidus, liquidus)| {
        temperature < solidus && (solidus..liquidus + 150.0).contains(&(temperature + 273.15))
    })
}

impl Reader<'_> {
    /// What the particles of the fluid, emitter or solid at `path` begin as, but for their place and motion. Their material and
    /// temperature join `physics`.
    pub fn substance(
        &self,
        physics: &mut Physics,
        name: &str,
        temperature: Option<f64>,
        path: &[&str],
    ) -> Result<Seed, Diagnostic> {
        let known = self.locate(&[], material::known(self.scene))?;
        let (material, used) = (self.locate(path, material::find(name, &known))?, &mut physics.materials);
        let index = used.iter().position(|other| other == material).unwrap_or_else(|| {
            used.push(material.clone());
            used.len() - 1
        });
        if let Some(temperature) = temperature {
            let is_doubtful = path[0] != "solids" && looks_like_celsius(material, temperature);
            self.check_temperature(&format!("this {name}"), temperature, is_doubtful, path)?;
        }
        physics.temperatures.push((index, temperature));
        let mut seed = Seed::new(DVec3::ZERO, DVec3::ZERO, index);
        seed.temperature = temperature;
        Ok(seed)
    }

    fn check_temperature(
        &self,
        subject: &str,
        temperature: f64,
        is_doubtful: bool,
        path: &[&str],
    ) -> Result<(), Diagnostic> {
        self.locate(path, material::temperature("temperature", temperature))?;
        if is_doubtful || temperature < CRYOGENIC {
            self.warnings.borrow_mut().push(in_celsius(subject, temperature).at("temperature").within(path));
        }
        Ok(())
    }

    /// Gives a solid its thermal side, or leaves its place to particles if it can melt.
    pub fn warm(&self, solid: &mut Solid, given: &scene::Solid, path: &[&str]) -> Result<(), Diagnostic> {
        let known = self.locate(&[], material::known(self.scene))?;
        let mut material = self.locate(path, material::find(given.material_name(), &known))?.clone();
        self.locate(path, check_solid(given, &material))?;
        if given.meltable {
            (solid.shape, solid.is_meltable) = (Arc::new(Vacancy(solid.shape.bounds())), true);
        } else if let Some(temperature) = given.temperature {
            self.check_temperature("this solid", temperature, false, path)?;
            if given.thermostat && given.material.is_none() {
                (material.thermal.conductivities, material.thermal.solid_conductivity) =
                    (vec![(0.0, 1e12)], None);
            }
            solid.warmth = Some(Warmth::new(material, temperature, given.thermostat));
        }
        Ok(())
    }
}

impl scene::Solid {
    pub(crate) fn material_name(&self) -> &str {
        self.material.as_deref().unwrap_or("basalt")
    }
}

fn check_solid(given: &scene::Solid, material: &Material) -> Result<(), Problem> {
    let refuse = |field: &str, message: String, help: &str| Err(Problem::new(message).help(help).at(field));
    let field = if given.meltable { "meltable" } else { "thermostat" };
    let Some(temperature) = given.temperature else {
        let needs_one = given.meltable || given.thermostat;
        return if needs_one {
            refuse(field, format!("with `{field}`, a solid needs a `temperature`"), "give one, in kelvin")
        } else {
            Ok(())
        };
    };
    let others = [
        ("thermostat", given.thermostat),
        ("motion", given.motion.is_some()),
        ("boundary", given.boundary.is_some()),
    ];
    if let Some((other, _)) = others.into_iter().find(|(_, is_given)| *is_given && given.meltable) {
        return refuse(
            other,
            format!("a meltable solid is made of particles, and cannot have a `{other}`"),
            "remove one of the two",
        );
    }
    match material.thermal.solidus.filter(|&solidus| given.meltable && temperature > solidus) {
        Some(solidus) => refuse(
            "temperature",
            format!("this solid is at {temperature} K, and begins to melt at {solidus} K"),
            "cool it, or make it a fluid",
        ),
        None => Ok(()),
    }
}
