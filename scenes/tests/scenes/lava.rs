//! Heat, freezing and melting in whole scenes.

use lahar_core::prelude::*;
use lahar_scenes::stages::heat::{GROUND, HeatBalance, SMOKE};
use lahar_scenes::stages::probes::{Front, Mass, MaxSpeed, SolidFraction};

use super::*;

/// A block of basalt on a cold slope, in two dimensions.
const SLOPE: &[&str] = &[
    "dimensions=2",
    "spacing=0.05",
    "duration=10",
    "gravity=(3, -9)",
    "domain=(min: (0, -0.3), max: (12, 2))",
    r#"fluids=[(material: "basalt", shape: Box(min: (0, 0), max: (0.8, 0.5)), temperature: 1450)]"#,
    "solids=[(shape: Box(min: (0, -0.3), max: (12, 0)), temperature: 300)]",
    "pipeline=(pressure: Dfsph, viscosity: Implicit, stages: [Conduction(speed_up: 200), SurfaceCooling(speed_up: 200), PhaseChange])",
];

fn on_slope(set: &[&str]) -> Simulation {
    start(&[SLOPE, set].concat())
}

fn front(simulation: &mut Simulation, time: f64) -> f64 {
    simulation.advance_to(time).unwrap();
    assert_eq!(simulation.state().escaped(), 0);
    simulation.measure(&Front::new())
}

fn frozen(simulation: &Simulation) -> usize {
    simulation.state().count_of(Set::RESTING)
}

#[test]
fn hotter_lava_runs_further_under_every_viscosity_that_models_it() {
    for viscosity in ["Implicit", "Morris", "Monaghan", "Muller", "Damped"] {
        let pipeline = format!("pipeline.viscosity={viscosity}");
        let fronts = [1370, 1410, 1480].map(|temperature| {
            front(&mut on_slope(&[&pipeline, &format!("fluids.0.temperature={temperature}")]), 1.5)
        });
        assert!(fronts.is_sorted_by(|colder, hotter| colder + 0.1 < *hotter), "{viscosity}: {fronts:?}");
    }
}

#[test]
fn a_flow_stops_by_cooling_on_any_boundary_and_runs_on_without() {
    let warm = front(&mut on_slope(&["pipeline.stages=[PhaseChange]"]), 20.0);
    for boundary in ["StaticParticles", "DistanceField", "Ghost"] {
        let mut cooled =
            on_slope(&[&format!("pipeline.boundary={boundary}"), "pipeline.stages.0.speed_up=1000"]);
        let stopped = front(&mut cooled, 20.0);
        assert_eq!((frozen(&cooled), cooled.measure(&MaxSpeed::new())), (160, 0.0), "{boundary}");
        assert!(
            stopped > 1.2 && stopped < 0.7 * warm && front(&mut cooled, 22.0) == stopped,
            "{boundary}: {stopped} {warm}"
        );
        assert_near(cooled.measure(&Mass::new()), 2600.0 * 0.4, 1e-6);
    }
}

#[test]
fn a_second_flow_goes_over_the_first() {
    for pressure in ["Dfsph", "Tait"] {
        let mut simulation = on_slope(&[
            &format!("pipeline.pressure={pressure}"),
            "pipeline.stages.0.speed_up=1000",
            r#"emitters=[(material: "basalt", position: (0.4, 0.7), velocity: (0, -1), radius: 0.1, start: 18, temperature: 1480)]"#,
        ]);
        let first_front = front(&mut simulation, 18.0);
        let places = |simulation: &Simulation| {
            let state = simulation.state();
            Vec::from_iter(state.order_by_id().into_iter().map(|index| state.read(POSITION).get(index)))
        };
        assert_eq!(frozen(&simulation), 160);
        let first = places(&simulation);
        front(&mut simulation, 21.0);
        let after = places(&simulation);
        assert_eq!(after[..160], first);
        let top = |x: f64| {
            first.iter().filter(|old| (old.x - x).abs() < 0.025).map(|old| old.y).fold(0.0, f64::max)
        };
        let above = Vec::from_iter(after[160..].iter().filter(|new| (0.8..first_front).contains(&new.x)));
        assert!(above.len() > 20 && above.iter().all(|new| new.y > top(new.x) - 0.01), "{pressure}");
    }
}

#[test]
fn frozen_lava_melts_again_and_what_loses_its_footing_falls() {
    // A frozen tower, on a plate that melts its foot.
    let mut simulation = on_slope(&[
        "gravity=(0, -9.81)",
        "fluids.0=(material: \"basalt\", shape: Box(min: (1, 0), max: (1.2, 0.8)), temperature: 1000)",
        "solids.0=(shape: Box(min: (0, -0.3), max: (12, 0)), temperature: 1700, thermostat: true)",
        "pipeline.stages=[Conduction(speed_up: 1000), PhaseChange]",
    ]);
    let top = |simulation: &Simulation| simulation.measure(&Front::new().axis(Axis::Y));
    simulation.advance_to(0.2).unwrap();
    assert!(frozen(&simulation) == 64 && top(&simulation) > 0.78);
    simulation.advance_to(22.0).unwrap();
    assert!(
        simulation.measure(&SolidFraction::new()) < 0.9 && top(&simulation) < 0.6,
        "{}",
        top(&simulation)
    );
}

