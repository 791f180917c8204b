//! Emitters and sinks in whole scenes.

use std::f64::consts::PI;

use lahar_core::prelude::*;
use lahar_stages::emitters::{BLOCKED, EMITTED, WITHHELD};

use super::*;

const EMPTY: &str = "fluids=[]";
const FLAT: [&str; 4] = ["dimensions=2", "spacing=0.04", "domain=(min: (0, 0), max: (1.6, 1))", EMPTY];
const POOL: &str = "fluids=[(shape: Box(min: (0, 0), max: (1.6, 0.4)))]";

fn flat(set: &[&str]) -> Simulation {
    start(&[&FLAT, set].concat())
}

/// Runs to the end, and returns the smallest distance, in spacings, between a new particle and any other.
fn min_distance_at_emission(simulation: &mut Simulation) -> f64 {
    let (duration, mut known) = (simulation.scene().duration, simulation.state().count() as u64);
    let mut closest = f64::INFINITY;
    let outcome = simulation.advance_while(|state| {
        let (ids, positions) = (state.read(ID), state.read(POSITION));
        for newborn in (0..ids.len()).filter(|&index| ids.get(index) >= known) {
            for other in (0..ids.len()).filter(|&other| other != newborn) {
                closest = closest.min(positions.get(newborn).distance(positions.get(other)));
            }
        }
        known = ids.iter().map(|id| id + 1).fold(known, u64::max);
        !state.has_reached(duration)
    });
    outcome.unwrap();
    closest / simulation.scene().spacing
}

/// The volume that has been emitted, m³.
fn emitted(simulation: &Simulation) -> f64 {
    simulation.state().counter(EMITTED) as f64 * simulation.state().physics().cell_volume()
}

#[track_caller]
fn assert_delivers(mut simulation: Simulation, volume: f64, case: &str) -> Simulation {
    let (before, closest) = (simulation.state().count(), min_distance_at_emission(&mut simulation));
    let state = simulation.state();
    let gained = (state.count() - before) as f64 * state.physics().cell_volume();
    assert!((gained / volume - 1.0).abs() < 0.03, "{gained} for {volume}: {case}");
    assert!(closest > 0.7, "born {closest} spacings from another: {case}");
    assert_eq!(state.escaped(), 0, "{case}");
    simulation
}

#[test]
fn a_jet_delivers_its_volume_at_any_width_speed_and_step() {
    // In the last case, five layers of particles are emitted in each step.
    for (radius, speed, step) in [(0.03, 6.0, 0.004), (0.13, 0.3, 0.01), (0.26, 0.08, 0.03), (0.2, 5.0, 0.1)]
    {
        let stop = if speed > 1.0 && radius > 0.1 { 0.43 } else { 3.0 };
        let set = [
            EMPTY,
            "duration=3.1",
            "gravity=(0, 0, 0)",
            "domain=(min: (0, -9, -9), max: (30, 9, 9))",
            &format!(
                "emitters=[(position: (1, 0, 0), velocity: ({speed}, 0, 0), radius: {radius}, stop: {stop})]"
            ),
            &format!(
                "pipeline=(pressure: Tait(sound_speed: 0.1), viscosity: Inviscid, time_step: Fixed(step: {step}))"
            ),
        ];
        let simulation = assert_delivers(start(&set), PI * radius * radius * speed * stop, set[4]);
        let velocities = simulation.state().read(VELOCITY);
        assert_near(
            velocities.iter().map(|v| f64::from(v.x)).sum::<f64>() / velocities.len() as f64,
            speed,
            0.03 * speed,
        );
    }
}

