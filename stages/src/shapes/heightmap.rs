//! Terrain from a file. Its north-west corner is at x = z = 0, x runs east and z south, and y is the elevation.

use std::sync::Arc;

use lahar_core::geometry::MapFrame;
use lahar_core::glam::DVec2;
use lahar_core::prelude::*;
use lahar_formats::geometry::terrain::{Georeference, Grid, MapUnits, PointColumns, TableOptions, Terrain};
use lahar_formats::table::Layout;

use super::heightfield::Heightfield;
use super::placement::{ground_size, in_file};

parameters! {
    /// Terrain from a GeoTIFF, an ESRI ASCII grid, an SRTM tile, a greyscale PNG, a CSV matrix or an XYZ list.
    pub struct Heightmap {
        /// The path of the file, relative to the scene file.
        path: String,
        /// For a file without units: its width, the height of white or of its highest value, and its length, m.
        size: Option<Point> = None,
        /// For a file that has heights but no cell size: the side of a cell, m.
        cell: Option<f64> = None,
        /// The units of the file's coordinates, if it does not state them: Metres, Feet, Degrees or WebMercator.
        units: Option<MapUnits> = None,
        /// A factor on the heights; 0.3048 for feet. By default 1, or the unit that the file declares.
        vertical_scale: Option<f64> = None,
        /// The part to keep, in the map's coordinates.
        crop: Option<Crop> = None,
        /// A height value that marks missing data, if the file does not declare it.
        no_data: Option<f64> = None,
        /// For a list of points, its columns, as in (x: "east", y: "north", z: 5). By default they are found from its
        /// headers.
        columns: Option<PointColumns> = None,
        /// For a table, the separator between cells, such as ";". By default it is detected from the file.
        separator: Option<String> = None,
        /// For a table, the line number of its header, from 1, or 0 for none. By default it is detected from the file.
        header: Option<usize> = None,
    }
}

parameters! {
    /// A rectangle on a map, in the map's own units. It is widened to whole cells.
    pub struct Crop {
        /// The minimum easting.
        west: f64,
        /// The minimum northing.
        south: f64,
        /// The maximum easting.
        east: f64,
        /// The maximum northing.
        north: f64,
    }
}

impl Crop {
    fn apply(&self, grid: &mut Grid, place: &mut Georeference) -> Result<(), Problem> {
        let in_cells =
            |east: f64, north: f64| DVec2::new(east - place.corner.x, place.corner.y - north) / place.cell;
        let first = (in_cells(self.west, self.north) + 1e-6).floor();
        let end = (in_cells(self.east, self.south) - 1e-6).ceil();
        let (is_finite, first, end) =
            ((first + end).is_finite(), first.max(DVec2::ZERO), end.min(grid.counts()));
        if !is_finite || first.cmpge(end).any() {
            let ([west, north], [east, south]) =
                (place.corner.to_array(), place.at(grid.counts()).to_array());
            return Err(Problem::new("the crop leaves nothing of the terrain")
                .help(format!("all of it is (west: {west}, south: {south}, east: {east}, north: {north})")));
        }
        *grid = grid.cropped(first.x as usize..end.x as usize, first.y as usize..end.y as usize);
        place.corner = place.at(first);
        Ok(())
    }
}

impl Heightmap {
    /// Turns no-data values into holes, and returns the map's units. It adds a warning for each guess that the scene
    /// has not settled.
    fn interpret(&self, terrain: &mut Terrain, warnings: &mut Vec<Problem>) -> MapUnits {
        warnings.append(&mut terrain.guesses);
        if let Some(value) = self.no_data {
            terrain.grid.mark_no_data(value);
        }
        if let Some(void) = terrain.undeclared_void() {
            warnings.push(void.warning());
            if !void.is_plausible() {
                terrain.grid.mark_no_data(void.value);
            }
        }
        let (units, guess) = self.units.map_or_else(|| terrain.map_units(), |units| (units, None));
        if self.size.is_none() && self.cell.is_none() {
            warnings.extend(guess);
            warnings
                .extend(self.vertical_scale.is_none().then(|| terrain.height_unit_warning(units)).flatten());
        }
        units
    }

