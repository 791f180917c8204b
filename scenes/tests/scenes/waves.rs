//! Wave makers, their warnings, and the gauges that measure waves.

use lahar_scenes::expect::Oscillation;

use super::*;

/// A short flume that ends at a wall. Its length is one wavelength, so the wave would resonate in it.
const FLUME: &str = r#"Scene(
    dimensions: 2, spacing: 0.0273, duration: 7, sample_every: 0.04,
    domain: (min: (-0.3, 0), max: (1.53, 0.7), wall: FreeSlip),
    fluids: [(shape: Box(min: (0, 0), max: (1.53, 0.3)))],
    solids: [(shape: Box(min: (-0.5, 0), max: (0, 0.7)), wall: FreeSlip, motion: Waves(height: 0.042, period: 1.08, depth: 0.3))],
    pipeline: (scheme: Accurate),
    probes: {"wall": Elevation(at: (1.53, 0))},
)"#;

fn flume(set: &[&str]) -> Document {
    with_overrides(Document::parse("flume.ron", FLUME).unwrap(), set)
}

#[test]
fn an_absorbing_paddle_keeps_a_standing_wave_at_twice_its_height() {
    let [plain, absorbing] = ["false", "true"].map(|absorb| {
        let simulation = finished(&flume(&[&format!("solids.0.motion.absorb={absorb}")]));
        let wall = simulation.probe("wall").unwrap();
        Oscillation::of_later_half(&wall.time, &wall.value).unwrap()
    });
    assert_near(absorbing.amplitude, 0.042, 0.005);
    assert_near(absorbing.period, 1.08, 0.02);
    assert!(plain.significant_height > 1.25 * absorbing.significant_height, "{plain:?}");
}

#[test]
fn waves_that_cannot_be_carried_are_warned_of() {
    let warnings = |set: &[&str]| {
        String::from_iter(check(&flume(set)).unwrap().warnings().iter().map(|warning| warning.render(false)))
    };
    assert_eq!(warnings(&[]), "");
    for (set, cause) in [
        ("solids.0.motion.height=0.2", "will break"),
        ("solids.0.motion.period=4", "Ursell"),
        ("spacing=0.05", "too coarse"),
        ("solids.0.motion.depth=0.4", "liquid in front of it"),
        ("domain.min=(0, 0)", "behind the domain's end"),
        ("pipeline=()", "damp waves"),
    ] {
        assert!(warnings(&[set]).contains(cause), "{set}: {}", warnings(&[set]));
    }
}

#[test]
fn gauges_read_a_still_pool_at_a_spacing_that_divides_nothing() {
    let probes = r#"probes={"level": Elevation(at: (0.4, 0)), "dry": Elevation(at: (1.4, 0)), "all": Volume(shape: Box(min: (0, 0), max: (0.8, 0.7)))}"#;
    let set = [probes, "duration=0", "solids.1=(shape: Box(min: (1, 0), max: (2, 0.45)))"];
    let simulation = finished(&flume(&set));
    for (probe, value) in [("level", 0.3), ("dry", 0.45), ("all", 0.24)] {
        assert_near(mean_from(&simulation, probe, 0.0), value, 0.002);
    }
}

#[test]
fn gauges_move_with_the_tank() {
    let probes = r#"probes={
        "level": Elevation(at: (0.1, 0)), "depth": Depth(at: (0.1, 0), moves_with_tank: true), "left behind": Depth(at: (-0.25, 0)),
        "flow": Discharge(at: (0.5, 0)), "volume": Volume(shape: Box(min: (-0.3, 0), max: (0.7, 0.7))),
    }"#;
    let fluid = "fluids=[(shape: Box(min: (-0.3, 0), max: (1.53, 0.3)), velocity: (2, 1))]";
    let simulation = finished(&flume(&[
        probes,
        fluid,
        "solids=[]",
        "domain.motion=Move(velocity: (2, 1))",
        "duration=0.4",
    ]));
    for (probe, value) in
        [("level", 0.3), ("depth", 0.3), ("left behind", 0.0), ("flow", 0.0), ("volume", 0.3)]
    {
        assert_near(mean_from(&simulation, probe, 0.3), value, 0.004);
    }
}

#[test]
fn a_statistic_needs_its_kind_of_probe_and_enough_periods() {
    let expect = |measure: &str| {
        format!(r#"expect={{"wall": (measure: {measure}, reference: Value(value: 1), tolerance: 0.1)}}"#)
    };
    assert!(check(&flume(&[&expect("Reflection")])).err().unwrap().render(false).contains("along a line"));
    let verdict = finished(&flume(&[&expect("Period"), "duration=0"])).verdicts().remove(0);
    assert!(!verdict.passed && verdict.obstacle.unwrap().contains("two whole periods"));
}
