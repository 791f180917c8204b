//! Terrain, meshes and voxels as walls and as fluids.

use lahar_core::registry::slots;
use lahar_scenes::fields::{POSITION, VELOCITY};
use lahar_scenes::glam::DVec3;

use super::*;

const CUBE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nv 0 0 1\nv 1 0 1\nv 0 1 1\nv 1 1 1\n\
                    f 1 5 7 3\nf 2 4 8 6\nf 1 2 6 5\nf 1 3 4 2\nf 5 6 8 7\nf 3 7 8 4\n";

/// A folder of files for scenes to name.
struct Fixtures(tempfile::TempDir);

impl Fixtures {
    fn new() -> Self {
        let grid = |columns: i32, cell: f64, height: &dyn Fn(i32, i32) -> f64| {
            let heights = (0..columns * columns).map(|i| format!("{} ", height(i % columns, i / columns)));
            format!(
                "ncols {columns}\nnrows {columns}\nxllcorner 500\nyllcorner 0\ncellsize {cell}\n{}",
                String::from_iter(heights)
            )
        };
        let voxels: Vec<_> = (0..=255).flat_map(|i| [0, i % 16, i / 16, 1]).collect();
        let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
        let vox = [
            &b"VOX "[..],
            &words(&[150]),
            b"MAIN",
            &words(&[0, 1064]),
            b"SIZE",
            &words(&[12, 0, 1, 16, 16]),
            b"XYZI",
            &words(&[1028, 0, 256]),
            &voxels,
        ]
        .concat();
        let fixtures = Self(tempfile::tempdir().unwrap());
        for (name, content) in [
            ("valley.asc", grid(5, 0.4, &|i, _| 0.8 * f64::from((i - 2).abs())).into()),
            ("fence.asc", grid(50, 0.04, &|i, _| if i == 25 { 3.0 } else { 0.0 }).into()),
            ("slope.asc", grid(4, 1.0, &|_, j| 0.3 * f64::from(j)).into()),
            ("sheet.obj", "v 0 -4 -4\nv 0 9 -4\nv 0 -4 9\nf 1 2 3\n".into()),
            // Three faces that meet at the origin, one of them wound the wrong way.
            ("corner.obj", "v 0 0 0\nv 9 0 0\nv 0 9 0\nv 0 0 9\nf 1 3 2\nf 1 2 4\nf 1 3 4\n".into()),
            ("wall.vox", vox),
            ("cube.obj", CUBE.into()),
        ] {
            std::fs::write::<_, Vec<u8>>(fixtures.0.path().join(name), content).unwrap();
        }
        fixtures
    }

    fn check(&self, fields: &str) -> Result<Blueprint, Diagnostic> {
        let path = self.0.path().join("scene.ron");
        std::fs::write(&path, format!("Scene(spacing: 0.1, {fields})")).unwrap();
        check(&Document::open(&path)?)
    }
}

fn boundaries_for_solids() -> Vec<&'static str> {
    let registry = registry();
    let mut names = registry.names("boundary");
    names.retain(|name| registry.parser(&slots::BOUNDARY, name).unwrap()("()").unwrap().handles_solids());
    names
}

/// Throws water at a solid at 10 m/s. `side` gives the signed distance from the solid, m, of a point at a time, s. It
/// is positive on the side where the water starts, and must become small but never negative.
fn assert_watertight(solid: &str, from: [f64; 3], towards: [f64; 3], side: impl Fn(DVec3, f64) -> f64) {
    let (fixtures, [x, y, z]) = (Fixtures::new(), from);
    let [u, v, w] = (10.0 * DVec3::from(towards).normalize()).to_array();
    for (boundary, pressure) in
        boundaries_for_solids().into_iter().flat_map(|boundary| [(boundary, "Tait"), (boundary, "Dfsph")])
    {
        let fields = format!(
            "duration: 0.15, domain: (min: (0, -0.2, 0), max: (2, 1.4, 1.5)), solids: [({solid})],
             fluids: [(shape: Sphere(centre: ({x}, {y}, {z}), radius: 0.3), velocity: ({u}, {v}, {w}))],
             pipeline: (boundary: {boundary}, pressure: {pressure})"
        );
        let blueprint = match fixtures.check(&fields) {
            // Some boundaries work only with an equation of state.
            Err(refusal) if pressure != "Tait" && refusal.message.contains("speed of sound") => continue,
            other => other.unwrap(),
        };
        let (mut simulation, mut closest) = (blueprint.start().unwrap(), f64::INFINITY);
        while !simulation.state().has_reached(0.15) {
            simulation.step().unwrap_or_else(|error| panic!("{boundary}, {pressure}: {error}"));
            let state = simulation.state();
            closest =
                state.read(POSITION).iter().map(|point| side(point, state.time())).fold(closest, f64::min);
        }
        assert!(closest > 0.0 && closest < 0.15, "{solid}, {boundary}, {pressure}: {closest}");
    }
}

