//! What crosses between the host and the device. These are counts, and the same on any adapter.

use super::*;

/// Dispatches, waits and bytes for each step, and the device's bytes for each particle.
fn costs(document: &Document, warm_up: f64, duration: f64) -> [f64; 4] {
    let mut simulation = start(document, GPU);
    simulation.advance_to(warm_up).unwrap();
    let (before, first) = (simulation.traffic().unwrap(), simulation.state().steps());
    simulation.advance_to(duration).unwrap();
    let (after, steps) = (simulation.traffic().unwrap(), (simulation.state().steps() - first) as f64);
    let [dispatches, waits, bytes] =
        [after.dispatches - before.dispatches, after.waits - before.waits, after.bytes - before.bytes]
            .map(|count| count as f64 / steps);
    [dispatches, waits, bytes, simulation.device_memory().unwrap() as f64 / simulation.state().count() as f64]
}

fn benchmark() -> Document {
    Document::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../benches/benchmark.ron")).unwrap()
}

#[test]
fn the_benchmark_stays_on_the_device_and_within_its_memory() {
    if has_adapter() {
        let [dispatches, waits, bytes, memory] = costs(&benchmark(), 0.0, 0.004);
        assert!(
            dispatches <= 40.0 && waits <= 0.05 && bytes <= 1000.0 && memory <= 250.0,
            "{dispatches} {waits} {bytes} {memory}"
        );
    }
}

#[test]
fn a_solver_s_loops_need_no_waits_of_their_own() {
    if has_adapter() {
        let [_, waits, bytes, _] = costs(&dam(&["pipeline.pressure=Dfsph"]), 0.0, 0.4);
        assert!(waits <= 2.0 && bytes < 3000.0, "{waits} {bytes}");
    }
}

#[test]
fn no_particles_cross_for_emitters_sinks_moving_walls_or_heat() {
    if has_adapter() {
        for case in cases::settings() {
            // One column of the liquid's positions would be some 14 kB.
            let [_, _, bytes, _] = costs(&dam(&case.set), 0.01, 0.03);
            assert!(bytes < 10_000.0, "{bytes} bytes a step in {:?}", case.set);
        }
    }
}