#[test]
fn a_submerged_mouth_raises_the_level_under_any_method() {
    let pressures = registry().names("pressure").into_iter().map(|name| format!("pipeline.pressure={name}"));
    let others = [
        "pipeline.density=Continuity",
        "pipeline=(density: Continuity, boundary: BoxSprings, integrator: Euler)",
    ];
    for method in pressures.chain(others.map(str::to_owned)) {
        let level = |simulation: &Simulation| {
            2.0 * simulation.measure(&lahar_stages::probes::CentreOfMass::new().axis(Axis::Y))
        };
        let set = ["duration=1.5", "domain.max=(0.8, 1)", "materials.water.viscosity=30", &method];
        let mut filled = flat(&[&set[..], &["fluids=[(shape: Box(min: (0, 0), max: (0.8, 0.6)))]"]].concat());
        filled.finish().unwrap();
        for mouth in ["position: (0.4, 0), direction: (0, 1)", "position: (0.3, 0.2), direction: (3, -1)"] {
            let emitter = format!("emitters=[({mouth}, radius: 0.1, rate: 0.16, stop: 1)]");
            let case = format!("{method} {mouth}");
            let fed = assert_delivers(flat(&[&set[..], &[POOL, &emitter]].concat()), 0.16, &case);
            let (fed, filled) = (level(&fed), level(&filled));
            assert!((fed - filled).abs() < 0.03 * filled, "a level of {fed} for {filled}: {case}");
        }
    }
}

#[test]
fn a_slow_vent_feeds_a_dome_from_on_or_in_the_ground() {
    let slope = "solids=[(shape: Cylinder(from: (0.86, -0.2, 0.8), to: (0.8, 0.2, 0.8), radius: 2))]";
    for (height, radius, ground) in [(0.0, 0.15, "solids=[]"), (-0.05, 0.04, "solids=[]"), (0.17, 0.2, slope)]
    {
        let emitter =
            format!("emitters=[(position: (0.8, {height}, 0.8), rate: 0.04, radius: {radius}, stop: 3)]");
        let methods = "pipeline=(pressure: Dfsph, viscosity: Implicit)";
        let set =
            [EMPTY, "duration=3", "domain.max=(1.6, 1, 1.6)", "materials.water.viscosity=2000", methods];
        assert_delivers(start(&[&set[..], &[&emitter, ground]].concat()), 0.12, &emitter);
    }
}

fn with_table(table: &str, emitter: &str) -> (tempfile::TempDir, Document) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("rates.csv"), table).unwrap();
    let emitters = format!("emitters=[(position: (0.8, 0), radius: 0.1, rates: \"rates.csv\", {emitter})]");
    let document = dam(&[&FLAT[..], &[&emitters]].concat()).in_folder(folder.path());
    (folder, document)
}

#[test]
fn a_table_is_followed_between_start_and_stop_from_any_folder() {
    let table = "note;rate (m³/s);time (s)\n;0;0\npeak;0,4;0,4\n;0;0,4\n;0;0,6\n;0,2;0,6\n;0,2;2\n";
    let (_folder, document) = with_table(table, "start: 0.2, stop: 0.8");
    let mut simulation =
        check(&document.with_absolute_paths().in_folder("elsewhere")).unwrap().start().unwrap();
    for (time, volume) in [(0.19, 0.0), (0.45, 0.06), (0.59, 0.06), (1.0, 0.1)] {
        simulation.advance_to(time).unwrap();
        assert_near(emitted(&simulation), volume, 0.03 * volume);
    }
}

#[test]
fn a_bad_table_is_refused_with_its_name() {
    for (table, cause) in [
        ("t,q\n0,1\n2,1\n1,1\n", "goes back from 2 to 1"),
        ("t,q\n0,1\n1,-2\n", "at 1 s, `rate` must be"),
        ("t,q\n0,1\n", "two or more times"),
        ("t,q\n0,1\n1,lots\n2,1\n", "line 3"),
        ("a,b,c\n0,1,2\n1,1,2\n", "the table has 3"),
        ("time,rate (l/s)\n0,1\n1,1\n", "give it in m2/s, l/s/m or ft2/s"),
        ("time,rate\ns,l/s\n0,1\n1,1\n", "\"rate (l/s)\" is not known"),
        ("time (fortnights),rate\n0,1\n1,1\n", "is not known"),
        ("", "no rows of numbers"),
    ] {
        let error = check(&with_table(table, "").1).err().expect(table).to_string();
        assert!(error.contains(cause) && error.contains("rates.csv`"), "{error}");
    }
}

