//! Keeps liquid out of the places where new particles are about to be released.
//!
//! Pressure does most of this work. But there is no pressure where the liquid is too sparse to reach its rest density,
//! as in the first drops on a vent. So each inlet particle also has a rigid cap, a paraboloid that rises as the
//! particle grows. Liquid that is caught under a cap is moved out along the inlet's axis. When a particle is released,
//! no other is within 0.7 spacings of it.

use lahar_core::prelude::*;

use super::site_table::SiteTable;

/// The height of a full-grown inlet particle's cap, in spacings. In a steady stream the particle ahead is at 1.5.
const FRONT_CAP: f64 = 1.4;
/// The height of the matching cap behind the inlet, in spacings.
const REAR_CAP: f64 = 0.25;
/// The minimum height of either cap, in spacings, so that rounding never leaves a particle on the wrong side.
const MIN_CAP: f64 = 0.02;

/// The heights of a site's rear and front caps, in spacings, when its particle has advanced by `length` spacings. A
/// length above one means that the particle is being released.
pub(super) fn caps(length: f64) -> [f64; 2] {
    let (grown, travelled) = (length.min(1.0), (length - 1.0).max(0.0));
    [REAR_CAP * grown, FRONT_CAP * grown + travelled].map(|height| height.max(MIN_CAP))
}

/// The stage that moves liquid out from under the caps of an inlet's sites.
pub(super) fn stage(sites: &SiteTable, physics: &Physics) -> Map {
    Map::new("clear the mouth", |particle| {
        let (inlet, step_length) = (sites.view(particle, physics), particle.step_length().narrow());
        let (axis, speed, old) =
            (inlet.axis, inlet.speed, (particle.read(POSITION), particle.read(VELOCITY)));
        let (position, velocity) = inlet.is_near(physics.spacing).then(old, |(position, velocity)| {
            let start_offset = inlet.offset - velocity * step_length;
            let none = [Symbol::from(0.0); 2];
            let [total_lift, total_boost] =
                sites.fold(&inlet, physics.spacing, none, |[total_lift, total_boost], site| {
                    let [behind, ahead] = site.caps.map(|cap| cap * site.profile);
                    let height = (inlet.offset - site.base).dot(axis) + total_lift;
                    let axial_speed = (velocity - site.velocity).dot(axis) + total_boost;
                    // The displacement also changes the velocity, for methods that integrate the density from
                    // velocities. The change is limited so that the particle never outruns the cap.
                    let lift = (ahead - height).max(0.0);
                    let boost = (lift / step_length)
                        .min(FRONT_CAP as f32 * speed - axial_speed)
                        .max(speed * site.profile - axial_speed)
                        .max(0.0);
                    // A particle stays on the side that it came from.
                    let earlier_height = (start_offset - (site.base - site.velocity * step_length)).dot(axis);
                    let is_behind =
                        earlier_height.less(site.is_on_surface.number() * (-0.5 * physics.spacing as f32));
                    let [lift, boost] = is_behind
                        .select([(-behind - height).min(0.0), (-axial_speed).min(0.0)], [lift, boost]);
                    [total_lift + lift, lift.equals(0.0).select(total_boost, total_boost + boost)]
                });
            (position.moved_by(axis * total_lift), velocity + axis * total_boost)
        });
        particle.amend(POSITION, position);
        particle.amend(VELOCITY, velocity);
    })
}
