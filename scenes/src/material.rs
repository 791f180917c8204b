//! A scene's materials: the built-in ones, what the scene changes, and the checks on them.

use indexmap::IndexMap;
use lahar_core::engine;
use lahar_core::parameters;
use lahar_core::problem::{Problem, closest, require, suggest};
use lahar_stages::viscosity_law::Vft;

use crate::{Choice, Document, Scene};

parameters! {
    /// What a liquid or a solid is made of. Under the name of a built-in material, it changes only what it gives.
    pub struct Material {
        /// The density at rest, kg/m³.
        density: Option<f64> = None,
        /// The dynamic viscosity, Pa s. Zero by default.
        viscosity: Option<f64> = None,
        /// How the viscosity depends on the liquid's state. By default it is constant.
        viscosity_law: Option<Choice> = None,
        /// Its own speed of sound under an equation of state, m/s. By default the pipeline's.
        sound_speed: Option<f64> = None,
        /// Its own exponent in Tait's equation, such as 1.4 for air. By default the pipeline's.
        exponent: Option<f64> = None,
        /// The stress below which it only creeps, Pa.
        yield_stress: Option<f64> = None,
        /// The solid fraction at which its crystals lock. By default 0.6.
        crystal_packing: Option<f64> = None,
        /// The viscosity at which cooling, crystals and the yield stress stop, Pa s. By default as the steps allow.
        max_viscosity: Option<f64> = None,
        /// The thermal conductivity, W/(m K).
        conductivity: Option<f64> = None,
        /// In its place, rows of a temperature, K, and the conductivity there.
        conductivities: Option<Vec<(f64, f64)>> = None,
        /// The conductivity when frozen, W/(m K), if that is different.
        solid_conductivity: Option<f64> = None,
        /// The specific heat, J/(kg K).
        heat_capacity: Option<f64> = None,
        /// How well it radiates, from 0 to 1.
        emissivity: Option<f64> = None,
        /// The heat of melting, J/kg.
        latent_heat: Option<f64> = None,
        /// The temperature below which it is all solid, K.
        solidus: Option<f64> = None,
        /// The temperature above which it is all liquid, K.
        liquidus: Option<f64> = None,
        /// The temperature of its fluids and emitters that give none, K.
        temperature: Option<f64> = None,
    }
}

/// The highest temperature, K, that a scene may give.
pub(crate) const HOTTEST: f64 = 1e5;

impl Material {
    /// The materials that every scene has.
    pub fn built_in() -> IndexMap<&'static str, Self> {
        let new = |density, viscosity, conductivity, heat_capacity, emissivity, temperature| {
            let plain = Self::new().density(density).viscosity(viscosity).temperature(temperature);
            plain.conductivity(conductivity).heat_capacity(heat_capacity).emissivity(emissivity)
        };
        let water = new(1000.0, 1e-3, 0.6, 4186.0, 0.96, 293.15);
        // The melt as erupted.
        let basalt = new(2600.0, 55.0, 1.5, 1150.0, 0.9, 1438.0);
        IndexMap::from([
            ("water", water.latent_heat(3.34e5).solidus(273.15).liquidus(273.15)),
            ("honey", new(1400.0, 10.0, 0.5, 2260.0, 0.95, 293.15)),
            ("basalt", basalt.latent_heat(3.5e5).solidus(1268.0).liquidus(1473.0)),
        ])
    }

    /// The law that a built-in material follows in a scene with temperatures, unless that gives it a viscosity.
    pub(crate) fn thermal_law(scene: &Scene, name: &str) -> Option<Vft> {
        (name == "basalt" && scene.materials.get(name).is_none_or(|given| given.viscosity.is_none()))
            .then(Vft::new)
    }

    fn check(&self, name: &str, base: &Self) -> Result<engine::Material, Problem> {
        let missing =
            || Problem::new(format!("the material {name:?} has no `density`")).help("add one, in kg/m³");
        let density = require::positive("density", self.density.or(base.density).ok_or_else(missing)?)?;
        let viscosity = require::not_negative("viscosity", self.viscosity.or(base.viscosity).unwrap_or(0.0))?;
        let mut material =
            engine::Material::new(name, require::between("density", density, 1e-6..=1e9)?, viscosity);
        let get = |name, field: fn(&Self) -> Option<f64>, range| {
            field(self).or(field(base)).map(|value| require::between(name, value, range)).transpose()
        };
        material.sound_speed = get("sound_speed", |own| own.sound_speed, 1e-9..=1e9)?;
        material.exponent = get("exponent", |own| own.exponent, 1.0..=7.0)?;
        let stiffening = &mut material.stiffening;
        stiffening.yield_stress = get("yield_stress", |own| own.yield_stress, 0.0..=1e15)?;
        stiffening.crystal_packing = get("crystal_packing", |own| own.crystal_packing, 0.01..=1.0)?;
        stiffening.max_viscosity = get("max_viscosity", |own| own.max_viscosity, 1e-15..=1e15)?;

        let thermal = &mut material.thermal;
        let constant = get("conductivity", |own| own.conductivity, 0.0..=1e12)?.map(|k| (0.0, k));
        thermal.conductivities = self.table()?.map_or_else(|| Vec::from_iter(constant), <[_]>::to_vec);
        thermal.solid_conductivity = get("solid_conductivity", |own| own.solid_conductivity, 0.0..=1e12)?;
        thermal.heat_capacity = get("heat_capacity", |own| own.heat_capacity, 1e-6..=1e12)?;
        thermal.emissivity = get("emissivity", |own| own.emissivity, 0.0..=1.0)?;
        thermal.latent_heat = get("latent_heat", |own| own.latent_heat, 0.0..=1e12)?;
        let kelvin = |name, field: fn(&Self) -> Option<f64>| {
            field(self).or(field(base)).map(|value| temperature(name, value)).transpose()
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
            let given = if self.solidus.is_some() { "solidus" } else { "liquidus" };
            return Err(problem
                .help("it is all solid below the solidus, and all liquid above the liquidus")
                .at(given));
        }
        Ok(material)
    }

    fn table(&self) -> Result<Option<&[(f64, f64)]>, Problem> {
        let Some(rows) = &self.conductivities else { return Ok(None) };
        let refuse = |message: &str, help: &str| Err(Problem::new(message).help(help).at("conductivities"));
        if self.conductivity.is_some() {
            return refuse("this material has both a `conductivity` and `conductivities`", "remove one");
        }
        if rows.is_empty() || !rows.is_sorted_by(|a, b| a.0 < b.0) {
            return refuse(
                "`conductivities` needs rows in order of rising temperature",
                "write [(300, 2.0), (1400, 1.2)]",
            );
        }
        for &(at, conductivity) in rows {
            temperature("conductivities", at)?;
            require::between("conductivities", conductivity, 0.0..=1e12)?;
        }
        Ok(Some(rows))
    }
}

