//! Meshes of solids that have an explicit surface: facets or terrain. Sampling their distance functions would lose
//! detail.

use glam::{DVec2, DVec3, Vec3Swizzles};
use lahar_core::geometry::{Bounds, Ground, Triangle};

use super::Mesh;

/// The maximum number of mesh cells along one side of the terrain.
const MAX_GRID_CELLS: f64 = 400.0;

impl Mesh {
    /// A flat-shaded mesh of the facets, or `None` if there are none.
    pub(super) fn of_facets(facets: &[Triangle]) -> Option<Self> {
        let mut mesh = Self { origin: facets.first()?.centre(), corners: Vec::new(), indices: Vec::new() };
        facets.iter().for_each(|facet| mesh.add_facet(facet));
        Some(mesh)
    }

    fn add_facet(&mut self, facet: &Triangle) {
        let normal = facet.vector_area().normalize_or(DVec3::Y).as_vec3();
        self.indices.extend((self.corners.len() as u32..).take(3));
        self.corners.extend(facet.0.map(|corner| ((corner - self.origin).as_vec3(), normal)));
    }

    /// Meshes the part of the terrain that lies over `clip_box` in plan, as a block whose vertical sides reach down to
    /// the elevation `floor`, m.
    pub(super) fn of_ground(ground: &dyn Ground, clip_box: &Bounds, floor: f64) -> Option<Self> {
        let extent = ground.extent();
        let (min, max) = (extent.min.max(clip_box.min).xz(), extent.max.min(clip_box.max).xz());
        if min.cmpge(max).any() {
            return None;
        }
        // Two mesh cells per terrain cell put vertices at the terrain cells' centres, where the peaks are.
        let counts =
            (2.0 * (max - min) / ground.map().cell).round().clamp(DVec2::ONE, DVec2::splat(MAX_GRID_CELLS));
        let (step, [columns, rows]) = ((max - min) / counts, counts.as_uvec2().to_array());
        let point = |[column, row]: [u32; 2]| {
            let at = min + step * DVec2::new(column.into(), row.into());
            DVec3::new(at.x, ground.elevation(at).max(floor), at.y)
        };
        let mut mesh = Self { origin: point([0, 0]), corners: Vec::new(), indices: Vec::new() };
        for (row, column) in (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column))) {
            let east = point([column + 1, row]) - point([column.saturating_sub(1), row]);
            let south = point([column, row + 1]) - point([column, row.saturating_sub(1)]);
            mesh.corners.push((
                (point([column, row]) - mesh.origin).as_vec3(),
                south.cross(east).normalize().as_vec3(),
            ));
            if row < rows && column < columns {
                let (here, below) = (row * (columns + 1) + column, (row + 1) * (columns + 1) + column);
                mesh.indices.extend([here, below, here + 1, here + 1, below, below + 1]);
            }
        }
        let across = (0..columns).flat_map(|i| [[[i, 0], [i + 1, 0]], [[i + 1, rows], [i, rows]]]);
        let along = (0..rows).flat_map(|j| [[[0, j + 1], [0, j]], [[columns, j], [columns, j + 1]]]);
        for [from, to] in across.chain(along).map(|ends| ends.map(point)) {
            mesh.add_facet(&Triangle([from, to, to.with_y(floor)]));
            mesh.add_facet(&Triangle([from, to.with_y(floor), from.with_y(floor)]));
        }
        Some(mesh)
    }
}
