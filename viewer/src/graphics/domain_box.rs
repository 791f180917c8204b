//! The vertices of the domain's box and floor, as offsets from its lowest corner.

use glam::DVec3;
use lahar_core::geometry::{Bounds, Face};

use crate::bench::SceneGeometry;
use crate::picture::colouring::round_step;
use crate::picture::{Vertex, corners};

const FLOOR: [u8; 4] = [232, 235, 240, 255];
const GRID: [u8; 4] = [120, 130, 150, 50];
const EDGE: [u8; 4] = [84, 94, 112, 170];
/// The colour of an edge that touches no wall.
const OPEN_EDGE: [u8; 4] = [84, 94, 112, 50];

pub(super) struct DomainBox {
    /// The floor's two triangles. In a 2D scene they form the backdrop.
    pub floor: Vec<Vertex>,
    /// The lines of the floor's grid and of the box's edges, as pairs of end points.
    pub grid: Vec<Vertex>,
    pub edges: Vec<Vertex>,
}

impl DomainBox {
    pub fn of(geometry: &SceneGeometry) -> Self {
        let domain = &geometry.physics.domain;
        let (size, dimensions) = (domain.bounds.size(), domain.dimensions);
        let corners = corners(&Bounds { min: DVec3::ZERO, max: size });
        let vertex = |point: DVec3, colour| Vertex::new(point.as_vec3(), colour);

        let mut edges = Vec::new();
        for corner in 0..1 << dimensions.count() {
            for along in (0..dimensions.count()).filter(|axis| corner >> axis & 1 == 0) {
                let across = (0..dimensions.count()).filter(|&axis| axis != along);
                let mut faces = across.map(|axis| Face::ALL[2 * axis + (corner >> axis & 1)]);
                let walled = faces.any(|face| domain.walls().any(|wall| wall == face));
                let colour = if walled { EDGE } else { OPEN_EDGE };
                edges.extend([corner, corner | 1 << along].map(|end| vertex(corners[end], colour)));
            }
        }

        let depth = if geometry.is_2d() { 1 } else { 2 };
        let (wide, deep) = (DVec3::X * size, DVec3::AXES[depth] * size);
        let floor =
            [DVec3::ZERO, wide, deep, wide, wide + deep, deep].map(|point| vertex(point, FLOOR)).into();
        let step = round_step(size.x.max(size[depth]), 20.0);
        let mut grid = Vec::new();
        for (axis, line) in [(0, deep), (depth, wide)] {
            let marks =
                (1..=20).map(|index| f64::from(index) * step).take_while(|&at| at < 0.999 * size[axis]);
            let starts = marks.map(|at| at * DVec3::AXES[axis]);
            grid.extend(starts.flat_map(|start| [start, start + line]).map(|point| vertex(point, GRID)));
        }
        Self { floor, grid, edges }
    }
}