#[test]
fn an_insulated_scene_keeps_its_heat_and_its_range_through_freezing_and_melting() {
    for pipeline in ["pressure: Tait, viscosity: Morris", "pressure: Dfsph, viscosity: Implicit"] {
        let mut simulation = on_slope(&[
            &format!("pipeline=({pipeline}, stages: [Conduction(speed_up: 5000), PhaseChange])"),
            "domain.max=(1.5, 1)",
            "fluids.0.temperature=1900",
            "solids=[(shape: Box(min: (0.9, 0), max: (1.1, 0.2)), temperature: 1100, meltable: true), (shape: Sphere(centre: (1.4, 0), radius: 0.25), temperature: 300)]",
        ]);
        let heat = |simulation: &Simulation| HeatBalance::of(&simulation.state()).unwrap();
        let (start, mut most_frozen, mut least_frozen) = (heat(&simulation), 0, usize::MAX);
        for tenth in 1..=60 {
            simulation.advance_to(0.1 * f64::from(tenth)).unwrap();
            let state = simulation.state();
            let temperatures = [Set::LIQUID, GROUND].map(|set| state.read(TEMPERATURE.of(set)));
            assert!(
                temperatures
                    .iter()
                    .flat_map(|column| column.iter())
                    .all(|kelvin| (300.0..=1900.0).contains(&kelvin))
            );
            (most_frozen, least_frozen) =
                (most_frozen.max(frozen(&simulation)), least_frozen.min(frozen(&simulation)));
        }
        let count = |name: &str| {
            simulation.state().counters().iter().find(|(counter, _)| counter.name.contains(name)).unwrap().1
        };
        assert!(count("froze to") > 0 && count("came loose") > 0 && most_frozen > least_frozen);
        assert!(heat(&simulation).in_ground > 0.02 * start.stored());
        assert_near(heat(&simulation).stored() / start.stored(), 1.0, 1e-6);
    }
}

#[test]
fn the_balance_holds_as_lava_comes_and_goes() {
    let mut simulation = on_slope(&[
        "domain=(min: (0, -0.3), max: (2, 2), open: [MaxX])",
        r#"emitters=[(material: "basalt", position: (0.4, 0.9), velocity: (0, -1), radius: 0.1, temperature: 1473)]"#,
        "solids.1=(shape: Box(min: (1.5, 0), max: (1.7, 0.1)), temperature: 300, thermostat: true)",
    ]);
    simulation.advance_to(4.0).unwrap();
    let heat = HeatBalance::of(&simulation.state()).unwrap();
    assert_near(heat.emitted / (0.2 * 4.0 * 2600.0 * (1150.0 * 1473.0 + 3.5e5)), 1.0, 0.02);
    assert!(
        [heat.in_ground, heat.to_air, heat.to_thermostats, heat.carried_out]
            .iter()
            .all(|part| *part > 1e-3 * heat.emitted)
    );
    assert_near(heat.imbalance(), 0.0, 1e-6);
}

#[test]
fn a_vast_ground_wakes_only_where_it_is_warmed_and_a_heater_warms_through_a_pan() {
    let vast = ["solids.0.shape=Box(min: (-1e4, -1e4), max: (1e4, 0))"];
    let mut simulation = on_slope(&vast);
    simulation.advance_to(1.0).unwrap();
    assert!((50..500).contains(&simulation.state().count_of(GROUND)));

    let pan = run(&[
        "dimensions=2",
        "gravity=(0, 0)",
        "duration=2",
        "domain=(min: (0, -1), max: (0.6, 0.6))",
        "fluids.0.shape=Box(min: (0, 0), max: (0.6, 0.6))",
        "solids=[(shape: Box(min: (0, -0.8), max: (0.6, 0)), temperature: 293.15), (shape: Box(min: (0, -1), max: (0.6, -0.8)), temperature: 350, thermostat: true)]",
        "pipeline.stages=[Conduction(speed_up: 5e5)]",
    ]);
    assert!(HeatBalance::of(&pan.state()).unwrap().to_thermostats < -1e7);
    assert!(pan.state().read(TEMPERATURE).iter().any(|kelvin| kelvin > 300.0));
}

