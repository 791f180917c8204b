//! Ordinary files, as GIS programs, modellers and data frames write them. Each has one thing that is easily misread.

use super::*;

/// A desk with a copy of one folder of `fixtures/files`.
fn case(name: &str) -> Desk {
    let desk = Desk::new();
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/files").join(name);
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), desk.0.path().join(entry.file_name())).unwrap();
    }
    desk
}

fn inspect(path: &str) -> Value {
    let (folder, file) = path.split_once('/').unwrap();
    case(folder).json(&format!("inspect {file}"))
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() <= tolerance, "{found} is not {expected}");
}

#[test]
fn one_grid_is_the_same_in_every_guise() {
    for (path, holes, warnings) in [
        ("negative_scale_y/dem.tif", 0, 1),
        ("rounding_rotation/dem.tif", 0, 0),
        ("world_file/tfw.tif", 0, 0),
        ("zstd_lerc/zstd.tif", 1, 0),
        ("zstd_lerc/lerc.tif", 1, 0),
        ("points_not_matrix/arcgis.csv", 0, 0),
        ("points_not_matrix/four_columns.xyz", 0, 1),
        ("asc_nodata_words/NA.asc", 2, 0),
        ("asc_nodata_words/null.asc", 2, 0),
        ("asc_nodata_words/nanind.asc", 2, 0),
    ] {
        let facts = inspect(path);
        let keys =
            "/columns /rows /cell/0 /cell/1 /corners/north_west /max /bounds/west /bounds/north /no_data";
        let found = Vec::from_iter(keys.split(' ').map(|key| facts.pointer(key).unwrap().as_f64().unwrap()));
        assert_eq!(found, [8.0, 6.0, 10.0, 10.0, 100.0, 164.0, 5e5, 5.1e6, holes.into()], "{path}");
        assert_eq!(facts["warnings"].as_array().unwrap().len(), warnings, "{path}");
    }
}

#[test]
fn units_come_from_codes_words_and_the_prj() {
    for path in ["feet_compound/dem.tif", "asc_prj_feet/feet.asc"] {
        assert_eq!(inspect(path)["units"], "Feet");
        assert_near(&inspect(path)["cell_in_metres"][0], 0.9144, 1e-5);
    }
    assert_eq!(inspect("asc_prj_feet/feet.asc")["epsg"], 2227);
    for (path, metres) in [
        ("feet_compound/dem.tif", 0.3048),
        ("feet_unit_word/feet.tif", 0.3048),
        ("feet_unit_word/ftus.tif", 0.3048),
        ("feet_unit_word/cm.tif", 0.01),
    ] {
        assert_near(&inspect(path)["height_unit_in_metres"], metres, 1e-5);
    }
    // At 60.2° north on the ellipsoid, Mercator's scale is 2.006.
    (0..2).for_each(|axis| {
        assert_near(&inspect("world_mercator/dem.tif")["cell_in_metres"][axis], 20.0 / 2.006, 1e-3)
    });
}

#[test]
fn a_mask_and_a_scale_in_z_count() {
    let summary = |facts: Value| ["min", "max", "no_data"].map(|key| facts[key].as_f64().unwrap());
    assert_eq!(summary(inspect("mask/mask.tif")), [14.0, 74.0, 12.0]);
    assert_eq!(summary(inspect("scale_in_z/dem.tif")), [150.0, 214.0, 0.0]);
}

#[test]
fn maps_are_in_the_system_of_the_terrain() {
    let desk = case("crs_name_utf8");
    desk.json("run scene.ron --out named");
    assert_eq!(desk.json("inspect named/thickness_00000.tif")["epsg"], 2154);

    let (scene, desk) = (desk.text("scene.ron").replace("dem.tif", "dem.asc"), case("asc_prj_utm"));
    desk.write(
        "scene.ron",
        scene
            .replace("172", "1172")
            .replace("176", "1176")
            .replace("solids", "domain: (min: (0, 0, 0), max: (60, 1200, 60)), solids"),
    );
    desk.json("run scene.ron --out utm --checkpoint start.ckpt");
    assert_eq!(desk.json("inspect utm/thickness_00000.tif")["epsg"], 32610);
    // The .prj is as much an input as the grid.
    desk.fails(2, "run scene.ron --force --checkpoint dem.prj", "which is an input");
    desk.write("dem.prj", "Projection UTM\nZone 10\nUnits FEET\n");
    assert_eq!(desk.json("inspect dem.asc")["units"], "Feet");
    desk.fails(2, "run scene.ron --resume start.ckpt", "beside the file");
    desk.write("dem.prj", "PROJCS[\"cut short");
    assert!(desk.json("inspect dem.asc")["warnings"][0].as_str().unwrap().contains("`units`"));
}

