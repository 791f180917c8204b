//! Diggable ground, and edits by the scene and by a host program.

use lahar_core::fields::{OUTFLOW, POSITION, VELOCITY};
use lahar_core::glam::DVec3;
use lahar_core::particles::Set;
use lahar_core::registry::read_ron;
use lahar_scenes::scene::Edit;
use lahar_scenes::stages::emitters::EMITTED;
use lahar_scenes::stages::heat::GROUND;
use lahar_scenes::{Error, Script};

use super::*;

/// A lake of 12 × 5 × 8 particles, on ground at a height of 1 m, behind a dam from x = 6 to 8.
const LAKE: &str = r#"Scene(
    spacing: 0.5,
    duration: 1,
    domain: (min: (0, 0, 0), max: (11, 7, 4), open: [MaxX]),
    solids: [(
        name: "ground",
        shape: Box(min: (-9, -9, -9), max: (20, 1, 20)),
        diggable: (sculpt: [(add: Box(min: (6, 0, -9), max: (8, 5, 20)))]),
    )],
    fluids: [(shape: Box(min: (0, 0, 0), max: (6, 3.5, 4)))],
)"#;
/// The lake's particle count. Diggable ground rounds the foot of the dam, which takes the room of one particle.
const FULL: usize = 479;
const BREACH: &str = "dig: Cylinder(from: (5, 2, 2), to: (12, 1.5, 2), radius: 1.6)";
const BOULDER: &str = "add: Sphere(centre: (3, 1.5, 2), radius: 1.4)";
const SPRING: &str =
    r#"spring: (material: "honey", position: (9.5, 1, 2), radius: 0.6, velocity: (0, 2, 0))"#;
const SPLASH: &str = "pour: (shape: Sphere(centre: (2, 5, 2), radius: 0.8))";
const BOUNDARIES: [&str; 3] = ["StaticParticles", "DistanceField", "DynamicParticles"];

fn lake(set: &[&str]) -> Document {
    let mut document = Document::parse("lake.ron", LAKE).unwrap();
    for (path, value) in set.iter().map(|assignment| lahar_scenes::split_assignment(assignment).unwrap()) {
        document.set(path, value).unwrap();
    }
    document
}

fn begin(document: &Document) -> Simulation {
    check(document).unwrap().start().unwrap()
}

fn edit(fields: &str) -> Edit {
    read_ron(&format!("({fields})")).unwrap()
}

fn behind_the_dam(simulation: &Simulation) -> usize {
    simulation.state().read(POSITION).iter().filter(|point| point.x < 6.0).count()
}

/// The largest particle speed, m/s.
fn top_speed(simulation: &Simulation) -> f32 {
    simulation.state().read(VELOCITY).max_length()
}

/// Runs to `time`, s, and checks in every tenth step that no liquid is in the ground or missing.
#[track_caller]
fn advance_checking_for_leaks(simulation: &mut Simulation, time: f64) {
    let watch = |state: &lahar_core::engine::State| {
        assert!(!state.steps().is_multiple_of(10) || state.escaped() == 0, "at {} s", state.time());
        assert_eq!(state.count() + state.counter(OUTFLOW) as usize, FULL);
        !state.has_reached(time)
    };
    simulation.advance_while(watch).unwrap();
}

#[test]
fn a_timed_breach_drains_the_lake_with_every_boundary_that_accepts_it() {
    for boundary in BOUNDARIES {
        let set = [&format!("edits=[(at: 0.5, {BREACH})]")[..], &format!("pipeline.boundary={boundary}")];
        let mut simulation = begin(&lake(&set));
        advance_checking_for_leaks(&mut simulation, 0.49);
        assert_eq!(behind_the_dam(&simulation), FULL, "{boundary}");
        advance_checking_for_leaks(&mut simulation, 7.0);
        let (left, gone) = (behind_the_dam(&simulation), simulation.state().counter(OUTFLOW) as usize);
        // The lake drains to the last layer or two, which only creep.
        assert!(left < FULL / 3 && gone > FULL / 2, "{boundary}: {left} are left and {gone} are gone");
    }
}

#[test]
fn ground_that_is_added_under_water_lifts_it_gently() {
    let others = ["pipeline.pressure=Dfsph", "pipeline.density=Continuity"].map(str::to_owned);
    for method in BOUNDARIES.map(|boundary| format!("pipeline.boundary={boundary}")).iter().chain(&others) {
        let mut simulation = begin(&lake(&[method]));
        let height = |run: &Simulation| {
            run.state().read(POSITION).iter().map(|point| point.y).sum::<f64>() / FULL as f64
        };
        simulation.advance_to(0.3).unwrap();
        let (before, mut fastest) = (height(&simulation), 0.0_f32);
        simulation.edit(edit(BOULDER)).unwrap();
        // Run until the splash has settled.
        for tick in 1..=150 {
            advance_checking_for_leaks(&mut simulation, 0.3 + 0.02 * f64::from(tick));
            fastest = fastest.max(top_speed(&simulation));
        }
        // A fall through the lake's depth gives 7 m/s. The boulder's 8.7 m³ are lifted by 1.8 m, in 60 m³.
        assert!(fastest < 7.0, "{method}: {fastest} m/s");
        assert_near(height(&simulation) - before, 0.26, 0.13);
    }
}