#[test]
fn mistakes_and_warnings_name_their_cause() {
    let emitter = "emitters=[(position: (1, 0.5, 0.3), velocity: (0, -1, 0), radius: 0.1)]";
    let rock = "solids=[(shape: Sphere(centre: (1, 0.5, 0.3), radius: 0.4))]";
    for (change, cause) in [
        ("emitters.0.radius=-0.1", "`radius` must be a finite number above zero"),
        ("emitters.0.radius=1e4", "the limit is"),
        ("emitters.0.rate=1", "both `velocity` and `rate`"),
        ("emitters.0.direction=(1, 0, 0)", "both a `velocity` and a `direction`"),
        ("emitters.0.velocity=None", "how much"),
        ("emitters.0.velocity=(0, 0, 0)", "faces nowhere"),
        ("emitters.0.stop=-1", "does not start until 0"),
        ("emitters.0.position=None", "no `position`"),
        ("emitters.0.position=(1, 3, 0.3)", "2 m outside the domain"),
        ("emitters.0.position=(1, 0, 0.3)", "faces into one"),
        ("emitters.0.material=\"watter\"", "did you mean `water`"),
        (rock, "buried"),
    ] {
        let error = check(&dam(&[emitter, change])).err().expect(change).render(false);
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(check(&dam(&[emitter])).unwrap().warnings(), []);
    for (change, expected) in [
        ("emitters.0.stop=0.1", "only 3.14 particles"),
        ("emitters.0.start=5", "until the run is over"),
        ("emitters.0.position=(1, 0.2, 0.3)", "within three spacings"),
        ("max_particles=220", "hold back at 220"),
        ("sinks=[(shape: Sphere(centre: (9, 9, 9), radius: 1))]", "outside the domain"),
    ] {
        let blueprint = check(&dam(&[emitter, change])).unwrap();
        assert!(blueprint.warnings().iter().any(|warning| warning.summary().contains(expected)), "{change}");
    }
}

#[test]
fn an_empty_scene_has_defaults_from_its_emitters_and_not_its_duration() {
    let tap = "emitters=[(position: (1, 0.65, 0.3), velocity: (3, 0, 0), radius: 0.1, start: 0.1, stop: 1)]";
    let [short, long] =
        ["duration=0.6", "duration=60"].map(|duration| check(&dam(&[EMPTY, tap, duration])).unwrap());
    assert_near(short.physics().speed_scale, f64::sqrt(9.0 + 2.0 * 9.81 * 0.8), 1e-9);
    assert_eq!(short.chosen(), long.chosen());
    assert_eq!((short.particles(), short.max_particle_count(), long.max_particle_count()), (0, 47, 85));

    // A vent that never stops will fill the tank.
    let vent = check(&dam(&[EMPTY, "emitters=[(position: (1, 0, 0.3), rate: 1e-4, radius: 0.1)]"])).unwrap();
    assert_near(vent.physics().speed_scale, f64::sqrt(2.0 * 9.81 * 1.05), 1e-3);
}

#[test]
fn a_sink_balances_a_source_and_ids_are_never_used_again() {
    let mut simulation = flat(&[
        "duration=1.5",
        "emitters=[(position: (0.8, 0.8), velocity: (0, -1), radius: 0.06, stop: 1)]",
        "sinks=[(shape: Box(min: (0, 0), max: (1.6, 0.3)))]",
    ]);
    simulation.advance_to(0.9).unwrap();
    let (state, drained) = (simulation.state(), simulation.state().counter(DRAINED));
    let ids: std::collections::BTreeSet<_> = state.read(ID).iter().collect();
    assert_eq!((ids.len(), ids.last()), (state.count(), Some(&(state.counter(EMITTED) - 1))));
    assert!(drained > 30 && drained + ids.len() as u64 == state.counter(EMITTED));
    simulation.finish().unwrap();
    assert_eq!((simulation.state().count(), simulation.state().counter(DRAINED)), (0, 75));
}

#[test]
fn what_cannot_be_emitted_is_counted_as_a_warning() {
    let tap = "emitters=[(position: (1.2, 0.8), velocity: (0, -1), radius: 0.06, stop: 1)]";
    for (change, lost, expected) in
        [("max_particles=40", WITHHELD, 40.0), ("emitters.0.motion=Move(velocity: (1, 0))", BLOCKED, 28.5)]
    {
        let mut simulation = flat(&["duration=1", tap, change]);
        simulation.finish().unwrap();
        let state = simulation.state();
        assert_near(state.count() as f64, expected, 1.0);
        assert_near(state.counter(lost) as f64, 75.0 - expected, 1.0);
        assert!(lost.advice.is_some() && state.escaped() == 0);
    }
}

#[test]
fn a_turning_nozzle_aims_and_carries_its_liquid() {
    let motion = "motion: Rotate(centre: (0.8, 0.5), degrees_per_second: 90)";
    let nozzle =
        format!("emitters=[(position: (1, 0.5), velocity: (1, 0), radius: 0.02, start: 0.97, {motion})]");
    let mut simulation = flat(&["gravity=(0, 0)", &nozzle]);
    simulation.advance_while(|state| state.count() == 0).unwrap();
    let (position, velocity) =
        (simulation.state().read(POSITION).get(0), simulation.state().read(VELOCITY).get(0));
    assert_near(position.distance(DVec3::new(0.8, 0.72, 0.0)), 0.0, 0.02);
    assert_near(velocity.as_dvec3().distance(DVec3::new(-0.1 * PI, 1.0, 0.0)), 0.0, 0.06);
}

#[test]
fn the_switch_lasts_through_a_checkpoint_which_fits_no_other_emitter() {
    let scene = |rate: f64| {
        let vent = format!("emitters=[(position: (0.8, 0), rate: {rate}, radius: 0.1, stop: 0.9)]");
        check(&dam(&[&FLAT[..], &[&vent]].concat())).unwrap()
    };
    let mut simulation = scene(0.2).start().unwrap();
    simulation.advance_to(0.3).unwrap();
    simulation.set_emitting(false);
    assert!(scene(0.3).resume(&simulation.checkpoint()).err().unwrap().to_string().contains("`emitters.0`"));

    let mut resumed = scene(0.2).resume(&simulation.checkpoint()).unwrap();
    resumed.advance_to(0.6).unwrap();
    assert_eq!(emitted(&resumed), emitted(&simulation));
    resumed.set_emitting(true);
    resumed.advance_to(1.0).unwrap();
    assert_near(emitted(&resumed), 0.12, 0.03 * 0.12);
}

const SPARKS: Set = Set("sparks");
const HEIGHT_AT_BIRTH: Field<f64> = Field::new("height_at_birth", "m");

parameters! {
    /// Spawns a particle into a set of its own in each step, and has a field in both sets.
    struct Sparks {}
}

impl Variant for Sparks {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.add_set(SPARKS);
        for set in [Set::LIQUID, SPARKS] {
            setup.initialise(HEIGHT_AT_BIRTH.of(set), |new_particle| new_particle.position.y);
        }
        setup.add(Task::new("spark", Access::new().rearranges(SPARKS), |step| {
            step.spawn(SPARKS, &[NewParticle::new(7.0 * DVec3::Y, DVec3::ZERO, 0)]);
        }));
        Ok(())
    }
}

#[test]
fn any_stage_can_spawn_and_every_initialiser_applies() {
    let mut registry = registry();
    registry.add::<Sparks>(slots::STAGES);
    let tap = "emitters=[(material: \"honey\", position: (0.8, 0.8), velocity: (2, 0), radius: 0.02)]";
    let document = dam(&[&FLAT[..], &[tap, "pipeline.stages=[Sparks]"]].concat());
    let blueprint = || Blueprint::new(&document, &registry, options()).unwrap();
    let mut first = blueprint().start().unwrap();
    first.advance_to(0.1).unwrap();
    let mut resumed = blueprint().resume(&first.checkpoint()).unwrap();
    resumed.advance_to(0.2).unwrap();

    let state = resumed.state();
    assert!(state.read(ID.of(SPARKS)).iter().eq(0..=state.steps()));
    assert!(state.read(HEIGHT_AT_BIRTH.of(SPARKS)).iter().all(|height| height == 7.0));
    assert_eq!(Vec::from_iter(state.read(REST_DENSITY).iter()), [1400.0; 10]);
    state.read(HEIGHT_AT_BIRTH).iter().for_each(|height| assert_near(height, 0.8, 1e-3));
}
