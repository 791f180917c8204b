//! Tests of reading MagicaVoxel files.

use super::*;

fn words(words: &[i32]) -> Vec<u8> {
    bytemuck::cast_slice(words).to_vec()
}

fn chunk(name: &str, content: &[u8]) -> Vec<u8> {
    [name.as_bytes(), &words(&[content.len() as i32, 0]), content].concat()
}

/// A row of two voxels along x with a third above the first, under one transform whose child is `child`.
fn file(child: i32, rotation: &str) -> Vec<u8> {
    let frame = [&words(&[1, 2]), &b"_r"[..], &words(&[rotation.len() as i32]), rotation.as_bytes()].concat();
    let chunks = [
        chunk("SIZE", &words(&[2, 1, 2])),
        chunk("XYZI", &[&words(&[3])[..], &[0, 0, 0, 1, 1, 0, 0, 1, 0, 0, 1, 1]].concat()),
        chunk("nTRN", &[words(&[0, 0, child, -1, -1, 1]), frame].concat()),
        chunk("nSHP", &words(&[1, 0, 1, 0, 0])),
    ]
    .concat();
    [&b"VOX "[..], &words(&[150]), b"MAIN", &words(&[0, chunks.len() as i32]), &chunks].concat()
}

pub(super) fn sample() -> Vec<u8> {
    file(1, "4")
}

fn read(bytes: &[u8]) -> Voxels {
    crate::geometry::voxels::read(bytes).unwrap()
}

#[test]
fn a_model_stands_upright_and_is_turned_as_its_graph_says() {
    assert_eq!(read(&sample()).cells, [[0, 0, 0], [0, 1, 0], [1, 0, 0]]);
    // A quarter turn about the file's z axis takes its x axis to its y axis, which is Lahar's −z.
    assert_eq!(read(&file(1, "17")).cells, [[0, 0, 0], [0, 0, 1], [0, 1, 1]]);
}

#[test]
fn the_surface_encloses_the_voxels_and_has_no_inner_faces() {
    let surface = read(&sample()).surface().unwrap();
    let volume: f64 = surface.iter().map(|face| face.vector_area().dot(face.0[0])).sum();
    assert_eq!((surface.len(), volume / 3.0), (28, 3.0));
}

#[test]
fn a_broken_graph_is_refused() {
    for bytes in [file(0, "4"), file(7, "4"), file(1, "5")] {
        assert_refused(bytes, "a loop, a gap or a bad transform");
    }
}
