//! A program of its own, because it destroys the adapter that the whole process shares.

use lahar::formats::{Checkpoint, Recording};
use lahar::scenes::{Blueprint, Device, Document, Options, Outputs};

#[test]
fn a_lost_device_ends_the_run_and_leaves_its_outputs_and_checkpoint_whole() {
    let gpu = match lahar_gpu::Gpu::open(0) {
        Ok(gpu) => gpu,
        Err(problem) if std::env::var_os("LAHAR_REQUIRE_GPU").is_some() => panic!("{problem}"),
        Err(problem) => {
            return drop(std::io::Write::write_fmt(
                &mut std::io::stderr(),
                format_args!("skipped losing a device: {problem}\n"),
            ));
        }
    };
    let (mut document, folder) = (Document::open("dam_break").unwrap(), tempfile::tempdir().unwrap());
    document.set("spacing", "0.1").unwrap();
    document.set("outputs", "[Recording(every: 0.01), Checkpoint(every: 0.01)]").unwrap();
    let blueprint = |device| {
        let mut options = Options::default();
        options.device = device;
        Blueprint::new(&document, &lahar::registry(), options).unwrap()
    };
    let mut simulation = blueprint(Device::Gpu(0)).start().unwrap();
    let mut outputs = Outputs::open(&simulation, folder.path(), None).unwrap();
    for time in [0.0, 0.01, 0.02] {
        simulation.advance_to(time).unwrap();
        outputs.capture(&simulation).unwrap();
    }
    let sound = simulation.state().hash();
    // The next frame is due, but its particles are only on the device.
    simulation.advance_to(0.03).unwrap();
    gpu.handles().2.destroy();
    assert!(outputs.capture(&simulation).unwrap_err().to_string().contains("the device failed"));
    let failure = simulation.advance_to(0.05).unwrap_err();
    assert!(failure.is_device_failure() && failure.to_string().contains("lost"), "{failure}");
    outputs.finish().unwrap();

    assert_eq!(Recording::open(&folder.path().join("recording.lahar")).unwrap().times().len(), 3);
    let checkpoint = Checkpoint::read(&folder.path().join("checkpoint.ckpt")).unwrap();
    for device in [Device::Cpu, Device::Gpu(0)] {
        let mut resumed = blueprint(device).resume(&checkpoint).unwrap();
        assert_eq!(resumed.state().hash(), sound);
        resumed.advance_to(0.03).unwrap();
    }
}
