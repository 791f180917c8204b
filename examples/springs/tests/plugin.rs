//! The plugin, through the command line that it gets.

use std::process::Command;

use serde_json::Value;

fn springs(arguments: &[&str]) -> Value {
    let output = Command::new(env!("CARGO_BIN_EXE_springs")).args(arguments).arg("--json").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn jelly_stands_where_water_spreads() {
    let top =
        |run: Value| run["probes"]["top"]["value"].as_array().unwrap().last().unwrap().as_f64().unwrap();
    assert!((0.18..0.25).contains(&top(springs(&["run", "jelly.ron"]))));
    assert!(top(springs(&["run", "jelly.ron", "--set", "pipeline.stages=[]"])) < 0.1);
}

#[test]
fn it_is_listed_has_the_same_bits_everywhere_and_its_field_is_exported() {
    assert!(springs(&["list"])["slots"]["stages"].as_array().unwrap().contains(&"Springs".into()));
    let file = concat!(env!("CARGO_TARGET_TMPDIR"), "/jelly.csv");
    let run = ["run", "jelly.ron", "--set", "duration=0.2"];
    let scalar = springs(&[&run[..], &["--simd", "scalar", "--final", file, "--force"]].concat());
    assert_eq!(scalar["state_hash"], springs(&run)["state_hash"]);
    assert!(std::fs::read_to_string(file).unwrap().lines().next().unwrap().contains("home_x,home_y,home_z"));
}

#[test]
fn carreau_thins_a_channel_flow_as_it_should_under_either_method() {
    // The stress ρg·y gives each layer's shear rate, by bisection, and their sum is the speed in the middle.
    let rate = |stress: f64| {
        let halve = |(low, high): (f64, f64), _| {
            let middle = 0.5 * (low + high);
            if 10.0 * middle * (1.0 + 9.0 * middle * middle).powf(-0.25) < stress {
                (middle, high)
            } else {
                (low, middle)
            }
        };
        (0..50).fold((0.0, 100.0), halve).0
    };
    let expected: f64 = (0..500).map(|layer| rate(100.0 * (f64::from(layer) + 0.5) * 1e-4) * 1e-4).sum();
    assert!(expected > 1.3 * 0.0125);
    for method in ["pipeline.viscosity=Morris", "pipeline.viscosity=Implicit"] {
        let law = "materials.syrup.viscosity_law=Carreau(time: 3, index: 0.5)";
        let probe = "probes={\"middle\": Velocity(at: (0.01, 0.05))}";
        let settings = [
            method,
            law,
            probe,
            "expect={}",
            "spacing=0.004166666666666667",
            "domain.max=(0.025, 0.1)",
            "fluids.0.shape.max=(0.025, 0.1)",
            "duration=1.5",
        ];
        let arguments: Vec<_> = ["run", "poiseuille", "--threads", "1"]
            .into_iter()
            .chain(settings.into_iter().flat_map(|set| ["--set", set]))
            .collect();
        let speed = springs(&arguments)["probes"]["middle"]["value"][30].as_f64().unwrap();
        assert!((speed / expected - 1.0).abs() < 0.03, "{speed} against {expected} for {method}");
    }
}

#[test]
fn cleary_passes_the_channel_on_walls_with_and_without_particles() {
    let validated = springs(&["validate", "poiseuille", "poiseuille_smooth", "--only", "viscosity=Cleary"]);
    let results = validated["results"].as_array().unwrap();
    assert!(results.iter().any(|result| result["case"] == "poiseuille_smooth"));
    assert!(results.iter().all(|result| result["passed"] == true), "{results:?}");
}

/// The last value of a probe in a bundled scene, with its own expectations left out.
fn measure(scene: &str, probe: &str, settings: &[&str]) -> f64 {
    let probes = format!("probes={{\"it\": {probe}}}");
    let sets = [&probes, "expect={}"].into_iter().chain(settings.iter().copied());
    let arguments = Vec::from_iter(["run", scene].into_iter().chain(sets.flat_map(|set| ["--set", set])));
    springs(&arguments)["probes"]["it"]["value"].as_array().unwrap().last().unwrap().as_f64().unwrap()
}

#[test]
fn drag_holds_a_fall_to_its_terminal_speed() {
    let speed = measure("free_fall", "MaxSpeed", &["pipeline.stages=[Drag(rate: 100)]"]);
    assert!((speed / (9.81 / 100.0) - 1.0).abs() < 1e-3, "{speed}");
}

#[test]
fn the_mean_pressure_of_still_water_is_that_at_half_its_depth() {
    let tank = ["fluids.0.shape.max=(0.3, 0.3)", "domain.max=(0.3, 0.6)", "spacing=0.02", "duration=1"];
    // Started at rest density, the tank would still be ringing.
    let pressure =
        measure("hydrostatic", "MeanPressure", &[&tank[..], &["fluids.0.hydrostatic=true"]].concat());
    assert!((pressure / (1000.0 * 9.81 * 0.15) - 1.0).abs() < 0.05, "{pressure}");
}

#[test]
fn the_manual_shows_this_very_code() {
    let manual = include_str!("../../../docs/guides/adding-a-variant.md");
    let files = std::fs::read_dir("src").unwrap();
    let code: String = files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    let blocks: Vec<_> =
        manual.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(blocks.len() >= 4);
    blocks.iter().for_each(|block| assert!(code.contains(block), "{block}"));
}
