//! A surface method set to work in a scene.

use std::sync::Arc;

use glam::DVec3;

use super::grid::OVERHANG;
use super::room::Room;
use super::{Grid, Points, Splat, SurfaceMethod, polish};
use crate::engine::Physics;
use crate::geometry::{Movement, TriangleMesh};
use crate::lanes::{Lanes, Simd, Vector};
use crate::problem::{Problem, require, rounded};

/// The side of a cell, in spacings: by default, and at the least and the most.
const CELL: f64 = 0.5;
const CELLS: [f64; 2] = [0.1, 4.0];
/// In spacings from the origin. Further out, `f64` could not tell a drop's vertices apart.
const FURTHEST: f64 = 1e10;
/// In spacings. No method's surface is further from a particle.
const WIDEST_CARRY: f32 = 12.0;

/// Makes the surface of a scene's liquid.
#[derive(Clone)]
pub struct Mesher {
    method: Arc<dyn SurfaceMethod>,
    /// In metres.
    spacing: f64,
    /// In spacings.
    reach: f64,
    cell: f64,
    passes: f64,
    room: Room,
    motion: Movement,
    simd: Simd,
}

/// The liquid's surface at one instant.
pub struct LiquidSurface {
    /// A closed mesh, m.
    pub mesh: TriangleMesh,
    /// The vertices as the method saw them, in spacings.
    vertices: Vec<DVec3>,
    /// The particles and their images, and for each the particle that it stands for.
    particles: Points,
    sources: Vec<u32>,
    /// In spacings.
    cell: f64,
}

impl Mesher {
    /// With cells of half a spacing, no smoothing, and the widest instruction set.
    ///
    /// # Errors
    ///
    /// If one of the method's parameters is out of range.
    pub fn new(method: Arc<dyn SurfaceMethod>, physics: &Physics) -> Result<Self, Problem> {
        Ok(Self {
            reach: method.reach()?,
            method,
            spacing: physics.spacing,
            cell: CELL,
            passes: 0.0,
            room: Room::new(&physics.domain, physics.spacing),
            motion: physics.domain.motion.clone(),
            simd: Simd::widest(),
        })
    }

    /// The same with cells of this side, m.
    ///
    /// # Errors
    ///
    /// If that is under a tenth of the spacing, or over four times it.
    pub fn cell(self, cell: f64) -> Result<Self, Problem> {
        let [least, most] = CELLS.map(|share| share * self.spacing);
        if !(0.999 * least..=1.001 * most).contains(&require::positive("cell", cell)?) {
            let ([least, most], usual) = ([least, most].map(rounded), rounded(CELL * self.spacing));
            let message =
                format!("`cell` must be from {least} to {most} m at this spacing, but is {}", rounded(cell));
            return Err(Problem::new(message)
                .help(format!("it is in metres; the default is {usual}"))
                .at("cell"));
        }
        Ok(Self { cell: cell / self.spacing, ..self })
    }

    /// The same with this many passes of smoothing.
    ///
    /// # Errors
    ///
    /// If that is not from 0 to 100.
    pub fn smoothing(self, passes: f64) -> Result<Self, Problem> {
        Ok(Self { passes: require::between("smoothing", passes, 0.0..=100.0)?, ..self })
    }

