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
fn the_manual_shows_this_very_code() {
    let (manual, code) =
        (include_str!("../../../docs/adding-a-variant.md"), include_str!("../src/springs.rs"));
    let code = [code, include_str!("../src/carreau.rs"), include_str!("../src/main.rs")].concat();
    let blocks: Vec<_> =
        manual.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(blocks.len() >= 4);
    blocks.iter().for_each(|block| assert!(code.contains(block), "{block}"));
}
