//! Interactive free bodies: the box that a key drops, and finding the body under the pointer.

use glam::DVec3;
use lahar_core::engine::Physics;
use lahar_core::geometry::Point;
use lahar_scenes::scene::{Body, Solid};
use lahar_scenes::stages::shapes::Box;

use super::Snapshot;

/// The sides of a dropped box, in spacings. It is flat enough to float upright.
const SIDES: DVec3 = DVec3::new(6.0, 4.0, 6.0);
/// Ray casting gives up after this many steps.
const MAX_RAY_STEPS: usize = 200;

/// A point of a body that is being dragged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pull {
    /// The index of the body among the solids.
    pub solid: usize,
    /// The point in the body's rest coordinates, m.
    pub handle: DVec3,
    /// Where it is dragged to, m.
    pub towards: DVec3,
}

/// A box with half the density of the heaviest liquid, as near to a point, m, as the domain allows.
pub(super) fn floating_box(position: DVec3, physics: &Physics) -> Solid {
    let (bounds, dimensions) = (physics.domain.bounds, physics.dimensions());
    let half = 0.5 * physics.spacing * SIDES * dimensions.mask();
    let centre = position.max(bounds.min + half).min(bounds.max - half);
    let [min, max] = [centre - half, centre + half].map(|corner| Point::new(corner, dimensions));
    Solid::new(Box::new(min, max)).body(Body::new().density(0.5 * physics.density_range()[1]))
}

impl Snapshot {
    /// The first point of a free body on a ray from `from`, m, in the unit `direction`, as a pull that holds it in place.
    /// With a direction of zero, only `from` itself is tested.
    pub fn body_along(&self, from: DVec3, direction: DVec3) -> Option<Pull> {
        let physics = &self.geometry.physics;
        let hit = |solid: usize| {
            let (to_rest, shape, mut point) =
                (self.poses[solid]?.inverse(), &physics.solids[solid].shape, from);
            (0..MAX_RAY_STEPS).find_map(|_| {
                let pull = Pull { solid, handle: to_rest.transform_point3(point), towards: point };
                let distance = shape.distance(pull.handle);
                point += distance * direction;
                (distance < 0.1 * physics.spacing).then_some(pull)
            })
        };
        let hits = physics.bodies().filter_map(|(solid, _)| hit(solid));
        hits.min_by(|a, b| a.towards.distance(from).total_cmp(&b.towards.distance(from)))
    }
}
