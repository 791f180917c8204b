//! A separate test program, because it counts every allocation in the process.

use std::alloc::System;

use lahar_scenes::{Document, Simulation};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn a_steady_step_allocates_nothing() {
    // The vent accumulates volume throughout, but is too slow to emit a particle.
    let vent = "[(position: (0.12, 0, 0.12), rate: 1e-6, radius: 0.02)]";
    for (pressure, emitters) in [("Tait", "[]"), ("Pcisph", "[]"), ("Tait", vent)] {
        let mut document = Document::open("still_tank").unwrap();
        document.set("pipeline.pressure", pressure).unwrap();
        document.set("emitters", emitters).unwrap();
        document.set("probes", "{}").unwrap();
        let mut counts = Vec::with_capacity(200);
        let mut simulation = Simulation::new(&document).unwrap();
        let outcome = simulation.advance_while(|state| {
            counts.push(ALLOCATOR.stats().allocations + ALLOCATOR.stats().reallocations);
            state.steps() < 150
        });
        outcome.unwrap();
        // A list still grows now and then, as the lattice settles.
        let quiet = counts[50..].windows(2).filter(|pair| pair[0] == pair[1]).count();
        assert!(quiet >= 90, "only {quiet} of 100 steps under {pressure} allocate nothing");
    }
}
