//! What a run may do to a folder that others use too.

use std::time::Duration;

use super::restart::under_way;
use super::*;

const MAPPED: &str = "run dam.ron --out run --set outputs=[Csv(fps:10),Raster(fps:10)]";
/// Names like those of results, which that run does not write.
const OWN_FILES: [&str; 6] = [
    "run/thickness_20240512.tif",
    "run/particles_20240512.csv",
    "run/particles_00001.ply",
    "run/particles-2_00001.csv",
    "run/arrival_time_00001.tif",
    "run/profiles.csv",
];

#[test]
fn force_removes_only_what_a_run_wrote() {
    // With no run before, after one, and after one that left no manifest, as version 0.1 did.
    for (has_run, has_manifest) in [(false, false), (true, true), (true, false)] {
        let desk = Desk::new();
        if has_run {
            desk.json(MAPPED);
        }
        if has_run && !has_manifest {
            std::fs::remove_file(desk.path("run/lahar-manifest.json")).unwrap();
        }
        OWN_FILES.iter().for_each(|name| desk.write(name, "mine"));
        desk.json("run dam.ron --out run --force");
        assert!(OWN_FILES.iter().all(|name| desk.text(name) == "mine"));
        assert_eq!(desk.list("run").len(), OWN_FILES.len() + 4, "{:?}", desk.list("run"));
    }
}

#[test]
fn a_file_that_no_run_wrote_is_not_written_over() {
    for name in ["probes.csv", "resolved.ron", "version.txt", "particles_00001.csv"] {
        let desk = Desk::new();
        desk.write(&format!("run/{name}"), "mine");
        desk.fails(2, &format!("{MAPPED} --force"), "no run is known to have written it");
        assert_eq!(
            (desk.list("run"), desk.text(&format!("run/{name}"))),
            (vec![name.to_owned()], "mine".into())
        );
    }
    let desk = Desk::new();
    desk.json("run dam.ron --out run --set outputs=[Recording]");
    desk.write("run/particles_20240512.csv", "mine");
    desk.json("export run/recording.lahar --output Csv --out run --force");
    // What an export adds is listed too.
    desk.json("run dam.ron --out run --force");
    assert_eq!(
        desk.list("run").iter().filter(|name| name.starts_with("particles")).collect::<Vec<_>>(),
        ["particles_20240512.csv"]
    );

    desk.write("study/runs/first.txt", "mine");
    desk.write("study/results.csv", "mine");
    desk.fails(2, "compare dam.ron --vary spacing=[0.1,0.2] --out study", "not from a comparison");
}

#[test]
fn a_second_run_is_refused_and_a_killed_one_leaves_its_samples_and_nothing_stale() {
    let (desk, run) = (Desk::new(), "run dam.ron --out broken --set outputs=[Vtk(every:0.04)]");
    let mut child = under_way(&desk, run);
    desk.fails(2, &format!("{run} --force"), "in use");
    for _ in 0..2000 {
        if desk.text("broken/probes.csv").lines().count() > 3 {
            break;
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(desk.text("broken/probes.csv").lines().count() > 3);
    desk.write("broken/.lahar-a1B2c3.tmp", "half a frame");
    desk.write("broken/particles_20240512.vtu", "mine");
    desk.json("run dam.ron --out broken --force");
    let expected =
        ["lahar-manifest.json", "particles_20240512.vtu", "probes.csv", "resolved.ron", "version.txt"];
    assert_eq!(desk.list("broken"), expected);
}

#[test]
fn a_file_that_cannot_be_replaced_does_not_end_a_run() {
    // No file can take the place of a folder, as on Windows none can take that of a file that is open.
    let (desk, run) =
        (Desk::new(), "run dam.ron --out run --set outputs=[Vtk(fps:10)] --checkpoint end.ckpt");
    desk.json(run);
    for name in ["run/particles.pvd", "run/probes.csv"] {
        std::fs::remove_file(desk.path(name)).unwrap();
        std::fs::create_dir(desk.path(name)).unwrap();
    }
    let output = desk.ends_with(0, &format!("{run} --resume end.ckpt --set duration=0.4"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("particles.2.pvd"));
    assert_eq!(desk.text("run/particles.2.pvd").matches("<DataSet").count(), 5);
    assert_eq!(desk.text("run/probes.2.csv").lines().count(), 10);
}

#[test]
fn a_comparison_notices_a_flipped_bit_in_a_run_that_it_kept() {
    let (desk, compare) = (Desk::new(), "compare dam.ron --vary spacing=[0.1,0.2] --out study");
    let reused =
        || desk.json(compare)["runs"].as_array().unwrap().iter().filter(|run| run["reused"] == true).count();
    assert_eq!([reused(), reused()], [0, 2]);
    let name = format!("study/runs/{}", desk.list("study/runs")[0]);
    let mut bytes = desk.read(&name);
    bytes[desk.text(&name).find(r#""steps":"#).unwrap() + 9] ^= 1;
    desk.write(&name, bytes);
    assert_eq!([reused(), reused()], [1, 2]);
}

#[test]
fn a_recording_notices_that_its_geometry_has_changed() {
    let desk = Desk::new();
    desk.write("ramp.csv", "0,0.1,0.2\n0,0.1,0.2\n");
    desk.json(r#"run dam.ron --out run --set outputs=[Recording] --set solids=[(shape:Heightmap(path:"ramp.csv",cell:0.5))]"#);
    let complaint = || {
        String::from_utf8(
            desk.ends_with(0, "export run/recording.lahar --output Surface --out meshes --force").stderr,
        )
        .unwrap()
    };
    assert_eq!(complaint(), "");
    desk.write("ramp.csv", "0,0.1,0.3\n0,0.1,0.2\n");
    assert!(complaint().contains("`solids.0.shape.path` has changed"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_memory_is_met_with_a_refusal() {
    let desk = Desk::new();
    let status = |spacing: f64| {
        let script = format!(
            "ulimit -v 1000000; exec \"$0\" run dam.ron --threads 2 --set duration=0 --set spacing={spacing}"
        );
        Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_lahar")])
            .current_dir(&desk.0)
            .output()
            .unwrap()
            .status
            .code()
    };
    assert_eq!([0.02, 0.0035].map(status), [Some(0), Some(2)]);
}
