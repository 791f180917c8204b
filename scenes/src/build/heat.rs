//! Everything about heat in building a scene: the thermal properties of materials, the temperatures of fluids, emitters
//! and solids, and meltable solids.

use std::sync::Arc;

use lahar_core::engine::{Material, SolidThermal, Thermal};
use lahar_core::geometry::{Bounds, Layers, Shape, Solid, WallSample};
use lahar_core::glam::DVec3;
use lahar_core::problem::{Problem, require};
use lahar_stages::heat::celsius_warning;
use lahar_stages::viscosity_law::Vft;

use super::reader::Reader;
use crate::read::{Diagnostic, Scene, schema};

/// A temperature below this, K, was more likely meant in degrees Celsius.
const SUSPECT_BELOW: f64 = 150.0;

/// The highest temperature, K, that a scene may give.
pub(crate) const MAX_TEMPERATURE: f64 = 1e5;

/// The shape that replaces a meltable solid's. It keeps the bounds but is empty, because particles fill the solid.
struct EmptyShape(Bounds);

impl Shape for EmptyShape {
    fn distance(&self, _: DVec3) -> f64 {
        f32::MAX.into()
    }

    fn bounds(&self) -> Bounds {
        self.0
    }

    fn sample_wall(&self, _: &Layers, _: &Bounds, _: &mut Vec<WallSample>) {}
}

/// Whether the material is frozen at `temperature` kelvin, but would be molten at as many degrees Celsius, and less
/// than 150 K above its liquidus.
pub(super) fn looks_like_celsius(material: &Material, temperature: f64) -> bool {
    let band = material.thermal.solidus.zip(material.thermal.liquidus);
    band.is_some_and(|(solidus, liquidus)| {
        temperature < solidus && (solidus..liquidus + 150.0).contains(&(temperature + 273.15))
    })
}

impl Reader<'_> {
    pub(super) fn check_temperature(
        &self,
        subject: &str,
        temperature: f64,
        is_suspect: bool,
        path: &[&str],
    ) -> Result<(), Diagnostic> {
        self.locate(path, require_kelvin("temperature", temperature))?;
        if is_suspect || temperature < SUSPECT_BELOW {
            self.warnings
                .borrow_mut()
                .push(celsius_warning(subject, temperature).at("temperature").within(path));
        }
        Ok(())
    }

    /// Gives a solid its thermal properties. If the solid is meltable, empties its shape so that particles can fill it.
    pub fn set_solid_thermal(
        &self,
        solid: &mut Solid,
        given: &schema::Solid,
        path: &[&str],
    ) -> Result<(), Diagnostic> {
        let mut material = self.material(given.material_name(), path)?;
        self.locate(path, check_solid(given, &material))?;
        if given.meltable {
            (solid.shape, solid.is_meltable) = (Arc::new(EmptyShape(solid.shape.bounds())), true);
        } else if let Some(temperature) = given.temperature {
            self.check_temperature("this solid", temperature, false, path)?;
            if given.thermostat && given.material.is_none() {
                (material.thermal.conductivities, material.thermal.solid_conductivity) =
                    (vec![(0.0, 1e12)], None);
            }
            solid.warmth = Some(SolidThermal::new(material, temperature, given.thermostat));
        }
        Ok(())
    }
}

fn check_solid(given: &schema::Solid, material: &Material) -> Result<(), Problem> {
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

/// Checks that the scene's field `name` is a temperature, K.
fn require_kelvin(name: &str, value: f64) -> Result<f64, Problem> {
    if value < 0.0 {
        let problem = Problem::new(format!("`{name}` is {value} K, which is below absolute zero"));
        return Err(problem.help("temperatures are in kelvin: add 273.15 to degrees Celsius").at(name));
    }
    require::between(name, value, 0.0..=MAX_TEMPERATURE)
}

/// Checks and sets the thermal properties of the material `name`. Those that `given` leaves out come from `base`.
pub(super) fn set_thermal_properties(
    thermal: &mut Thermal,
    name: &str,
    given: &schema::Material,
    base: &schema::Material,
) -> Result<(), Problem> {
    let get = |name, field: fn(&schema::Material) -> Option<f64>, range| {
        field(given).or(field(base)).map(|value| require::between(name, value, range)).transpose()
    };
    let constant = get("conductivity", |own| own.conductivity, 0.0..=1e12)?.map(|k| (0.0, k));
    thermal.conductivities =
        conductivity_table(given)?.map_or_else(|| Vec::from_iter(constant), <[_]>::to_vec);
    thermal.solid_conductivity = get("solid_conductivity", |own| own.solid_conductivity, 0.0..=1e12)?;
    thermal.heat_capacity = get("heat_capacity", |own| own.heat_capacity, 1e-6..=1e12)?;
    thermal.emissivity = get("emissivity", |own| own.emissivity, 0.0..=1.0)?;
    thermal.latent_heat = get("latent_heat", |own| own.latent_heat, 0.0..=1e12)?;
    let kelvin = |name, field: fn(&schema::Material) -> Option<f64>| {
        field(given).or(field(base)).map(|value| require_kelvin(name, value)).transpose()
    };
    thermal.solidus = kelvin("solidus", |own| own.solidus)?;
    thermal.liquidus = kelvin("liquidus", |own| own.liquidus)?;
    thermal.temperature = kelvin("temperature", |own| own.temperature)?;
    if let Some((solidus, liquidus)) =
        thermal.solidus.zip(thermal.liquidus).filter(|(solidus, liquidus)| solidus > liquidus)
    {
        let problem = Problem::new(format!(
            "the `solidus` of {name:?}, {solidus} K, is above its `liquidus`, {liquidus} K"
        ));
        let field = if given.solidus.is_some() { "solidus" } else { "liquidus" };
        return Err(problem
            .help("it is all solid below the solidus, and all liquid above the liquidus")
            .at(field));
    }
    Ok(())
}

fn conductivity_table(given: &schema::Material) -> Result<Option<&[(f64, f64)]>, Problem> {
    let Some(rows) = &given.conductivities else { return Ok(None) };
    let refuse = |message: &str, help: &str| Err(Problem::new(message).help(help).at("conductivities"));
    if given.conductivity.is_some() {
        return refuse("this material has both a `conductivity` and `conductivities`", "remove one");
    }
    if rows.is_empty() || !rows.is_sorted_by(|a, b| a.0 < b.0) {
        return refuse(
            "`conductivities` needs rows in order of rising temperature",
            "write [(300, 2.0), (1400, 1.2)]",
        );
    }
    for &(at, conductivity) in rows {
        require_kelvin("conductivities", at)?;
        require::between("conductivities", conductivity, 0.0..=1e12)?;
    }
    Ok(Some(rows))
}

/// The viscosity law that a built-in material follows in a scene with temperatures, unless the scene sets its
/// viscosity.
pub(super) fn thermal_law(scene: &Scene, name: &str) -> Option<Vft> {
    (name == "basalt" && scene.materials.get(name).is_none_or(|given| given.viscosity.is_none()))
        .then(Vft::new)
}
