//! Tests of schemes, and that each variant follows the paper that it is named after.

use lahar_core::prelude::*;
use lahar_scenes::scene::Pipeline;
use lahar_scenes::stages::{kernel, schemes};

use super::*;

/// The text of each slot's variant, and then of each further stage, once the scheme is written out.
fn variants(document: &Document) -> String {
    let blueprint = check(document).unwrap();
    let choices = blueprint.scene().pipeline.choices();
    Vec::from_iter(choices.iter().map(|(_, choice)| choice.text().replace(' ', ""))).join(" ")
}

#[test]
fn a_slot_that_is_named_beside_a_scheme_wins_even_if_it_is_the_default() {
    assert!(variants(&dam(&["pipeline.scheme=Accurate"])).contains("Wendland"));
    let in_ron = variants(&dam(&["pipeline=(scheme: Accurate, kernel: CubicSpline)"]));
    assert!(in_ron.contains("CubicSpline") && in_ron.contains("Riemann"), "{in_ron}");
    assert_eq!(variants(&dam(&["pipeline.kernel=CubicSpline", "pipeline.scheme=Accurate"])), in_ron);

    let in_rust = |pipeline: Pipeline| {
        let mut scene = dam(&[]).scene().unwrap();
        scene.pipeline = pipeline;
        variants(&Document::from_scene(&scene).unwrap())
    };
    let accurate = || Pipeline::new().scheme(lahar_scenes::Choice::from(schemes::Accurate::new()));
    assert!(in_rust(accurate()).contains("Wendland"));
    assert!(in_rust(accurate().kernel(kernel::CubicSpline::new())).contains("CubicSpline"));
}

#[test]
fn stages_add_to_a_schemes_and_one_of_the_same_name_replaces_it() {
    let all = variants(&dam(&[
        "pipeline=(scheme: Accurate, stages: [SpeedLimit(max: 9), AcousticDamper(alpha: 0.1)])",
    ]));
    assert!(
        all.contains("SpeedLimit") && all.contains("TensileControl") && all.contains("alpha:0.1"),
        "{all}"
    );
    assert_eq!(all.matches("AcousticDamper").count(), 1);
}

#[test]
fn no_two_schemes_give_the_same_result() {
    let names = registry().names("scheme");
    // A full box, which every scheme accepts.
    let stirred = ["domain.max=(0.6, 0.6, 0.6)", "fluids.0.flow=TaylorGreen(speed: 1, wavelength: 1.2)"];
    let hash = |name: &&str| {
        run(&[&format!("pipeline.scheme={name}"), "duration=0.03", stirred[0], stirred[1]])
            .state()
            .hash()
            .to_string()
    };
    assert_eq!(std::collections::BTreeSet::from_iter(names.iter().map(hash)).len(), names.len());
}

#[test]
fn every_method_declares_its_departures_from_its_source() {
    let is_method = |slot| Pipeline::SLOTS.contains(&slot) || ["scheme", "viscosity_law"].contains(&slot);
    for entry in registry().entries().iter().filter(|entry| is_method(entry.slot)) {
        assert!(entry.departures.is_some(), "{} has no section `# Departures`", entry.name);
    }
}

/// The rms of `∇·v`, 1/s, one step after a periodic flow was given a compression wave. The mean is subtracted, because
/// no pressure can change the volume of a periodic box.
fn divergence_after_a_step(solver: &str) -> f64 {
    let mut simulation = start(&[
        "dimensions=2",
        "spacing=0.05",
        "gravity=(0, 0)",
        "domain=(min: (0, 0), max: (1, 1), periodic: [X, Y])",
        r#"fluids=[(shape: Box(min: (0, 0), max: (1, 1)), flow: Formula(x: "0.01 * sin(2*pi*x) + sin(2*pi*y)"))]"#,
        "pipeline.time_step=Fixed(step: 0.002)",
        "pipeline.viscosity=Inviscid",
        // `Leapfrog` would end the step with half a kick from the density solve.
        "pipeline.integrator=Euler",
        &format!("pipeline.pressure={solver}"),
    ]);
    (0..2).for_each(|_| simulation.step().unwrap());
    let state = simulation.state();
    let (position, velocity) = (state.read(POSITION), state.read(VELOCITY));
    let at = |i: usize| {
        let term = |j: usize| {
            let offset = position.get(i) - position.get(j);
            let offset = offset - offset.round();
            state.kernel().gradient_factor(offset.length())
                * offset.dot((velocity.get(j) - velocity.get(i)).as_dvec3())
        };
        (0..state.count()).filter(|&j| j != i).map(term).sum::<f64>()
    };
    let mean = |power| (0..state.count()).map(|i| at(i).powi(power)).sum::<f64>() / state.count() as f64;
    (mean(2) - mean(1).powi(2)).sqrt()
}

#[test]
fn dfsph_projects_the_velocity_where_iisph_only_keeps_the_density() {
    let projected = divergence_after_a_step("Dfsph(clamp_negative: false, divergence_tolerance: 1e-6)");
    let unprojected = divergence_after_a_step("Iisph(clamp_negative: false)");
    assert!(unprojected > 0.02 && projected < 0.1 * unprojected, "{projected} against {unprojected}");
}

#[test]
fn a_body_in_a_full_box_feels_the_same_load_whatever_the_background_pressure() {
    // Without a background pressure, half of the load is suction on the back of the body.
    let impulse = |background: f64| {
        let mut simulation = start(&[
            "dimensions=2",
            "spacing=0.05",
            "gravity=(0, 0)",
            "duration=0.5",
            "sample_every=0.01",
            "speed_scale=1",
            "domain=(min: (0, 0), max: (2, 2))",
            "fluids=[(shape: Box(min: (0, 0), max: (2, 2)))]",
            r#"solids=[(name: "square", shape: Box(min: (0.8, 0.8), max: (1.2, 1.2)), motion: Move(velocity: (0.1, 0)))]"#,
            r#"probes={"load": Force(solid: "square", axis: X)}"#,
            &format!("pipeline=(scheme: Accurate, pressure: (background_pressure: {background}))"),
        ]);
        simulation.finish().unwrap();
        -0.01 * simulation.probes()[0].value.iter().sum::<f64>()
    };
    let pressed = impulse(1000.0);
    assert!(pressed > 10.0, "{pressed}");
    assert_near(impulse(0.0), pressed, 0.1 * pressed);
}
