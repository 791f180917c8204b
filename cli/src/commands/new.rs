//! `lahar new`: prints a scene to start from.

use std::path::{Path, PathBuf};

use clap::Args;
use lahar_core::geometry::Ground;
use lahar_core::glam::{DVec2, Vec3Swizzles};
use lahar_core::prelude::*;
use lahar_core::problem::rounded;
use lahar_formats::geometry::mesh::Mesh;
use lahar_formats::geometry::terrain::Terrain;
use lahar_scenes::Choice;
use lahar_stages::shapes::Heightmap;

use crate::console;
use crate::failure::Failure;

/// Print a commented scene to start from
#[derive(Args)]
#[command(after_help = "Example:\n  lahar new --terrain valley.tif > valley.ron\n  lahar run valley.ron")]
pub(crate) struct New {
    /// Release water on this terrain: GeoTIFF, ESRI ASCII, PNG, CSV or XYZ
    #[arg(long, value_name = "FILE")]
    terrain: Option<PathBuf>,
    /// Put this mesh in the water's way: OBJ, STL or PLY
    #[arg(long, value_name = "FILE")]
    mesh: Option<PathBuf>,
}

/// The parts that differ from one new scene to another. List entries are stored as whole lines.
struct SceneTemplate {
    spacing: f64,
    duration: f64,
    domain: &'static str,
    solids: String,
    fluid: String,
    probe: String,
    outputs: &'static str,
    /// The point on which a mesh is to stand, and the size to scale it to, m.
    mesh_placement: (DVec3, f64),
}

impl New {
    pub fn execute(&self) -> Result<(), Failure> {
        let mut template =
            self.terrain.as_deref().map_or_else(|| Ok(SceneTemplate::tank()), SceneTemplate::landscape)?;
        if let Some(path) = &self.mesh {
            template.add_mesh(path)?;
        }
        console::print(&template.text())
    }
}

/// The absolute path, which stays valid wherever the scene is saved.
fn absolute(path: &Path) -> Result<String, Problem> {
    let text = std::path::absolute(path).ok().and_then(|path| path.into_os_string().into_string().ok());
    text.ok_or_else(|| {
        Problem::new(format!("a scene cannot spell the path `{}`", path.display())).help("rename the file")
    })
}

/// Rounds to two significant digits.
fn round_to_two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

/// Formats a point as RON, to a hundredth of the spacing.
fn vector(point: DVec3, spacing: f64) -> String {
    let decimals = (2.0 - spacing.log10().floor()).max(0.0) as usize;
    let [x, y, z] =
        point.to_array().map(|value| format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0);
    format!("({x}, {y}, {z})")
}

/// The shape for a terrain file, and a comment for the scene that says which values had to be invented.
fn heightmap(path: &Path) -> Result<(Heightmap, &'static str), Problem> {
    let (terrain, shape) = (Terrain::read(path)?, Heightmap::new(absolute(path)?));
    let (heights, counts) = (terrain.grid.statistics(), terrain.grid.counts());
    // The scale that makes the hills a fifth as high as the map is wide.
    let relief = 0.2 * counts.max_element() / (heights.max - heights.min).max(1e-9);
    Ok(match (terrain.white, &terrain.place) {
        (Some(white), None) => {
            let size = 10.0
                * DVec3::new(
                    counts.x,
                    round_to_two_digits(relief.min(counts.max_element()) * f64::from(white)),
                    counts.y,
                );
            (
                shape.size(Point::from(size.to_array())),
                "A picture has no units, so `size` is made up: the width, the height of white, and the length.",
            )
        }
        (None, None) => (
            shape.cell(round_to_two_digits(1.0 / relief).max(1.0)),
            "The file gives no cell size, so `cell` is made up.",
        ),
        (_, Some(_)) => (
            shape,
            "It also takes `vertical_scale`, `no_data` and `crop: (west: .., south: .., east: .., north: ..)`.",
        ),
    })
}

/// The highest point that is at least `margin` metres from the edges.
fn summit(ground: &dyn Ground, margin: f64) -> DVec3 {
    const STEPS: u32 = 200;
    let size = ground.extent().size().xz();
    let margin = DVec2::splat(margin).min(0.5 * size);
    let places = (0..STEPS * STEPS).map(|index| {
        let at = margin
            + (size - 2.0 * margin) * DVec2::new((index % STEPS).into(), (index / STEPS).into())
                / f64::from(STEPS);
        DVec3::new(at.x, ground.elevation(at), at.y)
    });
    places.max_by(|a, b| a.y.total_cmp(&b.y)).unwrap_or_default()
}

