//! The shapes of all free bodies as one shape, so that a formula needs only one query however many bodies there are.
//!
//! Each body lies at rest in its own cell of a cubic grid, with its centre of mass in the middle of the cell.

use std::sync::Arc;

use lahar_core::prelude::*;

pub(super) struct Atlas {
    /// Each body's shape, and its centre of mass in rest coordinates, m.
    shapes: Vec<(Arc<dyn Shape>, DVec3)>,
    /// The side of a cell, m.
    side: f64,
    cells_per_axis: usize,
    dimensions: Dimensions,
}

impl Atlas {
    /// `margin` is the room to leave around each body, m.
    pub fn new(physics: &Physics, margin: f64) -> Self {
        let shapes =
            physics.bodies().map(|(index, body)| (Arc::clone(&physics.solids[index].shape), body.centre));
        let (shapes, dimensions) = (Vec::from_iter(shapes), physics.dimensions());
        let radius = physics.bodies().map(|(_, body)| body.radius).fold(0.0, f64::max);
        let fits = |cells: &usize| cells.pow(dimensions.count() as u32) >= shapes.len();
        let cells_per_axis = (1..=shapes.len()).find(fits).unwrap_or(1);
        Self { shapes, side: 2.0 * (radius + margin), cells_per_axis, dimensions }
    }

    /// Where the centre of mass of the body in this row is, m.
    pub fn centre(&self, row: usize) -> DVec3 {
        let cells = self.cells_per_axis;
        DVec3::from(
            [row % cells, row / cells % cells, row / cells / cells].map(|index| index as f64 * self.side),
        )
    }

    /// Each body's bounding box, m.
    pub fn regions(&self) -> impl Iterator<Item = Bounds> {
        (0..)
            .zip(&self.shapes)
            .map(|(row, (shape, centre))| shape.bounds().shifted(self.centre(row) - centre))
    }

    /// The shape in whose cell a point lies, and the point in that shape's rest coordinates.
    #[inline]
    fn locate(&self, point: DVec3) -> Option<(&dyn Shape, DVec3)> {
        let cell = (point * self.dimensions.mask() / self.side + 0.5)
            .as_uvec3()
            .min([self.cells_per_axis as u32 - 1; 3].into());
        let row = cell
            .to_array()
            .into_iter()
            .rev()
            .fold(0, |row, index| row * self.cells_per_axis + index as usize);
        let (shape, centre) = self.shapes.get(row)?;
        Some((&**shape, point - cell.as_dvec3() * self.side + centre))
    }
}

impl Shape for Atlas {
    fn distance(&self, point: DVec3) -> f64 {
        self.locate(point).map_or(self.side, |(shape, rest)| shape.distance(rest))
    }

    fn distance_up_to(&self, point: DVec3, limit: f64) -> f64 {
        self.locate(point).map_or(limit, |(shape, rest)| shape.distance_up_to(rest, limit))
    }

    fn bounds(&self) -> Bounds {
        self.regions().reduce(|a, b| a.union(&b)).unwrap_or(Bounds::around(DVec3::ZERO))
    }

    fn contact(&self, point: DVec3, range: f64, scale: f64) -> Option<(f64, DVec3)> {
        self.locate(point).and_then(|(shape, rest)| shape.contact(rest, range, scale))
    }
}
