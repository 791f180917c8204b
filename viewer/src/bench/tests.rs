//! Tests of the bench as a whole, without a window.

use std::num::NonZeroUsize;

use glam::DVec3;
use lahar_scenes::Simulation;

use super::*;

/// A spacing that gives the dam break 216 particles.
const COARSE: &str = "spacing=0.1";
const BOTH_SOLVERS: &str = r#"compare={"pipeline.pressure": [Tait, Pcisph]}"#;

fn open(path: impl Into<std::path::PathBuf>, overrides: &[&str]) -> Bench {
    let overrides: Vec<_> = [COARSE].iter().chain(overrides).map(|&text| text.to_owned()).collect();
    let mut options = Options::default();
    options.threads = NonZeroUsize::MIN;
    Bench::open(vec![Source::new(path, &overrides)], &lahar_scenes::registry(), options).unwrap()
}

/// A coarse dam break.
pub(crate) fn bench(overrides: &[&str]) -> Bench {
    open("dam_break", overrides)
}

fn edit(path: &str, value: &str) -> Edit {
    Edit { path: path.split('.').map(str::to_owned).collect(), value: value.to_owned() }
}

fn advance(bench: &mut Bench, time: f64) {
    bench.advance_to(time, None, &|| false);
}

fn particles(bench: &mut Bench) -> usize {
    bench.snapshots()[0].cloud.offsets.len()
}

#[test]
fn watching_side_by_side_does_not_change_a_run() {
    let mut bench = bench(&[BOTH_SOLVERS]);
    for frame in 1..=7 {
        bench.step(&|| false);
        advance(&mut bench, f64::from(frame) * 0.03);
        assert!(
            bench
                .snapshots()
                .iter()
                .all(|snapshot| (0.0..0.03).contains(&(snapshot.time - bench.time() + 1e-9)))
        );
    }
    assert_eq!(bench.runs().count(), 2);
    for run in bench.runs() {
        let mut alone = Simulation::new(&run.document).unwrap();
        alone.advance_to(7.0 * 0.03).unwrap();
        assert_eq!(alone.state().hash(), run.simulation.state().hash());
    }
}

#[test]
fn a_new_method_continues_the_run_and_a_new_spacing_restarts_it() {
    let mut bench = bench(&[]);
    advance(&mut bench, 0.1);
    assert_eq!(bench.edit(None, &edit("pipeline.pressure", "Pcisph")).unwrap(), ChangeOutcome::Continued);
    assert!(bench.snapshots()[0].time >= 0.1);
    advance(&mut bench, 0.2);
    assert!(bench.snapshots()[0].solver.as_ref().unwrap().iterations >= 1.0);

    assert_eq!(bench.edit(None, &edit("spacing", "0.2")).unwrap(), ChangeOutcome::Restarted);
    assert_eq!((bench.time(), particles(&mut bench)), (0.0, 27));
    assert!(bench.runs().all(|run| run.document.text().contains("Pcisph")));
}

#[test]
fn restarting_one_pane_restarts_the_clock_for_all() {
    let mut bench = bench(&[BOTH_SOLVERS]);
    advance(&mut bench, 0.1);
    bench.edit(Some(1), &edit("spacing", "0.2")).unwrap();
    let snapshots = bench.snapshots();
    assert_eq!(
        snapshots.iter().map(|snapshot| (snapshot.steps, snapshot.cloud.offsets.len())).collect::<Vec<_>>(),
        [(0, 216), (0, 27)]
    );
}

#[test]
fn an_invalid_edit_leaves_the_run_unchanged() {
    let mut bench = bench(&[]);
    advance(&mut bench, 0.1);
    let state = |bench: &Bench| {
        bench
            .runs()
            .map(|run| (run.simulation.state().hash(), run.document.text().to_owned()))
            .collect::<Vec<_>>()
    };
    let before = state(&bench);
    for (path, value) in [("spacing", "-1"), ("gravity", "(0,"), ("pipeline.pressure", "Tate")] {
        assert!(bench.edit(None, &edit(path, value)).is_err());
        assert_eq!(state(&bench), before);
    }
}

