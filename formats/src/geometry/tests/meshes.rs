//! Tests of reading and repairing meshes.

use super::*;
use crate::geometry::mesh::{Body, Topology};

/// The faces of a box of 1 by 2 by 3. Bit `k` of a corner's index says at which end of axis `k` the corner lies.
const QUADS: [[usize; 4]; 6] =
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

fn corner(index: usize) -> [f32; 3] {
    [0, 1, 2].map(|axis| ((index >> axis & 1) * (axis + 1)) as f32)
}

fn vertices(prefix: &str, corners: impl Iterator<Item = [f32; 3]>) -> String {
    corners.map(|[x, y, z]| format!("{prefix}{x} {y} {z}\n")).collect()
}

/// An OBJ of a box. It uses negative (relative) indices, so that two such texts can be concatenated.
fn obj(quads: &[[usize; 4]], scale: f32, shift: f32) -> String {
    let face =
        |quad: &[usize; 4]| format!("f {}\n", quad.map(|index| format!("-{}/1/1", 8 - index)).join(" "));
    vertices("v ", (0..8).map(|index| corner(index).map(|x| x * scale + shift)))
        + &String::from_iter(quads.iter().map(face))
}

fn ply_header(format: &str) -> String {
    format!(
        "ply\nformat {format} 1.0\ncomment é\nelement vertex 8\nproperty float x\nproperty float y\nproperty float z\n\
         element face 6\nproperty list uchar int vertex_indices\nend_header\n"
    )
}

pub(super) fn samples() -> Vec<Vec<u8>> {
    let triangles = QUADS.map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).as_flattened().to_vec();
    let facet = |corners: &[usize; 3]| {
        format!(
            "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
            vertices("\tvertex ", corners.map(corner).into_iter())
        )
    };
    let mut stl = [format!("{:80}", "solid, though binary").as_bytes(), &12_u32.to_le_bytes()].concat();
    for corners in &triangles {
        stl.extend([&[0; 12], bytemuck::bytes_of(&corners.map(corner)), &[0; 2]].concat());
    }
    let mut ply = ply_header("binary_big_endian").into_bytes();
    ply.extend((0..8).flat_map(corner).flat_map(f32::to_be_bytes));
    ply.extend(
        QUADS
            .iter()
            .flat_map(|quad| [&[4], quad.map(|index| (index as i32).to_be_bytes()).as_flattened()].concat()),
    );
    let faces = String::from_iter(QUADS.map(|[a, b, c, d]| format!("4 {a} {b} {c} {d}\n")));
    vec![
        format!("mtllib gone.mtl\nusemtl\n{}", obj(&QUADS, 1.0, 0.0)).into(),
        format!("solid box\n{}endsolid box\n", String::from_iter(triangles.iter().map(facet))).into(),
        stl,
        ply,
        (ply_header("ascii") + &vertices("", (0..8).map(corner)) + &faces).into(),
    ]
}