#[test]
fn a_dam_that_is_built_again_holds_back_what_is_left() {
    let mut simulation = begin(&lake(&[&format!("edits=[({BREACH}), (at: 1, undo: true)]")]));
    advance_checking_for_leaks(&mut simulation, 2.0);
    let held = behind_the_dam(&simulation);
    advance_checking_for_leaks(&mut simulation, 3.0);
    assert!((FULL / 2..FULL - 20).contains(&held) && behind_the_dam(&simulation) == held, "{held}");
}

#[test]
fn a_hosts_edits_repeat_exactly_as_a_scene_on_other_threads_and_across_a_restart() {
    // The second solid has wall particles of its own, which are dropped where the ground overlaps it.
    let post = "solids.1=(shape: Box(min: (4, 0, 0.5), max: (5, 4, 1.5)), boundary: StaticParticles(absorption: 0.5))";
    for boundary in BOUNDARIES {
        let scene =
            lake(&[post, &format!("pipeline.boundary={boundary}"), &format!("edits=[(at: 0.07, {BREACH})]")]);
        let (mut live, mut checkpoints) = (begin(&scene), Vec::new());
        let at_start = live.state().count() as u64;
        for (index, fields) in (0..).zip([BOULDER, SPRING, SPLASH, "undo: true", "undo: true", "undo: true"])
        {
            live.edit(edit(fields)).unwrap();
            live.advance_to(0.05 * f64::from(index + 1)).unwrap();
        }
        assert!(
            live.state().counter(EMITTED) > 0
                && live.state().count() as u64 > at_start + live.state().counter(EMITTED)
        );

        let saved = Document::parse("saved.ron", live.with_edits(&scene).text()).unwrap();
        let mut threads = options();
        threads.threads = 3.try_into().unwrap();
        let mut again = Blueprint::new(&saved, &registry(), threads).unwrap().start().unwrap();
        for time in [0.08, 0.22, 0.3] {
            again.advance_to(time).unwrap();
            checkpoints.push(again.checkpoint());
        }
        assert_eq!(again.state().hash(), live.state().hash(), "{boundary}");
        for checkpoint in checkpoints.iter().chain([&live.checkpoint()]) {
            let mut resumed = check(&saved).unwrap().resume(checkpoint).unwrap();
            resumed.advance_to(0.3).unwrap();
            assert_eq!(resumed.state().hash(), live.state().hash(), "{boundary}");
        }
        let refusal = check(&scene).unwrap().resume(&live.checkpoint()).err().unwrap();
        assert!(refusal.to_string().contains("edits."), "{refusal}");
    }
}

#[test]
fn a_spring_in_a_new_pit_delivers_its_rate_until_it_is_undone() {
    let edits = "edits=[
        (dig: Box(min: (5, 2, -1), max: (9, 6, 5))),
        (at: 0.1, spring: (position: (7, 2, 2), radius: 0.6, rate: 2.5)),
        (at: 0.6, undo: true),
    ]";
    let mut simulation = begin(&lake(&[edits, "fluids.0.shape.max=(6, 2, 4)"]));
    simulation.finish().unwrap();
    assert_near(simulation.state().counter(EMITTED) as f64, 2.5 * 0.5 / 0.125, 1.0);
}

#[test]
fn lava_from_a_spring_freezes_to_the_ground_and_falls_when_that_is_dug_away() {
    let scene = lake(&[
        r#"edits=[
            (at: 0.05, spring: (material: "basalt", position: (9.5, 1, 2), radius: 0.6, rate: 2, stop: 0.55)),
            (at: 2.5, dig: Box(min: (8, 0.2, -1), max: (12, 3, 5))),
        ]"#,
        "fluids.0.shape.max=(1, 1.5, 1)",
        "solids.0.temperature=290",
        r#"materials={"basalt": (max_viscosity: 1e4)}"#,
        "pipeline=(pressure: Dfsph, stages: [Conduction(speed_up: 5e5), PhaseChange])",
    ]);
    let mut simulation = begin(&scene);
    let lowest =
        |run: &Simulation| run.state().read(POSITION).iter().map(|point| point.y).fold(9.0, f64::min);
    // The particles that hold the ground's heat. The pit's floor and sides, half a spacing away, have some too.
    let cells_in_the_pit = |run: &Simulation| {
        let is_within = |cell: &DVec3| {
            (8.25..11.75).contains(&cell.x) && (0.45..2.75).contains(&cell.y) && (0.0..4.0).contains(&cell.z)
        };
        run.state().read(POSITION.of(GROUND)).iter().filter(is_within).count()
    };
    simulation.advance_to(2.4).unwrap();
    assert!(cells_in_the_pit(&simulation) > 0);
    let checkpoint = simulation.checkpoint();
    assert!(simulation.state().count_of(Set::RESTING) == 8 && lowest(&simulation) > 1.0);
    simulation.advance_to(3.5).unwrap();
    assert!(lowest(&simulation) < 0.8, "{}", lowest(&simulation));
    assert_eq!(cells_in_the_pit(&simulation), 0);

    let mut resumed = check(&scene).unwrap().resume(&checkpoint).unwrap();
    resumed.advance_to(3.5).unwrap();
    assert_eq!(resumed.state().hash(), simulation.state().hash());
}

