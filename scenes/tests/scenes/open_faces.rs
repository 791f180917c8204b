//! Inflows and outflows: what passes through them, in both directions, and what is refused.

use lahar_core::fields::VORTICITY;
use lahar_stages::faces::MassBalance;
use lahar_stages::heat::HeatBalance;

use super::*;

/// A full channel whose spacing divides neither of its sides.
const CHANNEL: &str = r#"Scene(
    dimensions: 2, spacing: 0.0233, duration: 1, gravity: (0, 0), sample_every: 0.02,
    domain: (min: (0, 0), max: (1, 0.4), wall: FreeSlip, faces: {MinX: Inflow(velocity: (1, 0)), MaxX: Outflow}),
    fluids: [(shape: Box(min: (0, 0), max: (1, 0.4)), velocity: (1, 0))],
    probes: {"q": Discharge(at: (0.5, 0)), "u": Velocity(at: (0.5, 0.2)), "p": Pressure(at: (0.5, 0.2)), "level": Elevation(at: (0.5, 0))},
)"#;
const POOL: [&str; 3] = [
    "gravity=(0, -9.81)",
    "fluids=[(shape: Box(min: (0, 0), max: (1, 0.2)), hydrostatic: true)]",
    "domain.wall=NoSlip",
];

fn channel(set: &[&str]) -> Document {
    with_overrides(Document::parse("channel.ron", CHANNEL).unwrap(), set)
}

#[track_caller]
fn balance(simulation: &Simulation) -> MassBalance {
    let balance = MassBalance::of(&simulation.state()).unwrap();
    assert!(balance.imbalance().abs() < 1e-12 && simulation.state().escaped() == 0, "{balance:?}");
    balance
}

#[test]
fn every_solver_boundary_and_integrator_carries_the_discharge_and_keeps_the_mass() {
    let solvers =
        ["Tait", "IdealGas", "Pcisph", "Iisph", "Dfsph"].map(|name| format!("pipeline.pressure={name}"));
    let others = [
        "pipeline.boundary=DistanceField",
        "pipeline.boundary=DynamicParticles",
        "pipeline.integrator=Euler",
        "pipeline.scheme=DeltaPlusSph",
        "pipeline.viscosity=Implicit",
    ];
    for pipeline in solvers.iter().map(String::as_str).chain(others) {
        let simulation = finished(&channel(&[pipeline]));
        let MassBalance { entered, left, .. } = balance(&simulation);
        assert!(
            (entered / 400.0 - 1.0).abs() < 0.02 && (left / 400.0 - 1.0).abs() < 0.03,
            "{pipeline}: {entered} {left}"
        );
        assert!((mean_from(&simulation, "q", 0.5) / 0.4 - 1.0).abs() < 0.01, "{pipeline}");
    }
}

#[test]
fn the_outlet_sets_the_pressure_above_any_background() {
    let set = [
        "pipeline=(scheme: Accurate, pressure: (background_pressure: 300))",
        "domain.faces.MaxX.pressure=2000",
        "duration=0.6",
    ];
    assert_near(mean_from(&finished(&channel(&set)), "p", 0.3), 2300.0, 60.0);
}

#[test]
fn a_table_reverses_the_flow_through_both_faces() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("q.csv"), "time,discharge\n0,0.2\n0.5,0.2\n1.5,-0.2\n3,-0.2\n")
        .unwrap();
    let set = [
        r#"domain.faces.MinX=Inflow(discharges: "q.csv")"#,
        "fluids.0.velocity=(0.5, 0)",
        "duration=3",
        "pipeline.scheme=Accurate",
        "speed_scale=1",
    ];
    let simulation = finished(&channel(&set).in_folder(folder.path()));
    let MassBalance { initial, stored, faces, .. } = balance(&simulation);
    assert_near(mean_from(&simulation, "q", 2.0), -0.2, 0.006);
    assert_near(faces[0].entered - faces[0].left, -200.0, 20.0);
    assert!(faces[1].entered > 300.0 && (stored / initial - 1.0).abs() < 0.03, "{faces:?} {stored}");
}

#[test]
fn a_pool_stays_at_a_reservoir_s_level_and_follows_it_up_and_down() {
    let folder = tempfile::tempdir().unwrap();
    for (last, pipeline) in
        [(0.2, "()"), (0.28, "(pressure: Dfsph)"), (0.13, "(pressure: Dfsph)"), (0.28, "(scheme: Accurate)")]
    {
        std::fs::write(folder.path().join("tide.csv"), format!("time,level\n0,0.2\n3,{last}\n")).unwrap();
        let set = [
            r#"domain.faces={MaxX: Outflow(levels: "tide.csv")}"#,
            "duration=6",
            &format!("pipeline={pipeline}"),
        ];
        let simulation = finished(&channel(&[&POOL[..], &set].concat()).in_folder(folder.path()));
        balance(&simulation);
        let level = mean_from(&simulation, "level", 3.5);
        assert!((level - last).abs() < 0.012, "{pipeline}: {level} in place of {last}");
    }
}