    /// The same on another instruction set, which changes no bit of a mesh.
    #[must_use]
    pub fn simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// The surface of particles at these positions, m, at a time, s, made on the present rayon pool. A particle
    /// that is nowhere, or over 10¹⁰ spacings from the origin, is left out.
    ///
    /// # Errors
    ///
    /// If the mesh would be too large.
    pub fn surface(&self, positions: &[DVec3], time: f64) -> Result<LiquidSurface, Problem> {
        let pose = self.motion.pose(time);
        let to_rest = pose.inverse();
        let scaled = positions.iter().map(|&position| to_rest.transform_point3(position) / self.spacing);
        let (mut points, mut sources): (Vec<_>, Vec<u32>) =
            scaled.zip(0..).filter(|(point, _)| point.abs().cmplt(DVec3::splat(FURTHEST)).all()).unzip();
        self.room.add_images(&mut points, &mut sources, self.reach + OVERHANG * self.cell);
        let particles = Points::new(&points, self.simd);

        let grid = Grid::new(self.cell, self.simd).within(&self.room.bounds);
        let mut mesh = self.method.surface(&particles, &grid)?;
        let pressed: Vec<_> = mesh.positions.iter().map(|&vertex| self.room.pressed(vertex)).collect();
        polish::remove_specks(&mut mesh, &pressed, &particles);
        if self.passes > 0.0 {
            polish::smooth(&mut mesh, self.passes);
        }
        let mut vertices = Vec::with_capacity(mesh.positions.len());
        let turn = pose.matrix3.as_mat3();
        for (position, normal) in mesh.positions.iter_mut().zip(&mut mesh.normals) {
            let vertex = self.room.pressed(*position);
            *normal = turn * self.room.pressed_normal(*position, *normal);
            *position = pose.transform_point3(vertex * self.spacing);
            vertices.push(vertex);
        }
        Ok(LiquidSurface { mesh, vertices, particles, sources, cell: self.cell })
    }
}

/// Weights, and three weighted values.
#[derive(Clone, Copy)]
struct Mean {
    radius: f32,
}

impl Splat<4> for Mean {
    type Own = [f32; 3];

    #[inline(always)]
    fn terms<L: Lanes>(&self, offset: Vector<L>, &[a, b, c]: &[f32; 3]) -> [L; 4] {
        let inside = (offset.dot(offset) * -(self.radius * self.radius).recip() + 1.0).positive_part();
        let weight = inside * inside * inside;
        [weight, weight * a, weight * b, weight * c]
    }
}

impl LiquidSurface {
    /// Columns with a value for each particle, as columns with one for each vertex: the mean of the particles
    /// near it. A value that is not finite counts as zero.
    ///
    /// # Panics
    ///
    /// If a column is shorter than the positions that the surface was made from.
    pub fn carry(&self, columns: &[&[f32]]) -> Vec<Vec<f32>> {
        let mut carried = vec![vec![0.0; self.vertices.len()]; columns.len()];
        let mut left: Vec<_> = (0..self.vertices.len()).filter(|_| !columns.is_empty()).collect();
        // Narrow first, so that a thin crust is not blurred with what is beneath it.
        for radius in [1.25 + self.cell as f32, WIDEST_CARRY] {
            if left.is_empty() {
                break;
            }
            let at = Vec::from_iter(left.iter().map(|&vertex| self.vertices[vertex]));
            let (at, mut missed) = (Points::new(&at, self.particles.simd()), Vec::new());
            for (columns, carried) in columns.chunks(3).zip(carried.chunks_mut(3)) {
                let sums = self.particles.sums(&at, radius, &Mean { radius }, &self.values(columns));
                missed.clear();
                for (&place, [weight, sums @ ..]) in at.sources().iter().zip(sums) {
                    let vertex = left[place as usize];
                    if weight > 0.0 {
                        carried.iter_mut().zip(sums).for_each(|(column, sum)| column[vertex] = sum / weight);
                    } else {
                        missed.push(vertex);
                    }
                }
            }
            left = missed;
        }
        carried
    }

    /// Up to three columns side by side, in the order of the sorted particles.
    fn values(&self, columns: &[&[f32]]) -> Vec<[f32; 3]> {
        let value = |column: usize, place: u32| {
            let value = columns.get(column).map(|column| column[self.sources[place as usize] as usize]);
            value.filter(|value| value.is_finite()).unwrap_or(0.0)
        };
        self.particles.sources().iter().map(|&place| [0, 1, 2].map(|column| value(column, place))).collect()
    }
}