#[test]
fn a_valley_is_tight_at_rest_and_rising() {
    let above = |point: DVec3| point.y - (2.0 * (point.x - 1.0).abs()).min(1.6);
    let valley = r#"shape: Heightmap(path: "valley.asc")"#;
    assert_watertight(valley, [1.0, 0.8, 0.7], [0.0, -1.0, 0.0], |point, _| above(point) / 5_f64.sqrt());
    let rising = format!("{valley}, motion: Move(velocity: (0, 2, 0))");
    assert_watertight(&rising, [1.0, 0.8, 0.7], [0.0, -1.0, 0.0], |point, time| {
        (above(point) - 2.0 * time) / 5_f64.sqrt()
    });
}

#[test]
fn a_badly_wound_open_corner_is_tight() {
    let corner = r#"shape: Mesh(path: "corner.obj", translate: (0.33, 0.2, 0.27))"#;
    assert_watertight(corner, [0.83, 0.7, 0.77], [-1.0; 3], |point, _| {
        (point - DVec3::new(0.33, 0.2, 0.27)).min_element()
    });
}

#[test]
fn one_triangle_is_tight_at_a_slant_and_moving() {
    let (slanted, normal) = (
        r#"shape: Mesh(path: "sheet.obj", rotate_degrees: (0, 0, 30), translate: (1.3, 0, 0))"#,
        DVec3::new(0.75_f64.sqrt(), 0.5, 0.0),
    );
    assert_watertight(slanted, [0.4, 0.4, 0.7], [1.0, 0.0, 0.0], |point, _| {
        (1.3 * DVec3::X - point).dot(normal)
    });
    let moving =
        r#"shape: Mesh(path: "sheet.obj", translate: (1.2, 0, 0)), motion: Move(velocity: (-3, 0, 0))"#;
    assert_watertight(moving, [0.5, 0.5, 0.7], [1.0, 0.0, 0.0], |point, time| 1.2 - 3.0 * time - point.x);
}

#[test]
fn a_wall_of_one_voxel_or_one_narrow_cell_is_tight() {
    for solid in [
        r#"shape: Voxels(path: "wall.vox", translate: (1, -0.2, 0))"#,
        r#"shape: Heightmap(path: "fence.asc")"#,
    ] {
        assert_watertight(solid, [0.5, 0.5, 0.7], [1.0, 0.0, 0.0], |point, _| 1.02 - point.x);
    }
}

#[test]
fn a_step_that_is_longer_than_a_wall_is_thick_does_not_get_through() {
    for boundary in boundaries_for_solids() {
        let fields = format!(
            r#"duration: 0.14, gravity: (0, 0, 0), solids: [(shape: Heightmap(path: "fence.asc"))],
            fluids: [(shape: Box(min: (0.43, 2, 0.5), max: (0.53, 2.1, 0.6)), velocity: (10, 0, 0))],
            pipeline: (boundary: {boundary}, pressure: IdealGas(stiffness: 1), time_step: Fixed(step: 0.007))"#
        );
        let mut simulation = Fixtures::new().check(&fields).unwrap().start().unwrap();
        simulation.finish().unwrap();
        assert!(simulation.state().read(POSITION).get(0).x < 1.02, "{boundary}");
    }
}

