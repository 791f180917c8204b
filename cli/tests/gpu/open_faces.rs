//! Inflows, outflows and an absorbing paddle. A particle may cross a face a step earlier or later than on the processor, so
//! whole runs are compared.

use lahar::stages::faces::MassBalance;

use super::*;

#[test]
fn open_faces_and_paddles_run_as_on_the_processor_and_resume_with_the_same_bits() {
    let scenes = [
        ("uniform_channel", "(pressure: Dfsph)", "0.3"),
        ("pressure_channel", "(scheme: Accurate, stages: [Vorticity])", "0.02"),
        ("long_flume", "(stages: [WallFunction])", "0.08"),
    ];
    for (scene, pipeline, duration) in scenes.into_iter().filter(|_| has_adapter()) {
        let mut document = Document::open(scene).unwrap();
        let set = [
            ("pipeline", pipeline),
            ("duration", duration),
            ("probes", r#"{"momentum": Momentum}"#),
            ("sample_every", duration),
            ("expect", "{}"),
        ];
        set.into_iter().try_for_each(|(path, value)| document.set(path, value)).unwrap();
        if scene == "long_flume" {
            document.set("solids.0.motion.ramp", "0").unwrap();
        }
        let [mut on_cpu, mut on_gpu] = [Device::Cpu, GPU].map(|device| start(&document, device));
        on_gpu.advance_to(0.7 * duration.parse::<f64>().unwrap()).unwrap();
        let mut resumed = blueprint(&document, &lahar::registry(), GPU).resume(&on_gpu.checkpoint()).unwrap();
        [&mut on_cpu, &mut on_gpu, &mut resumed].into_iter().for_each(|run| run.finish().unwrap());

        let [expected, momentum] =
            [&on_cpu, &on_gpu].map(|run| *run.probe("momentum").unwrap().value.last().unwrap());
        assert!((momentum / expected - 1.0).abs() < 0.02, "{scene}: {momentum} against {expected}");
        assert!(MassBalance::of(&on_gpu.state()).is_none_or(|mass| mass.imbalance().abs() < 1e-6), "{scene}");
        assert_eq!(
            (resumed.state().hash(), on_gpu.on_host()),
            (on_gpu.state().hash(), Vec::new()),
            "{scene}"
        );
    }
}
