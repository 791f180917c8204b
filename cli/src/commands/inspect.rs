//! `lahar inspect`: describes a geometry file.

use std::path::PathBuf;

use clap::Args;
use lahar_core::glam::DVec2;
use lahar_core::problem::Problem;
use lahar_formats::geometry::Geometry;
use lahar_formats::geometry::mesh::{Body, Mesh};
use lahar_formats::geometry::terrain::Terrain;
use lahar_formats::geometry::voxels::Voxels;
use lahar_scenes::Diagnostic;
use serde_json::{Value, json};

use crate::console;
use crate::failure::Failure;

/// Show what is read from a terrain, mesh or voxel file
#[derive(Args)]
#[command(after_help = "Example:\n  lahar inspect valley.tif")]
pub(crate) struct Inspect {
    /// GeoTIFF, ESRI ASCII, SRTM .hgt, PNG, CSV or XYZ; OBJ, STL or PLY; or MagicaVoxel .vox
    file: PathBuf,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub fn execute(&self) -> Result<(), Failure> {
        let (mut facts, problems) = match Geometry::read(&self.file)? {
            Geometry::Terrain(terrain) => of_terrain(terrain),
            Geometry::Mesh(mesh) => of_mesh(&mesh),
            Geometry::Voxels(voxels) => (of_voxels(&voxels), Vec::new()),
        };
        let warnings: Vec<_> =
            problems.into_iter().map(|warning| Diagnostic::from(warning).into_warning()).collect();
        warnings.iter().for_each(console::print_diagnostic);
        if self.json {
            facts["warnings"] = warnings.iter().map(Diagnostic::summary).collect();
            return console::print(&facts.to_string());
        }
        let known = facts.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
        let rows: Vec<_> = known.map(|(key, value)| (key.replace('_', " "), as_text(value))).collect();
        console::print(&format!("{}\n{}", self.file.display(), console::table(&rows)))
    }
}

fn as_text(value: &Value) -> String {
    let list = |parts: Vec<String>| parts.join(", ");
    match value {
        Value::Null => "none".to_owned(),
        Value::Bool(answer) => if *answer { "yes" } else { "no" }.to_owned(),
        Value::String(text) => text.clone(),
        // Nine significant digits give map coordinates to the centimetre.
        Value::Number(number) => format!("{:.8e}", number.as_f64().unwrap_or_default())
            .parse::<f64>()
            .unwrap_or_default()
            .to_string(),
        Value::Array(items) => format!("({})", list(items.iter().map(as_text).collect())),
        Value::Object(fields) => list(
            fields
                .iter()
                .map(|(key, value)| format!("{} {}", key.replace('_', " "), as_text(value)))
                .collect(),
        ),
    }
}

/// A height as JSON, without the spurious digits that widening to `f64` would add. A missing height is null.
fn height(value: f32) -> Value {
    value.to_string().parse::<f64>().ok().into()
}

fn of_terrain(mut terrain: Terrain) -> (Value, Vec<Problem>) {
    let (grid, statistics) = (&terrain.grid, terrain.grid.statistics());
    let (east, south) = (grid.columns - 1, grid.rows - 1);
    let mut facts = json!({
        "kind": "terrain",
        "format": terrain.format,
        "columns": grid.columns,
        "rows": grid.rows,
        "min": height(statistics.min as f32),
        "max": height(statistics.max as f32),
        "mean": statistics.mean,
        "no_data": statistics.holes,
        "white": terrain.white,
        "corners": {
            "north_west": height(grid.at(0, 0)),
            "north_east": height(grid.at(east, 0)),
            "south_west": height(grid.at(0, south)),
            "south_east": height(grid.at(east, south)),
        },
        "summit": {"row": statistics.summit[1], "column": statistics.summit[0]},
    });
    // Mask an undeclared no-data value as a scene would, so that a void is not mistaken for a cliff.
    let void = terrain.undeclared_void();
    void.iter().for_each(|void| terrain.grid.mark_no_data(void.value));
    let ((units, guess), counts) = (terrain.map_units(), terrain.grid.counts());
    if let Some(place) = &terrain.place {
        let (far, cell): (DVec2, _) =
            (place.at(counts), place.cell * terrain.metres_per_unit(place.at(0.5 * counts)));
        facts["units"] = terrain.other_unit().map_or(json!(units), |metres| json!(format!("{metres} m")));
        facts["epsg"] = json!(place.epsg);
        facts["bounds"] =
            json!({"west": place.corner.x, "south": far.y, "east": far.x, "north": place.corner.y});
        facts["cell"] = json!(place.cell.to_array());
        facts["cell_in_metres"] = json!(cell.to_array());
        facts["size_in_metres"] = json!((cell * counts).to_array());
        facts["height_unit_in_metres"] = json!(terrain.height_unit);
    }
    let problems = [void.map(|void| void.warning()), guess, terrain.height_unit_warning(units)];
    (facts, terrain.guesses.into_iter().chain(problems.into_iter().flatten()).collect())
}

fn of_mesh(mesh: &Mesh) -> (Value, Vec<Problem>) {
    let (survey, bounds) = (mesh.topology(), mesh.bounds());
    let holes: usize = survey.bodies.iter().map(|body| body.holes.len()).sum();
    let volume: f64 = survey.bodies.iter().map(Body::volume).sum();
    let facts = json!({
        "kind": "mesh",
        "format": mesh.format(),
        "triangles": mesh.triangles().len(),
        "bodies": survey.bodies.len(),
        "watertight": survey.is_watertight,
        "wound_consistently": survey.is_wound_consistently,
        "holes": holes,
        "volume": (survey.is_watertight && survey.is_wound_consistently).then_some(volume),
        "mended_volume": volume,
        "area": survey.bodies.iter().map(Body::area).sum::<f64>(),
        "min": bounds.min.to_array(),
        "max": bounds.max.to_array(),
    });
    let open = Problem::new("the mesh is open")
        .help("as a solid it is a thin wall, and as a fluid each hole gets a lid");
    let wound = Problem::new("its triangles disagree on which side is outside").help("a scene mends that");
    let problems = [(holes > 0).then_some(open), (!survey.is_wound_consistently).then_some(wound)];
    (facts, problems.into_iter().flatten().collect())
}

fn of_voxels(voxels: &Voxels) -> Value {
    json!({
        "kind": "voxels",
        "format": "MagicaVoxel",
        "voxels": voxels.models.iter().map(|(_, count)| count).sum::<usize>(),
        "models": Value::from_iter(voxels.models.iter().map(|(size, count)| json!({"size": size, "voxels": count}))),
        "placed_voxels": voxels.cells.len(),
        "placed_size": voxels.size().to_array(),
    })
}
