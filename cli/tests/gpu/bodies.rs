//! Free bodies under the solvers that predict them. A device samples the distance to a body, so its fields near edges
//! differ from the processor's, and whole runs are compared instead.

use super::*;

#[test]
fn a_thrown_body_slows_as_on_the_processor_keeps_the_momentum_and_resumes_with_the_same_bits() {
    for pipeline in ["(pressure: Dfsph, viscosity: Implicit)", "(pressure: Iisph, boundary: DistanceField)"] {
        if !has_adapter() {
            return;
        }
        let mut document = Document::open("thrown_body").unwrap();
        document.set("pipeline", pipeline).and(document.set("duration", "0.04")).unwrap();
        let [mut on_cpu, mut on_gpu] = [Device::Cpu, GPU].map(|device| start(&document, device));
        on_gpu.advance_to(0.03).unwrap();
        let mut resumed = blueprint(&document, &lahar::registry(), GPU).resume(&on_gpu.checkpoint()).unwrap();
        [&mut on_cpu, &mut on_gpu, &mut resumed].into_iter().for_each(|run| run.finish().unwrap());

        let last = |run: &Simulation, probe| *run.probe(probe).unwrap().value.last().unwrap();
        let mass = on_gpu.state().physics().bodies().next().unwrap().1.mass;
        assert!((last(&on_gpu, "liquid") / mass + last(&on_gpu, "box") - 1.0).abs() < 1e-4, "{pipeline}");
        assert!((last(&on_gpu, "box") / last(&on_cpu, "box") - 1.0).abs() < 0.05, "{pipeline}");
        assert_eq!(
            (resumed.state().hash(), on_gpu.on_host()),
            (on_gpu.state().hash(), Vec::new()),
            "{pipeline}"
        );
    }
}
