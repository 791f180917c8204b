//! Warnings and errors for scenes whose thermal results would otherwise be silently wrong.

use lahar_core::prelude::*;
use lahar_core::problem::rounded;

use super::ground;
use super::initial_temperature::starting_temperatures;
use super::requirements::HeatRequirements;

/// Above this temperature, K, a liquid is hot enough for its heat loss to the ground to matter.
const HOT: f64 = 400.0;

/// The warning that a temperature was probably meant in degrees Celsius.
pub fn celsius_warning(subject: &str, temperature: f64) -> Problem {
    Problem::new(format!(
        "temperatures are in kelvin, so {subject} is at {} °C",
        rounded(temperature - 273.15)
    ))
    .help(format!("for {temperature} °C, write {}", (100.0 * temperature + 27315.0).round() / 100.0))
}

/// Raises the warnings that follow from the choice of stages. It fails if a meltable solid lacks `PhaseChange`, or if a
/// stage needs a temperature that is not given.
pub(super) fn check(needs: &HeatRequirements, setup: &mut Setup) -> Result<(), Problem> {
    let (physics, stages) = (setup.physics(), ["pipeline", "stages"]);
    if let Some(solid) = physics.solids.iter().position(|solid| solid.is_meltable && !needs.freezing) {
        let problem =
            Problem::new("a meltable solid needs `PhaseChange`").help("add it to the pipeline's `stages`");
        return Err(problem.at("meltable").at(solid).at("solids"));
    }
    let Some(stage) = needs.first_source else {
        if physics.temperatures.iter().any(|(_, given)| given.is_some())
            || ground::thermal_solids(&physics).next().is_some()
        {
            let warning = Problem::new(
                "the scene gives a temperature, but has no thermal stage, so nothing will cool or warm",
            );
            setup.warn(
                warning
                    .help("add `Conduction` or `SurfaceCooling` to the pipeline's `stages`")
                    .within(&stages),
            );
        }
        return Ok(());
    };
    let lacks_temperature = |&&(material, given): &&(usize, Option<f64>)| {
        given.or(physics.materials[material].thermal.temperature).is_none()
    };
    if let Some(&(material, _)) = physics.temperatures.iter().find(lacks_temperature) {
        let name = &physics.materials[material].name;
        let problem = Problem::new(format!(
            "`{stage}` needs the `temperature` of the material {name:?}, which has none"
        ));
        return Err(problem.help("give one, in kelvin, to each of its fluids and emitters").within(&stages));
    }
    if let Some((solid, _)) = ground::thermal_solids(&physics).next().filter(|_| !needs.ground) {
        let warning = Problem::new("this solid has a temperature, but without `Conduction` it insulates");
        setup.warn(warning.help("add `Conduction` to the pipeline's `stages`").at(solid).at("solids"));
    }
    let mut temperatures =
        (0..physics.materials.len()).flat_map(|material| starting_temperatures(&physics, material));
    if temperatures.any(|temperature| temperature > HOT) {
        let has_floor = physics
            .domain
            .walls()
            .any(|face| face.side().sign() * face.axis().unit().dot(physics.gravity) > 0.0);
        let help = "heat passes only to solids that have a `temperature`, under `Conduction`";
        if let Some(solid) =
            physics.solids.iter().position(|solid| solid.warmth.is_none() && !solid.is_meltable)
        {
            setup.warn(
                Problem::new("this solid insulates the hot liquid on it").help(help).at(solid).at("solids"),
            );
        } else if has_floor && ground::thermal_solids(&physics).next().is_none() {
            setup.warn(
                Problem::new("the domain's floor insulates the hot liquid on it").help(help).at("domain"),
            );
        }
    }
    Ok(())
}

/// Warns if the run is so short that heat with this diffusivity, m²/s, penetrates less than a tenth of a spacing into
/// the liquid.
pub(super) fn check_skin_depth(needs: &HeatRequirements, diffusivity: f64, setup: &mut Setup) {
    let physics = setup.physics();
    let [coldest, hottest] = needs.temperature_range(&physics);
    if hottest > coldest && diffusivity > 0.0 {
        let seconds = (0.1 * physics.spacing).powi(2) / diffusivity;
        let warning = Problem::new(format!(
            "the spacing is far above the depth of the cooled skin, which takes {} s to reach a tenth of it",
            rounded(seconds)
        ));
        let help = "no crust can form, so use a finer spacing, or read temperatures as means over a spacing";
        setup.warn_if_shorter_than(seconds, warning.help(help));
    }
}
