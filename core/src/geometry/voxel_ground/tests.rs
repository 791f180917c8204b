//! Tests of digging, building, undoing and meshing voxel ground.

use std::f64::consts::PI;

use super::*;

const CELL: f64 = 0.5;
/// The height of the level ground, which lies on no plane of samples, m.
const LEVEL: f64 = 6.1;
/// A point of the surface at which four chunks meet.
const SPOT: DVec3 = DVec3::new(13.75, LEVEL, 13.75);

/// A box with rounded edges: a ball if the box is a point.
struct Rounded(Bounds, f64);

impl Shape for Rounded {
    fn distance(&self, point: DVec3) -> f64 {
        self.0.distance(point) - self.1
    }

    fn bounds(&self) -> Bounds {
        self.0.grown(self.1)
    }
}

fn level_ground(width: f64) -> VoxelGround {
    let slab = Rounded(Bounds { min: DVec3::splat(-1e3), max: DVec3::new(1e3, LEVEL, 1e3) }, 0.0);
    let domain = Bounds { min: DVec3::ZERO, max: DVec3::new(width, 16.0, width) };
    VoxelGround::new(Arc::new(slab), Vec::new(), domain, CELL, 1.0).unwrap()
}

fn ball(centre: DVec3, radius: f64, adds: bool) -> Stroke {
    Stroke::new(Arc::new(Rounded(Bounds::around(centre), radius)), adds, CELL)
}

/// The volume by the divergence theorem, which is right only if the chunks' meshes together are closed.
fn volume(ground: &VoxelGround) -> f64 {
    let of_mesh = |mesh: Arc<TriangleMesh>| -> f64 {
        let corners =
            mesh.triangles.iter().map(|corners| corners.map(|at| mesh.positions[at as usize] + 50.0));
        corners.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
    };
    ground.meshes().into_iter().map(of_mesh).sum()
}

fn around(centre: DVec3, reach: f64) -> impl Iterator<Item = DVec3> {
    let step = DVec3::new(0.819_172_5, 0.671_043_6, 0.549_700_4);
    (1..4000).map(move |n| centre + reach * (2.0 * (f64::from(n) * step).fract() - 1.0))
}

#[test]
fn a_pit_takes_its_volume_from_a_closed_mesh_and_undoing_gives_it_back() {
    let ground = level_ground(24.0);
    let whole = volume(&ground);
    assert!((whole / (24.0 * 24.0 * LEVEL) - 1.0).abs() < 0.01, "{whole}");
    let replaced = ground.apply(&ball(SPOT, 3.0, false)).unwrap();
    assert!(((whole - volume(&ground)) / (18.0 * PI) - 1.0).abs() < 0.03, "{}", whole - volume(&ground));
    for point in around(SPOT, 8.0) {
        let was = ground.distance_before(&replaced, point);
        assert!(was == ground.distance(point) || ground.changes_since(0)[0].contains(point));
        assert!((point.y - LEVEL).abs() > 1.0 || (was - (point.y - LEVEL)).abs() < 1e-6);
    }
    ground.restore(replaced);
    assert_eq!(volume(&ground), whole);
}

#[test]
fn a_stroke_and_its_opposite_leave_no_phantom_surface() {
    for (height, adds) in [(4.0, true), (-3.5, false)] {
        let (ground, centre) = (level_ground(24.0), SPOT + height * DVec3::Y);
        for adds in [adds, !adds] {
            ground.apply(&ball(centre, 2.0, adds)).unwrap();
        }
        for point in around(centre, 2.5) {
            let [found, exact] = [ground.distance(point), point.y - LEVEL].map(|size| size.clamp(-1.0, 1.0));
            assert!((found - exact).abs() < 0.3 * CELL, "{found} for {exact} at {point}");
        }
    }
}

#[test]
fn boxes_that_abut_on_a_plane_of_samples_make_one_wall() {
    let (ground, seam) = (level_ground(24.0), SPOT.with_y(9.0));
    for side in [-2.0, 2.0] {
        let block = Rounded(Bounds::around(seam + side * DVec3::X).grown(2.0), 0.0);
        ground.apply(&Stroke::new(Arc::new(block), true, CELL)).unwrap();
    }
    assert!(ground.distance(seam) < -1.0, "{}", ground.distance(seam));
}

#[test]
fn a_stroke_samples_replaces_and_meshes_the_same_chunks_in_a_world_of_any_size() {
    let work = [24.0, 96.0].map(|width| {
        let (ground, stroke) = (level_ground(width), ball(SPOT, 2.0, true));
        ground.apply(&stroke).unwrap();
        let sampled = ground.slots.iter().filter(|slot| slot.first.get().is_some()).count();
        ground.reset();
        let (old, replaced) = (ground.meshes(), ground.apply(&stroke).unwrap().chunks());
        let is_new = |mesh: &&Arc<TriangleMesh>| old.iter().all(|other| !Arc::ptr_eq(mesh, other));
        [sampled, replaced, ground.meshes().iter().filter(is_new).count()]
    });
    assert_eq!(work[0], work[1]);
    assert!(work[0].iter().all(|count| (4..=12).contains(count)), "{work:?}");
}

#[test]
fn distant_and_nan_points_are_handled() {
    let ground = level_ground(24.0);
    assert!(ground.distance(DVec3::splat(-1e300)) > 0.0);
    assert!(ground.normal(DVec3::NAN, CELL).is_normalized());
}
