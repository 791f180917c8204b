//! Tests on generated files of every format: intact, truncated and corrupted.

mod meshes;
mod terrain;
mod voxels;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::*;

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, words: &str) {
    let message = Geometry::parse(bytes.as_ref()).unwrap_err().message;
    assert!(message.contains(words), "{message}");
}

fn samples() -> Vec<Vec<u8>> {
    [terrain::samples(), meshes::samples(), vec![voxels::sample()]].concat()
}

/// Parses a file, and runs all the processing that a scene would apply to it.
fn parse_and_process(bytes: &[u8]) {
    match Geometry::parse(bytes) {
        Ok(Geometry::Terrain(mut terrain)) => {
            drop((terrain.undeclared_void(), terrain.height_unit_warning(terrain.map_units().0)));
            terrain.grid.fill_holes();
        }
        Ok(Geometry::Mesh(mesh)) => drop(mesh.topology()),
        Ok(Geometry::Voxels(voxels)) => drop(voxels.surface()),
        Err(problem) => assert!(!problem.message.is_empty()),
    }
}

#[test]
fn a_file_that_states_its_length_is_refused_wherever_it_is_cut() {
    for sample in samples() {
        let states_length = match Geometry::parse(&sample).unwrap() {
            Geometry::Terrain(terrain) => !["matrix", "XYZ list"].contains(&terrain.format),
            Geometry::Mesh(mesh) => mesh.format() != "OBJ",
            Geometry::Voxels(_) => true,
        };
        for length in 0..sample.len() {
            parse_and_process(&sample[..length]);
            // The last few bytes are a number's final digits, a name or a closing chunk, whose loss may go unnoticed.
            let is_truncated = states_length && length + 16 < sample.len();
            assert!(
                !is_truncated || Geometry::parse(&sample[..length]).is_err(),
                "{:?}",
                String::from_utf8_lossy(&sample[..length])
            );
        }
    }
}

#[test]
fn corruption_never_panics() {
    let config =
        Config { cases: 300, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() };
    let byte = prop_oneof![any::<u8>(), prop::sample::select(&b"\0\x01\xff09-e \n,"[..])];
    let samples = samples();
    proptest!(config, |(edits in prop::collection::vec((any::<Index>(), byte), 1..5))| {
        for mut sample in samples.clone() {
            edits.iter().for_each(|(place, byte)| *place.get_mut(&mut sample) = *byte);
            parse_and_process(&sample);
        }
    });
}

#[test]
fn other_content_is_refused_with_its_kind_named() {
    assert_refused("", "empty");
    assert_refused("<html>Not found</html>", "no format that is known");
    assert_refused(b"PK\x03\x04", "archive");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("valley.tif");
    std::fs::write(&path, voxels::sample()).unwrap();
    let message = Terrain::read(&path).unwrap_err().message;
    assert!(message.contains("valley.tif") && message.contains("holds voxels, not terrain"), "{message}");
}