#[test]
fn a_script_gives_the_ground_of_any_time() {
    let document = lake(&[&format!("edits=[(at: 2, undo: true), (at: 1, {BREACH})]")]);
    let physics = Blueprint::setting(&document, &registry()).unwrap();
    let mut script = Script::new(&document.scene().unwrap(), document.folder(), &registry(), options());
    for (time, is_open) in [(0.0, false), (1.5, true), (3.0, false), (1.0, true), (0.5, false)] {
        script.replay_ground(&physics, time).unwrap();
        assert_eq!(physics.clearance([7.0, 2.0, 2.0].into(), time) > 0.0, is_open, "{time}");
    }
}

#[test]
fn ground_that_leaves_no_room_is_refused_and_changes_nothing() {
    let all = "add: Box(min: (-1, -1, -1), max: (12, 8, 5))";
    let mut simulation = begin(&lake(&[&format!("edits=[(at: 0.01, {all})]")]));
    let before = simulation.state().hash();
    for (fields, cause) in [(all, "no room"), ("undo: true", "nothing to undo")] {
        assert!(
            matches!(simulation.edit(edit(fields)), Err(Error::Scene(error)) if error.message.contains(cause))
        );
    }
    assert_eq!(
        (simulation.state().hash(), simulation.state().escaped(), simulation.edits().len()),
        (before, 0, 1)
    );
    assert!(simulation.finish().unwrap_err().to_string().contains("no room"));
}

#[test]
fn mistakes_in_ground_and_edits_are_named() {
    let ball = "Sphere(centre: (3, 1, 2), radius: 1)";
    let vast = ["domain.max=(200, 100, 200)", "edits=[(dig: Sphere(centre: (0, 0, 0), radius: 1e12))]"];
    for (set, cause) in [
        (&[&format!("edits=[(at: -1, dig: {ball})]")[..]][..], "`at` must be"),
        (&[&format!("edits=[(at: NaN, dig: {ball})]")], "`at` must be"),
        (&[&format!("edits=[(solid: \"grund\", dig: {ball})]")], "did you mean `ground`"),
        (&[&format!("edits=[(add: {ball}, dig: {ball})]")], "just one of"),
        (&[&format!("edits=[(add: {ball})]"), "solids.0.diggable=None"], "no diggable solid"),
        (&["edits=[(at: 1)]"], "just one of"),
        (&["edits=[(dig: Sphere(centre: (3, NaN, 2), radius: 1))]"], "`centre`"),
        (&["edits=[(dig: Sphere(centre: (3, 1, 2), radius: inf))]"], "`radius`"),
        (&["edits=[(dig: Spere)]"], "did you mean `Sphere`"),
        (&["edits=[(spring: (position: (3, 4, 2), radius: 1e6, rate: 1))]"], "this mouth is"),
        (
            &["edits=[(at: 2, spring: (position: (3, 4, 2), radius: 1, rate: 1, stop: 1))]"],
            "delivers nothing",
        ),
        (&[&format!("edits=[(pour: (material: \"tea\", shape: {ball}))]")], "no material"),
        (&vast, "this brush reaches"),
        (&["domain.max=(1e9, 1e9, 1e9)"], "this ground needs"),
        (&["solids.0.diggable.cell=0"], "`cell` must be"),
        (&["solids.0.diggable.sculpt.1=()"], "one of `add` and `dig`"),
        (
            &["solids.0.diggable.sculpt.1=(dig: Caves(min: (0, 0, 0), max: (9, 1, 9), radius: 2))"],
            "do not fit",
        ),
        (&["solids.0.motion=Move(velocity: (1, 0, 0))"], "while it moves"),
        (&["domain.periodic=[Z]"], "periodic"),
        (&["pipeline.boundary=Ghost"], "creases"),
        (&["solids.0.meltable=true", "solids.0.temperature=300"], "as well as meltable"),
    ] {
        let error = check(&lake(set)).err().unwrap_or_else(|| panic!("{set:?} passed"));
        assert!(error.to_string().contains(cause) && error.location.is_some(), "{set:?}: {error}");
    }
    for (edit, expected) in [
        ("undo: true", Some("nothing")),
        ("dig: Sphere(centre: (30, 1, 2), radius: 1)", Some("outside the domain")),
        (&format!("at: 1.5, {BREACH}"), Some("after the end")),
        (&format!("at: 1, {BREACH}"), None),
    ] {
        let blueprint = check(&lake(&[&format!("edits=[({edit})]")])).unwrap();
        let warning = blueprint.warnings().first().map(|warning| &warning.message);
        assert_eq!(warning.is_some(), expected.is_some(), "{edit}: {warning:?}");
        assert!(
            warning.zip(expected).is_none_or(|(warning, expected)| warning.contains(expected)),
            "{warning:?}"
        );
    }
}
