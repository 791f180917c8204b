//! From a place in a pane to the ground under it, and back.

use glam::{DMat4, DVec2, DVec3};
use kiss3d::egui::{Pos2, vec2};
use lahar_core::geometry::Solid;

use crate::picture::{Pane, Rig};

/// A ray gives up after this many strides, as when it grazes the ground for very far.
const MOST_STRIDES: usize = 20_000;

/// Where a ray meets diggable ground.
#[derive(Clone, Copy)]
pub(super) struct Hit<'a> {
    /// m.
    pub point: DVec3,
    pub solid: &'a Solid,
    /// The side of that ground's voxels, m.
    pub cell: f64,
}

/// One pane as it is seen.
#[derive(Clone, Copy)]
pub(super) struct Sight<'a> {
    pub pane: &'a Pane,
    rig: &'a Rig,
    /// From the scene's coordinates to the pane's.
    projection: DMat4,
}

impl<'a> Sight<'a> {
    pub fn new(pane: &'a Pane, rig: &'a Rig) -> Self {
        Self {
            pane,
            rig,
            projection: rig.projection(pane.rect.aspect_ratio().into()) * DMat4::from(rig.view()),
        }
    }

    /// The direction from the eye through a place on the screen.
    pub fn ray(&self, at: Pos2) -> DVec3 {
        let offset = (at - self.pane.rect.center()) / self.pane.rect.height();
        let offset = self.rig.height() * DVec2::new(offset.x.into(), (-offset.y).into());
        (self.rig.axes() * offset.extend(-self.rig.distance)).normalize()
    }

    /// Where on the screen a point is, if it is in front of the eye.
    pub fn place(&self, point: DVec3) -> Option<Pos2> {
        let (clip, rect) = (self.projection * point.extend(1.0), self.pane.rect);
        let within = vec2((clip.x / clip.w) as f32, (-clip.y / clip.w) as f32);
        (clip.w > self.rig.near()).then(|| rect.center() + 0.5 * rect.size() * within)
    }

    /// The distance to the nearest ground that is drawn, m, and that ground.
    pub fn nearest(&self, point: DVec3) -> Option<(f64, Hit<'a>)> {
        let physics = &self.pane.shot.scenery.physics;
        let cut = self.pane.cut.map(|(face, at)| face.side().sign() * (point[face.axis().index()] - at));
        let hidden = cut.into_iter().fold(physics.domain.bounds.distance(point), f64::max);
        let grounds = physics.solids.iter().filter_map(|solid| {
            let hit = Hit { point, solid, cell: solid.shape.voxels()?.cell() };
            Some((solid.shape.distance(point).max(hidden), hit))
        });
        grounds.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The first ground along a ray from a point, m, by sphere tracing.
    pub fn cast(&self, from: DVec3, direction: DVec3) -> Option<Hit<'a>> {
        let domain = self.pane.shot.scenery.physics.domain.bounds;
        let (furthest, mut travelled) = (from.distance(domain.centre()) + domain.size().length(), 0.0);
        for _ in 0..MOST_STRIDES {
            let (distance, hit) =
                self.nearest(from + travelled * direction).filter(|_| travelled < furthest)?;
            if distance < 0.02 * hit.cell {
                return Some(hit);
            }
            travelled += distance;
        }
        None
    }

    /// The ground at a place on the screen.
    pub fn aim(&self, at: Pos2) -> Option<Hit<'a>> {
        self.cast(self.rig.eye(), self.ray(at))
    }
}
