//! Maps of the liquid for a GIS, as GeoTIFF in the coordinates of the terrain's file.
//!
//! A cell's thickness is the volume of liquid above it divided by its area. Each particle is treated as a cube whose
//! volume is shared among the cells beneath it. The map therefore conserves volume, and particles on a lattice cause no
//! stripes.

use std::io;
use std::path::PathBuf;

use lahar_core::engine::Physics;
use lahar_core::geometry::{Dimensions, Ground, MapFrame, Movement};
use lahar_core::glam::{DVec2, Vec3Swizzles};
use lahar_core::parameters;
use lahar_core::problem::{Problem, require, rounded};
use serde::{Deserialize, Serialize};

use super::{Destination, FrameSink, Output, Writer, frame_number, interval, is_suffix};
use crate::geometry::terrain::{Georeference, Grid, geotiff};
use crate::{FileError, Frame, write_atomically};

const MAX_CELLS: f64 = 1e8;
/// Added to the names of accumulated maps that lack the frames from before the checkpoint.
const SINCE_RESUME: &str = "_since_resume";

/// What a raster shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Quantity {
    /// The vertical thickness in the current frame, m.
    Thickness,
    /// The greatest thickness in any frame so far, m.
    #[serde(alias = "MaxThickness")]
    GreatestThickness,
    /// The time of the first frame with liquid in the cell, s.
    ArrivalTime,
}

impl Quantity {
    const ALL: [Self; 3] = [Self::Thickness, Self::GreatestThickness, Self::ArrivalTime];

    /// The stem of its files' names, and its unit.
    fn name(self) -> (&'static str, &'static str) {
        match self {
            Self::Thickness => ("thickness", "m"),
            Self::GreatestThickness => ("greatest_thickness", "m"),
            Self::ArrivalTime => ("arrival_time", "s"),
        }
    }
}

parameters! {
    /// A GeoTIFF map for each frame, in the coordinates of the terrain's file.
    pub struct Raster {
        /// Thickness, GreatestThickness or ArrivalTime. The last two accumulate over this output's frames so far.
        quantity: Quantity = Quantity::Thickness,
        /// The side of a cell, m. By default enough terrain cells to span one spacing, or two spacings without terrain.
        cell: Option<f64> = None,
        /// The time between frames, s. By default the scene's `sample_every`.
        every: Option<f64> = None,
        /// Frames per simulated second, as an alternative to `every`.
        fps: Option<f64> = None,
    }
}

/// The map's cells, which cover the domain and are aligned with the terrain's cells.
struct Layout {
    /// The x and z of the north-west corner, and the size of a cell, m.
    corner: DVec2,
    cell: DVec2,
    counts: DVec2,
    place: Georeference,
    spacing: f64,
    /// The motion that the map follows: that of the domain, or none if there is terrain.
    motion: Movement,
}

impl Raster {
    fn layout(&self, physics: &Physics) -> Result<Layout, Problem> {
        if physics.dimensions() == Dimensions::Two {
            return Err(
                Problem::new("a flat scene has no map").help("measure its depth with the probe `Depth`")
            );
        }
        let (spacing, bounds) = (physics.spacing, physics.domain.bounds);
        let local = MapFrame::local(DVec2::splat(2.0 * spacing));
        let map = physics.ground().map_or(&local, Ground::map);
        let cell = match self.cell {
            Some(cell) => DVec2::splat(require::positive("cell", cell)?),
            None => map.cell * (spacing / map.cell - 1e-6).ceil().max(DVec2::ONE),
        };
        let first = (bounds.min.xz() / cell + 1e-6).floor();
        let counts = ((bounds.max.xz() / cell - 1e-6).ceil() - first).max(DVec2::ONE);
        if counts.element_product() > MAX_CELLS {
            let message = format!(
                "the map would have {} cells, and the limit is {MAX_CELLS:e}",
                rounded(counts.element_product())
            );
            return Err(Problem::new(message).help("give a larger `cell`, or a smaller domain").at("cell"));
        }
        let place = Georeference {
            system: map.system.clone(),
            ..Georeference::new(map.to_map(first * cell), cell / map.metres_per_unit)
        };
        let motion =
            if physics.ground().is_some() { Movement::default() } else { physics.domain.motion.clone() };
        Ok(Layout { corner: first * cell, cell, counts, place, spacing, motion })
    }
}

impl Layout {
    fn filled(&self, value: f32) -> Grid {
        Grid::from_fn(self.counts.x as usize, self.counts.y as usize, |_, _| value)
    }

