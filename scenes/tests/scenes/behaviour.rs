//! The physical behaviour of whole scenes: walls, motions, open faces and periodic domains.

use lahar_core::engine::NewParticle;
use lahar_core::fields::{OUTFLOW, POSITION};
use lahar_core::glam::DVec3;
use lahar_scenes::stages::probes::{CentreOfMass, Mass, Momentum};

use super::*;

#[test]
fn without_the_guard_soft_walls_leak_and_that_is_reported() {
    assert!(run(&["pipeline.boundary=BoxSprings(stiffness: 1, guard: false)"]).state().escaped() > 0);
    assert_eq!(run(&["pipeline.boundary=BoxSprings(stiffness: 1)"]).state().escaped(), 0);
}

#[test]
fn liquid_thrown_at_solids_stays_out_of_them() {
    let solids = "solids=[(shape: Box(min: (0.9, 0, 0), max: (1, 0.4, 0.6))), (shape: Cylinder(from: (0.8, 0, 0.3), to: (1.3, 0.7, 0.1), radius: 0.12))]";
    for pipeline in ["pipeline=()", "pipeline=(pressure: Pcisph, boundary: BoxSprings)"] {
        let mut simulation = start(&["spacing=0.05", "fluids.0.velocity=(10, 0, 0)", solids, pipeline]);
        simulation.advance_while(|state| state.escaped() == 0 && state.time() < 0.25).unwrap();
        assert_eq!(simulation.state().escaped(), 0, "{pipeline} at {} s", simulation.state().time());
    }
}

#[test]
fn the_defaults_give_the_same_flow_in_a_teacup_and_in_a_valley_and_far_away() {
    let centre = |scale: f64, shift: f64| {
        let corner = |[x, y, z]: [f64; 3]| {
            format!("({}, {}, {})", shift + scale * x, shift + scale * y, shift + scale * z)
        };
        let simulation = run(&[
            &format!("spacing={}", 0.1 * scale),
            &format!("duration={}", 0.4 * scale.sqrt()),
            &format!("domain=(min: {}, max: {})", corner([0.0; 3]), corner([1.6, 1.0, 0.6])),
            &format!("fluids.0.shape=Box(min: {}, max: {})", corner([0.0; 3]), corner([0.6; 3])),
        ]);
        (simulation.measure(&CentreOfMass::new()) - shift) / scale
    };
    let expected = centre(1.0, 0.0);
    for (scale, shift) in [(0.05, 0.0), (400.0, 0.0), (1.0, 1e5)] {
        assert_near(centre(scale, shift), expected, 0.005);
    }
}

#[test]
fn what_leaves_by_an_open_face_is_removed_and_counted() {
    let simulation =
        run(&["domain.open=[MinY]", "duration=0.6", "pipeline.boundary=BoxSprings", "probes.x=CentreOfMass"]);
    assert_eq!(
        (simulation.state().count(), simulation.state().counter(OUTFLOW), simulation.state().escaped()),
        (0, 216, 0)
    );
}

#[test]
fn a_periodic_axis_brings_particles_round() {
    let simulation = run(&[
        "gravity=(0, 0, 0)",
        "domain.periodic=[X, Y, Z]",
        "fluids.0.velocity=(8, 0, 0)",
        "pipeline.time_step=Fixed(step: 2e-4)",
    ]);
    assert_near(simulation.measure(&CentreOfMass::new()), 0.3 + 2.4 - 1.6, 1e-4);
}

#[test]
fn a_moving_tank_carries_its_liquid_as_if_it_stood_still() {
    for pipeline in [
        "pipeline=(pressure: Tait(sound_speed: 40), viscosity: Damped(damping: 0.02))",
        "pipeline=(pressure: Pcisph, boundary: BoxSprings(stiffness: 4e4), viscosity: Morris)",
    ] {
        let still = run(&[pipeline, "pipeline.time_step=Fixed(step: 5e-4)"]);
        let moving = run(&[
            pipeline,
            "pipeline.time_step=Fixed(step: 5e-4)",
            "domain.motion=Move(velocity: (-3, 0, 0))",
            "fluids.0.velocity=(-3, 0, 0)",
        ]);
        assert_near(moving.measure(&CentreOfMass::new()) + 0.9, still.measure(&CentreOfMass::new()), 0.003);
        assert_eq!(moving.state().escaped(), 0);
    }
}