#[test]
fn a_pond_lies_as_still_behind_a_thin_wall_as_in_a_tank() {
    let fastest = |solids: &str, width: f64| {
        let fields = format!(
            "duration: 0.5, domain: (min: (0, 0, 0), max: ({width}, 1, 0.5)), solids: [{solids}],
             fluids: [(shape: Box(min: (0, 0, 0), max: (0.5, 0.4, 0.5)))]"
        );
        let mut simulation = Fixtures::new().check(&fields).unwrap().start().unwrap();
        simulation.finish().unwrap();
        simulation.state().read(VELOCITY).iter().map(|velocity| velocity.length()).fold(0.0, f32::max)
    };
    let in_tank = fastest("", 0.5);
    for solid in [
        "(shape: Box(min: (0.5, -1, -1), max: (0.6, 2, 2)))",
        r#"(shape: Voxels(path: "wall.vox", translate: (0.5, -0.3, -0.3)))"#,
        r#"(shape: Mesh(path: "sheet.obj", translate: (0.55, 0, 0)))"#,
    ] {
        let behind_wall = fastest(solid, 1.0);
        assert!(behind_wall < 2.0 * in_tank, "{solid}: {behind_wall} against {in_tank}");
    }
}

#[test]
fn a_body_with_sharp_edges_feels_its_buoyancy() {
    for (shape, volume) in [
        (r#"Mesh(path: "cube.obj", scale: 0.4, translate: (0.4, 0.3, 0.4))"#, 0.064),
        (r#"Mesh(path: "cube.obj", scale: 0.6, translate: (0.3, 0.3, 0.3))"#, 0.216),
    ] {
        let fields = format!(
            r#"duration: 1, sample_every: 0.01, domain: (min: (0, 0, 0), max: (1.2, 1.6, 1.2)),
               fluids: [(shape: Box(min: (0, 0, 0), max: (1.2, 1.3, 1.2)))],
               solids: [(name: "body", shape: {shape})], probes: {{"lift": Force(solid: "body", axis: Y)}}"#
        );
        let mut simulation = Fixtures::new().check(&fields).unwrap().start().unwrap();
        simulation.finish().unwrap();
        let settled = &simulation.probes()[0].value[50..];
        assert_near(
            settled.iter().sum::<f64>() / settled.len() as f64,
            9810.0 * volume,
            0.05 * 9810.0 * volume,
        );
    }
}

#[test]
fn files_fill_with_their_volumes() {
    let fixtures = Fixtures::new();
    for (shape, volume) in [
        (r#"Voxels(path: "wall.vox", cell: 0.2)"#, 256.0 * 0.008),
        (r#"Mesh(path: "corner.obj", scale: 0.4)"#, 3.6_f64.powi(3) / 6.0),
        (r#"Heightmap(path: "slope.asc")"#, 16.0 * 0.45),
    ] {
        let fields =
            format!("duration: 1, domain: (min: (0, 0, 0), max: (4, 4, 4)), fluids: [(shape: {shape})]");
        assert_near(fixtures.check(&fields).unwrap().particles() as f64 * 1e-3, volume, 0.05 * volume);
    }
}

#[test]
fn terrain_gives_a_domain_and_its_warnings_and_errors_point_into_the_scene() {
    let fixtures = Fixtures::new();
    let on = |shape: &str| {
        fixtures.check(&format!("duration: 1, fluids: [(shape: Sphere(centre: (1, 1, 1), radius: 0.3))],\nsolids: [(shape: {shape})]"))
    };
    let domain = on(r#"Heightmap(path: "slope.asc")"#).unwrap().physics().domain.clone();
    assert_eq!((domain.bounds.max.x, domain.bounds.max.z, domain.walls().count()), (4.0, 4.0, 1));
    assert!(on(r#"Voxels(path: "wall.vox")"#).err().unwrap().message.contains("`domain` is missing"));
    let error = on(r#"Heightmap(path: "wall.vox")"#).err().unwrap();
    assert!(error.message.contains("holds voxels") && error.location.unwrap().line == 2);
    let both = on(r#"Heightmap(path: "slope.asc")), (shape: Mesh(path: "sheet.obj")"#).unwrap();
    assert!(
        matches!(both.warnings(), [warning] if warning.message.contains("open") && warning.location.is_some())
    );
}

#[test]
fn terrain_and_meshes_give_the_same_bits_on_any_number_of_threads() {
    let fixtures = Fixtures::new();
    let fields = r#"duration: 0.3, fluids: [(shape: Sphere(centre: (1, 0.7, 1), radius: 0.6), velocity: (3, 0, 0))],
        solids: [(shape: Hills(size: (3, 0.5, 2))), (shape: Voxels(path: "wall.vox", translate: (1.7, 0, 0.2)))]"#;
    let document = fixtures.check(fields).unwrap().resolved().clone();
    let [one, three] = [1, 3].map(|threads| {
        let mut options = options();
        options.threads = threads.try_into().unwrap();
        let mut simulation = Blueprint::new(&document, &registry(), options).unwrap().start().unwrap();
        simulation.finish().unwrap();
        simulation.frame()
    });
    assert!(one == three);
}

#[test]
fn a_vent_can_be_placed_on_the_map() {
    // A plane that rises by a metre for each ten to the east, with its south-west corner at (5000, 7000).
    let file = tempfile::NamedTempFile::new().unwrap();
    let rows = "100.5 101.5 102.5 103.5 104.5 105.5\n".repeat(4);
    std::fs::write(&file, format!("ncols 6\nnrows 4\nxllcorner 5000\nyllcorner 7000\ncellsize 10\n{rows}"))
        .unwrap();
    let scene = |east: f64| {
        let text = format!(
            "Scene(spacing: 1, duration: 1, solids: [(shape: Heightmap(path: {:?}))], \
             emitters: [(map_position: (east: {east}, north: 7010, above_ground: 2), rate: 5, radius: 2)])",
            file.path()
        );
        check(&Document::parse("vent.ron", &text).unwrap())
    };
    let mouth = scene(5020.0).unwrap().physics().emitters[0].seed.position;
    assert_near(mouth.distance([20.0, 104.0, 30.0].into()), 0.0, 1e-4);
    assert!(scene(20.0).err().unwrap().summary().contains("is not on the terrain"));
}

#[test]
fn many_solids_act_as_a_few_do() {
    let post = |x: f64, z: f64, motion: &str| {
        format!("(shape: Box(min: ({x}, 0, {z}), max: ({}, 0.5, {})){motion}),", x + 0.15, z + 0.15)
    };
    for (boundary, motion) in [
        ("StaticParticles", ""),
        ("StaticParticles", ", motion: Move(velocity: (-0.2, 0, 0))"),
        ("DistanceField", ""),
    ] {
        let wet = String::from_iter([(0.7, 0.05), (0.7, 0.35), (0.8, 0.3)].map(|(x, z)| post(x, z, motion)));
        // These extra solids, which no liquid reaches, make the solids numerous enough to be grouped in clusters.
        let dry = String::from_iter((0..30).map(|index| post(5.0 + f64::from(index), 0.2, motion)));
        let [few, many] = ["", &dry].map(|more| {
            let set = [
                &format!("solids=[{wet}{more}]"),
                &format!("pipeline.boundary={boundary}"),
                "domain.max=(40, 1, 0.6)",
            ];
            run(&set).measure(&lahar_scenes::stages::probes::KineticEnergy::new())
        });
        assert_near(many, few, 1e-3 * few);
    }
}

#[test]
fn ten_thousand_solids_are_read_and_their_warnings_abridged() {
    let solids = String::from_iter(
        (0..10_000).map(|index| format!("(shape: Sphere(centre: (-9, {index}, 0), radius: 1)),")),
    );
    let blueprint = check(&dam(&[&format!("solids=[{solids}]")])).unwrap();
    assert_eq!((blueprint.physics().solids.len(), blueprint.warnings().len()), (10_000, 20));
    assert!(blueprint.warnings()[19].message.ends_with("9980 more"));
}
