//! The brush: its shape and size, the edits that it makes, and its outline.

use std::f64::consts::TAU;

use glam::DVec3;
use lahar_core::geometry::{Dimensions, Point};
use lahar_core::problem::rounded;
use lahar_scenes::Choice;
use lahar_scenes::scene::{Edit, Emitter};
use lahar_scenes::stages::shapes;

use super::aim::Hit;

/// Half its width, in voxels.
const RADII: [f64; 8] = [1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0];
/// The radius of a spring's mouth, in spacings, and its speed as a share of the scene's speed scale.
const SPRING_RADIUS: f64 = 1.7;
const SPRING_SPEED: f64 = 0.25;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Sphere,
    Cube,
    Cylinder,
}

const FORMS: [(Form, &str); 3] =
    [(Form::Sphere, "sphere"), (Form::Cube, "cube"), (Form::Cylinder, "cylinder")];

pub(super) struct Brush {
    /// Indices into [`FORMS`] and [`RADII`].
    form: usize,
    size: usize,
}

impl Default for Brush {
    fn default() -> Self {
        Self { form: 0, size: 3 }
    }
}

/// A vector to about a hundredth of `scale`, so that a saved scene is easy to read.
pub(super) fn tidy(vector: DVec3, scale: f64) -> DVec3 {
    let decimals = (2.0 - scale.log10().round()).max(0.0) as usize;
    vector.map(|value| format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0)
}

fn point(vector: DVec3, scale: f64) -> Point {
    Point::new(tidy(vector, scale), Dimensions::Three)
}

impl Brush {
    /// The next shape, or the one before.
    pub fn reshape(&mut self, forwards: bool) {
        self.form = (self.form + if forwards { 1 } else { FORMS.len() - 1 }) % FORMS.len();
    }

    pub fn resize(&mut self, larger: bool) {
        self.size = if larger { (self.size + 1).min(RADII.len() - 1) } else { self.size.saturating_sub(1) };
    }

    /// Half its width on voxels of this size, m.
    pub fn radius(&self, cell: f64) -> f64 {
        RADII[self.size] * cell
    }

    /// Its shape and its width, on voxels of this size, m.
    pub fn describe(&self, cell: f64) -> String {
        format!("{} of {} m", FORMS[self.form].1, rounded(2.0 * self.radius(cell)))
    }

    /// The edit that fills it with ground if `adds`, and else empties it.
    pub fn stroke(&self, hit: Hit, adds: bool) -> Edit {
        let radius = self.radius(hit.cell);
        let at = |offset: DVec3| point(hit.point + radius * offset, hit.cell);
        let shape: Choice = match FORMS[self.form].0 {
            Form::Sphere => shapes::Sphere::new(at(DVec3::ZERO), radius).into(),
            Form::Cube => shapes::Box::new(at(DVec3::NEG_ONE), at(DVec3::ONE)).into(),
            Form::Cylinder => shapes::Cylinder::new(at(DVec3::NEG_Y), at(DVec3::Y), radius).into(),
        };
        let edit = Edit::new().solid(hit.solid.name.clone());
        if adds { edit.add(shape) } else { edit.dig(shape) }
    }

    /// Its outline around the origin, in radii, as pieces that are short enough to be either buried or not.
    pub fn outline(&self) -> Vec<[DVec3; 2]> {
        let curve = |pieces: u32, place: &dyn Fn(f64) -> DVec3| -> Vec<_> {
            (0..pieces)
                .map(|piece| [piece, piece + 1].map(|end| place(f64::from(end) / f64::from(pieces))))
                .collect()
        };
        let ring = |centre: DVec3, u: DVec3, v: DVec3| {
            curve(40, &|share| centre + u * (TAU * share).cos() + v * (TAU * share).sin())
        };
        let edge = |middle: DVec3, along: DVec3| curve(10, &|share| middle + along * (2.0 * share - 1.0));
        let [x, y, z] = DVec3::AXES;
        let frames = [[x, y, z], [y, z, x], [z, x, y]].into_iter();
        match FORMS[self.form].0 {
            Form::Sphere => frames.flat_map(|[u, v, _]| ring(DVec3::ZERO, u, v)).collect(),
            Form::Cube => frames
                .flat_map(|[u, v, w]| [u + v, u - v, v - u, -u - v].map(|middle| edge(middle, w)))
                .flatten()
                .collect(),
            Form::Cylinder => {
                [ring(y, x, z), ring(-y, x, z), edge(x, y), edge(-x, y), edge(z, y), edge(-z, y)].concat()
            }
        }
    }
}

/// The edit that opens a spring in the ground, in a scene of this spacing, m, and speed scale, m/s.
pub(super) fn spring(hit: Hit, material: &str, spacing: f64, speed_scale: f64) -> Edit {
    let velocity = SPRING_SPEED * speed_scale * hit.solid.shape.normal(hit.point, spacing);
    let mouth = Emitter::new(SPRING_RADIUS * spacing).material(material);
    Edit::new().spring(mouth.position(point(hit.point, spacing)).velocity(point(velocity, speed_scale)))
}
