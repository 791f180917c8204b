//! Keeping liquid out of the places where particles are about to be born.
//!
//! Pressure does most of that. But there is none where liquid is too thin to reach its rest density, as in
//! the first drops on a vent. So each bud also has a hard cap, a paraboloid that rises with it, and what
//! is caught under that is moved out along the mouth's axis. At a birth, no particle is within 0.7 spacings.

use lahar_core::prelude::*;

use super::site_table::SiteTable;

/// The height of a full bud's cap, in spacings. In a steady stream the particle ahead is at 1.5.
const AHEAD: f64 = 1.4;
/// The same behind the mouth.
const BEHIND: f64 = 0.25;
/// The least of either, so that rounding never leaves a particle on the wrong side.
const THINNEST: f64 = 0.02;

/// The heights of the caps, behind and ahead, in spacings, of a site that has pushed out `length` spacings. Beyond one,
/// its bud is being born.
pub(super) fn caps(length: f64) -> [f64; 2] {
    let (grown, travelled) = (length.min(1.0), (length - 1.0).max(0.0));
    [BEHIND * grown, AHEAD * grown + travelled].map(|height| height.max(THINNEST))
}

/// The stage that moves liquid out from under the caps of a mouth's pistons.
pub(super) fn stage(sites: &SiteTable, physics: &Physics) -> Map {
    Map::new("clear the mouth", |particle| {
        let (mouth, duration) = (sites.view(particle, physics), particle.step_length().narrow());
        let (axis, speed, old) =
            (mouth.axis, mouth.speed, (particle.read(POSITION), particle.read(VELOCITY)));
        let (position, velocity) = mouth.is_near(physics.spacing).then(old, |(position, velocity)| {
            let origin = mouth.offset - velocity * duration;
            let none = [Symbol::from(0.0); 2];
            let [lifted, boosted] = sites.fold(&mouth, physics.spacing, none, |[lifted, boosted], site| {
                let [behind, ahead] = site.caps.map(|cap| cap * site.profile);
                let height = (mouth.offset - site.seat).dot(axis) + lifted;
                let rise = (velocity - site.velocity).dot(axis) + boosted;
                // The lift goes into the velocity too, for methods that find the density from velocities; but never so
                // that the particle outruns the cap.
                let lift = (ahead - height).max(0.0);
                let boost = (lift / duration)
                    .min(AHEAD as f32 * speed - rise)
                    .max(speed * site.profile - rise)
                    .max(0.0);
                // A particle stays on the side that it came from.
                let earlier_height = (origin - (site.seat - site.velocity * duration)).dot(axis);
                let is_behind =
                    earlier_height.less(site.is_grounded.number() * (-0.5 * physics.spacing as f32));
                let [lift, boost] =
                    is_behind.select([(-behind - height).min(0.0), (-rise).min(0.0)], [lift, boost]);
                [lifted + lift, lift.equals(0.0).select(boosted, boosted + boost)]
            });
            (position.moved_by(axis * lifted), velocity + axis * boosted)
        });
        particle.amend(POSITION, position);
        particle.amend(VELOCITY, velocity);
    })
}
