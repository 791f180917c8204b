//! Layers of wall particles at a sharp outer edge.
//!
//! A particle stands for its layer halfway to the next line of the lattice on each side. At an edge the layer ends,
//! wherever the lines happen to be, so a whole row would be missing or counted twice, and liquid would sink into the
//! edge or be thrown off it. Here the last particle is cut at the edge, or one more is put on it for what is left over.

use arrayvec::ArrayVec;
use glam::DVec3;

use super::thin::{Crossings, OPPOSED, Stretch};
use super::{Axis, Dimensions, Shape, WallSample};

/// Faces whose normals have a product below this, which is 30°, meet in an edge.
const SHARP: f64 = 0.866;

/// A line that passes a layer's edge by less than this, in spacings, crosses it. Blocks that are aligned with the lattice
/// have their edges exactly on lines, and rounding must not decide.
const GRAZING: f64 = 0.01;

/// How far a face may sag on its way to an edge, in spacings. More is a tight curve, which needs no cutting.
const SAG: f64 = 0.03;

/// How far a particle on an edge can be from the one that it was found from, in spacings along any axis.
pub(super) const FURTHEST: f64 = 2.0;

impl Stretch {
    /// Where it is at a depth, m, if its ends have these normals because they are beneath the two faces of an edge.
    pub fn crossings_at_edge(&self, normals: [DVec3; 2], depth: f64, spacing: f64) -> Option<Crossings> {
        let ([start, end], [from, to]) = (self.ends, self.depths);
        let rises = normals.map(|normal| -normal.dot(end - start));
        if !(OPPOSED..SHARP).contains(&normals[0].dot(normals[1])) || rises[0] <= rises[1] {
            return None;
        }
        // The depth is the lesser of those beneath two planes.
        let starts = [from, to - rises[1]];
        Some([0, 1].map(|own| {
            let share = (depth - starts[own]) / rises[own];
            let beneath_other = starts[1 - own] + share * rises[1 - own];
            ((0.0..1.0).contains(&share) && beneath_other >= depth - GRAZING * spacing)
                .then(|| (start.lerp(end, share), normals[own]))
        }))
    }
}

/// A particle of a layer, and the line on which it was found.
pub(super) struct Site<'a, S: ?Sized> {
    pub shape: &'a S,
    pub position: DVec3,
    pub normal: DVec3,
    pub line: Axis,
    /// Of the layer, m.
    pub depth: f64,
    pub spacing: f64,
    pub dimensions: Dimensions,
}

impl<S: Shape + ?Sized> Site<'_, S> {
    /// The particle cut at any edges, and those that go on them.
    pub fn cut(&self, whole: WallSample) -> ArrayVec<WallSample, 9> {
        let mut pieces = ArrayVec::from_iter([whole]);
        for step in self.steps() {
            let parts = self.parts_along(step);
            let divide = |piece: WallSample| {
                parts.iter().map(move |&(steps, width)| WallSample {
                    position: piece.position + steps * step,
                    volume: piece.volume * width,
                    ..piece
                })
            };
            pieces = pieces.into_iter().flat_map(divide).collect();
        }
        // Moving both ways towards one slanted edge goes beyond it.
        pieces.retain(|piece| {
            piece.position == whole.position || self.shortfall(piece.position) < 0.25 * self.spacing
        });
        pieces
    }

    /// The ways along the face to the next lines, m.
    fn steps(&self) -> impl Iterator<Item = DVec3> {
        let across = self.dimensions.axes().filter(|&axis| axis != self.line);
        let slope = self.normal / self.normal[self.line.index()];
        across.map(move |axis| self.spacing * (axis.unit() - slope[axis.index()] * self.line.unit()))
    }

    /// The place and the width of each part, in steps.
    fn parts_along(&self, step: DVec3) -> ArrayVec<(f64, f64), 3> {
        let (mut parts, mut own) = (ArrayVec::new(), 0.0);
        for side in [-1.0, 1.0] {
            let (edge, weight) = self.edge_within(side * step).unwrap_or((0.5, 0.0));
            own += 0.5 + weight * (edge - 0.5).min(0.0);
            if edge > 0.5 {
                parts.push((side * edge, weight * (edge - 0.5)));
            }
        }
        // The layer of a face one spacing wide has no width, but there is still a wedge beneath the face.
        parts.push((0.0, own.max(0.5)));
        parts
    }

    /// The share of a step after which the layer ends, if it ends before the next line. With it is the share of the cutting that
    /// falls to this direction: a slanted edge is met along both, and must be allowed for only once.
    fn edge_within(&self, step: DVec3) -> Option<(f64, f64)> {
        let probe = |share: f64| {
            let shortfall = self.shortfall(self.position + share * step);
            (shortfall > GRAZING * self.spacing).then_some((share, shortfall))
        };
        // A whole step beyond a near edge, some other surface may be the nearest.
        let far = probe(1.0)?;
        let (share, shortfall) = probe(0.35).unwrap_or(far);
        let other = self.shape.normal(self.position + share * step, self.spacing);
        let rise = other.dot(step);
        if other.dot(self.normal) >= SHARP || rise < 0.1 * self.spacing {
            return None;
        }
        let edge = (share - shortfall / rise).max(0.0);
        let weight = rise * rise / self.steps().map(|step| other.dot(step).powi(2)).sum::<f64>();
        (self.shortfall(self.position + edge * step).abs() < SAG * self.spacing).then_some((edge, weight))
    }

    /// How much nearer to the surface a point is than the layer, m.
    fn shortfall(&self, point: DVec3) -> f64 {
        self.depth + self.shape.distance_up_to(point, self.depth + self.spacing)
    }
}
