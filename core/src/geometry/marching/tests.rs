//! Tests that marching cubes gives closed, accurate meshes.

use xxhash_rust::xxh3::xxh3_64;

use super::*;

/// A field meshed in `blocks`³ blocks of `cells`³ cells, from the origin up.
fn mesh(blocks: i64, cells: u32, cell: f64, field: impl Fn(DVec3) -> f32) -> TriangleMesh {
    let patch = |index: i64| {
        let first =
            I64Vec3::new(index % blocks, index / blocks % blocks, index / blocks / blocks) * i64::from(cells);
        let block = LatticeBlock { origin: DVec3::ZERO, cell, first, cells: UVec3::splat(cells) };
        block.march(&block.points().map(&field).collect::<Vec<_>>())
    };
    Patch::join(&(0..blocks.pow(3)).map(patch).collect::<Vec<_>>())
}

#[test]
fn a_sphere_has_its_volume_and_its_normals_however_it_is_divided() {
    let sphere = |point: DVec3| (point.distance(DVec3::splat(1.2)) - 1.0) as f32;
    let (whole, divided) = (mesh(1, 24, 0.1, sphere), mesh(4, 6, 0.1, sphere));
    assert_eq!(
        (whole.positions.len(), whole.triangles.len()),
        (divided.positions.len(), divided.triangles.len())
    );
    for mesh in [whole, divided] {
        assert_eq!(mesh.open_edges(), 0);
        assert!((mesh.volume() / (4.0 / 3.0 * std::f64::consts::PI) - 1.0).abs() < 0.01, "{}", mesh.volume());
        for (position, normal) in mesh.positions.iter().zip(&mesh.normals) {
            assert!((*position - 1.2).normalize().dot(normal.as_dvec3()) > 0.9999);
        }
    }
    assert!(mesh(1, 12, 0.1, sphere).open_edges() > 0);
}

#[test]
fn noise_with_every_case_in_it_gives_a_closed_mesh() {
    let values = [-1.0, -0.3, -2.0, f32::NEG_INFINITY, 0.0, 0.7, f32::INFINITY, f32::NAN];
    let noise = |point: DVec3| {
        let is_within = point.min_element() > 0.5 && point.max_element() < 29.5;
        if is_within { values[xxh3_64(bytemuck::bytes_of(&point.to_array())) as usize % 8] } else { 1.0 }
    };
    let mesh = mesh(3, 10, 1.0, noise);
    assert!(mesh.triangles.len() > 50_000);
    assert_eq!(mesh.open_edges(), 0);
    assert!(mesh.normals.iter().all(|normal| normal.is_normalized()));
    assert!(mesh.facets().all(|triangle| triangle.vector_area().length() > 0.0));
}