#[test]
fn a_saved_file_is_reloaded_once_and_an_error_in_it_keeps_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("dam.ron"), lahar_scenes::bundled::text("dam_break").unwrap());
    std::fs::write(&path, text).unwrap();
    let mut bench = open(&path, &[]);
    advance(&mut bench, 0.1);
    let mut save = |text: String| {
        std::fs::write(&path, text).unwrap();
        let mut outcomes: Vec<_> = (0..4).filter_map(|_| bench.reload_if_saved()).collect();
        assert_eq!(outcomes.len(), 1);
        outcomes.remove(0)
    };
    assert!(save(text.replace("duration", "durration")).unwrap_err().to_string().contains("dam.ron:"));
    assert_eq!(save(text.replace("duration: 1.5", "duration: 7")).unwrap(), ChangeOutcome::Continued);
    assert_eq!((bench.end(), particles(&mut bench)), (7.0, 216));
}

#[test]
fn saving_keeps_the_edits_and_never_replaces_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("dam.ron");
    std::fs::write(&path, lahar_scenes::bundled::text("dam_break").unwrap()).unwrap();
    let mut bench = open(&path, &[BOTH_SOLVERS]);
    bench.edit(None, &edit("gravity", "(0, -1, 0)")).unwrap();
    let saved = [0, 1].map(|pane| bench.save(Some(pane), "(spheres: true)").unwrap().0);
    assert_eq!(saved, ["dam-1.ron", "dam-2.ron"].map(|name| folder.path().join(name)));

    let scene = Document::open(&saved[1]).unwrap().scene().unwrap();
    assert_eq!((scene.pipeline.pressure.name(), scene.gravity), ("Pcisph", Some([0.0, -1.0, 0.0].into())));
    assert!(scene.compare.is_empty() && scene.camera.unwrap().spheres);
}

#[test]
fn fluid_is_added_only_where_there_is_room() {
    let mut bench = bench(&[]);
    bench.add_initial_fluid();
    assert_eq!(particles(&mut bench), 216);
    advance(&mut bench, 0.6);
    bench.add_initial_fluid();
    assert!((260..432).contains(&particles(&mut bench)));
}

#[test]
fn emitters_can_be_switched_in_a_scene_that_begins_empty() {
    assert_eq!(bench(&[]).toggle_emitters(), None);
    let mut bench = open("fountain", &["spacing=0.04"]);
    assert_eq!((particles(&mut bench), bench.toggle_emitters()), (0, Some(false)));
    advance(&mut bench, 0.1);
    assert_eq!((particles(&mut bench), bench.toggle_emitters()), (0, Some(true)));
    advance(&mut bench, 0.2);
    assert_eq!(particles(&mut bench), 12);
}

#[test]
fn a_pour_source_outside_the_domain_pours_just_inside_it() {
    let mut bench = bench(&[]);
    bench
        .advance_to(0.3, Some(PourSource { position: DVec3::new(9.0, 9.0, 0.3), material: None }), &|| false);
    assert!(particles(&mut bench) > 216 + 40);
    assert!(bench.divergence().is_none() && bench.runs().all(|run| run.simulation.state().escaped() == 0));
}

