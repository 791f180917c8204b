//! Applying a surface method to a scene's particles, and interpolating their fields to the mesh.

use std::sync::Arc;

use glam::DVec3;

use super::clipping::ClipBox;
use super::grid::OVERHANG;
use super::{Grid, Points, Splat, SurfaceMethod, postprocess};
use crate::engine::Physics;
use crate::geometry::{Movement, TriangleMesh};
use crate::lanes::{Lanes, Simd, Vector};
use crate::problem::{Problem, require, rounded};

/// The default side of a cell, in spacings. `CELL_RANGE` is the minimum and the maximum.
const DEFAULT_CELL: f64 = 0.5;
const CELL_RANGE: [f64; 2] = [0.1, 4.0];
/// The maximum distance of a particle from the origin, in spacings. Further out, `f64` could not tell a drop's vertices
/// apart.
const MAX_COORDINATE: f64 = 1e10;
/// In spacings. No method puts its surface further than this from a particle.
const MAX_INTERPOLATION_RADIUS: f32 = 12.0;

/// Makes the surface of a scene's liquid.
#[derive(Clone)]
pub struct Mesher {
    method: Arc<dyn SurfaceMethod>,
    /// In metres.
    spacing: f64,
    /// In spacings, as is `cell`.
    reach: f64,
    cell: f64,
    passes: f64,
    clip_box: ClipBox,
    motion: Movement,
    simd: Simd,
}

/// The liquid's surface at one instant.
pub struct LiquidSurface {
    /// A closed mesh, m.
    pub mesh: TriangleMesh,
    /// The vertices in the method's coordinates: in spacings, and in the domain's rest frame.
    vertices: Vec<DVec3>,
    /// The particles and their mirror and periodic images. `sources` has the index of the original particle for each.
    particles: Points,
    sources: Vec<u32>,
    /// In spacings.
    cell: f64,
}

impl Mesher {
    /// A mesher with cells of half a spacing, no smoothing, and the widest instruction set.
    ///
    /// # Errors
    ///
    /// If one of the method's parameters is out of range.
    pub fn new(method: Arc<dyn SurfaceMethod>, physics: &Physics) -> Result<Self, Problem> {
        Ok(Self {
            reach: method.reach()?,
            method,
            spacing: physics.spacing,
            cell: DEFAULT_CELL,
            passes: 0.0,
            clip_box: ClipBox::new(&physics.domain, physics.spacing),
            motion: physics.domain.motion.clone(),
            simd: Simd::widest(),
        })
    }

    /// Sets the side of a cell, m.
    ///
    /// # Errors
    ///
    /// If the side is less than a tenth of the spacing, or more than four times the spacing.
    pub fn cell(self, cell: f64) -> Result<Self, Problem> {
        let [min, max] = CELL_RANGE.map(|spacings| spacings * self.spacing);
        if !(0.999 * min..=1.001 * max).contains(&require::positive("cell", cell)?) {
            let ([min, max], default) = ([min, max].map(rounded), rounded(DEFAULT_CELL * self.spacing));
            let message =
                format!("`cell` must be from {min} to {max} m at this spacing, but is {}", rounded(cell));
            return Err(Problem::new(message)
                .help(format!("it is in metres; the default is {default}"))
                .at("cell"));
        }
        Ok(Self { cell: cell / self.spacing, ..self })
    }

    /// Sets the number of smoothing passes.
    ///
    /// # Errors
    ///
    /// If the number is not between 0 and 100.
    pub fn smoothing(self, passes: f64) -> Result<Self, Problem> {
        Ok(Self { passes: require::between("smoothing", passes, 0.0..=100.0)?, ..self })
    }

