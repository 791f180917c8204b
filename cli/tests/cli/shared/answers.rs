//! Other programs' geometry files from the folder `shared` beside the checkout, against the answers of
//! independent readers.

use super::*;

fn files() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../shared/files")
}

/// Numbers agree to single precision, and all else exactly.
fn agree(found: &Value, wanted: &Value) -> bool {
    match (found, wanted, found.as_f64().zip(wanted.as_f64())) {
        (.., Some((a, b))) => (a - b).abs() <= 2e-7 * b.abs() + 1e-12,
        (Value::Array(a), Value::Array(b), _) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b))
        }
        _ => found == wanted,
    }
}

/// Places in the output of `inspect`, each with the place of its answer.
fn pairs(name: &str, answer: &Value) -> Vec<[String; 2]> {
    let list = match name.split('/').next().unwrap() {
        "meshes" => {
            "triangles watertight volume area bodies min=bbox_min max=bbox_max wound_consistently=winding_consistent \
             mended_volume=volume_after_fixing_winding"
        }
        "voxels" => "voxels=total_voxels models",
        // The answers follow the file's order of rows, and this file has the south first.
        _ if answer["bounds"]["bottom"].as_f64() > answer["bounds"]["top"].as_f64() => {
            "columns rows min max mean no_data=nodata_cells cell=cell_size bounds/south=bounds/top \
             corners/south_west=corners/top_left corners/north_east=corners/bottom_right"
        }
        _ => {
            "columns rows min max mean no_data=nodata_cells cell=cell_size epsg summit=first_max_at \
             bounds/west=bounds/left bounds/east=bounds/right bounds/south=bounds/bottom bounds/north=bounds/top \
             corners/north_west=corners/top_left corners/north_east=corners/top_right \
             corners/south_west=corners/bottom_left corners/south_east=corners/bottom_right"
        }
    };
    let pair = |pair: &str| {
        <[&str; 2]>::from(pair.split_once('=').unwrap_or((pair, pair))).map(|key| format!("/{key}"))
    };
    list.split_whitespace().map(pair).filter(|[_, key]| answer.pointer(key).is_some()).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn every_shared_file_gives_its_answers_and_a_scene() {
    let answers: Value =
        serde_json::from_slice(&std::fs::read(files().join("answers.json")).unwrap()).unwrap();
    let (desk, mut misses) = (Desk::new(), Vec::new());
    for (name, answer) in answers.as_object().unwrap() {
        // Without its extension, so that only the content can tell.
        std::fs::write(desk.path("file"), std::fs::read(files().join(name)).unwrap()).unwrap();
        let facts = desk.json("inspect file");
        for [ours, theirs] in pairs(name, answer) {
            let (found, wanted) =
                (facts.pointer(&ours).unwrap_or(&Value::Null), answer.pointer(&theirs).unwrap());
            misses
                .extend((!agree(found, wanted)).then(|| format!("{name}: {ours} is {found}, not {wanted}")));
        }
        let warnings = facts["warnings"].to_string();
        for (words, is_due) in [
            ("look like no-data", answer.get("if_undeclared_nodata_is_masked").is_some()),
            ("in feet", name.contains("feet")),
            ("like degrees", name.ends_with("degrees.asc")),
            ("is open", answer["watertight"] == false),
        ] {
            misses
                .extend((warnings.contains(words) != is_due).then(|| format!("{name}: {words}? {warnings}")));
        }
        if let Some(kind @ ("terrain" | "mesh")) = facts["kind"].as_str() {
            std::fs::write(desk.path("new.ron"), desk.ends_with(0, &format!("new --{kind} file")).stdout)
                .unwrap();
            let particles = desk.json("check new.ron")["particles"].as_u64().unwrap();
            misses.extend(
                (!(1000..10_000).contains(&particles)).then(|| format!("{name}: {particles} particles")),
            );
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}