#[test]
fn other_grids_are_named_with_the_command_that_converts_them() {
    let desk = case("other_grids");
    desk.write("dem.nc", b"CDF\x01\0\0\0\0");
    desk.write("dem.bil", [0; 96]);
    for (file, format) in
        [("grass.txt", "GRASS"), ("surfer.grd", "Surfer"), ("dem.nc", "NetCDF"), ("dem.bil", "ENVI")]
    {
        desk.fails(2, &format!("inspect {file}"), format);
        desk.fails(2, &format!("inspect {file}"), "gdal_translate");
    }
}

#[test]
fn meshes_and_voxels_are_read_as_their_makers_mean_them() {
    for name in ["bare_point", "brackets_in_name", "dot_in_name", "nan_normals"] {
        let facts = inspect(&format!("ply_grammar/{name}.ply"));
        assert!(facts["triangles"] == 12 && facts["watertight"] == true, "{name}");
        assert_near(&facts["volume"], 1.0, 1e-12);
    }
    let model = inspect("vox_node_ids/model.vox");
    assert_eq!((&model["placed_voxels"], numbers(&model["placed_size"])), (&6.into(), vec![4.0, 4.0, 1.0]));

    let desk = case("two_sided");
    assert_eq!(desk.json("check scene.ron")["particles"], 1000);
    let around = r#"--set fluids.0.shape=Box(min:(-1,-1,-1),max:(2,2,2)) --set solids=[(shape:Mesh(path:"cube.obj",hollow:false))]"#;
    assert_eq!(desk.json(&format!("check scene.ron {around}"))["particles"], 8000 - 1000);
}

#[test]
fn rates_are_converted_from_a_known_unit_and_refused_in_another() {
    let desk = case("rates_units");
    let volume = |file: &str| {
        let run = desk.json(&format!(
            r#"check scene.ron --set spacing=0.005 --set emitters.0.rates="{file}" --set duration=2"#
        ));
        run["most_particles"].as_f64().unwrap() * 0.005_f64.powi(3)
    };
    assert_near(&volume("feet.csv").into(), 0.01 * 0.3048_f64.powi(3), 1e-3);
    // The table lasts a day, and so outlasts the run.
    assert_near(&volume("days.csv").into(), 0.02, 1e-3);
    desk.write("feet.csv", "time,Q (acre-ft/d)\n0,1\n1,1\n");
    desk.fails(2, "check scene.ron", "the unit of the column");
    desk.write("feet.csv", ",Q\n0,0.01\n1,0.01\n");
    desk.fails(2, "check scene.ron", "only counts the rows");
    desk.json("check scene.ron --set emitters.0.columns=(time:1,rate:2)");
}

#[test]
fn a_reference_is_not_converted_and_its_index_is_no_time() {
    let warnings =
        |desk: &Desk, set: &str| desk.json(&format!("check scene.ron {set}"))["warnings"].to_string();
    let (indexed, with_units) = (case("index_column"), case("units_row"));
    for desk in [&indexed, &with_units] {
        assert!(desk.json("run scene.ron")["expectations"][0]["error"].as_f64().unwrap() < 1e-6);
    }
    assert!(warnings(&indexed, "").contains("only counts"));
    assert_eq!(warnings(&with_units, ""), "[]");
    with_units.write("data.csv", "time,m (g)\n0,8000\n0.02,8000\n");
    assert!(warnings(&with_units, "").contains("value_scale: 0.001"));
    assert_eq!(warnings(&with_units, "--set expect.m.reference.value_scale=0.001"), "[]");
}

#[test]
fn keyframes_may_have_remarks_and_a_backslash_gets_advice() {
    case("keyframes_remarks").json("check scene.ron");
    let (desk, advice) = (case("windows_path"), r"write / or \\");
    desk.fails(2, "check scene.ron", advice);
    // These two are escapes, so the scene is RON.
    desk.write("scene.ron", desk.text("scene.ron").replace(r"C:\Users\me\dem", r"data\new\terrain"));
    desk.fails(2, "check scene.ron", advice);
    desk.fails(2, r#"check scene.ron --set solids.0.shape.path="C:\dem.tif""#, advice);
}