    /// The size of a cell, m, if the scene sets it instead of the file, and the number of metres per unit of height.
    fn scales(&self, terrain: &Terrain, dimensions: Dimensions) -> Result<(Option<DVec2>, f64), Problem> {
        let vertical =
            self.vertical_scale.map(|scale| require::positive("vertical_scale", scale)).transpose()?;
        match (self.size, self.cell) {
            (Some(_), Some(_)) => {
                Err(Problem::new("`size` and `cell` both set the width").help("give only one").at("cell"))
            }
            (Some(size), None) => {
                let size = ground_size(size, dimensions)?;
                let top = terrain.white.map_or_else(|| terrain.grid.statistics().max, f64::from);
                if top <= 0.0 {
                    let problem = Problem::new("no height is above zero, so `size` cannot scale them");
                    return Err(problem.help("give `cell` and `vertical_scale` in its place").at("size"));
                }
                Ok((
                    Some(DVec2::new(size.x, size.z) / terrain.grid.counts()),
                    size.y / top * vertical.unwrap_or(1.0),
                ))
            }
            (None, None) if terrain.white.is_some() && terrain.place.is_none() => {
                Err(Problem::new(format!("`{}` is a picture, and has no units", self.path))
                    .help("add `size: (width, height of white, length)` in metres"))
            }
            (None, cell) => {
                let cell = cell.map(|cell| require::positive("cell", cell)).transpose()?;
                Ok((cell.map(DVec2::splat), vertical.or(terrain.height_unit).unwrap_or(1.0)))
            }
        }
    }
}

impl ShapeVariant for Heightmap {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let mut table = TableOptions::default();
        (table.layout, table.columns) =
            (Layout::new(self.separator.as_deref(), self.header)?, self.columns.clone());
        let mut terrain = Terrain::read_with(&context.folder.join(&self.path), &table)
            .map_err(|problem| problem.at("path"))?;
        let mut warnings = Vec::new();
        let units = self.interpret(&mut terrain, &mut warnings);
        let (cell, vertical) = self.scales(&terrain, context.dimensions)?;
        let (grid, place) = (&mut terrain.grid, terrain.place.clone());
        if place.is_none() && cell.is_none() {
            warnings
                .push(Problem::new("it gives no cell size, so 1 m is taken").help("add `cell`, in metres"));
        }
        // A file without georeferencing gets map coordinates in metres from its south-west corner.
        let (units, local) =
            (if place.is_some() { units } else { MapUnits::Metres }, cell.unwrap_or(DVec2::ONE));
        let mut place = place.unwrap_or_else(|| Georeference::new(DVec2::Y * local * grid.counts(), local));
        if let Some(crop) = &self.crop {
            crop.apply(grid, &mut place).map_err(|problem| problem.at("crop"))?;
        }
        let middle = place.at(0.5 * grid.counts());
        if units == MapUnits::Degrees && middle.y.abs() >= 90.0 {
            let problem = Problem::new(format!("its latitude would be {}°", middle.y)).help("set `units`");
            return Err(in_file(&self.path, problem));
        }
        // Units that the scene states override the file's. If the two agree, the file's own scale is used.
        let uses_file_units = terrain.place.is_some()
            && units == terrain.map_units().0
            && self.units.and(terrain.other_unit()).is_none();
        let cell = cell.unwrap_or(
            place.cell
                * if uses_file_units { terrain.metres_per_unit(middle) } else { units.metres(middle.y) },
        );

        let mut grid = terrain.grid;
        grid.fill_holes();
        grid.heights.iter_mut().for_each(|height| *height = (f64::from(*height) * vertical) as f32);
        if let Some(height) = grid.heights.iter().find(|height| height.is_nan() || height.abs() > 1e9) {
            let problem = if height.is_nan() {
                Problem::new("none of the cells that are kept has a height")
                    .help("check `crop` and `no_data`")
            } else {
                Problem::new(format!("it has a height of {height:e} m"))
                    .help("check `vertical_scale` and `no_data`")
            };
            return Err(in_file(&self.path, problem));
        }
        context.warnings.extend(warnings.into_iter().map(|warning| in_file(&self.path, warning)));
        let map =
            MapFrame { origin: place.corner, metres_per_unit: cell / place.cell, cell, system: place.system };
        Ok(Arc::new(Heightfield::new(grid, map, context)))
    }
}