/// Checks that the scene's field `name` is a temperature, K.
pub(crate) fn temperature(name: &str, value: f64) -> Result<f64, Problem> {
    if value < 0.0 {
        let problem = Problem::new(format!("`{name}` is {value} K, which is below absolute zero"));
        return Err(problem.help("temperatures are in kelvin: add 273.15 to degrees Celsius").at(name));
    }
    require::between(name, value, 0.0..=HOTTEST)
}

/// Every material that the scene can name: its own, and the built-in ones.
pub(crate) fn known(scene: &Scene) -> Result<Vec<engine::Material>, Problem> {
    let built_in = Material::built_in();
    let own = scene.materials.iter().map(|(name, material)| (name.as_str(), material));
    let others = built_in
        .iter()
        .map(|(name, material)| (*name, material))
        .filter(|(name, _)| !scene.materials.contains_key(*name));
    let check = |(name, given): (&str, &Material)| {
        given
            .check(name, built_in.get(name).unwrap_or(given))
            .map_err(|problem| problem.at(name).at("materials"))
    };
    own.chain(others).map(check).collect()
}

/// The material of this name.
pub(crate) fn find<'a>(name: &str, known: &'a [engine::Material]) -> Result<&'a engine::Material, Problem> {
    known.iter().find(|material| material.name == name).ok_or_else(|| {
        let names: Vec<_> = known.iter().map(|material| material.name.as_str()).collect();
        Problem::new(format!("no material is called {name:?}")).help(suggest(name, &names)).at("material")
    })
}

/// Doubts about materials that nothing is made of. One may be kept in store for an override, so only two slips count: a
/// misspelt change to a built-in material, and a liquid that is water because it names none.
pub(crate) fn unused(document: &Document, scene: &Scene) -> Vec<Problem> {
    let fluids = scene.fluids.iter().chain(scene.edits.iter().flat_map(|edit| &edit.pour));
    let emitters = scene.emitters.iter().chain(scene.edits.iter().flat_map(|edit| &edit.spring));
    let liquids = fluids.map(|fluid| &fluid.material).chain(emitters.map(|emitter| &emitter.material));
    let solids = scene.solids.iter().map(|solid| solid.material_name());
    let used = Vec::from_iter(liquids.map(String::as_str).chain(solids));
    let unchanged = used.iter().copied().filter(|name| !scene.materials.contains_key(*name));

    let names_none = |list: &str, count: usize| {
        let path = |index: usize| [list.to_owned(), index.to_string(), "material".to_owned()];
        (0..count).any(|index| document.value_at(&path(index)).is_none())
    };
    // A comparison may name it, and so may someone who pours in the window.
    let may_come = !scene.compare.is_empty()
        || !scene.cases.is_empty()
        || scene.solids.iter().any(|solid| solid.diggable.is_some());
    let is_forgotten = !may_come
        && (names_none("fluids", scene.fluids.len()) || names_none("emitters", scene.emitters.len()));

    let doubt = |name: &String| {
        let help = match closest(name, unchanged.clone()) {
            Some(meant) => format!("did you mean `{meant}`? That is in use as it was built in"),
            None if is_forgotten => format!("a liquid is water unless it says `material: {name:?}`"),
            None => return None,
        };
        Some(Problem::new(format!("nothing is made of {name:?}")).help(help).at(name).at("materials"))
    };
    scene.materials.keys().filter(|name| !used.contains(&name.as_str())).filter_map(doubt).collect()
}
