//! A velocity that grows in proportion to the offset from a point: strain, shear or spin.

use lahar_core::prelude::*;
use lahar_core::registry::Flow;

parameters! {
    /// A velocity with a constant gradient: strain, shear or spin.
    pub struct Linear {
        /// Where the velocity is zero, m. The origin by default.
        centre: Option<Point> = None,
        /// The change of velocity per metre along x, 1/s.
        per_x: Option<Point> = None,
        /// The change of velocity per metre along y, 1/s.
        per_y: Option<Point> = None,
        /// The change of velocity per metre along z, 1/s.
        per_z: Option<Point> = None,
    }
}

impl Flow for Linear {
    fn check(&self, dimensions: Dimensions) -> Result<(), Problem> {
        let fields =
            [("centre", self.centre), ("per_x", self.per_x), ("per_y", self.per_y), ("per_z", self.per_z)];
        fields
            .into_iter()
            .filter_map(|(name, point)| Some((name, point?)))
            .try_for_each(|(name, point)| dimensions.vector(name, point).map(drop))
    }

    fn velocity(&self, point: DVec3) -> DVec3 {
        let [centre, x, y, z] = [self.centre, self.per_x, self.per_y, self.per_z]
            .map(|point| point.map_or(DVec3::ZERO, Point::value));
        let offset = point - centre;
        x * offset.x + y * offset.y + z * offset.z
    }
}
