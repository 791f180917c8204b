//! Free bodies without liquid, against the mechanics of rigid bodies.

use lahar_scenes::Simulation;
use lahar_scenes::glam::DVec3;

use crate::bodies::states;
use crate::{assert_near, run, start};

const CUBE: &str = r#"solids=[(name: "cube", shape: Box(min: (0.2, 0, 0.2), max: (0.4, 0.2, 0.4)), body: (mass: 2, friction: 0.4))]"#;

fn dry(set: &[&str]) -> Simulation {
    run(&[&["fluids=[]", "spacing=0.03"], set].concat())
}

#[test]
fn a_block_stays_on_a_gentle_slope_and_slides_down_a_steep_one() {
    // Rapier's sliding friction is a few per cent weak at points off the centre. 4% of it is worth 18 mm here.
    for (along, acceleration, tolerance) in [(3.0, 0.0, 1e-5), (6.0, 6.0 - 0.4 * 9.0, 0.018)] {
        let simulation = dry(&[CUBE, &format!("gravity=({along}, -9, 0)"), "duration=0.5"]);
        let travel = 0.5 * acceleration * simulation.state().time().powi(2);
        assert_near(
            states(&simulation)[0].position.distance(DVec3::new(0.3 + travel, 0.1, 0.3)),
            0.0,
            tolerance,
        );
    }
}

#[test]
fn a_ball_rolls_at_five_sevenths_of_gravity_on_every_kind_of_ground() {
    let floor = "shape: Box(min: (-1, -1, -1), max: (3, 0.12, 2))";
    for ground in [floor.to_owned(), format!("{floor}, diggable: ()")] {
        let solids = format!(
            "solids=[(shape: Sphere(centre: (0.3, 0.22, 0.3), radius: 0.1), body: (density: 500)), ({ground})]"
        );
        let simulation = dry(&[&solids, "gravity=(2, -9, 0)", "duration=0.5"]);
        let (velocity, expected) =
            (states(&simulation)[0].velocity, 2.0 * 5.0 / 7.0 * simulation.state().time());
        assert_near(velocity.linear.x, expected, 0.02 * expected);
        assert_near(velocity.angular.z * -0.1, expected, 0.02 * expected);
    }
}

#[test]
fn two_balls_part_at_the_speed_that_their_restitution_gives() {
    let solids = "solids=[
        (shape: Sphere(centre: (0.4, 0.5, 0.3), radius: 0.1), body: (mass: 1, velocity: (2, 0, 0), restitution: 0.5)),
        (shape: Sphere(centre: (0.7, 0.5, 0.3), radius: 0.1), body: (mass: 3, restitution: 0.5)),
    ]";
    let balls = states(&dry(&[solids, "gravity=(0, 0, 0)"]));
    assert_near(balls[0].velocity.linear.x, -0.25, 0.03);
    assert_near(balls[0].velocity.linear.x + 3.0 * balls[1].velocity.linear.x, 2.0, 1e-9);
}

#[test]
fn a_stack_stands_still() {
    let cube = |level: f64| {
        format!(
            "(shape: Box(min: (0.2, {}, 0.2), max: (0.4, {}, 0.4)), body: (density: 700))",
            0.2 * level,
            0.2 * level + 0.2
        )
    };
    let simulation = dry(&[&format!("solids=[{}]", [0.0, 1.0, 2.0].map(cube).join(", ")), "duration=0.5"]);
    assert_near(states(&simulation)[2].position.distance(DVec3::new(0.3, 0.5, 0.3)), 0.0, 0.002);
}

#[test]
fn a_tumbling_brick_keeps_its_angular_momentum_and_its_energy() {
    let brick = "solids=[(shape: Box(min: (0.6, 0.4, 0.25), max: (0.9, 0.6, 0.35)), body: (mass: 2, degrees_per_second: (30, 700, 20)))]";
    let mut simulation = start(&["fluids=[]", "spacing=0.03", "gravity=(0, 0, 0)", "duration=2", brick]);
    let invariants = |simulation: &Simulation| {
        let (state, now) = (simulation.state(), states(simulation)[0]);
        let momentum = state.physics().bodies().next().unwrap().1.momentum(now.velocity, now.rotation);
        (momentum.angular, momentum.dot(now.velocity))
    };
    let (momentum, energy) = invariants(&simulation);
    simulation.finish().unwrap();
    assert_near(invariants(&simulation).0.distance(momentum), 0.0, 1e-9);
    assert_near(invariants(&simulation).1, energy, 1e-4 * energy);
}

