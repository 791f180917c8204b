//! Terrain and meshes from files, and maps of the results.

use lahar::formats::geometry::terrain::Terrain;

use super::*;

/// A slope that falls to the north.
const HILL: &str = "ncols 4\nnrows 6\nxllcorner 5000\nyllcorner 7000\ncellsize 1\n\
                    0 0 0 0\n.5 .5 .5 .5\n1 1 1 1\n1.5 1.5 1.5 1.5\n2 2 2 2\n2.5 2.5 2.5 2.5\n";
const PYRAMID: &str = "v 0 0 0\nv 6 0 0\nv 0 6 0\nv 0 0 6\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";
const SLIDE: &str = r#"Scene(
    spacing: 0.25,
    duration: 1,
    solids: [(shape: Heightmap(path: "hill.asc"), wall: FreeSlip)],
    fluids: [(shape: Box(min: (1, 2.5, 4), max: (2, 3.5, 5)))],
    sample_every: 0.25,
    outputs: [Raster, Raster(quantity: GreatestThickness), Raster(quantity: ArrivalTime), Recording],
)"#;

fn desk() -> Desk {
    let desk = Desk::new();
    for (name, text) in [("hill.asc", HILL), ("pyramid.obj", PYRAMID), ("slide.ron", SLIDE)] {
        std::fs::write(desk.path(name), text).unwrap();
    }
    desk
}

#[test]
fn inspect_says_what_was_read_or_why_not() {
    let desk = desk();
    let (hill, pyramid) = (desk.json("inspect hill.asc"), desk.json("inspect pyramid.obj"));
    assert_eq!(
        ["columns", "rows", "min", "max", "mean", "no_data"].map(|key| hill[key].as_f64().unwrap()),
        [4., 6., 0., 2.5, 1.25, 0.]
    );
    assert!(pyramid["triangles"] == 4 && pyramid["watertight"] == true && pyramid["volume"] == 36.0);
    std::fs::write(desk.path("cut.asc"), &HILL[..90]).unwrap();
    desk.fails(2, "inspect cut.asc", "`cut.asc`: this ESRI ASCII grid is cut short");
    desk.fails(2, "inspect .", "not a file");
    desk.fails(2, "new --terrain pyramid.obj", "it holds a mesh, not terrain");
}

#[test]
fn a_new_scene_runs_from_any_folder_and_so_do_its_commented_outputs() {
    let desk = desk();
    std::fs::create_dir(desk.path("elsewhere")).unwrap();
    for flags in ["", "--mesh pyramid.obj", "--terrain hill.asc", "--terrain hill.asc --mesh pyramid.obj"] {
        let scene = String::from_utf8(desk.ends_with(0, &format!("new {flags}")).stdout).unwrap();
        std::fs::write(desk.path("elsewhere/new.ron"), scene.replace("// outputs", "outputs")).unwrap();
        let run = desk.json("run elsewhere/new.ron --threads 1 --set duration=0.002");
        assert!(run["particles"].as_u64() > Some(1000) && run["escaped"] == 0, "{flags}");
    }
}

#[test]
fn maps_follow_the_flow_and_are_the_same_after_a_restart_or_from_a_recording() {
    let desk = desk();
    desk.json("run slide.ron --out whole");
    let map = |name: &str| Terrain::read(&desk.path(name)).unwrap();
    let (start, arrival) = (map("whole/thickness_00000.tif"), map("whole/arrival_time_00004.tif").grid);
    assert_eq!(start.place.unwrap().corner.to_array(), [5000.0, 7006.0]);
    assert_eq!((start.grid.at(1, 4), start.grid.heights.iter().sum::<f32>()), (1.0, 1.0));
    assert!(arrival.at(1, 4) == 0.0 && arrival.at(1, 3) > 0.0 && arrival.at(3, 0).is_nan());
    let (now, greatest) = (map("whole/thickness_00004.tif"), map("whole/greatest_thickness_00004.tif"));
    assert!(now.grid.at(1, 4) < 0.5 && greatest.grid.at(1, 4) == 1.0);

    desk.json("run slide.ron --out parts --set duration=0.6 --checkpoint half.ckpt");
    desk.json("run slide.ron --out parts --resume half.ckpt");
    for name in ["greatest_thickness_00004.tif", "arrival_time_00004.tif"] {
        assert!(desk.read(&format!("parts/{name}")) == desk.read(&format!("whole/{name}")), "{name}");
    }
    desk.json("run slide.ron --out other --resume half.ckpt");
    assert!(map("other/greatest_thickness_since_resume_00004.tif").grid.at(1, 4) < 1.0);

    desk.json("export whole/recording.lahar --output Raster(quantity:ArrivalTime) --out later");
    assert!(desk.read("later/arrival_time_00004.tif") == desk.read("whole/arrival_time_00004.tif"));
    desk.json("export whole/recording.lahar --output Raster(quantity:GreatestThickness) --out later");

    // A shorter run leaves none of a longer one's maps to be taken for its last.
    desk.json("run slide.ron --out parts --set duration=0.5 --force");
    assert!(!desk.list("parts").iter().any(|name| name.ends_with("_00004.tif")));
    let warnings = |every: f64| {
        let map = format!("outputs=[Raster(quantity:ArrivalTime,every:{every})]");
        desk.json(&format!("check slide.ron --set duration=0.9 --set {map}"))["warnings"].to_string()
    };
    assert!(warnings(0.5).contains("last frame is at 0.5 s") && !warnings(0.3).contains("last frame"));

    std::fs::remove_file(desk.path("hill.asc")).unwrap();
    desk.fails(2, "export whole/recording.lahar --output Raster --out gone", "hill.asc");
    desk.json("export whole/recording.lahar --output Csv --out gone");
}

