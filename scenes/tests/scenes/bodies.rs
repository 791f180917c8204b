//! Free bodies in liquid, and the mistakes that can be made in describing them.

use lahar_core::geometry::BodyState;
use lahar_scenes::fields::POSITION;
use lahar_scenes::{Blueprint, Simulation, registry};

use crate::{assert_near, check, dam, options, run, start};

/// Water that is 0.3 m, or ten particles, deep.
const POOL: [&str; 4] = [
    "dimensions=2",
    "spacing=0.03",
    "domain=(min: (0, 0), max: (0.9, 0.9))",
    "fluids=[(shape: Box(min: (0, 0), max: (0.9, 0.3)))]",
];

pub fn states(simulation: &Simulation) -> Vec<BodyState> {
    simulation.state().physics().bodies().map(|(_, body)| body.state()).collect()
}

#[test]
fn a_box_of_a_tenth_of_the_density_floats_calmly_under_every_solver_and_boundary() {
    let solids =
        r#"solids=[(name: "box", shape: Box(min: (0.3, 0.3), max: (0.6, 0.45)), body: (density: 100))]"#;
    let probes = r#"probes={"height": SolidPosition(solid: "box", axis: Y)}"#;
    let pressures = registry().names("pressure").into_iter().map(|name| format!("pipeline.pressure={name}"));
    let others = [
        "boundary: DistanceField",
        "boundary: DynamicParticles",
        "boundary: DistanceField, pressure: Dfsph, viscosity: Implicit",
    ];
    for pipeline in pressures.chain(others.map(|slots| format!("pipeline=({slots})"))) {
        let simulation = run(&[&POOL[..], &[solids, probes, "duration=1", &pipeline]].concat());
        // Its draught is 0.015 m, and the level rises by a third of that.
        let heights = &simulation.probes()[0].value;
        let settled = &heights[heights.len() / 2..];
        assert!(settled.iter().all(|height| (height - 0.365).abs() < 0.3 * 0.03), "{pipeline}: {settled:?}");
    }
}

#[test]
fn no_liquid_gets_into_a_body_that_enters_at_ten_metres_a_second() {
    let shapes = ["Sphere(centre: (0.45, 0.45), radius: 0.1)", "Box(min: (0.33, 0.35), max: (0.57, 0.44))"];
    let pipelines = [
        "pipeline.pressure=Tait",
        "pipeline.pressure=Dfsph",
        "pipeline.boundary=DistanceField",
        "pipeline.boundary=DynamicParticles",
    ];
    for (shape, pipeline) in shapes.into_iter().flat_map(|shape| pipelines.map(|pipeline| (shape, pipeline)))
    {
        let solids = format!("solids=[(shape: {shape}, body: (density: 2000, velocity: (0.5, -10)))]");
        let mut simulation = start(&[&POOL[..], &[&solids, pipeline]].concat());
        let mut lowest = f64::INFINITY;
        while simulation.state().time() < 0.1 {
            simulation.step().unwrap();
            let state = simulation.state();
            let solid = &state.physics().solids[0];
            let to_rest = solid.motion.pose(0.0).inverse();
            let is_outside = |point| solid.shape.distance(to_rest.transform_point3(point)) > 0.0;
            assert!(state.read(POSITION).iter().all(is_outside), "{shape} {pipeline} at {}", state.time());
            lowest = lowest.min(states(&simulation)[0].position.y);
        }
        assert!(lowest < 0.25, "{lowest}");
    }
}