fn topology(bytes: impl AsRef<[u8]>) -> Topology {
    match Geometry::parse(bytes.as_ref()).unwrap() {
        Geometry::Mesh(mesh) => mesh.topology(),
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_volume(topology: &Topology, expected: f64) {
    let volume: f64 = topology.bodies.iter().map(Body::volume).sum();
    assert!((volume - expected).abs() < 1e-9, "{volume}");
}

#[test]
fn every_format_gives_the_same_closed_box() {
    for topology in samples().into_iter().map(topology) {
        assert!(
            topology.is_watertight
                && topology.is_wound_consistently
                && topology.bodies[0].triangles.len() == 12
        );
        assert_volume(&topology, 6.0);
    }
}

#[test]
fn winding_is_repaired_holes_are_closed_and_cavities_are_kept() {
    let reversed = QUADS.map(|[a, b, c, d]| [d, c, b, a]);
    let mixed = topology(obj(&[&QUADS[..2], &reversed[2..]].concat(), 1.0, 0.0));
    assert!(mixed.is_watertight && !mixed.is_wound_consistently);
    assert_volume(&mixed, 6.0);
    let tube = topology(obj(&reversed[2..], 1.0, 0.0));
    assert!(!tube.is_watertight && tube.bodies[0].holes.iter().map(|hole| hole.area()).eq([6.0, 6.0]));
    assert_volume(&tube, 6.0);
    assert_volume(&topology(obj(&QUADS, 3.0, 0.0) + &obj(&reversed, 1.0, 1.0)), 26.0 * 6.0);
    assert_volume(&topology(obj(&QUADS, 3.0, 0.0) + &obj(&reversed, 1.0, 9.0)), 28.0 * 6.0);
}

#[test]
fn two_sided_faces_count_once_in_any_order() {
    let (back, twice) = (QUADS.map(|[a, b, c, d]| [d, c, b, a]), QUADS);
    for other in [back, twice] {
        let interleaved = Vec::from_iter(QUADS.iter().zip(other).flat_map(|(&front, other)| [front, other]));
        for text in [obj(&QUADS, 1.0, 0.0) + &obj(&other, 1.0, 0.0), obj(&interleaved, 1.0, 0.0)] {
            let topology = topology(text);
            assert!(topology.is_watertight && topology.bodies.len() == 1);
            assert_volume(&topology, 6.0);
        }
    }
}

#[test]
fn an_inside_out_part_is_flipped_wherever_it_lies() {
    let reversed = QUADS.map(|[a, b, c, d]| [d, c, b, a]);
    let moved = |quads: &[[usize; 4]], by: [f32; 3]| {
        let corners = (0..8).map(|index| std::array::from_fn(|axis| corner(index)[axis] + by[axis]));
        vertices("v ", corners) + &obj(quads, 1.0, 0.0).lines().skip(8).collect::<Vec<_>>().join("\n") + "\n"
    };
    // The second box shares a face, an edge or a corner with the first.
    for by in [[1.0, 0.0, 0.0], [1.0, 2.0, 0.0], [1.0, 2.0, 3.0]] {
        for quads in [QUADS, reversed] {
            assert_volume(&topology(obj(&QUADS, 1.0, 0.0) + &moved(&quads, by)), 12.0);
        }
    }
    // The box lies inside a tetrahedron's bounding box, but outside the tetrahedron.
    let tetrahedron = "v 0 0 0\nv 12 0 0\nv 0 12 0\nv 0 0 12\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";
    assert_volume(&topology(tetrahedron.to_owned() + &obj(&reversed, 1.0, 8.0)), 288.0 + 6.0);
}

#[test]
fn an_stl_past_the_limit_is_refused_from_its_header() {
    let (file, count) = (tempfile::NamedTempFile::new().unwrap(), 150_000_000_u32);
    std::fs::write(&file, [&[0; 80][..], &count.to_le_bytes()].concat()).unwrap();
    // The rest of the file is sparse, and takes no disk space.
    file.as_file().set_len(84 + 50 * u64::from(count)).unwrap();
    assert!(Geometry::read(file.path()).unwrap_err().message.contains("150000000 triangles"));
}

#[test]
fn a_concave_face_is_triangulated_within_its_outline() {
    let letter_l = "v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\nf 3 4 5 \\\n6 1 2\n";
    assert_eq!(topology(letter_l).bodies[0].area(), 3.0);
}

#[test]
fn malformed_files_and_huge_counts_are_refused() {
    assert_refused("v 0 0 0\nv 1 0\n", "line 2");
    assert_refused("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4\n", "not there");
    assert_refused("v 0 0 0\nv 1 0 0\nv 0 nan 0\nf 1 2 3\n", "NaN");
    assert_refused("v 0 0 0\n", "no faces");
    assert_refused(ply_header("ascii").replace("vertex 8", "vertex 4000000000"), "too short");
    assert_refused([&[0; 80][..], &30_000_000_u32.to_le_bytes()].concat(), "limit is 20 million");
}