#[test]
fn a_slider_frees_one_direction_and_a_weld_none_and_each_reports_its_force() {
    let raised = "solids.0.shape=Box(min: (0.2, 0.6, 0.2), max: (0.4, 0.8, 0.4))";
    let probes = r#"probes={"force": JointForce(joint: "joint")}"#;
    let slider = r#"joints=[Slider(name: "joint", solid: "cube", axis: (1, -1, 0))]"#;
    for (joints, along, force) in
        [(slider, 0.5, 0.5_f64.sqrt()), (r#"joints=[Weld(name: "joint", solid: "cube")]"#, 0.0, 1.0)]
    {
        let simulation = dry(&[CUBE, raised, joints, probes]);
        let travel = 0.5 * along * 9.81 * simulation.state().time().powi(2);
        assert_near(
            states(&simulation)[0].position.distance(DVec3::new(0.3 + travel, 0.7 - travel, 0.3)),
            0.0,
            1e-3,
        );
        assert_near(*simulation.probes()[0].value.last().unwrap(), force * 2.0 * 9.81, 0.05);
    }
}

#[test]
fn a_damped_hinge_slows_a_wheel_exponentially() {
    let wheel = r#"solids=[(name: "wheel", shape: Sphere(centre: (0.8, 0.5, 0.3), radius: 0.1), body: (mass: 5, inertia: 0.1, degrees_per_second: (0, 0, 3600)))]"#;
    let joints = r#"joints=[Hinge(solid: "wheel", at: (0.8, 0.5, 0.3), axis: Z, damping: 0.5)]"#;
    let simulation = dry(&[wheel, joints, r#"probes={"angle": SolidAngle(solid: "wheel")}"#]);
    let angles = &simulation.probes()[0];
    let expected = 720.0 * (1.0 - (-5.0 * angles.time.last().unwrap()).exp());
    assert_near(*angles.value.last().unwrap(), expected, 0.01 * expected);
}

#[test]
fn a_moving_solid_pushes_a_body_and_carries_one_that_is_joined_to_it() {
    let pusher = r#"solids.1=(name: "pusher", shape: Box(min: (0.05, 0, 0), max: (0.19, 0.3, 0.6)), motion: Move(velocity: (1, 0, 0)))"#;
    for (joints, gap) in [("joints=[]", 0.01), (r#"joints=[Weld(solid: "cube", to: "pusher")]"#, 0.0)] {
        let simulation = dry(&[CUBE, pusher, joints]);
        assert_near(states(&simulation)[0].position.x, 0.3 - gap + simulation.state().time(), 0.003);
    }
}

const FLAT: [&str; 2] = ["dimensions=2", "domain=(min: (0, 0), max: (1.6, 1))"];

#[test]
fn friction_stops_a_box_and_rolls_a_disc_in_two_dimensions() {
    let solids = "solids=[
        (shape: Box(min: (0.1, 0), max: (0.3, 0.1)), body: (density: 500, velocity: (1, 0), friction: 0.5)),
        (shape: Sphere(centre: (0.8, 0.1), radius: 0.1), body: (density: 500, velocity: (1, 0))),
    ]";
    let bodies = states(&dry(&[&FLAT[..], &[solids]].concat()));
    assert_near(bodies[0].position.distance(DVec3::new(0.2 + 1.0 / 9.81, 0.05, 0.0)), 0.0, 0.002);
    assert_near(bodies[1].velocity.linear.distance(DVec3::X * 2.0 / 3.0), 0.0, 0.01);
}

#[test]
fn a_flap_that_is_hinged_in_the_floor_falls_until_its_tip_meets_it() {
    let flap = r#"solids=[(name: "flap", shape: Box(min: (0.5, 0), max: (0.6, 0.4)), body: (density: 500, degrees_per_second: -100))]"#;
    let simulation = dry(&[
        &FLAT[..],
        &[flap, r#"joints=[Hinge(solid: "flap", at: (0.55, 0))]"#, "duration=1.2"],
    ]
    .concat());
    // The outer tenth of the flap can touch the floor.
    let [earliest, latest] = [0.358_f64, 0.4].map(|height| (height / 0.05).atan());
    let angle = -states(&simulation)[0].turned.z;
    assert!((earliest..latest).contains(&angle), "{}", angle.to_degrees());
}