#[test]
fn a_reservoir_floods_a_dry_bed_and_an_inflow_fills_a_tank_above_its_own_level() {
    let dry = [POOL[0], "fluids=[]", "duration=4", "pipeline.pressure=Dfsph"];
    let flooded =
        finished(&channel(&[&dry[..], &["domain.faces={MinX: Inflow(level: 0.15)}", "duration=8"]].concat()));
    assert_near(mean_from(&flooded, "level", 4.0), 0.15, 0.015);
    let filled = finished(&channel(
        &[&dry[..], &["domain.faces={MinX: Inflow(discharge: 0.06, level: 0.1)}"]].concat(),
    ));
    assert_near(balance(&filled).stored, 240.0, 2.0);
}

#[test]
fn the_flow_between_two_reservoirs_is_bernoulli_s_and_none_if_they_are_level() {
    for pipeline in ["pipeline=()", "pipeline.pressure=Dfsph"] {
        for head in [0.0, 0.03] {
            let faces =
                format!("domain.faces={{MinX: Inflow(level: {}), MaxX: Outflow(level: 0.2)}}", 0.2 + head);
            let simulation = finished(&channel(&[POOL[0], POOL[1], &faces, pipeline, "duration=8"]));
            let (discharge, expected) =
                (mean_from(&simulation, "q", 6.0), 0.2 * f64::sqrt(2.0 * 9.81 * head));
            assert!((discharge - expected).abs() < 0.015, "{pipeline}: {discharge} in place of {expected}");
        }
    }
}

#[test]
fn a_pool_is_filled_from_below_and_drawn_down_through_a_partly_dry_face() {
    for (faces, level) in
        [("{MinY: Inflow(discharge: 0.04)}", 0.28), ("{MinX: Inflow(discharge: -0.02)}", 0.16)]
    {
        let simulation =
            finished(&channel(&[&POOL[..], &[&format!("domain.faces={faces}"), "duration=2"]].concat()));
        assert_near(balance(&simulation).stored, 1000.0 * level, 12.0);
        assert_near(mean_from(&simulation, "level", 1.9), level, 0.025);
    }
}

#[test]
fn a_bed_that_ends_near_a_face_is_continued() {
    for overhang in [-0.007, 0.0, 0.01, 0.5] {
        let bed = format!(
            "solids=[(shape: Box(min: ({}, -1), max: ({}, 0.1)), wall: FreeSlip)]",
            -overhang,
            1.0 + overhang
        );
        let set = [
            &*bed,
            "fluids.0.shape.min=(0, 0.1)",
            "domain.faces.MaxX.pressure=3000",
            "pipeline.scheme=Accurate",
            "duration=0.5",
            "probes.v=MaxSpeed",
        ];
        let speed = mean_from(&finished(&channel(&set)), "v", 0.3);
        assert!(speed < 1.1, "{overhang}: {speed}");
    }
}

#[test]
fn a_round_pipe_gets_its_parabola() {
    let set = [
        "dimensions=3",
        "gravity=(0, 0, 0)",
        "spacing=0.03",
        "duration=0.3",
        "domain=(min: (0, 0, 0), max: (0.3, 0.5, 0.5), faces: {MinX: Inflow(velocity: (0.5, 0, 0), profile: Parabolic), MaxX: Outflow})",
        "solids=[(shape: Difference(shape: Box(min: (0, 0, 0), max: (0.3, 0.5, 0.5)), minus: Cylinder(from: (-1, 0.25, 0.25), to: (1, 0.25, 0.25), radius: 0.2)))]",
        r#"fluids=[(shape: Box(min: (0, 0, 0), max: (0.3, 0.5, 0.5)), flow: Formula(x: "1 - ((y - 0.25)^2 + (z - 0.25)^2) / 0.04", y: "0", z: "0"))]"#,
        "materials.water.viscosity=20",
        r#"probes={"q": Discharge(at: (0.15, 0, 0)), "u": Velocity(at: (0.05, 0.25, 0.25))}"#,
    ];
    let simulation = finished(&channel(&set));
    balance(&simulation);
    assert_near(mean_from(&simulation, "q", 0.15) / (0.5 * std::f64::consts::PI * 0.04), 1.0, 0.04);
    assert_near(mean_from(&simulation, "u", 0.15), 1.0, 0.06);
}

#[test]
fn warm_liquid_replaces_cold_and_the_heat_balances() {
    let set = [
        "domain.faces.MinX.temperature=330",
        "fluids.0.temperature=290",
        "pipeline.stages=[Conduction]",
        "duration=1.2",
        r#"probes={"t": MeanTemperature}"#,
    ];
    let simulation = finished(&channel(&set));
    assert_near(mean_from(&simulation, "t", 1.1), 330.0, 0.1);
    assert!(HeatBalance::of(&simulation.state()).unwrap().imbalance().abs() < 1e-9);
}