#[test]
fn smoke_is_recorded_and_leaves_the_lava_as_it_was() {
    let [plain, smoking] = [&[][..], &["pipeline.stages.3=Smoke(rate: 5)"]].map(|set| {
        let mut simulation = on_slope(set);
        simulation.advance_to(1.0).unwrap();
        lahar_formats::Frame::capture(&simulation.state())
    });
    assert_eq!(plain.fields, smoking.fields);
    assert!(smoking.companions.iter().any(|(set, frame)| set == SMOKE.0 && frame.count > 20));

    let file = tempfile::NamedTempFile::new().unwrap();
    lahar_formats::RecordingWriter::create(file.path(), "").unwrap().write(&smoking).unwrap();
    assert_eq!(lahar_formats::Recording::open(file.path()).unwrap().frame(0).unwrap(), smoking);
}

#[test]
fn a_host_and_an_edit_reach_frozen_particles_too() {
    let mut simulation = on_slope(&["fluids.0.temperature=900"]);
    simulation.advance_to(0.5).unwrap();
    assert_eq!((frozen(&simulation), simulation.remove_fluid(|_, point| point.y > 0.4).unwrap()), (160, 32));
    assert_eq!(
        simulation.move_fluid(|_, point| point.y > 0.3, DVec3::new(0.5, 1.0, 0.0), DVec3::ZERO).unwrap(),
        32
    );
    simulation.advance_to(0.7).unwrap();
    assert!(frozen(&simulation) == 96 && simulation.measure(&MaxSpeed::new()) > 1.0);

    let edited = check(&dam(&[
        SLOPE,
        &["fluids.0.temperature=900", "pipeline.stages=[]", "materials.basalt.viscosity=100"],
    ]
    .concat()));
    assert_eq!(edited.unwrap().take_over(&simulation).unwrap().state().count_of(Set::LIQUID), 128);
}

#[test]
fn thermal_mistakes_are_refused_by_name() {
    let wax = r#"fluids.0.material="wax""#;
    for (set, words) in [
        (
            &[wax, "materials.wax=(density: 900, heat_capacity: 2000)"][..],
            &["`Conduction`", "`conductivity`", "\"wax\""][..],
        ),
        (
            &[wax, "materials.wax=(density: 900, heat_capacity: 2000, conductivity: 1, emissivity: 1)"],
            &["`PhaseChange`", "`latent_heat`", "\"wax\""],
        ),
        (
            &[r#"solids.0.material="wax""#, "materials.wax=(density: 900, conductivity: 1)"],
            &["`Conduction`", "`heat_capacity`", "\"wax\""],
        ),
        (&["materials.basalt.solidus=1500"], &["`solidus`", "above its `liquidus`"]),
        (&["fluids.0.temperature=-5"], &["below absolute zero"]),
        (&["solids.0.temperature=-5"], &["below absolute zero"]),
        (&["materials.basalt.conductivities=[(900, 1), (300, 2)]"], &["rising temperature"]),
        (
            &["solids.0=(shape: Box(min: (0, -0.3), max: (12, 0)), thermostat: true)"],
            &["needs a `temperature`"],
        ),
        (&["solids.0.meltable=true", "pipeline.stages=[Conduction]"], &["needs `PhaseChange`"]),
        (&["solids.0.meltable=true", "solids.0.temperature=1400"], &["begins to melt at 1268 K"]),
        (&["pipeline.stages=[]", "probes.heat=Heat"], &["no heat to measure"]),
        (&["pipeline=()", "fluids.0.temperature=700"], &["steps", "`viscosity: Implicit`"]),
    ] {
        let error =
            check(&dam(&[SLOPE, set].concat())).err().unwrap_or_else(|| panic!("{set:?}")).to_string();
        assert!(words.iter().all(|word| error.contains(word)), "{error}");
    }
}

#[test]
fn silent_thermal_mistakes_get_a_warning() {
    let warnings = |set: &[&str]| {
        String::from_iter(
            check(&dam(&[SLOPE, set].concat())).unwrap().warnings().iter().map(ToString::to_string),
        )
    };
    assert_eq!(warnings(&[]), "");
    for (set, words) in [
        (&["fluids.0.temperature=1100"][..], "are in kelvin"),
        (&[r#"fluids.0.material="water""#, "fluids.0.temperature=20"], "write 293.15"),
        (&["pipeline.stages.1.ambient=20"], "are in kelvin"),
        (&["pipeline.stages=[]"], "no thermal stage"),
        (&["pipeline.stages=[SurfaceCooling]"], "without `Conduction`"),
        (&["solids.0=(shape: Box(min: (0, -0.3), max: (12, 0)))"], "this solid insulates"),
        (&["solids=[]"], "floor insulates"),
        (&["pipeline.stages.0=Conduction"], "cooled skin"),
        (&["pipeline=(stages: [SurfaceCooling, Conduction(speed_up: 200)])"], "`viscosity: Implicit`"),
        (&["pipeline.viscosity=Morris", "materials.basalt.viscosity=1e8"], "`viscosity: Implicit`"),
    ] {
        assert!(warnings(set).contains(words), "{set:?}: {}", warnings(set));
    }
}
