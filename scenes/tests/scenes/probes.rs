//! Probes, checked against values worked out analytically.

use super::*;

#[test]
fn each_probe_reads_a_block_as_worked_out_by_hand() {
    // 216 kg at (1, 2, 0) m/s, with a drop high above it.
    let block = ["fluids.0.velocity=(1, 2, 0)", "duration=0"];
    let drop = "fluids.1=(shape: Box(min: (0.2, 0.9, 0.2), max: (0.3, 1, 0.3)))";
    for (probe, with_drop, expected) in [
        ("Mass", false, 216.0),
        ("Front(axis: X)", false, 0.6),
        ("Front(axis: Y, towards: Min)", false, 0.0),
        ("Runout(from: (0.25, 7, 0.15))", false, 0.55),
        ("CentreOfMass(axis: Z)", false, 0.3),
        ("Momentum(axis: Y)", false, 432.0),
        ("KineticEnergy", false, 540.0),
        ("Energy", false, 540.0 + 216.0 * 9.81 * 0.3),
        ("MaxSpeed", true, 5_f64.sqrt()),
        ("RmsSpeed", false, 5_f64.sqrt()),
        ("Compression", false, 0.0),
        ("Velocity(at: (0.31, 0.27, 0), axis: Y)", false, 2.0),
        ("Velocity(at: (1.5, 0.9, 0.3), axis: Y)", false, 0.0),
        ("VelocityProfile(from: (0, 0.3, 0.3), to: (1.6, 0.3, 0.3), points: 2)", false, 0.5),
        ("Depth(at: (0.27, 0, 0.3))", true, 0.6),
        ("Depth(at: (0, 0, 0))", false, 0.6),
        ("Depth(at: (1.2, 0, 0.3))", false, 0.0),
    ] {
        let probe = format!("probes.it={probe}");
        let simulation = start(
            &[&block[..], &[&probe], if with_drop { std::slice::from_ref(&drop) } else { &[] }].concat(),
        );
        let value = simulation.probe("it").unwrap().value[0];
        assert!((value - expected).abs() < 1e-4, "{probe} gives {value}, not {expected}");
    }
}

#[test]
fn samples_come_at_zero_and_then_at_the_first_step_at_or_past_each_interval() {
    let simulation = run(&[
        "pipeline.time_step=Fixed(step: 0.0007)",
        "duration=0.01",
        "sample_every=0.0035",
        "probes.m=Mass",
    ]);
    assert_eq!(simulation.probe("m").unwrap().time, [0.0, 0.0035, 0.007, 0.0105]);
    assert_eq!(simulation.state().steps(), 15);
}

#[test]
fn the_drag_on_a_sliding_plate_is_newtons() {
    let mut simulation = check(&Document::open("couette").unwrap()).unwrap().start().unwrap();
    simulation.finish().unwrap();
    // μ U/gap over the period of 0.02 m.
    assert_near(*simulation.probe("drag").unwrap().value.last().unwrap(), -10.0 * 0.125 * 0.02, 5e-4);
}
