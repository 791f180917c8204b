//! Expectations, from a scene's text to a verdict and an exit status.

use lahar::prelude::*;
use lahar::scenes::expect::{Context, Curve, REFERENCES, Reference, Verdict};
use lahar::scenes::{Blueprint, Document, Options, Simulation};

/// Four particles that fall from a height of 1 m, and so obey a closed form to rounding.
fn scene(expectation: &str) -> String {
    format!(
        r#"Scene(dimensions: 2, spacing: 0.1, duration: 0.2, sample_every: 0.01, gravity: (0, -10),
            domain: (min: (0, 0), max: (1, 2)), fluids: [(shape: Box(min: (0.4, 0.9), max: (0.6, 1.1)))],
            pipeline: (time_step: Fixed(step: 0.0007)),
            probes: {{"height": CentreOfMass(axis: Y), "line": Slope}},
            expect: {{"height": ({expectation})}})"#
    )
}

parameters! {
    /// A profile that is known exactly: distance times time.
    struct Slope {}
}

impl Probe for Slope {
    fn unit(&self) -> &'static str {
        ""
    }

    fn measure(&self, state: &State) -> f64 {
        state.time()
    }

    fn stations(&self) -> Vec<f64> {
        vec![0.0, 1.0, 2.0]
    }

    fn measure_along(&self, state: &State) -> Vec<f64> {
        self.stations().iter().map(|distance| distance * state.time()).collect()
    }
}

impl Reference for Slope {
    fn curve(&self, _: &Context) -> Result<Curve, Problem> {
        Ok(Curve::formula(|distance, time| 2.0 * distance * time))
    }
}

fn start(expectation: &str) -> Result<Simulation, String> {
    let mut registry = lahar::registry();
    registry.add::<Slope>(slots::PROBES).add::<Slope>(REFERENCES);
    let document = Document::parse("fall.ron", &scene(expectation)).unwrap();
    let blueprint =
        Blueprint::new(&document, &registry, Options::default()).map_err(|error| error.summary())?;
    Ok(blueprint.start().unwrap())
}

fn judge(expectation: &str) -> Verdict {
    let mut simulation = start(expectation).unwrap();
    simulation.finish().unwrap();
    simulation.verdicts().remove(0)
}

#[test]
fn errors_are_those_worked_by_hand() {
    for (expectation, expected, within) in [
        ("reference: FreeFall(height: 1), norm: Max", 0.0, 1e-5),
        ("reference: FreeFall(height: 1.1), norm: Max, scale: 2", 0.05, 1e-5),
        ("reference: FreeFall(height: 1.1), only: Above", 0.0, 0.0),
        // The sample for 0.1 s is taken at 0.1001 s.
        ("reference: Value(value: 1), from: 0.1, to: 0.1", 0.0501, 1e-5),
        // The first and last points are outside the window and the run, and the second between samples.
        (
            "reference: Table(points: [(1, 0), (155, 80), (900, 0)], time_scale: 0.001, value_scale: 0.01), from: 0.1",
            0.079875 / 0.8,
            2e-4,
        ),
        ("reference: Table(points: [(0, 1), (0.05, 2), (0.1, 1)]), norm: Peak", 0.05, 1e-12),
        (r#"probe: "line", reference: Slope"#, 0.5, 1e-12),
        // The mean profile from 0.1 to 0.2 s is 0.15 times the distance.
        (
            r#"probe: "line", reference: Table(points: [(5, 0.15), (15, 0.45)], distance_scale: 0.1), from: 0.1"#,
            0.5,
            2e-3,
        ),
    ] {
        let verdict = judge(&format!("{expectation}, tolerance: 0.07"));
        assert!((verdict.error.unwrap() - expected).abs() <= within, "{expectation}: {:?}", verdict.error);
        assert_eq!(verdict.passed, expected <= 0.07, "{expectation}");
    }
}

#[test]
fn a_window_that_is_not_reached_never_passes() {
    for rest in ["Value(value: 1), to: 0.205", "Value(value: 1), from: 0.3", "Table(points: [(1, 1)])"] {
        let verdict = judge(&format!("tolerance: 1e9, reference: {rest}"));
        assert!(!verdict.passed && verdict.error.is_none() && verdict.obstacle.is_some(), "{rest}");
    }
    let mut simulation = start("reference: FreeFall(height: 1), tolerance: 1").unwrap();
    simulation.advance_to(0.195).unwrap();
    assert!(!simulation.verdicts()[0].passed);
    simulation.finish().unwrap();
    assert!(simulation.verdicts()[0].passed);
}

#[test]
fn mistakes_are_found_before_the_run() {
    for (expectation, cause) in [
        (r#"probe: "hight", reference: Value(value: 1)"#, "did you mean `height`"),
        ("reference: Freefall(height: 1)", "did you mean `FreeFall`"),
        ("reference: Value(value: 0)", "add `scale"),
        ("reference: Value(value: 1), norm: DecayRate", "add `scale"),
        ("reference: Couette(gap: 1, viscosity: 1, speed: 1), norm: MeanRelative", "add `scale"),
        ("reference: Value(value: 1), norm: Peak", "no peak"),
        ("reference: Value(value: 1), scale: 0", "above zero"),
        ("reference: Value(value: 1), from: 0.2, to: 0.1", "before it starts"),
        ("reference: Value(value: 1), from: 0.101, to: 0.102", "no sample is due"),
        ("reference: Table(points: [])", "no points"),
        ("reference: Table(points: [(50, 1)]), to: 0.1", "`time_scale` converts"),
        ("reference: Decay(initial: 1, rate: -1e9)", "not a finite number"),
        (r#"reference: Csv(path: "absent.csv")"#, "absent.csv"),
        (r#"probe: "line", reference: Poiseuille(gap: 1, viscosity: 1, acceleration: 1)"#, "beyond the gap"),
    ] {
        let message = start(&format!("{expectation}, tolerance: 1")).err().unwrap_or_default();
        assert!(message.starts_with("fall.ron:5:") && message.contains(cause), "{expectation}: {message}");
    }
}

#[test]
fn run_holds_a_scene_against_the_file_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let table = "\u{feff}Drop 3;;\r\n\r\nGauge;Time (ms);Height\r\nA;100;0,95\r\nA;200;0,8\r\n";
    std::fs::write(folder.path().join("drop.csv"), table).unwrap();
    for (columns, status) in [
        (r#"time: "time", value: 3"#, 0),
        ("time: 2, value: 3, value_scale: 1.01", 1),
        ("time: 0", 2),
        ("time: 1", 2),
    ] {
        let text = scene(&format!(
            r#"reference: Csv(path: "drop.csv", time_scale: 0.001, {columns}), tolerance: 0.001"#
        ));
        let path = folder.path().join("fall.ron");
        std::fs::write(&path, text.replace(r#", "line": Slope"#, "")).unwrap();
        let output =
            std::process::Command::new(env!("CARGO_BIN_EXE_lahar")).arg("run").arg(path).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    }
}