#[test]
fn one_diverged_run_does_not_stop_the_other() {
    let mut bench = bench(&[r#"compare={"pipeline.time_step": [Fixed(step: 0.05), Cfl]}"#]);
    advance(&mut bench, 1.0);
    let snapshots = bench.snapshots();
    assert!(snapshots[0].failure.is_some() && snapshots[1].failure.is_none() && snapshots[1].time >= 1.0);
}

/// An override that puts a diggable block in the way of the dam break.
const BLOCK: &str = "solids=[(shape: Box(min: (1, -1, -1), max: (1.4, 0.5, 2)), diggable: ())]";
const HOLE: &str = "dig: Sphere(centre: (1.2, 0.5, 0.3), radius: 0.25)";

/// The number of triangles in the diggable ground as it is drawn.
fn triangles(bench: &mut Bench) -> usize {
    bench.snapshots()[0].geometry.chunks.iter().map(|mesh| mesh.triangles.len()).sum()
}

#[test]
fn digging_survives_a_change_of_method_but_not_a_restart() {
    let mut bench = bench(&[BLOCK]);
    let whole = triangles(&mut bench);
    advance(&mut bench, 0.01);
    bench.apply_edit(&lahar_core::registry::read_ron(&format!("({HOLE})")).unwrap()).unwrap();
    let dug = triangles(&mut bench);
    assert_eq!(bench.edit(None, &edit("pipeline.pressure", "Pcisph")).unwrap(), ChangeOutcome::Continued);
    assert!(dug != whole && triangles(&mut bench) == dug);
    bench.apply_edit(&scene::Edit::new().undo(true)).unwrap();
    assert_eq!(triangles(&mut bench), whole);
    bench.restart().unwrap();
    assert!(bench.runs().all(|run| run.simulation.edits().is_empty()));
}

#[test]
fn digging_before_the_start_is_kept_or_its_loss_is_reported() {
    let mut bench = bench(&[BLOCK]);
    bench.apply_edit(&lahar_core::registry::read_ron(&format!("({HOLE})")).unwrap()).unwrap();
    let dug = triangles(&mut bench);
    assert_eq!(bench.edit(None, &edit("duration", "9")).unwrap(), ChangeOutcome::Continued);
    assert_eq!(triangles(&mut bench), dug);
    assert_eq!(bench.edit(None, &edit("spacing", "0.12")).unwrap(), ChangeOutcome::RestartedWithoutEdits);
}

#[test]
fn an_override_that_a_comparison_replaces_gives_a_warning() {
    let is_warned =
        |set: &[&str]| bench(set).warnings().iter().any(|warning| warning.message.contains("no effect"));
    assert!(is_warned(&[BOTH_SOLVERS, "pipeline.pressure=Dfsph"]));
    assert!(!is_warned(&[BOTH_SOLVERS]) && !is_warned(&["pipeline.pressure=Dfsph"]));
}

#[test]
fn a_dropped_box_is_drawn_where_it_is_can_be_dragged_and_survives_a_change_of_solver() {
    let mut bench = bench(&["domain.max=(2.4, 1.4, 0.9)"]);
    let start = DVec3::new(1.5, 1.0, 0.45);
    bench.drop_body(start).unwrap();
    assert!(bench.drop_body(start).is_err_and(|refusal| refusal.message.contains("starts inside")));
    let centre = |bench: &mut Bench| bench.snapshots()[0].poses[0].unwrap().transform_point3(start);
    let before = bench.snapshots().remove(0);
    advance(&mut bench, 0.2);
    assert!(
        centre(&mut bench).y < 0.85
            && before.poses[0].unwrap().transform_point3(start).distance(start) < 1e-9
    );
    assert_eq!(before.geometry.solids().count(), 1);

    assert_eq!(bench.edit(None, &edit("pipeline.pressure", "Dfsph")).unwrap(), ChangeOutcome::Continued);
    let snapshot = bench.snapshots().remove(0);
    assert_eq!(snapshot.body_along(DVec3::new(0.5, 5.0, 0.45), DVec3::NEG_Y), None);
    let hold = snapshot.body_along(start.with_y(5.0), DVec3::NEG_Y).unwrap();
    bench.pull(Some(Pull { towards: DVec3::new(1.9, 1.3, 0.45), ..hold }));
    advance(&mut bench, 1.2);
    assert!(centre(&mut bench).x > 1.75 && centre(&mut bench).y > 0.7, "{}", centre(&mut bench));
}
