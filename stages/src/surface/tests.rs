//! Tests of the properties that every surface reconstruction method must have.

use std::sync::Arc;

use lahar_core::geometry::{Domain, Face, TriangleMesh};
use lahar_core::lanes::Simd;
use lahar_core::surface::{Mesher, SurfaceMethod, connected_components};

use super::*;

/// A domain from the origin to `max`, at a spacing of 1.
fn tank(max: DVec3, dimensions: Dimensions) -> Physics {
    Physics::new(Domain::new(Bounds { min: DVec3::ZERO, max }, dimensions), 1.0)
}

fn open_space() -> Physics {
    let mut physics = tank(DVec3::ONE, Dimensions::Three);
    physics.domain.open = Face::ALL.into();
    physics
}

/// A lattice from the origin, each particle moved by up to `jitter` along each axis.
pub(super) fn block([columns, rows, layers]: [u32; 3], jitter: f64) -> Vec<DVec3> {
    let physics = open_space();
    let point = |index: u32| {
        let cell = [index % columns, index / columns % rows, index / columns / rows].map(f64::from);
        let noise = [0, 1, 2].map(|draw| 2.0 * physics.random(index.into(), 0, draw) - 1.0);
        DVec3::from(cell) + 0.5 + jitter * DVec3::from(noise)
    };
    (0..columns * rows * layers).map(point).collect()
}

pub(super) fn mesh(method: impl SurfaceMethod + 'static, points: &[DVec3], cell: f64) -> TriangleMesh {
    let mesher = Mesher::new(Arc::new(method), &open_space()).unwrap();
    mesher.cell(cell).unwrap().surface(points, 0.0).unwrap().mesh
}

pub(super) fn count_pieces(mesh: &TriangleMesh) -> usize {
    connected_components(mesh).into_iter().zip(0..).filter(|(piece, vertex)| piece == vertex).count()
}

fn meshers(physics: &Physics) -> Vec<(&'static str, Mesher)> {
    let registry = crate::registry();
    let method = |name| registry.parser(&slots::SURFACE, name).unwrap()("()").unwrap();
    let names = registry.names(slots::SURFACE.name).into_iter();
    names.map(|name| (name, Mesher::new(method(name).into(), physics).unwrap())).collect()
}

fn closed(mesher: &Mesher, points: &[DVec3]) -> TriangleMesh {
    let mesh = mesher.surface(points, 0.0).unwrap().mesh;
    assert_eq!(mesh.open_edges(), 0);
    assert!(mesh.normals.iter().all(|normal| normal.is_normalized()));
    mesh
}

/// The root mean square of the heights above `level`, of the vertices that face up.
fn roughness(mesh: &TriangleMesh, level: f64) -> f64 {
    let top = mesh.positions.iter().zip(&mesh.normals).filter(|(_, normal)| normal.y > 0.5);
    let squares: Vec<_> = top.map(|(vertex, _)| (vertex.y - level).powi(2)).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

#[test]
fn a_splash_is_closed_and_has_the_same_bits_on_any_threads_and_lanes() {
    let points = block([18, 17, 17], 1.5).into_iter().map(|at| at * (1.0 + 0.04 * at.y) - 3.0);
    let points: Vec<_> = points.step_by(2).collect();
    let heights: Vec<_> = points.iter().map(|at| at.y as f32).collect();
    for (name, mesher) in meshers(&open_space()) {
        let mesher = mesher.cell(0.7).unwrap().smoothing(1.0).unwrap();
        let make = |threads, simd| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let surface = pool.install(|| mesher.clone().simd(simd).surface(&points, 0.0)).unwrap();
            (pool.install(|| surface.interpolate(&[&heights])), surface.mesh)
        };
        let first = make(1, Simd::widest());
        assert!(first.1.triangles.len() > 5000 && first.1.open_edges() == 0, "{name}");
        assert!(Simd::available().into_iter().all(|simd| make(3, simd) == first), "{name}");
    }
}

#[test]
fn a_lone_drop_has_about_its_volume_however_far_off_it_is() {
    for (name, mesher) in meshers(&open_space()) {
        let mesher = mesher.cell(0.2).unwrap();
        let volume = closed(&mesher, &[DVec3::ZERO]).volume();
        assert!((0.4..1.6).contains(&volume), "{name}: {volume}");
        let lost = [DVec3::ZERO, DVec3::splat(-4e9), DVec3::NAN, DVec3::INFINITY, DVec3::splat(1e300)];
        assert_eq!(count_pieces(&closed(&mesher, &lost)), 2, "{name}");
        assert_eq!(closed(&mesher, &[]), TriangleMesh::default());
    }
}