#[test]
fn a_piston_pushes_the_liquid_along_whatever_prescribes_its_motion() {
    let table = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&table, "time;x (mm)\n0;0\n0,5;250\n1;500\n").unwrap();
    let keyframes = format!("Keyframes(path: {:?})", table.path());
    for motion in ["Move(velocity: (0.5, 0, 0))", "Oscillate(amplitude: (0.5, 0, 0), period: 4)", &keyframes]
    {
        let piston = format!("solids=[(shape: Box(min: (-1, 0, 0), max: (0, 1, 0.6)), motion: {motion})]");
        let simulation = run(&["fluids.0.shape.max=(1.6, 0.3, 0.6)", "duration=1", &piston]);
        let nearest =
            simulation.state().read(POSITION).iter().map(|point| point.x).fold(f64::INFINITY, f64::min);
        assert!((0.5..0.6).contains(&nearest) && simulation.state().escaped() == 0, "{nearest} for {motion}");
    }
}

#[test]
fn a_turning_drum_spins_its_liquid_up_the_right_way() {
    let simulation = run(&[
        "gravity=(0, 0, 0)",
        "duration=1",
        "fluids.0=(material: \"honey\", shape: Box(min: (0, 0, 0), max: (0.6, 0.6, 0.6)))",
        "domain=(min: (0, 0, 0), max: (0.6, 0.6, 0.6), motion: Rotate(centre: (0, 0.3, 0.3), axis: Z, degrees_per_second: 90))",
    ]);
    // A quarter turn anticlockwise about the middle of one side.
    assert_near(simulation.measure(&CentreOfMass::new()), 0.0, 0.02);
    assert_near(simulation.measure(&CentreOfMass::new().axis(lahar_core::geometry::Axis::Y)), 0.6, 0.02);
    assert!(simulation.measure(&Momentum::new()) < 0.0);
}

#[test]
fn a_host_can_add_fluid_where_there_is_room_and_change_the_methods() {
    let mut simulation = run(&["duration=0.05"]);
    let at = |x, y| NewParticle::new(DVec3::new(x, y, 0.3), DVec3::ZERO, 0);
    // Four particles: one in the liquid, one in the air, one on top of the second, and one outside the domain.
    assert_eq!(simulation.add_fluid(&[at(0.3, 0.3), at(1.0, 0.8), at(1.01, 0.8), at(2.0, 0.5)]), Ok(1));

    let mut changed = check(&dam(&["pipeline.pressure=Pcisph", "materials.water.density=2000"]))
        .unwrap()
        .take_over(&simulation)
        .unwrap();
    assert_eq!(changed.state().time(), simulation.state().time());
    changed.finish().unwrap();
    assert_near(changed.measure(&Mass::new()), 2.0 * 217.0, 1e-6);
    assert!(check(&dam(&["spacing=0.05"])).unwrap().take_over(&simulation).is_err());
}

/// A flat tank, 0.6 m wide, with 0.2 m of water.
const TANK: [&str; 5] = [
    "dimensions=2",
    "spacing=0.02",
    "domain=(min: (0, 0), max: (0.6, 0.7))",
    "fluids.0.shape=Box(min: (0, 0), max: (0.6, 0.2))",
    "probes.e=Energy",
];

#[track_caller]
fn assert_gains_no_energy(set: &[&str]) {
    let simulation = run(&[&TANK[..], set].concat());
    let energy = &simulation.probes()[0].value;
    let gain = energy.iter().fold(0.0, |max, now| f64::max(max, now / energy[0] - 1.0));
    assert!(gain < 0.02 && simulation.state().escaped() == 0, "{gain} for {set:?}");
}

#[test]
fn a_slab_that_lands_flat_gains_no_energy() {
    let registry = registry();
    for pressure in registry.names("pressure") {
        for boundary in registry.names("boundary") {
            for (bottom, integrator) in [(0.04, "Euler"), (0.1, "Leapfrog"), (0.3, "Leapfrog")] {
                let slab = format!("fluids.0.shape=Box(min: (0, {bottom}), max: (0.6, {}))", bottom + 0.3);
                let pipeline = format!(
                    "pipeline=(pressure: {pressure}, boundary: {boundary}, integrator: {integrator})"
                );
                if check(&dam(&[&pipeline])).is_ok() {
                    assert_gains_no_energy(&[&slab, &pipeline, "duration=0.6"]);
                }
            }
        }
    }
}

#[test]
fn still_water_without_damping_is_not_stirred_by_its_walls() {
    assert_gains_no_energy(&["pipeline.viscosity=Morris", "duration=6"]);
}

#[test]
fn a_solid_across_a_periodic_face_goes_on_at_the_other() {
    for pressure in ["pipeline.pressure=Tait", "pipeline.pressure=Pcisph"] {
        assert_gains_no_energy(&[
            "domain.periodic=[X]",
            "solids=[(shape: Sphere(centre: (0, 0.1), radius: 0.06))]",
            pressure,
        ]);
    }
}