    fn thickness(&self, frame: &Frame) -> Grid {
        let mut grid = self.filled(0.0);
        let Some(positions) = frame.field("position") else { return grid };
        let to_map = self.motion.pose(frame.time).inverse();
        let volumes = frame.field(lahar_core::fields::PARTICLE_VOLUME.info().name);
        for particle in 0..frame.count {
            let height =
                volumes.map_or(self.spacing, |field| field.values.number(particle) / self.spacing.powi(2));
            let position = [0, 1, 2].map(|axis| positions.values.number(3 * particle + axis));
            let at = to_map.transform_point3(position.into()).xz();
            let [low, high] = [-0.5, 0.5].map(|side| (at + side * self.spacing - self.corner) / self.cell);
            // The tolerance excludes cells that the particle overlaps only by rounding error.
            let (first, end) = ((low + 1e-9).as_uvec2(), (high - 1e-9).ceil().min(self.counts).as_uvec2());
            for (row, column) in
                (first.y..end.y).flat_map(|row| (first.x..end.x).map(move |column| (row, column)))
            {
                let cell = DVec2::new(column.into(), row.into());
                let covered = (high.min(cell + 1.0) - low.max(cell)).element_product();
                grid.heights[row as usize * grid.columns + column as usize] += (covered * height) as f32;
            }
        }
        grid
    }
}

impl Output for Raster {
    fn interval(&self) -> Result<Option<f64>, Problem> {
        interval(self.every, self.fps)
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        self.layout(physics).map(drop)
    }

    fn writes(&self, file_name: &str) -> bool {
        let rest = Quantity::ALL.into_iter().find_map(|quantity| file_name.strip_prefix(quantity.name().0));
        let middle = rest.and_then(|rest| rest.strip_suffix(".tif"));
        middle.and_then(|middle| middle.rsplit_once('_')).is_some_and(|(suffix, number)| {
            is_suffix(suffix.trim_end_matches(SINCE_RESUME))
                && number.len() >= 5
                && number.parse::<u64>().is_ok()
        })
    }

    fn writes_within(&self, file_name: &str, suffix: &str, frames: u64) -> bool {
        let is_own =
            |stem: &str| stem.trim_end_matches(SINCE_RESUME).strip_prefix(self.stem()) == Some(suffix);
        self.writes(file_name)
            && frame_number(file_name).is_some_and(|(stem, number)| is_own(stem) && number < frames)
    }

    fn stem(&self) -> &'static str {
        self.quantity.name().0
    }

    fn accumulates(&self) -> bool {
        self.quantity != Quantity::Thickness
    }

    fn open(&self, destination: Destination) -> Result<Writer, FileError> {
        let layout = destination
            .physics
            .map_err(str::to_owned)
            .and_then(|physics| self.layout(physics).map_err(|problem| problem.message));
        let layout = layout.map_err(|cause| {
            FileError::doing("write maps to", destination.folder)(io::Error::other(cause))
        })?;
        let mut maps = MapWriter {
            quantity: self.quantity,
            folder: destination.folder.to_owned(),
            stem: format!("{}{}", self.stem(), destination.suffix),
            next: destination.earlier.len(),
            values: layout.filled(if self.quantity == Quantity::ArrivalTime { f32::NAN } else { 0.0 }),
            layout,
        };
        if maps.next > 0 && self.accumulates() && !maps.load_previous() {
            maps.stem += SINCE_RESUME;
            maps.load_previous();
        }
        Ok(Writer::Frames(Box::new(maps)))
    }
}

struct MapWriter {
    quantity: Quantity,
    layout: Layout,
    folder: PathBuf,
    stem: String,
    next: usize,
    /// The values of the last map written.
    values: Grid,
}

impl MapWriter {
    fn path(&self, index: usize) -> PathBuf {
        self.folder.join(format!("{}_{index:05}.tif", self.stem))
    }

    /// Loads the last map written before the checkpoint. Returns false if its file is missing or has different cells.
    fn load_previous(&mut self) -> bool {
        let place = Some((self.layout.place.corner, self.layout.place.cell * DVec2::new(1.0, -1.0)));
        let saved =
            std::fs::read(self.path(self.next - 1)).ok().and_then(|bytes| geotiff::read_band(bytes).ok());
        let saved = saved.filter(|(grid, other)| grid.counts() == self.layout.counts && *other == place);
        saved.map(|(grid, _)| self.values = grid).is_some()
    }
}

impl FrameSink for MapWriter {
    fn write(&mut self, frame: &Frame) -> Result<(), FileError> {
        for (value, thickness) in self.values.heights.iter_mut().zip(self.layout.thickness(frame).heights) {
            *value = match self.quantity {
                Quantity::Thickness => thickness,
                Quantity::GreatestThickness => value.max(thickness),
                Quantity::ArrivalTime if thickness > 0.0 && value.is_nan() => frame.time as f32,
                Quantity::ArrivalTime => *value,
            };
        }
        let (name, unit) = self.quantity.name();
        let description = format!("{name} in {unit} at {} s", frame.time);
        write_atomically(&self.path(self.next), |out| {
            geotiff::write(out, &self.values, &self.layout.place, &description)
        })?;
        self.next += 1;
        Ok(())
    }
}
