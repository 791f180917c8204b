//! Curved shapes, meshes, terrain and voxel ground. Wall particles and voxels are the host's, so they agree as closely as
//! anything. Distances to other shapes are interpolated, so what rests on those is compared as a flow.

use lahar::prelude::*;

use super::*;

const RAMP: &str = "v .5 -.1 -.1\nv 1.3 -.1 -.1\nv 1.3 .4 -.1\nv .5 -.1 .7\nv 1.3 -.1 .7\nv 1.3 .4 .7\n\
                    f 1 3 2\nf 4 5 6\nf 1 2 5 4\nf 2 3 6 5\nf 1 4 6 3\n";

/// The dam break against each kind of shape.
fn scenes(boundary: &str, mut each: impl FnMut(&str, Document)) {
    let folder = tempfile::TempDir::new().unwrap();
    let ramp = folder.path().join("ramp.obj");
    std::fs::write(&ramp, RAMP).unwrap();
    let hole = "[(at: 0.02, dig: Sphere(centre: (0.66, 0.2, 0.3), radius: 0.2))]";
    for (solid, edits) in [
        ("shape: Sphere(centre: (0.85, 0.1, 0.3), radius: 0.22), motion: Move(velocity: (-0.3, 0, 0))", "[]"),
        (&format!("shape: Mesh(path: {ramp:?})"), "[]"),
        ("shape: Hills(size: (1.6, 0.2, 0.6))", "[]"),
        ("shape: Box(min: (0.63, -1, -1), max: (1.2, 0.3, 1)), diggable: ()", hole),
    ] {
        let set = [
            format!("solids=[({solid})]"),
            format!("edits={edits}"),
            format!("pipeline.boundary={boundary}"),
        ];
        each(solid, dam(&set));
    }
}

#[test]
fn wall_particles_on_any_shape_agree_with_the_processor() {
    if has_adapter() {
        scenes("StaticParticles(guard: false)", |solid, scene| {
            assert_eq!(one_step::differences(&scene, &lahar::registry(), 1e-4), [""; 0], "{solid}");
        });
    }
}

#[test]
fn distances_to_voxel_ground_do_too() {
    if has_adapter() {
        for cell in [0.07, 0.045, 0.11] {
            let scene = dam(&[
                &format!(
                    "solids=[(shape: Box(min: (0.63, -1, -1), max: (1.2, 0.3, 1)), diggable: (cell: {cell}))]"
                ),
                "edits=[(at: 0.02, dig: Sphere(centre: (0.66, 0.2, 0.3), radius: 0.2))]",
                "pipeline.boundary=DistanceField",
            ]);
            assert_eq!(one_step::differences(&scene, &lahar::registry(), 1e-4), [""; 0], "{cell}");
        }
    }
}

/// Where the liquid's centre is once it has run against the shape, m.
fn centre(scene: &Document, device: Device) -> DVec3 {
    let mut simulation = start(scene, device);
    simulation.advance_to(0.3).unwrap();
    let state = simulation.state();
    assert_eq!(state.escaped(), 0);
    state.read(POSITION).iter().sum::<DVec3>() / state.count() as f64
}

#[test]
fn liquid_stays_out_of_any_shape_and_is_turned_by_it_as_on_the_processor() {
    if has_adapter() {
        for boundary in ["DistanceField", "StaticParticles"] {
            let unhindered = centre(&dam(&[format!("pipeline.boundary={boundary}")]), Device::Cpu);
            scenes(boundary, |solid, scene| {
                let [cpu, gpu] = [Device::Cpu, GPU].map(|device| centre(&scene, device));
                let share = cpu.distance(gpu) / cpu.distance(unhindered);
                assert!(share < 0.1, "{boundary}, {solid}: off by {share} of the shape's effect");
            });
        }
    }
}
