//! How good a mesh of the liquid is.

use lahar_core::engine::{Physics, State};
use lahar_core::fields::REST_VOLUME;
use lahar_core::geometry::{Triangle, TriangleMesh};
use lahar_core::surface::pieces;

/// Figures that need no reference but the particles themselves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The mesh's volume over the particles' at rest, less one. Nothing if there are no particles.
    pub volume_error: Option<f64>,
    /// The root mean square height, m, of the faces that look up, about their mean. On still liquid that is the
    /// method's roughness. Nothing if there is no gravity, or no such face.
    pub roughness: Option<f64>,
    /// The edges that are not between exactly two triangles.
    pub open_edges: usize,
    /// The separate bodies, drops and bubbles.
    pub pieces: usize,
}

impl Quality {
    /// Judges the mesh of this many particles, each of one lattice cell.
    pub fn of(mesh: &TriangleMesh, particles: usize, physics: &Physics) -> Self {
        Self::of_cells(mesh, particles as f64, physics)
    }

    /// Judges the mesh of all of a run's liquid, by its particles' own volumes.
    pub fn of_liquid(mesh: &TriangleMesh, state: &State) -> Self {
        Self::of_cells(mesh, state.read(REST_VOLUME).iter().map(f64::from).sum(), state.physics())
    }

    fn of_cells(mesh: &TriangleMesh, cells: f64, physics: &Physics) -> Self {
        // A flat scene's mesh is a spacing deep, so a particle stands for a cube there too.
        let volume = cells * physics.spacing * physics.spacing * physics.spacing;
        Self {
            volume_error: (cells > 0.0).then(|| mesh.volume() / volume - 1.0),
            roughness: roughness(mesh, physics),
            open_edges: mesh.open_edges(),
            pieces: pieces(mesh).into_iter().zip(0..).filter(|(piece, vertex)| piece == vertex).count(),
        }
    }
}

fn roughness(mesh: &TriangleMesh, physics: &Physics) -> Option<f64> {
    let up = -physics.settling_gravity().try_normalize()?;
    let in_plan = |facet: Triangle| {
        let area = facet.vector_area();
        (area.dot(up) > 0.5 * area.length()).then(|| (area.dot(up), facet.centre().dot(up)))
    };
    let faces: Vec<_> = mesh.facets().filter_map(in_plan).collect();
    let whole: f64 = faces.iter().map(|(area, _)| area).sum();
    let mean = |value: &dyn Fn(f64) -> f64| {
        faces.iter().map(|&(area, height)| area * value(height)).sum::<f64>() / whole
    };
    let level = mean(&|height| height);
    (whole > 0.0).then(|| mean(&|height| (height - level) * (height - level)).sqrt())
}

#[cfg(test)]
mod tests {
    use lahar_core::geometry::{Bounds, Dimensions, Domain, LatticeBlock};
    use lahar_core::glam::{DVec3, I64Vec3, UVec3};

    use super::*;

    #[test]
    fn a_sine_wave_is_as_rough_as_its_amplitude_over_root_two() {
        let block = LatticeBlock {
            origin: DVec3::ZERO,
            cell: 0.1,
            first: I64Vec3::ZERO,
            cells: UVec3::new(40, 10, 2),
        };
        let wave = |at: DVec3| (at.y - 0.5 - 0.2 * (at.x * std::f64::consts::FRAC_PI_2).sin()) as f32;
        let mesh = block.march(&Vec::from_iter(block.points().map(wave))).mesh;
        let mut physics = Physics::new(Domain::new(Bounds::around(DVec3::ZERO), Dimensions::Three), 0.1);
        assert_eq!(roughness(&mesh, &physics), None);
        physics.gravity = -DVec3::Y;
        assert!((roughness(&mesh, &physics).unwrap() * 2_f64.sqrt() - 0.2).abs() < 0.002);
    }
}
