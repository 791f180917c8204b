//! How a run starts: shapes that are made of others, floods, formulas, files of particles, and hydrostatic pressure.

use std::f64::consts::PI;

use lahar_core::prelude::*;
use lahar_scenes::stages::probes::{CentreOfMass, Mass};

use super::*;

/// A flat unit square, whose spacing divides none of the lengths below.
const FLAT: [&str; 5] = [
    "dimensions=2",
    "spacing=0.0173",
    "gravity=(0, -9.81)",
    "domain=(min: (0, 0), max: (1, 1))",
    "fluids=[(shape: Box(min: (0, 0), max: (1, 0.5)))]",
];

fn flat(set: &[&str]) -> Vec<String> {
    FLAT.iter().chain(set).map(|&assignment| assignment.to_owned()).collect()
}

fn start_flat(set: &[&str]) -> Simulation {
    start(&Vec::from_iter(flat(set).iter().map(String::as_str)))
}

fn refusal(set: &[&str]) -> String {
    check(&dam(&Vec::from_iter(flat(set).iter().map(String::as_str)))).err().unwrap().summary()
}

#[track_caller]
fn assert_holds(area: f64, set: &[&str]) {
    assert_near(start_flat(set).measure(&Mass::new()) / 1000.0, area, 0.01 * area);
}

#[test]
fn each_shape_is_filled_to_its_true_area() {
    const DISC: &str = "Sphere(centre: (0.5, 0.5), radius: 0.3)";
    const LOW: &str = "Box(min: (0.1, 0.1), max: (0.9, 0.5))";
    let half_disc = 0.5 * PI * 0.09;
    for (shape, area) in [
        ("Polygon(points: [(0.1, 0.1), (0.9, 0.1), (0.3, 0.7)])".to_owned(), 0.24),
        // Clockwise, and with a notch.
        ("Polygon(points: [(0.1, 0.1), (0.1, 0.9), (0.5, 0.5), (0.9, 0.9), (0.9, 0.1)])".to_owned(), 0.48),
        ("HalfSpace(point: (0.5, 0.3), normal: (-1, 5))".to_owned(), 0.3),
        (format!("Union(shapes: [{DISC}, {LOW}])"), 0.32 + half_disc),
        (format!("Intersection(shapes: [{DISC}, {LOW}])"), half_disc),
        (format!("Difference(shape: {LOW}, minus: {DISC})"), 0.32 - half_disc),
    ] {
        assert_holds(area, &[&format!("fluids.0.shape={shape}")]);
    }
}

#[test]
fn the_same_shapes_serve_as_solids() {
    assert_holds(0.25, &["solids=[(shape: HalfSpace(point: (0, 0), normal: (-1, 2)))]"]);
    assert_holds(0.44, &["solids=[(shape: Polygon(points: [(0.3, 0), (0.7, 0), (0.5, 0.3)]))]"]);
    let cup =
        "Difference(shape: Box(min: (0.2, 0), max: (0.8, 0.4)), minus: Box(min: (0.3, 0.1), max: (0.7, 1)))";
    assert_holds(0.38, &[&format!("solids=[(shape: {cup})]")]);
}

#[test]
fn a_polygon_is_extruded_along_z() {
    let prism = "fluids.0.shape=Polygon(points: [(0, 0), (0.8, 0), (0, 0.6)], from: 0.1, to: 0.43)";
    assert_near(start(&["spacing=0.04", prism]).measure(&Mass::new()), 79.2, 0.8);
}

#[test]
fn a_flood_stops_at_a_wall_unless_its_level_is_above_it() {
    let weir = "solids=[(shape: Box(min: (0.4, 0), max: (0.5, 0.45)))]";
    assert_holds(0.4 * 0.4, &[weir, "fluids.0.shape=Flood(from: (0.1, 0.1), level: 0.4)"]);
    assert_holds(0.6 - 0.045, &[weir, "fluids.0.shape=Flood(from: (0.1, 0.1), level: 0.6)"]);
}

#[test]
fn a_formula_gives_each_particle_its_velocity() {
    let simulation = start_flat(&[r#"fluids.0.flow=Formula(x: "0.1 * sin(pi * x)", y: "-y^2")"#]);
    let state = simulation.state();
    for (at, velocity) in state.read(POSITION).iter().zip(state.read(VELOCITY).iter()) {
        assert_near(velocity.x.into(), 0.1 * (PI * at.x).sin(), 1e-6);
        assert_near(velocity.y.into(), -at.y * at.y, 1e-6);
    }
}

#[test]
fn a_start_that_makes_no_sense_is_refused_with_the_cause() {
    for (set, cause) in [
        ("fluids.0.shape=Polygon(points: [(0, 0), (1, 1), (1, 0), (0, 1)])", "cross"),
        ("fluids.0.shape=HalfSpace(point: (0, 0), normal: (0, 0))", "no direction"),
        ("fluids.0.shape=Union(shapes: [])", "no shapes"),
        ("fluids.0.shape=Flood(from: (0.5, 0.7), level: 0.4)", "level"),
        ("solids=[(shape: Flood(from: (0.5, 0.1), level: 0.4))]", "a shape for fluids"),
        (r#"fluids.0.flow=Formula(x: "sqrt(x - 0.5)")"#, "no finite velocity"),
        (r#"fluids.0.flow=Formula(x: "sine(x)")"#, "sine"),
        (r#"fluids.0.particles="start.csv""#, "particles"),
    ] {
        let refusal = refusal(&[set]);
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn particles_come_from_a_file_or_are_refused_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let from = |text: &str| {
        std::fs::write(folder.path().join("start.csv"), text).unwrap();
        let set = flat(&["spacing=0.1", r#"fluids=[(particles: "start.csv")]"#]);
        check(&dam(&Vec::from_iter(set.iter().map(String::as_str))).in_folder(folder.path()))
    };
    let simulation =
        from("id,x,y,z,vx,vy,vz\n0,0.2,0.5,0,1,0,0\n1,0.3,0.5,0,3,0,0\n").unwrap().start().unwrap();
    assert_near(simulation.measure(&CentreOfMass::new()), 0.25, 1e-9);
    assert_eq!(simulation.state().read(VELOCITY).max_length(), 3.0);
    for (text, cause) in [
        ("x,y\n0.2,0.5\n0.2,0.5\n", "too close together"),
        ("x,y\n0.2,1.5\n", "outside the domain"),
        ("x,y,z\n0.2,0.5,0.1\n", "flat scene"),
        ("x,y,material\n0.2,0.5,0\n0.4,0.5,1\n", "several materials"),
    ] {
        let refusal = from(text).err().unwrap().summary();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_hydrostatic_start_has_the_weight_of_all_that_is_above() {
    let pressure = |set: &[&str]| {
        let layers = [
            "materials.oil=(density: 800, viscosity: 0.1)",
            r#"fluids.1=(material: "oil", shape: Box(min: (0, 0), max: (1, 0.8)))"#,
            "probes.p=Pressure(at: (0.5, 0.2))",
        ];
        start_flat(&[&layers, set].concat()).probes()[0].value[0]
    };
    let both = |choice: &str| [0, 1].map(|index| format!("fluids.{index}.hydrostatic={choice}"));
    let (yes, no, weight) = (both("true"), both("false"), 9.81 * (300.0 + 240.0));
    assert_near(pressure(&["pipeline.scheme=Accurate"]), weight, 0.01 * weight);
    assert_near(pressure(&["pipeline.density=Continuity", &yes[0], &yes[1]]), weight, 0.01 * weight);
    assert_near(pressure(&["pipeline.scheme=Accurate", &no[0], &no[1]]), 0.0, 1.0);
}