    /// Sets the instruction set. The mesh is bit-identical on all of them.
    #[must_use]
    pub fn simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// Meshes the surface of particles at these positions, m, at a time, s. It runs on the current rayon pool.
    /// Particles whose positions are not finite, or are over 10¹⁰ spacings from the origin, are left out.
    ///
    /// # Errors
    ///
    /// If the mesh would be too large.
    pub fn surface(&self, positions: &[DVec3], time: f64) -> Result<LiquidSurface, Problem> {
        let pose = self.motion.pose(time);
        let to_rest = pose.inverse();
        let scaled = positions.iter().map(|&position| to_rest.transform_point3(position) / self.spacing);
        let (mut points, mut sources): (Vec<_>, Vec<u32>) = scaled
            .zip(0..)
            .filter(|(point, _)| point.abs().cmplt(DVec3::splat(MAX_COORDINATE)).all())
            .unzip();
        self.clip_box.add_images(&mut points, &mut sources, self.reach + OVERHANG * self.cell);
        let particles = Points::new(&points, self.simd);

        let grid = Grid::new(self.cell, self.simd).within(&self.clip_box.bounds);
        let mut mesh = self.method.surface(&particles, &grid)?;
        let flattened: Vec<_> =
            mesh.positions.iter().map(|&vertex| self.clip_box.flattened(vertex)).collect();
        postprocess::remove_artefacts(&mut mesh, &flattened, &particles);
        if self.passes > 0.0 {
            postprocess::smooth(&mut mesh, self.passes);
        }
        let mut vertices = Vec::with_capacity(mesh.positions.len());
        let rotation = pose.matrix3.as_mat3();
        for (position, normal) in mesh.positions.iter_mut().zip(&mut mesh.normals) {
            let vertex = self.clip_box.flattened(*position);
            *normal = rotation * self.clip_box.flattened_normal(*position, *normal);
            *position = pose.transform_point3(vertex * self.spacing);
            vertices.push(vertex);
        }
        Ok(LiquidSurface { mesh, vertices, particles, sources, cell: self.cell })
    }
}

/// Sums the weights and three weighted values, for a Shepard-normalised mean.
#[derive(Clone, Copy)]
struct WeightedMean {
    radius: f32,
}

impl Splat<4> for WeightedMean {
    type Own = [f32; 3];

    #[inline(always)]
    fn terms<L: Lanes>(&self, offset: Vector<L>, &[a, b, c]: &[f32; 3]) -> [L; 4] {
        let inside = (offset.dot(offset) * -(self.radius * self.radius).recip() + 1.0).positive_part();
        let weight = inside * inside * inside;
        [weight, weight * a, weight * b, weight * c]
    }
}

impl LiquidSurface {
    /// Interpolates columns with one value per particle to columns with one value per vertex. Each vertex gets the
    /// weighted mean of the nearby particles. A value that is not finite counts as zero.
    ///
    /// # Panics
    ///
    /// If a column is shorter than the positions that the surface was made from.
    pub fn interpolate(&self, columns: &[&[f32]]) -> Vec<Vec<f32>> {
        let mut interpolated = vec![vec![0.0; self.vertices.len()]; columns.len()];
        let mut remaining: Vec<_> = (0..self.vertices.len()).filter(|_| !columns.is_empty()).collect();
        // Try a small radius first, so that a thin crust is not blurred with the liquid beneath it.
        for radius in [1.25 + self.cell as f32, MAX_INTERPOLATION_RADIUS] {
            if remaining.is_empty() {
                break;
            }
            let at = Vec::from_iter(remaining.iter().map(|&vertex| self.vertices[vertex]));
            let (at, mut missed) = (Points::new(&at, self.particles.simd()), Vec::new());
            for (columns, interpolated) in columns.chunks(3).zip(interpolated.chunks_mut(3)) {
                let sums = self.particles.sums(&at, radius, &WeightedMean { radius }, &self.values(columns));
                missed.clear();
                for (&index, [weight, sums @ ..]) in at.sources().iter().zip(sums) {
                    let vertex = remaining[index as usize];
                    if weight > 0.0 {
                        interpolated
                            .iter_mut()
                            .zip(sums)
                            .for_each(|(column, sum)| column[vertex] = sum / weight);
                    } else {
                        missed.push(vertex);
                    }
                }
            }
            remaining = missed;
        }
        interpolated
    }

    /// Up to three columns side by side, in the order of the sorted particles.
    fn values(&self, columns: &[&[f32]]) -> Vec<[f32; 3]> {
        let value = |column: usize, index: u32| {
            let value = columns.get(column).map(|column| column[self.sources[index as usize] as usize]);
            value.filter(|value| value.is_finite()).unwrap_or(0.0)
        };
        self.particles.sources().iter().map(|&index| [0, 1, 2].map(|column| value(column, index))).collect()
    }
}
