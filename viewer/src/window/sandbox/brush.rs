//! The brush: its shape and size, the edits that it makes, and its outline.

use std::f64::consts::TAU;

use glam::DVec3;
use lahar_core::geometry::{Dimensions, Point};
use lahar_core::problem::rounded;
use lahar_scenes::Choice;
use lahar_scenes::scene::{Edit, Emitter};
use lahar_scenes::stages::shapes;

use super::aim::Hit;

/// The available half-widths of the brush, in voxels.
const RADII: [f64; 8] = [1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0];
/// A spring's radius in particle spacings, and its speed as a fraction of the scene's speed scale.
const SPRING_RADIUS: f64 = 1.7;
const SPRING_SPEED: f64 = 0.25;

#[derive(Clone, Copy, PartialEq)]
enum BrushShape {
    Sphere,
    Cube,
    Cylinder,
}

const SHAPES: [(BrushShape, &str); 3] =
    [(BrushShape::Sphere, "sphere"), (BrushShape::Cube, "cube"), (BrushShape::Cylinder, "cylinder")];

pub(super) struct Brush {
    /// Indices into [`SHAPES`] and [`RADII`].
    shape: usize,
    size: usize,
}

impl Default for Brush {
    fn default() -> Self {
        Self { shape: 0, size: 3 }
    }
}

/// Rounds a vector to about a hundredth of `scale`, so that a saved scene is easy to read.
pub(super) fn round_to_scale(vector: DVec3, scale: f64) -> DVec3 {
    let decimals = (2.0 - scale.log10().round()).max(0.0) as usize;
    vector.map(|value| format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0)
}

fn point(vector: DVec3, scale: f64) -> Point {
    Point::new(round_to_scale(vector, scale), Dimensions::Three)
}

impl Brush {
    /// Selects the next shape, or the previous one.
    pub fn reshape(&mut self, forwards: bool) {
        self.shape = (self.shape + if forwards { 1 } else { SHAPES.len() - 1 }) % SHAPES.len();
    }

    pub fn resize(&mut self, larger: bool) {
        self.size = if larger { (self.size + 1).min(RADII.len() - 1) } else { self.size.saturating_sub(1) };
    }

    /// The brush's half-width, m, on voxels of side `cell`.
    pub fn radius(&self, cell: f64) -> f64 {
        RADII[self.size] * cell
    }

    /// Describes the brush's shape and width on voxels of side `cell`, m.
    pub fn describe(&self, cell: f64) -> String {
        format!("{} of {} m", SHAPES[self.shape].1, rounded(2.0 * self.radius(cell)))
    }

    /// The edit that fills the brush's shape with ground if `adds` is true, and otherwise digs it out.
    pub fn stroke(&self, hit: Hit, adds: bool) -> Edit {
        let radius = self.radius(hit.cell);
        let at = |offset: DVec3| point(hit.point + radius * offset, hit.cell);
        let shape: Choice = match SHAPES[self.shape].0 {
            BrushShape::Sphere => shapes::Sphere::new(at(DVec3::ZERO), radius).into(),
            BrushShape::Cube => shapes::Box::new(at(DVec3::NEG_ONE), at(DVec3::ONE)).into(),
            BrushShape::Cylinder => shapes::Cylinder::new(at(DVec3::NEG_Y), at(DVec3::Y), radius).into(),
        };
        let edit = Edit::new().solid(hit.solid.name.clone());
        if adds { edit.add(shape) } else { edit.dig(shape) }
    }

    /// The brush's outline around the origin, in units of its radius. The segments are short enough that each can be
    /// drawn as either buried or exposed.
    pub fn outline(&self) -> Vec<[DVec3; 2]> {
        let curve = |pieces: u32, place: &dyn Fn(f64) -> DVec3| -> Vec<_> {
            (0..pieces)
                .map(|piece| [piece, piece + 1].map(|end| place(f64::from(end) / f64::from(pieces))))
                .collect()
        };
        let ring = |centre: DVec3, u: DVec3, v: DVec3| {
            curve(40, &|fraction| centre + u * (TAU * fraction).cos() + v * (TAU * fraction).sin())
        };
        let edge =
            |middle: DVec3, along: DVec3| curve(10, &|fraction| middle + along * (2.0 * fraction - 1.0));
        let [x, y, z] = DVec3::AXES;
        let frames = [[x, y, z], [y, z, x], [z, x, y]].into_iter();
        match SHAPES[self.shape].0 {
            BrushShape::Sphere => frames.flat_map(|[u, v, _]| ring(DVec3::ZERO, u, v)).collect(),
            BrushShape::Cube => frames
                .flat_map(|[u, v, w]| [u + v, u - v, v - u, -u - v].map(|middle| edge(middle, w)))
                .flatten()
                .collect(),
            BrushShape::Cylinder => {
                [ring(y, x, z), ring(-y, x, z), edge(x, y), edge(-x, y), edge(z, y), edge(-z, y)].concat()
            }
        }
    }
}

/// The edit that opens a spring (an emitter) in the ground, given the scene's spacing, m, and speed scale, m/s.
pub(super) fn spring(hit: Hit, material: &str, spacing: f64, speed_scale: f64) -> Edit {
    let velocity = SPRING_SPEED * speed_scale * hit.solid.shape.normal(hit.point, spacing);
    let mouth = Emitter::new(SPRING_RADIUS * spacing).material(material);
    Edit::new().spring(mouth.position(point(hit.point, spacing)).velocity(point(velocity, speed_scale)))
}
