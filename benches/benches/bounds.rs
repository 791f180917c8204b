//! Time and memory that must not grow: with the length of a run, the size of the domain, or the distance to a stray drop.
//! And the time to read a scene, which must grow no faster than the scene does.

use std::alloc::System;
use std::time::Instant;

use lahar_scenes::{Blueprint, Document, Options, Outputs, Simulation, registry};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The heap in use, MB.
fn heap() -> f64 {
    let stats = ALLOCATOR.stats();
    (stats.bytes_allocated as f64 - stats.bytes_deallocated as f64) / 1e6
}

fn start(text: &str, set: &[(&str, &str)]) -> Simulation {
    let mut document = Document::parse("scene", text).unwrap();
    set.iter().for_each(|(path, value)| document.set(path, value).unwrap());
    Simulation::new(&document).unwrap()
}

/// The least time of 100 steps in five tries, s, and the heap that the run takes, MB.
fn cost(set: &[(&str, &str)]) -> [f64; 2] {
    let once = |_| {
        let before = heap();
        let mut simulation = start(include_str!("../benchmark.ron"), set);
        simulation.advance_while(|state| state.steps() < 100).unwrap();
        [simulation.step_seconds(), heap() - before]
    };
    (0..5).map(once).min_by(|a, b| a[0].total_cmp(&b[0])).unwrap()
}

const SOAK: &str = r#"Scene(
    dimensions: 2, spacing: 0.025, duration: 1e4, sample_every: 10,
    domain: (min: (0, 0), max: (2, 1)),
    emitters: [(position: (0.2, 0.5), velocity: (1, 0), radius: 0.05)],
    sinks: [(shape: Box(min: (1.8, 0), max: (2, 1)))],
    solids: [(shape: Sphere(centre: (1, 0), radius: 0.15))],
    probes: {"mass": Mass},
    outputs: [Recording(every: 0.1), Vtk(every: 1), Checkpoint(every: 1)],
)"#;

/// Prints how long it takes to read and check a scene with ten thousand entries in one list.
fn time_reading() {
    let cube = |index: usize| {
        let (x, z) = (1.0 + 0.5 * (index % 100) as f64, 1.0 + 0.5 * (index / 100) as f64);
        format!("(shape: Box(min: ({x}, 0, {z}), max: ({}, 0.2, {})))", x + 0.2, z + 0.2)
    };
    let list = |entry: &dyn Fn(usize) -> String| Vec::from_iter((0..10_000).map(entry)).join(",\n");
    for (name, entries) in [
        ("probes", format!("{{{}}}", list(&|index| format!("\"{index}\": Mass")))),
        ("solids", format!("[{}]", list(&cube))),
        ("fluids", format!("[{}]", list(&cube))),
        ("edits", format!("[{}]", list(&|index| format!("(at: 0.5, pour: {})", cube(index))))),
    ] {
        let water = if name == "fluids" {
            ""
        } else {
            "fluids: [(shape: Box(min: (0, 0, 0), max: (0.5, 0.5, 0.5)))],"
        };
        let text = format!(
            "(spacing: 0.1, duration: 1, domain: (min: (0, 0, 0), max: (60, 3, 60)), {water} {name}: {entries})"
        );
        let started = Instant::now();
        Blueprint::new(&Document::parse(name, &text).unwrap(), &registry(), Options::default()).unwrap();
        println!("reading 10,000 {name}: {:.2} s", started.elapsed().as_secs_f64());
    }
}

fn main() {
    time_reading();
    let plain = cost(&[]);
    let vast = ("domain.max", "(600, 600, 600)");
    let far = [
        ("domain.max", "(10001, 1, 0.6)"),
        ("fluids.1", "(shape: Box(min: (10000, 0, 0), max: (10000.04, 0.04, 0.04)))"),
    ];
    for (name, set) in [("a domain 1,000 times the fluid's size", &[vast][..]), ("a drop 10 km away", &far)] {
        let [seconds, bytes] = cost(set);
        println!(
            "{name}: {:.2} times the time, {:.2} times the memory",
            seconds / plain[0],
            bytes / plain[1]
        );
    }

    let (folder, mut simulation) = (tempfile::tempdir().unwrap(), start(SOAK, &[]));
    let mut outputs = Outputs::open(&simulation, folder.path(), None).unwrap();
    while simulation.state().steps() < 100_000 {
        simulation.step().unwrap();
        outputs.capture(&simulation).unwrap();
        if simulation.state().steps().is_multiple_of(20_000) {
            let state = simulation.state();
            println!("soak: {} steps, {} particles, {:.2} MB", state.steps(), state.count(), heap());
        }
    }
}