#[test]
fn the_map_of_a_moving_tank_moves_with_it() {
    let desk = desk();
    let tank = "--set solids=[] --set domain=(min:(1,2.5,4),max:(2,4,5),motion:Move(velocity:(0,0,1.5)))";
    desk.json(&format!("run slide.ron {tank} --set fluids.0.velocity=(0,0,1.5) --out tank"));
    let map = desk.json("inspect tank/thickness_00004.tif");
    assert!((map["mean"].as_f64().unwrap() - 1.0).abs() < 0.05, "{map}");
}

#[test]
fn a_project_that_has_moved_goes_on_and_exports_as_before() {
    let desk = desk();
    let whole = desk.json("run slide.ron --out whole");
    std::fs::create_dir_all(desk.path("cluster/data")).unwrap();
    std::fs::write(desk.path("cluster/slide.ron"), SLIDE.replace("hill", "data/hill")).unwrap();
    std::fs::write(desk.path("cluster/data/hill.asc"), HILL).unwrap();
    desk.json("run cluster/slide.ron --out cluster/run --set duration=0.6 --checkpoint cluster/half.ckpt");
    std::fs::rename(desk.path("cluster"), desk.path("laptop")).unwrap();
    // Nearer to the recording, but its path ends less like the one that is gone.
    std::fs::write(desk.path("laptop/run/hill.asc"), HILL.replace("5000", "6000")).unwrap();

    let export = desk.ends_with(0, "export laptop/run/recording.lahar --output Raster --out maps");
    assert!(String::from_utf8_lossy(&export.stderr).contains("laptop/data/hill.asc` is taken for it"));
    assert!(desk.read("maps/thickness_00002.tif") == desk.read("whole/thickness_00002.tif"));

    let resumed = desk.json("run laptop/slide.ron --out laptop/run --resume laptop/half.ckpt");
    assert_eq!(resumed["state_hash"], whole["state_hash"]);
    assert!(desk.read("laptop/run/arrival_time_00004.tif") == desk.read("whole/arrival_time_00004.tif"));
}

#[test]
fn a_checkpoint_goes_by_what_its_terrain_holds_and_not_by_its_name() {
    let desk = desk();
    let whole = desk.json("run slide.ron --out whole");
    desk.json("run slide.ron --out parts --set duration=0.6 --checkpoint half.ckpt");
    std::fs::rename(desk.path("hill.asc"), desk.path("renamed.asc")).unwrap();
    let resume = "run slide.ron --out parts --resume half.ckpt";
    let resumed = desk.json(&format!(r#"{resume} --set solids.0.shape.path="renamed.asc""#));
    assert_eq!(resumed["state_hash"], whole["state_hash"]);

    // Far from the liquid, so that no default changes with it.
    std::fs::write(desk.path("hill.asc"), HILL.replace(".5 .5 .5 .5", ".5 .5 .5 .6")).unwrap();
    let kept = desk.list("parts");
    desk.fails(2, &format!("{resume} --force"), "the file at `solids.0.shape.path` has changed");
    assert_eq!(desk.list("parts"), kept);
}

#[test]
fn a_comparison_runs_again_when_its_terrain_changes() {
    let desk = desk();
    let hash = || {
        desk.json("compare slide.ron --vary seed=[1] --set duration=0.5 --out study")["runs"][0]["state_hash"]
            .clone()
    };
    let before = hash();
    std::fs::write(desk.path("hill.asc"), HILL.replace("2 2 2 2", "2.4 2.4 2.4 2.4")).unwrap();
    assert!(before.is_string() && hash() != before);
}