#[test]
fn no_blob_grows_between_drops_or_in_a_hollow() {
    for (name, mesher) in meshers(&open_space()) {
        let mesher = mesher.cell(0.25).unwrap();
        for gap in (20..42).map(|tenths| 0.1 * f64::from(tenths)) {
            // Test two walls as well as two drops: walls would grow a whole sheet between them, where drops grow only a
            // speck.
            let wall = block([1, 4, 4], 0.0);
            let walls = Vec::from_iter(wall.iter().flat_map(|&at| [at, at + gap * DVec3::X]));
            for points in [&walls[..2], &walls] {
                assert!((1..=2).contains(&count_pieces(&closed(&mesher, points))), "{name} at {gap}");
            }
        }
        for radius in [1.6, 1.7, 2.1, 2.5] {
            let (mut points, centre) = (block([10; 3], 0.1), DVec3::splat(5.0));
            points.retain(|at| at.distance(centre) > radius);
            let mesh = closed(&mesher, &points);
            assert_eq!(count_pieces(&mesh), 2, "{name} at {radius}");
        }
    }
}

#[test]
fn liquid_meets_walls_and_periodic_faces_squarely() {
    let mut physics = tank(DVec3::new(8.0, 9.0, 6.0), Dimensions::Three);
    physics.domain.periodic = vec![Axis::Z];
    let flat = Vec::from_iter(block([8, 5, 1], 0.0).into_iter().map(|at| at.with_z(0.0)));
    let scenes = [(physics, block([8, 5, 6], 0.0)), (tank(DVec3::new(8.0, 9.0, 0.0), Dimensions::Two), flat)];
    for (physics, points) in scenes {
        for (name, mesher) in meshers(&physics) {
            let mesh = closed(&mesher, &points);
            let (ratio, roughness) = (mesh.volume() / points.len() as f64, roughness(&mesh, 5.0));
            assert!((ratio - 1.0).abs() < 0.03 && roughness < 0.05, "{name}: {ratio}, {roughness}");
        }
    }
}

#[test]
fn smoothing_and_stretched_kernels_each_calm_a_noisy_surface_and_keep_its_volume() {
    let (physics, points) = (tank(DVec3::splat(14.0), Dimensions::Three), block([14, 5, 14], 0.25));
    let measure = |mesher: Mesher| {
        let mesh = closed(&mesher, &points);
        assert!((mesh.volume() / points.len() as f64 - 1.0).abs() < 0.03);
        roughness(&mesh, mesh.volume() / (14.0 * 14.0))
    };
    let blobbies = Mesher::new(Arc::new(Blobbies::new()), &physics).unwrap();
    let rough = measure(blobbies.clone());
    assert!(measure(blobbies.smoothing(20.0).unwrap()) < 0.85 * rough);
    assert!(measure(Mesher::new(Arc::new(Anisotropic::new()), &physics).unwrap()) < 0.5 * rough);
}

#[test]
fn vertices_carry_the_fields_of_the_particles_near_them() {
    let points = block([12, 6, 6], 0.1);
    let columns = [0, 1, 2].map(|axis| Vec::from_iter(points.iter().map(|at| at[axis] as f32)));
    for (name, mesher) in meshers(&open_space()) {
        let surface = mesher.surface(&points, 0.0).unwrap();
        let carried = surface.interpolate(&[&vec![7.0; points.len()], &columns[0], &columns[1], &columns[2]]);
        for (vertex, at) in surface.mesh.positions.iter().enumerate() {
            let [even, x, y, z] = [0, 1, 2, 3].map(|column| f64::from(carried[column][vertex]));
            assert!((even - 7.0).abs() < 1e-4 && at.distance(DVec3::new(x, y, z)) < 1.0, "{name}");
        }
    }
}

#[test]
fn a_cell_or_a_smoothing_out_of_range_is_refused() {
    let (_, mesher) = meshers(&open_space()).remove(0);
    for bad in [f64::NAN, f64::INFINITY, -1.0, 1e9] {
        assert!(mesher.clone().cell(bad).is_err() && mesher.clone().smoothing(bad).is_err());
    }
    assert!(mesher.cell(1e-9).is_err());
}
