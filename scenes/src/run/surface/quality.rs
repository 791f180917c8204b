//! Measures of the quality of a mesh of the liquid.

use lahar_core::engine::{Physics, State};
use lahar_core::fields::REST_VOLUME;
use lahar_core::geometry::{Triangle, TriangleMesh};
use lahar_core::surface::connected_components;

/// Quality measures that need no reference except the particles themselves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The relative error of the mesh's volume against the particles' rest volume. `None` if there are no particles.
    pub volume_error: Option<f64>,
    /// The rms deviation in height of the upward-facing triangles from their mean, m. On still liquid this is the
    /// method's roughness. `None` if there is no gravity, or no such triangle.
    pub roughness: Option<f64>,
    /// The number of edges that are not shared by exactly two triangles.
    pub open_edges: usize,
    /// The number of separate bodies, drops and bubbles.
    pub pieces: usize,
}

impl Quality {
    /// Judges the mesh of `particles` particles, each with the volume of one lattice cell.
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
            pieces: connected_components(mesh)
                .into_iter()
                .zip(0..)
                .filter(|(piece, vertex)| piece == vertex)
                .count(),
        }
    }
}

fn roughness(mesh: &TriangleMesh, physics: &Physics) -> Option<f64> {
    let up = -physics.settling_gravity().try_normalize()?;
    let projected = |facet: Triangle| {
        let area = facet.vector_area();
        (area.dot(up) > 0.5 * area.length()).then(|| (area.dot(up), facet.centre().dot(up)))
    };
    let faces: Vec<_> = mesh.facets().filter_map(projected).collect();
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