#[test]
fn threads_and_restarts_change_no_bit_of_bodies_that_collide_on_joints() {
    let solids = r#"solids=[
        (name: "low", shape: Box(min: (0.7, 0, 0.1), max: (1, 0.2, 0.4)), body: (density: 600)),
        (name: "high", shape: Sphere(centre: (0.8, 0.36, 0.3), radius: 0.15), body: (density: 300, restitution: 0.5)),
        (name: "flap", shape: Box(min: (1.1, 0.1, 0.1), max: (1.2, 0.5, 0.5)), body: (density: 900)),
    ]"#;
    let joints = r#"joints=[
        Hinge(solid: "flap", at: (1.15, 0.5, 0.3), axis: Z),
        Rope(solid: "high", at: (0.8, 0.51, 0.3), anchor: (0.8, 0.9, 0.3)),
    ]"#;
    for pipeline in
        ["pipeline.pressure=Tait", "pipeline=(pressure: Dfsph, viscosity: Implicit, boundary: DistanceField)"]
    {
        let document = dam(&["spacing=0.075", "duration=0.35", solids, joints, pipeline]);
        let mut whole = check(&document).unwrap().start().unwrap();
        whole.advance_to(0.25).unwrap();
        let mut threaded = options();
        threaded.threads = 3.try_into().unwrap();
        let on_threads = || Blueprint::new(&document, &registry(), threaded).unwrap();
        let others = [on_threads().start().unwrap(), on_threads().resume(&whole.checkpoint()).unwrap()];
        whole.finish().unwrap();
        assert!(states(&whole)[0].position.x > 0.86, "{:?}", states(&whole));
        for mut other in others {
            other.finish().unwrap();
            assert_eq!(
                (other.state().hash(), states(&other)),
                (whole.state().hash(), states(&whole)),
                "{pipeline}"
            );
        }
    }
}

#[test]
fn a_rope_holds_a_buoy_down_with_its_buoyancy_and_the_walls_bear_the_rest() {
    let set = [
        r#"solids=[(name: "buoy", shape: Box(min: (0.33, 0.12), max: (0.57, 0.21)), body: (density: 400))]"#,
        r#"joints=[Rope(name: "line", solid: "buoy", at: (0.45, 0.12), anchor: (0.45, 0))]"#,
        r#"probes={"line": JointForce(joint: "line"), "walls": Force(solid: "domain", axis: Y), "lift": Force(solid: "buoy", axis: Y)}"#,
        "duration=1",
        "pipeline.scheme=Accurate",
    ];
    let simulation = run(&[&POOL[..], &set].concat());
    let [line, walls, lift] = [0, 1, 2].map(|probe| {
        let values = &simulation.probes()[probe].value;
        values[values.len() / 2..].iter().sum::<f64>() / (values.len() - values.len() / 2) as f64
    });
    let buoyancy = 9810.0 * 0.24 * 0.09;
    assert_near(lift, buoyancy, 0.06 * buoyancy);
    assert_near(line, lift - 0.4 * buoyancy, 0.02 * buoyancy);
    assert_near(walls + lift, -9810.0 * 0.9 * 0.3 + buoyancy, 0.01 * 9810.0 * 0.9 * 0.3);
}

#[test]
fn a_stone_sinks_through_thick_liquid_at_one_speed_whether_the_viscosity_is_explicit_or_not() {
    let speed = |viscosity: &str| {
        let stone = "solids=[(shape: Sphere(centre: (0.45, 0.45), radius: 0.1), body: (density: 2000))]";
        let set = [
            "fluids.0.shape.max=(0.9, 0.75)",
            "materials.water.viscosity=100",
            "pipeline.pressure=Dfsph",
            stone,
            viscosity,
        ];
        states(&run(&[&POOL[..], &set].concat()))[0].velocity.linear.y
    };
    let explicit = speed("pipeline.viscosity=Morris");
    assert!(explicit < -0.05, "{explicit}");
    assert_near(speed("pipeline.viscosity=Implicit"), explicit, -0.15 * explicit);
}