/// A flat channel with a period of 0.1 m, full to a height of 0.1 m and with no gravity.
fn channel(set: &[&str]) -> Document {
    let flat = [
        "dimensions=2",
        "spacing=0.01",
        "duration=1",
        "gravity=(0, 0)",
        "domain=(min: (0, 0), max: (0.1, 0.14), periodic: [X])",
        "materials.water.viscosity=20",
        "fluids.0.shape=Box(min: (0, 0), max: (0.1, 0.1))",
        "pipeline=(pressure: Dfsph, viscosity: Morris)",
    ];
    dam(&[&flat, set].concat())
}

#[test]
fn a_belt_that_spans_a_period_has_no_ends() {
    use lahar_scenes::stages::probes::{Force, Momentum};
    let finished = |set: &[&str]| {
        let mut simulation = check(&channel(set)).unwrap().start().unwrap();
        simulation.finish().unwrap();
        simulation
    };
    for (from, to) in [(0.0, 0.1), (0.03, 0.13), (-0.01, 0.11), (-0.1, 0.2)] {
        let lid = format!(r#"solids=[(name: "lid", shape: Box(min: ({from}, 0.1), max: ({to}, 0.14)))]"#);
        for method in ["pipeline.viscosity=Morris", "pipeline.viscosity=Implicit"] {
            // Couette's flow: the stress is μU/h, and the mean speed U/2.
            let dragged = finished(&[&lid, "solids.0.motion=Slide(velocity: (0.1, 0))", method]);
            assert_near(dragged.measure(&Force::new("lid".to_owned())), -2.0, 0.06);
            assert_near(dragged.measure(&Momentum::new()), 0.5, 0.01);
        }
        let slides = ["domain.wall=FreeSlip", "solids.0.wall=FreeSlip", "fluids.0.velocity=(0.1, 0)"];
        assert_near(finished(&[&[&lid[..]], &slides[..]].concat()).measure(&Momentum::new()), 1.0, 0.01);
    }
}

#[test]
fn sinks_and_meltable_solids_go_on_across_a_periodic_face() {
    use lahar_scenes::stages::probes::SolidFraction;
    let disc = |x: f64| format!("shape: Sphere(centre: ({x}, 0.05), radius: 0.03)");
    let left = [0.0, 0.05].map(|x| {
        let mut simulation = check(&channel(&[&format!("sinks=[({})]", disc(x))])).unwrap().start().unwrap();
        simulation.advance_to(1e-3).unwrap();
        simulation.state().count()
    });
    assert!(left[0] == left[1] && left[0] < 75, "{left:?}");
    let frozen = [0.0, 0.05].map(|x| {
        let ice = format!(r#"solids=[({}, meltable: true, material: "water", temperature: 260)]"#, disc(x));
        let scene = channel(&[&ice, "pipeline.stages=[Conduction, PhaseChange]"]);
        check(&scene).unwrap().start().unwrap().measure(&SolidFraction::new())
    });
    assert!((frozen[0] - frozen[1]).abs() < 1e-6 && frozen[0] > 0.25, "{frozen:?}");
}

#[test]
fn motions_that_cannot_do_what_was_meant_get_a_warning() {
    let ball = |speed: f64| {
        format!(
            "solids=[(shape: Sphere(centre: (0.05, 0.05), radius: 0.02), motion: Move(velocity: ({speed}, 0)))]"
        )
    };
    let ice = r#"solids=[(name: "ice", shape: Box(min: (0, 0, 0), max: (0.4, 0.4, 0.6)), meltable: true, material: "water", temperature: 260)]"#;
    let icy = |more: &str| dam(&[ice, "pipeline.stages=[Conduction, PhaseChange]", more]);
    let piston = |speed: f64| {
        format!(
            "solids.1=(shape: Box(min: (1, 0, 0), max: (1.2, 1, 0.6)), motion: Move(velocity: ({speed}, 0, 0)))"
        )
    };
    let slide = "domain.motion=Slide(velocity: (0.1, 0))";
    for (questionable, sound, words) in [
        (channel(&[&ball(0.1)]), channel(&[&ball(0.02)]), "does not come back"),
        (channel(&[slide, "pipeline.boundary=Clamp"]), channel(&[slide]), "no friction"),
        (
            icy("domain.motion=Move(velocity: (1, 0, 0))"),
            icy("domain.motion=Move(velocity: (-1, 0, 0))"),
            "pass through",
        ),
        (icy(&piston(-3.0)), icy(&piston(-1.0)), "pass through"),
    ] {
        let warns =
            |scene| check(scene).unwrap().warnings().iter().any(|warning| warning.message.contains(words));
        assert!(warns(&questionable) && !warns(&sound), "{words}");
    }
    let refusal = check(&icy(r#"probes.f=Force(solid: "ice")"#)).err().unwrap();
    assert!(refusal.message.contains("no force on it"), "{refusal}");
}