#[test]
fn threads_restarts_and_the_vorticity_change_no_bit() {
    let paddle = "solids=[(shape: Box(min: (-0.2, 0), max: (0.1, 0.4)), motion: Sea(significant_height: 0.04, peak_period: 0.8, depth: 0.2, absorb: true))]";
    let cylinder = "solids=[(shape: Sphere(centre: (0.8, 0.19), radius: 0.08))]";
    let scenes: [&[&str]; 3] = [
        &[cylinder, "pipeline.scheme=Accurate"],
        &[cylinder, "pipeline.pressure=Dfsph"],
        &[
            POOL[0],
            POOL[1],
            paddle,
            "domain.faces={MaxX: Outflow(level: 0.17)}",
            "pipeline=(integrator: Symplectic, stages: [WallFunction])",
        ],
    ];
    for scene in scenes {
        let document = channel(&[scene, &["spacing=0.0087", "duration=0.06"]].concat());
        let mut whole = check(&document).unwrap().start().unwrap();
        whole.advance_to(0.03).unwrap();
        let (mut threaded, coloured) =
            (options(), with_overrides(document, &[r#"camera.colour="vorticity.z""#]));
        threaded.threads = 3.try_into().unwrap();
        let blueprint = || Blueprint::new(&coloured, &registry(), threaded).unwrap();
        let mut runs =
            [blueprint().resume(&whole.checkpoint()).unwrap(), blueprint().start().unwrap(), whole];
        runs.iter_mut().for_each(|run| run.finish().unwrap());
        assert!(runs.iter().all(|run| run.state().hash() == runs[0].state().hash()), "{scene:?}");
    }
}

#[test]
fn the_vorticity_of_a_linear_flow_is_exact_up_to_the_edges() {
    let set = [
        "domain.faces={}",
        r#"fluids.0.flow=Formula(x: "2 * y", y: "-3 * x + y")"#,
        "fluids.0.shape=Sphere(centre: (0.5, 0.2), radius: 0.19)",
        "pipeline.stages=[Vorticity]",
    ];
    let simulation = check(&channel(&set)).unwrap().start().unwrap();
    let worst = simulation
        .state()
        .read(VORTICITY)
        .iter()
        .map(|curl| (curl.z + 5.0).abs() + curl.x.abs())
        .fold(0.0, f32::max);
    assert!(worst < 0.1, "{worst}");
}

#[test]
fn a_wall_function_gives_the_stress_of_the_law_of_the_wall() {
    // A slab 0.4 m thick slides at 2 m/s between two walls, each of which exerts ρ c u².
    for (roughness, drag) in [
        (0.0, 8.3_f64.powf(-1.75) * (2.0_f64 * 0.01 / 1e-6).powf(-0.25)),
        (0.002, (0.41 / 150_f64.ln()).powi(2)),
    ] {
        let pipeline =
            format!("pipeline=(viscosity: Morris, stages: [WallFunction(roughness: {roughness})])");
        let set = [
            "domain=(min: (0, 0), max: (1, 0.4), periodic: [X])",
            "spacing=0.02",
            "fluids.0.velocity=(2, 0)",
            "duration=0.01",
            "sample_every=0.01",
            r#"probes={"m": Momentum}"#,
            &pipeline,
        ];
        let simulation = finished(&channel(&set));
        let series = simulation.probe("m").unwrap();
        assert_near(
            (series.value[0] - series.value[1]) / series.time[1] / (2.0 * 1000.0 * drag * 4.0),
            1.0,
            0.03,
        );
    }
}

#[test]
fn mistakes_are_refused_with_their_cause() {
    let wall = |from: f64| format!("solids=[(shape: Box(min: ({from}, -1), max: ({}, 1)))]", from + 0.2);
    let mistakes: [(&[&str], &str); 15] = [
        (&["domain.periodic=[X]"], "cannot be both periodic and an `Inflow`"),
        (&["domain.open=[MaxX]"], "cannot be both open and an `Outflow`"),
        (&["domain.faces.MinZ=Outflow"], "has no face MinZ"),
        (&["domain.faces={Left: Outflow}"], "no face is called `Left`"),
        (&["domain.faces={MinX: Outflow, MinX: Outflow}"], "given twice"),
        (&[POOL[0], "domain.faces.MaxX.level=0.5"], "outside the domain"),
        (&["domain.faces.MaxX.level=0.2"], "needs gravity"),
        (&["domain.faces={MinX: Inflow(velocity: (1, 0))}"], "no way out"),
        (&[POOL[0], POOL[1], "domain.faces={MinX: Inflow(discharge: 0.3, level: 0.2)}"], "no way out"),
        (&[&wall(0.5)], "no way out"),
        (&[&wall(-0.1)], "this face is blocked"),
        (&["domain.faces.MinX.discharge=1"], "both `velocity` and `discharge`"),
        (&["domain.faces.MinX=Inflow"], "does not say how much"),
        (&["pipeline.boundary=Ghost"], "`Ghost` mirrors only"),
        (&["domain.motion=Move(velocity: (1, 0))"], "cannot move"),
    ];
    for (set, cause) in mistakes {
        let message = check(&channel(set)).err().map(|mistake| mistake.render(false)).unwrap_or_default();
        assert!(message.contains(cause), "{set:?}: {message}");
    }
}
