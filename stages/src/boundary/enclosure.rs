//! Some of the domain's faces, as formulas see them.

use lahar_core::geometry::Face;
use lahar_core::prelude::*;

use super::contacts::{Bodies, Body};
use super::pose::Pose;

/// Faces of the domain, where they are at the end of the step.
pub(crate) struct Enclosure {
    pub(super) pose: Pose,
    faces: Vec<Face>,
    bounds: Bounds,
    origin: DVec3,
}

/// How far a point is from one face.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    /// m, negative beyond the face.
    pub distance: Symbol,
    /// The direction into the domain, at rest.
    pub normal: Vec3,
}

impl Gap {
    pub fn axis(&self) -> usize {
        self.normal.abs().max_position()
    }
}

impl Enclosure {
    pub fn new(scope: &mut Scope, bodies: &Bodies, faces: impl IntoIterator<Item = Face>) -> Self {
        let (pose, bounds) = (Pose::new(scope, &bodies.physics, Body(None)), bodies.physics.domain.bounds);
        Self { pose, faces: faces.into_iter().collect(), bounds, origin: bodies.origin }
    }

    /// The faces that are walls.
    pub fn walls(scope: &mut Scope, bodies: &Bodies) -> Self {
        Self::new(scope, bodies, bodies.physics.domain.walls())
    }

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

    /// From a point in the domain's rest coordinates.
    pub(super) fn gaps_at_rest(&self, rest: Vector<Symbol>) -> Vec<Gap> {
        self.gaps_by(|axis, face| rest[axis] - (face - self.origin[axis]) as f32)
    }

    /// From a position. Faces that stay in their place are measured in `f64`, and so exactly however far away they are.
    pub(super) fn gaps(&self, position: Vector<Precise>) -> Vec<Gap> {
        if self.pose.is_displaced() {
            return self.gaps_at_rest(self.pose.at_rest(position.offset_from(self.origin)));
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
pub(super) fn way_out(gaps: &[Gap], margin: f32) -> Vector<Symbol> {
    let along = |axis: usize| {
        let pushes = gaps
            .iter()
            .filter(|gap| gap.axis() == axis)
            .map(|gap| (margin - gap.distance).max(0.0) * gap.normal[axis]);
        pushes.reduce(|low, high| low + high).unwrap_or(0.0.into())
    };
    Vector::from_fn(along)
}
