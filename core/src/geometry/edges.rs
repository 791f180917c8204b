//! Layers of wall particles at a sharp outer edge.
//!
//! A wall particle represents its layer up to halfway to the next lattice line on each side. At an edge the layer ends
//! regardless of where the lines are, so a whole row of particles would be missing or counted twice, and liquid would
//! sink into the edge or be thrown off it. This file trims the last particle's volume at the edge, or adds one more
//! particle on the edge for the remainder.

use arrayvec::ArrayVec;
use glam::DVec3;

use super::thin::{Crossings, OPPOSITE_SIDES_COSINE, Segment};
use super::{Axis, Dimensions, Shape, WallSample};

/// Two faces meet in a sharp edge if the dot product of their normals is below this, which is cos 30°.
const SHARP_EDGE_COSINE: f64 = 0.866;

/// A line that misses a layer's edge by less than this many spacings counts as crossing the layer. Blocks that are
/// aligned with the lattice have their edges exactly on lines, and rounding must not decide the outcome.
const GRAZING_TOLERANCE: f64 = 0.01;

/// How far a face may curve away from its tangent plane before an edge, in spacings. A face that curves more is a tight
/// bend, which needs no trimming.
const MAX_SAG: f64 = 0.03;

/// The maximum distance along any axis between an edge particle and the particle from which it was made, in spacings.
pub(super) const MAX_EDGE_OFFSET: f64 = 2.0;

impl Segment {
    /// The points where the segment is at `depth`, m, if its ends lie beneath the two faces of a sharp edge. Otherwise
    /// returns `None`. `normals` are the surface normals at the two ends.
    pub fn crossings_at_edge(&self, normals: [DVec3; 2], depth: f64, spacing: f64) -> Option<Crossings> {
        let ([start, end], [from, to]) = (self.ends, self.depths);
        let rises = normals.map(|normal| -normal.dot(end - start));
        if !(OPPOSITE_SIDES_COSINE..SHARP_EDGE_COSINE).contains(&normals[0].dot(normals[1]))
            || rises[0] <= rises[1]
        {
            return None;
        }
        // Near the edge, the depth is the smaller of the depths beneath the two faces' planes.
        let starts = [from, to - rises[1]];
        Some([0, 1].map(|own| {
            let fraction = (depth - starts[own]) / rises[own];
            let beneath_other = starts[1 - own] + fraction * rises[1 - own];
            ((0.0..1.0).contains(&fraction) && beneath_other >= depth - GRAZING_TOLERANCE * spacing)
                .then(|| (start.lerp(end, fraction), normals[own]))
        }))
    }
}

/// A wall particle in a layer, with the lattice line on which it was found.
pub(super) struct LayerPoint<'a, S: ?Sized> {
    pub shape: &'a S,
    pub position: DVec3,
    pub normal: DVec3,
    pub line: Axis,
    /// The depth of the layer, m.
    pub depth: f64,
    pub spacing: f64,
    pub dimensions: Dimensions,
}

impl<S: Shape + ?Sized> LayerPoint<'_, S> {
    /// The particle with its volume trimmed at any nearby edges, and the extra particles that go on those edges.
    pub fn split_at_edges(&self, whole: WallSample) -> ArrayVec<WallSample, 9> {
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
        // A piece that was moved towards the same slanted edge along both directions has overshot the edge.
        pieces.retain(|piece| {
            piece.position == whole.position || self.depth_deficit(piece.position) < 0.25 * self.spacing
        });
        pieces
    }

    /// The displacements along the face to the neighbouring lattice lines, m.
    fn steps(&self) -> impl Iterator<Item = DVec3> {
        let across = self.dimensions.axes().filter(|&axis| axis != self.line);
        let slope = self.normal / self.normal[self.line.index()];
        across.map(move |axis| self.spacing * (axis.unit() - slope[axis.index()] * self.line.unit()))
    }

    /// Splits the particle along one direction. Returns each part's offset and width, as multiples of `step`.
    fn parts_along(&self, step: DVec3) -> ArrayVec<(f64, f64), 3> {
        let (mut parts, mut own) = (ArrayVec::new(), 0.0);
        for side in [-1.0, 1.0] {
            let (edge, weight) = self.edge_within(side * step).unwrap_or((0.5, 0.0));
            own += 0.5 + weight * (edge - 0.5).min(0.0);
            if edge > 0.5 {
                parts.push((side * edge, weight * (edge - 0.5)));
            }
        }
        // Beneath a face one spacing wide the layer has zero width, but a wedge of solid is still there to represent.
        parts.push((0.0, own.max(0.5)));
        parts
    }

    /// If the layer ends before the next lattice line, returns the fraction of `step` at which it ends, and this
    /// direction's weight in the trimming. The weights are needed because a slanted edge is met along both directions,
    /// but must be counted only once.
    fn edge_within(&self, step: DVec3) -> Option<(f64, f64)> {
        let probe = |fraction: f64| {
            let depth_deficit = self.depth_deficit(self.position + fraction * step);
            (depth_deficit > GRAZING_TOLERANCE * self.spacing).then_some((fraction, depth_deficit))
        };
        // Prefer the shorter probe: a whole step beyond a nearby edge, a different surface may be the nearest.
        let far = probe(1.0)?;
        let (fraction, depth_deficit) = probe(0.35).unwrap_or(far);
        let other = self.shape.normal(self.position + fraction * step, self.spacing);
        let rise = other.dot(step);
        if other.dot(self.normal) >= SHARP_EDGE_COSINE || rise < 0.1 * self.spacing {
            return None;
        }
        let edge = (fraction - depth_deficit / rise).max(0.0);
        let weight = rise * rise / self.steps().map(|step| other.dot(step).powi(2)).sum::<f64>();
        (self.depth_deficit(self.position + edge * step).abs() < MAX_SAG * self.spacing)
            .then_some((edge, weight))
    }

    /// How much nearer to the surface a point is than the layer, m.
    fn depth_deficit(&self, point: DVec3) -> f64 {
        self.depth + self.shape.distance_up_to(point, self.depth + self.spacing)
    }
}
