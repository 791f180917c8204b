use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::*;

const OUTPUTS: &str = "--set outputs=[Vtk(every:0.04),Recording(every:0.02),Checkpoint(every:1e-6)]";

fn assert_same_results(desk: &Desk, one: &str, other: &str) {
    // An interrupted run leaves its checkpoint.
    let names =
        |folder| Vec::from_iter(desk.list(folder).into_iter().filter(|name| !name.ends_with(".ckpt")));
    assert_eq!(names(one), names(other));
    for name in names(one).iter().filter(|name| name.starts_with("particles") || *name == "probes.csv") {
        assert!(
            desk.read(&format!("{one}/{name}")) == desk.read(&format!("{other}/{name}")),
            "{name} differs"
        );
    }
    let [one, other] = [one, other].map(|folder| {
        let mut recording =
            lahar::formats::Recording::open(&desk.path(&format!("{folder}/recording.lahar"))).unwrap();
        assert!(recording.is_complete());
        Vec::from_iter((0..recording.times().len()).map(|index| recording.frame(index).unwrap()))
    });
    assert!(one == other);
}

/// Starts a run that will not end by itself, and waits until it has written its third frame.
pub(super) fn under_way(desk: &Desk, arguments: &str) -> Child {
    let child =
        desk.command(&format!("{arguments} --set duration=1000")).stderr(Stdio::null()).spawn().unwrap();
    let started = Instant::now();
    while !desk.path("broken/particles_00002.vtu").exists() && started.elapsed() < Duration::from_secs(120) {
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

/// Resumes the broken run to well past where it stopped, and compares it with an unbroken one.
fn assert_resumes(desk: &Desk, run: &str) {
    let stopped =
        lahar::formats::Checkpoint::read(&desk.path("broken/checkpoint.ckpt")).unwrap().snapshot.clock.time();
    let run = format!("{run} --set duration={}", stopped + 0.1);
    let resumed = desk.json(&format!("{run} --out broken --resume broken/checkpoint.ckpt"));
    let unbroken = desk.json(&format!("{run} --out whole"));
    for key in ["state_hash", "steps", "probes", "counts"] {
        assert_eq!(resumed[key], unbroken[key], "{key} of {run}");
    }
    assert_same_results(desk, "broken", "whole");
}

#[test]
fn a_run_killed_while_writing_resumes_to_the_same_results_for_every_solver() {
    for pressure in lahar::registry().names("pressure") {
        // A checkpoint at every step keeps the writer busy, so the kill finds it at work.
        let (desk, run) = (Desk::new(), format!("run dam.ron {OUTPUTS} --set pipeline.pressure={pressure}"));
        let mut child = under_way(&desk, &format!("{run} --out broken"));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_resumes(&desk, &run);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_leaves_a_checkpoint() {
    // `timeout` signals a process, and then its group.
    for signals in ["INT", "TERM", "INT INT", "TERM TERM"] {
        let (desk, run) = (Desk::new(), "run dam.ron --set outputs=[Vtk(every:0.04),Recording(every:0.02)]");
        let mut child = under_way(&desk, &format!("{run} --out broken"));
        assert!(
            Command::new("sh")
                .args(["-c", &format!("for signal in {signals}; do kill -$signal {}; done", child.id())])
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_resumes(&desk, run);
    }
}

#[test]
fn a_checkpoint_is_refused_if_it_is_damaged_or_of_another_scene() {
    let desk = Desk::new();
    desk.json("run dam.ron --checkpoint end.ckpt");
    desk.fails(
        2,
        "run dam.ron --resume end.ckpt --set gravity=(0,-1,0)",
        "`gravity` was not given and is now (0.0,-1.0,0.0)",
    );
    desk.fails(2, "run dam.ron --resume dam.ron", "not a Lahar checkpoint");
    desk.fails(2, "run dam.ron --checkpoint end.ckpt", "--force");
    let bytes = desk.read("end.ckpt");
    let changed = |at: usize| [&bytes[..at], &[bytes[at] ^ 2], &bytes[at + 1..]].concat();
    for (bytes, words) in
        [(bytes[..900].to_vec(), "cut short"), (changed(900), "damaged"), (changed(8), "version 3")]
    {
        std::fs::write(desk.path("bad.ckpt"), bytes).unwrap();
        desk.fails(2, "run dam.ron --resume bad.ckpt", words);
    }
    // A run may bring its own checkpoint up to date.
    let longer = desk.json("run dam.ron --resume end.ckpt --checkpoint end.ckpt --set duration=0.3");
    assert_eq!(longer["state_hash"], desk.json("run dam.ron --set duration=0.3")["state_hash"]);
}