#[test]
fn a_light_box_rises_from_the_floor_and_a_heavy_one_lies_there_with_its_buoyancy() {
    let probes = r#"probes={"lift": Force(solid: "box", axis: Y)}"#;
    let sunken = |gap: f64, density: f64, pipeline: &str| {
        let shape = format!("Box(min: (0.36, {gap}), max: (0.54, {}))", gap + 0.12);
        let solids = format!(r#"solids=[(name: "box", shape: {shape}, body: (density: {density}))]"#);
        run(&[&POOL[..], &[&solids, probes, pipeline, "fluids.0.hydrostatic=true", "duration=2.4"]].concat())
    };
    for pipeline in ["pipeline.pressure=Tait", "pipeline.pressure=Dfsph", "pipeline.boundary=DistanceField"] {
        // A gap of 0.4 spacings must start dry, or the particles in it would throw the box.
        for gap in [0.0, 0.012] {
            let height = states(&sunken(gap, 500.0, pipeline))[0].position.y;
            assert_near(height, 0.29, 0.05);
        }
        let stone = sunken(0.0, 1500.0, pipeline);
        let lifts = &stone.probes()[0].value[stone.probes()[0].value.len() / 2..];
        assert_near(lifts.iter().sum::<f64>() / lifts.len() as f64, 9810.0 * 0.18 * 0.12, 15.0);
        assert_near(states(&stone)[0].position.y, 0.06, 1e-3);
    }
    // The guard finds how wet a body is.
    let warnings = sunken(0.0, 500.0, "pipeline.boundary=StaticParticles(guard: false)").warnings();
    assert!(warnings.iter().any(|warning| warning.summary().contains("no particles get beneath it")));
}

#[test]
fn a_body_that_leaves_by_an_open_face_is_removed_and_counted() {
    let solids =
        "solids=[(shape: Sphere(centre: (0.7, 0.7), radius: 0.1), body: (density: 500, velocity: (3, 0)))]";
    let simulation = run(&[&POOL[..], &[solids, "domain.open=[MaxX]", "duration=0.15"]].concat());
    assert_eq!(simulation.state().counter(lahar_scenes::stages::bodies::BODIES_LEFT), 1);
    assert_eq!(simulation.frame().poses(simulation.state().physics()), [None]);
}

#[test]
fn each_mistake_is_refused_with_its_cause() {
    let solids = r#"solids=[
        (name: "raft", shape: Box(min: (0.3, 0.3), max: (0.6, 0.45)), body: (density: 500)),
        (name: "pier", shape: Box(min: (0.7, 0), max: (0.8, 0.6))),
    ]"#;
    for (mistake, cause) in [
        ("solids.0.body=()", "has no mass"),
        ("solids.0.body.mass=3", "either `density` or `mass`"),
        ("solids.0.body.density=0", "`density`"),
        ("solids.0.body.inertia=(1, 2, 3)", "write one number"),
        ("solids.0.body.centre_of_mass=(0, 9)", "far outside"),
        ("solids.0.body.restitution=2", "`restitution`"),
        ("solids.0.motion=Move(velocity: (1, 0))", "either `body` or `motion`"),
        ("solids.0.shape=HalfSpace(point: (0, 0.5), normal: (0, -1))", "closed shape"),
        ("solids.0.shape=Box(min: (0.5, 0.3), max: (0.78, 0.45))", "starts inside \"pier\""),
        ("solids.0.shape=Box(min: (0.3, -0.1), max: (0.6, 0.1))", "a wall of the domain"),
        (
            "solids.1=(shape: Box(min: (0.3, 0.3), max: (0.6, 0.45)), body: (mass: 1))",
            "starts inside \"raft\"",
        ),
        (r#"joints=[Weld(solid: "rafts")]"#, "did you mean"),
        (r#"joints=[Weld(solid: "pier")]"#, "has no `body`"),
        (r#"joints=[Weld(solid: "raft", to: "raft")]"#, "to itself"),
        (r#"joints=[Weld(solid: "raft", name: "a"), Weld(solid: "raft", name: "a")]"#, "two joints"),
        (
            r#"joints=[Rope(solid: "raft", at: (0.45, 0.3), anchor: (0.45, 0), length: 0.1)]"#,
            "more than its length",
        ),
        (r#"probes={"pull": JointForce(joint: "line")}"#, "no joint is called"),
        ("pipeline.boundary=Ghost", "`Ghost`"),
        ("pipeline.boundary=Clamp", "`Clamp`"),
        ("pipeline.boundary=BoxSprings", "`BoxSprings`"),
    ] {
        let refusal =
            check(&dam(&[&POOL[..], &[solids, mistake]].concat())).err().map(|error| error.render(false));
        assert!(refusal.as_ref().is_some_and(|text| text.contains(cause)), "{mistake}: {refusal:?}");
    }
    let warnings = |spacing| {
        let blueprint = check(&dam(&[&POOL[..], &[solids, spacing]].concat())).unwrap();
        String::from_iter(blueprint.warnings().iter().map(|warning| warning.render(false)))
    };
    assert!(warnings("spacing=0.075").contains("only 4 spacings wide"));
    assert_eq!(warnings("spacing=0.03"), "");
}