impl SceneTemplate {
    fn tank() -> Self {
        Self {
            spacing: 0.025,
            duration: 1.5,
            domain: "// Each face is a wall, unless it is listed in `open: [MaxX]` or its axis in `periodic: [Z]`.\n    \
                     domain: (min: (0, 0, 0), max: (1.6, 1, 0.6)),",
            solids: String::new(),
            fluid: "Box(min: (0, 0, 0), max: (0.4, 0.5, 0.6))".to_owned(),
            probe: "\"front\": Front(axis: X)".to_owned(),
            outputs: "Vtk(fps: 25), Recording(fps: 25)",
            mesh_placement: (DVec3::new(1.0, 0.0, 0.3), 0.4),
        }
    }

    /// A scene in which a ball of water falls on the terrain's summit.
    fn landscape(path: &Path) -> Result<Self, Failure> {
        let (heightmap, remark) = heightmap(path)?;
        let mut context = ShapeContext::new(Dimensions::Three, f64::MIN_POSITIVE);
        let shape = heightmap.build(&mut context)?;
        context.warnings.into_iter().for_each(console::warn);
        let ground = shape.ground().ok_or_else(|| Problem::new("the file gives no ground"))?;
        let size = ground.extent().size();
        let spacing =
            round_to_two_digits((size.x * size.z).sqrt().min(4.0 * size.xz().min_element()) / 150.0);
        let (radius, top) = (round_to_two_digits(8.0 * spacing), summit(ground, 20.0 * spacing));
        let speed = (2.0 * 9.81 * (size.y + 2.0 * radius)).sqrt();
        let middle = 0.5 * size.xz();
        let beside = top.xz() + 2.5 * radius * (middle - top.xz()).normalize_or(DVec2::X);
        Ok(Self {
            spacing,
            duration: round_to_two_digits(150.0 * spacing / speed),
            domain: "// With no `domain`, it is the terrain's extent, open at the sides and the top.",
            solids: format!(
                "        // {} m east (x) by {} m south (z) from its north-west corner; y is the elevation, {} to {} m.\n        \
                 // {remark}\n        (name: \"ground\", shape: {}),\n",
                rounded(size.x),
                rounded(size.z),
                rounded(ground.extent().min.y),
                rounded(ground.extent().max.y),
                Choice::from(heightmap),
            ),
            fluid: format!(
                "Sphere(centre: {}, radius: {radius})",
                vector(top + 0.8 * radius * DVec3::Y, spacing)
            ),
            probe: "\"mass\": Mass".to_owned(),
            outputs: "Raster(quantity: GreatestThickness, every: 1), Recording(every: 1)",
            mesh_placement: (DVec3::new(beside.x, ground.elevation(beside), beside.y), 1.5 * radius),
        })
    }

    fn add_mesh(&mut self, path: &Path) -> Result<(), Problem> {
        let (bounds, (foot, size)) = (Mesh::read(path)?.bounds(), self.mesh_placement);
        let scale = round_to_two_digits(size / bounds.size().max_element().max(1e-12));
        let translate = vector(foot - scale * bounds.centre().with_y(bounds.min.y), self.spacing);
        self.solids += &format!(
            "        // Scaled and moved to fit. It also takes `up: Z`, `rotate_degrees: (0, 90, 0)` and `hollow: true`.\n        \
             (name: \"mesh\", shape: Mesh(path: {:?}, scale: {scale}, translate: {translate})),\n",
            absolute(path)?,
        );
        Ok(())
    }

    fn text(&self) -> String {
        let Self { spacing, duration, domain, solids, fluid, probe, outputs, .. } = self;
        let example = "        // (shape: Sphere(centre: (1, 0.1, 0.3), radius: 0.1)),\n";
        let solids = if solids.is_empty() { example } else { solids };
        format!(
            r#"// Save this as scene.ron, and try `lahar check`, `lahar run` or `lahar view` on it. SI units, y up.
Scene(
    // A particle stands for a cube of this side. Half of it takes sixteen times as long.
    spacing: {spacing},
    duration: {duration},
    {domain}
    solids: [
{solids}    ],
    // "honey" and "basalt" are built in too; add others as `materials: {{"mud": (density: 1800, viscosity: 50)}}`.
    fluids: [(material: "water", shape: {fluid})],
    // `lahar list` shows every method, shape, probe and output.
    // The defaults are fast, and suit violent flows. For waves, loads and slow flows, write `pipeline: (scheme: Accurate)`.
    pipeline: (),
    probes: {{{probe}, "speed": MaxSpeed}},
    // outputs: [{outputs}],
)"#
        )
    }
}
