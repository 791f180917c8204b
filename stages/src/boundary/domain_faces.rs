//! Distances from the domain's faces, for traced formulas.

use lahar_core::geometry::Face;
use lahar_core::prelude::*;

use super::body::Body;
use super::contacts::Bodies;
use super::pose::Pose;

/// A selection of the domain's faces, placed as they are at the end of the step.
pub(crate) struct DomainFaces {
    pub(super) pose: Pose,
    faces: Vec<Face>,
    bounds: Bounds,
    origin: DVec3,
}

/// A point's signed distance from one face.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    /// The distance, m, which is negative beyond the face.
    pub distance: Symbol,
    /// The direction into the domain, in rest coordinates.
    pub normal: Vec3,
}

impl Gap {
    pub fn axis(&self) -> usize {
        self.normal.abs().max_position()
    }
}

impl DomainFaces {
    pub fn new(scope: &mut Scope, bodies: &Bodies, faces: impl IntoIterator<Item = Face>) -> Self {
        let (pose, bounds) = (Pose::new(scope, &bodies.physics, Body(None)), bodies.physics.domain.bounds);
        Self { pose, faces: faces.into_iter().collect(), bounds, origin: bodies.origin }
    }

    /// The faces that are walls.
    pub fn walls(scope: &mut Scope, bodies: &Bodies) -> Self {
        Self::new(scope, bodies, bodies.physics.domain.walls())
    }

    /// The gap to each face. `beyond` takes an axis and a face's coordinate, and returns the point's coordinate minus
    /// the face's.
    fn gaps_by(&self, beyond: impl Fn(usize, f64) -> Symbol) -> Vec<Gap> {
        let gap = |&face: &Face| {
            let (beyond, sign) = (beyond(face.axis().index(), self.bounds.face(face)), face.side().sign());
            Gap {
                distance: if sign < 0.0 { beyond } else { -beyond },
                normal: (-sign * face.axis().unit()).as_vec3(),
            }
        };
        self.faces.iter().map(gap).collect()
    }

    /// The gap to each face, from a point in the domain's rest coordinates.
    pub(super) fn gaps_at_rest(&self, rest: Vector<Symbol>) -> Vec<Gap> {
        self.gaps_by(|axis, face| rest[axis] - (face - self.origin[axis]) as f32)
    }

    /// The gap to each face, from a position in the scene. If the faces never move, the subtraction is done in `f64`,
    /// so it is accurate however far they are from the origin.
    pub(super) fn gaps(&self, position: Vector<Precise>) -> Vec<Gap> {
        if self.pose.is_displaced() {
            return self.gaps_at_rest(self.pose.point_to_rest(position.offset_from(self.origin)));
        }
        self.gaps_by(|axis, face| (position[axis] - face).narrow())
    }

    /// Whether a position is beyond a face, or less than `margin` from one, m.
    pub fn is_near(&self, position: Vector<Precise>, margin: f64) -> Flag {
        if self.pose.is_displaced() {
            return Flag::any(self.gaps(position).iter().map(|gap| gap.distance.less(margin as f32)));
        }
        let is_near = |&face: &Face| {
            let (coordinate, sign) = (position[face.axis().index()], face.side().sign());
            let limit = self.bounds.face(face) - sign * margin;
            if sign < 0.0 { coordinate.less(limit) } else { coordinate.greater(limit) }
        };
        Flag::any(self.faces.iter().map(is_near))
    }
}

/// The displacement, m, in the domain's rest coordinates, that leaves every gap at least `margin` wide.
pub(super) fn push_out(gaps: &[Gap], margin: f32) -> Vector<Symbol> {
    let along = |axis: usize| {
        let pushes = gaps
            .iter()
            .filter(|gap| gap.axis() == axis)
            .map(|gap| (margin - gap.distance).max(0.0) * gap.normal[axis]);
        pushes.reduce(|low, high| low + high).unwrap_or(0.0.into())
    };
    Vector::from_fn(along)
}
