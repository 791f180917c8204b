//! One device gives one hash, however a run is cut up or watched.

use super::*;

const END: f64 = 0.06;

fn assert_one_hash(set: &[String]) {
    let (document, registry) = (dam(set), lahar::registry());
    let mut unbroken = start(&document, GPU);
    unbroken.advance_to(END).unwrap();

    // Step by step and with a probe, so that the host waits and reads at other times.
    let watched =
        dam(&[set, &[r#"probes={"e": Energy}"#.to_owned(), "sample_every=0.007".to_owned()]].concat());
    let mut first_half = start(&watched, GPU);
    first_half.advance_while(|state| !state.has_reached(0.5 * END)).unwrap();
    let mut resumed = blueprint(&watched, &registry, GPU).resume(&first_half.checkpoint()).unwrap();
    resumed.advance_to(END).unwrap();
    let summary = |run: &Simulation| {
        (run.state().steps(), run.state().hash(), run.state().counters(), run.state().escaped())
    };
    assert_eq!(summary(&resumed), summary(&unbroken), "{set:?}");
    assert_eq!(unbroken.state().escaped(), 0, "{set:?}");

    let mut on_cpu = blueprint(&watched, &registry, Device::Cpu).resume(&first_half.checkpoint()).unwrap();
    on_cpu.advance_to(END).unwrap();
    let [cpu, gpu] = [on_cpu, resumed].map(|run| *run.probe("e").unwrap().value.last().unwrap());
    assert!((gpu / cpu - 1.0).abs() < 0.005, "{gpu} J for {cpu} in {set:?}");
}

#[test]
fn a_resumed_run_has_the_bits_of_an_unbroken_one_and_goes_on_on_the_processor_too() {
    if has_adapter() {
        [cases::settings(), cases::partly_on_host()]
            .into_iter()
            .flatten()
            .for_each(|case| assert_one_hash(&case.set));
    }
}

/// The liquid runs far beyond where the host first sampled the walls and the ground, and a resumed run samples other parts.
#[test]
fn walls_follow_a_long_flow_and_change_no_bit() {
    if !has_adapter() {
        return;
    }
    for boundary in ["StaticParticles", "DistanceField"] {
        let document = dam(&[
            "dimensions=2",
            "spacing=0.05",
            "domain=(min: (0, 0), max: (40, 10), wall: FreeSlip)",
            "solids=[(shape: Box(min: (1, -1), max: (30, 0.013)), wall: FreeSlip), (shape: Sphere(centre: (4, -0.9), radius: 1))]",
            "fluids=[(shape: Box(min: (1.2, 0), max: (1.7, 0.3)), velocity: (4, 0))]",
            &format!("pipeline=(pressure: Dfsph, boundary: {boundary})"),
        ]);
        let (mut unbroken, mut on_cpu) = (start(&document, GPU), start(&document, Device::Cpu));
        unbroken.advance_to(0.55).unwrap();
        let mut resumed =
            blueprint(&document, &lahar::registry(), GPU).resume(&unbroken.checkpoint()).unwrap();
        [&mut unbroken, &mut resumed, &mut on_cpu].into_iter().for_each(|run| run.advance_to(1.0).unwrap());
        assert_eq!(
            (resumed.state().hash(), resumed.state().escaped()),
            (unbroken.state().hash(), 0),
            "{boundary}"
        );
        let [gpu, cpu] =
            [resumed, on_cpu].map(|run| run.measure(&lahar::stages::probes::CentreOfMass::new()));
        assert!(cpu > 4.5 && (gpu / cpu - 1.0).abs() < 0.03, "{gpu} m for {cpu} under {boundary}");
    }
}
