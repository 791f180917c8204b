//! The files of a run with free bodies.

use super::*;

const RAFT: &str = r#"Scene(
    spacing: 0.1,
    duration: 0.4,
    domain: (min: (0, 0, 0), max: (1.6, 1, 0.8), open: [MaxX]),
    fluids: [(shape: Box(min: (0, 0, 0), max: (0.6, 0.3, 0.8)))],
    solids: [
        (shape: Box(min: (0.7, 0, 0), max: (0.8, 0.2, 0.8))),
        (name: "=raft, \"A\"", shape: Box(min: (0, 0.4, 0.1), max: (0.6, 0.7, 0.7)), body: (density: 500)),
        (shape: Sphere(centre: (1.2, 0.6, 0.4), radius: 0.3), body: (mass: 1, velocity: (3, 0, 0))),
    ],
    sample_every: 0.05,
    probes: {"height": SolidPosition(solid: "=raft, \"A\"", axis: Y)},
    outputs: [Vtk(every: 0.1), Recording(every: 0.1), Surface(every: 0.1, format: Obj), Checkpoint(every: 0.2)],
)"#;

#[test]
fn poses_and_meshes_follow_the_bodies_and_a_resumed_run_or_an_export_writes_the_same() {
    let desk = Desk::new();
    desk.write("raft.ron", RAFT);
    let summary = desk.json("run raft.ron --out whole");
    assert_eq!(summary["bodies"], serde_json::json!({"present": 1, "left": 1}));
    let (table, height) =
        (desk.text("whole/bodies.csv"), *numbers(&summary["probes"]["height"]["value"]).last().unwrap());
    let (_, last_row) = table.lines().last().unwrap().split_once(r#",1,"'=raft, ""A""","#).unwrap();
    assert!(height < 0.45 && last_row.split(',').nth(1).unwrap().parse() == Ok(height), "{last_row}");

    let mesh = desk.text("whole/surface_solid1_00004.obj");
    let heights = Vec::from_iter(
        mesh.lines().filter_map(|line| line.strip_prefix("v ")?.split(' ').nth(1)?.parse::<f64>().ok()),
    );
    assert!((heights.iter().sum::<f64>() / heights.len() as f64 - height).abs() < 0.02);
    assert!(!desk.text("whole/surface_solid2_00004.obj").contains("v "));

    // The broken run has rows and frames beyond its checkpoint.
    desk.ends_with(0, "run raft.ron --out broken --set duration=0.3");
    desk.ends_with(0, "run raft.ron --out broken --resume broken/checkpoint.ckpt");
    desk.ends_with(0, "export whole/recording.lahar --output Vtk --out exported");
    assert_eq!(desk.text("broken/bodies.csv"), table);
    for name in ["broken/bodies.pvd", "broken/bodies_00004.vtu", "exported/bodies_00004.vtu"] {
        assert!(
            desk.read(name) == desk.read(&format!("whole/{}", name.split_once('/').unwrap().1)),
            "{name}"
        );
    }
}

#[test]
fn a_closed_mesh_weighs_what_its_volume_does_and_an_open_one_is_refused() {
    let desk = Desk::new();
    let open = "v 0.9 0.3 0.1\nv 1.5 0.3 0.1\nv 0.9 0.9 0.1\nv 0.9 0.3 0.5\nf 1 3 2\nf 1 2 4\nf 1 4 3\n";
    desk.write("open.obj", open);
    desk.write("closed.obj", format!("{open}f 2 3 4\n"));
    let scene = |file: &str| {
        let weighed =
            r#"--set joints=[Weld(name:"weld",solid:"a")] --set probes={"weight":JointForce(joint:"weld")}"#;
        format!(
            r#"dam.ron --set solids=[(name:"a",shape:Mesh(path:"{file}"),body:(density:1000))] {weighed}"#
        )
    };
    desk.fails(2, &format!("check {}", scene("open.obj")), "the mesh is open");
    let weight = numbers(&desk.json(&format!("run {}", scene("closed.obj")))["probes"]["weight"]["value"])[1];
    assert!((weight / (9810.0 * 0.6 * 0.6 * 0.4 / 6.0) - 1.0).abs() < 0.01, "{weight}");
}
