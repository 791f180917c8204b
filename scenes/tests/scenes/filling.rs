//! Filling shapes with particles.

use std::f64::consts::PI;

use lahar_scenes::stages::probes::{KineticEnergy, Mass};

use super::*;

fn count(set: &[&str]) -> usize {
    check(&dam(set)).unwrap().particles()
}

#[test]
fn a_box_holds_its_lattice_and_is_clipped_by_walls_solids_and_earlier_fluids() {
    assert_eq!(count(&["spacing=0.02"]), 27_000);
    assert_eq!(count(&["fluids.0.shape.max=(0.2, 0.2, 9)"]), 2 * 2 * 6);
    assert_eq!(count(&["domain.max=(0.58, 1, 0.6)"]), 6 * 6 * 6);
    assert_eq!(count(&["domain.max=(0.58, 1, 0.6)", "fit=false"]), 5 * 6 * 6);
    assert_eq!(count(&["solids=[(shape: Box(min: (0, 0, 0), max: (0.3, 0.2, 0.6)))]"]), 216 - 3 * 2 * 6);
    assert_eq!(count(&["fluids.1=(shape: Box(min: (0.33, 0, 0), max: (0.9, 0.6, 0.6)))"]), 9 * 6 * 6);
}

#[test]
fn round_shapes_hold_their_volume() {
    for (shape, volume) in [
        ("Sphere(centre: (0.8, 0.5, 0.3), radius: 0.25)", 4.0 / 3.0 * PI * 0.25_f64.powi(3)),
        ("Cylinder(from: (0.3, 0.3, 0.3), to: (1.1, 0.7, 0.35), radius: 0.2)", PI * 0.04 * 0.8025_f64.sqrt()),
    ] {
        let simulation = start(&["spacing=0.02", &format!("fluids.0.shape={shape}")]);
        assert_near(simulation.measure(&Mass::new()), 1000.0 * volume, 15.0 * volume);
    }
}

#[test]
fn walls_and_solids_of_odd_sizes_give_no_kick() {
    for solid in [
        "Box(min: (0.213, 0, 0.17), max: (0.437, 0.31, 0.43))",
        "Sphere(centre: (0.3, 0.1, 0.3), radius: 0.21)",
        "Cylinder(from: (0, 0, 0), to: (0.6, 0.4, 0.5), radius: 0.15)",
    ] {
        let solid = format!("solids=[(shape: {solid})]");
        let weightless = ["gravity=(0, 0, 0)", "pipeline.pressure.sound_speed=30", "duration=0.02"];
        let simulation =
            run(&[&weightless[..], &["spacing=0.05", "domain.max=(0.637, 1, 0.581)", &solid]].concat());
        // The energy is relative to that of a flow at a tenth of the speed of sound.
        let share =
            simulation.measure(&KineticEnergy::new()) / (0.5 * simulation.measure(&Mass::new()) * 9.0);
        assert!(share < 1e-3, "{share} for {solid}");
    }
}
