//! Keeping liquid out of the places where particles are about to be born.
//!
//! Pressure does most of that. But there is none where liquid is too thin to reach its rest density, as in
//! the first drops on a vent. So each bud also has a hard cap, a paraboloid that rises with it, and what
//! is caught under that is moved out along the mouth's axis. At a birth, no particle is within 0.7 spacings.

use lahar_core::prelude::*;

use super::mouth::{Pose, Seat};

/// The height of a full bud's cap, in spacings. In a steady stream the particle ahead is at 1.5.
const AHEAD: f64 = 1.4;
/// The same behind the mouth.
const BEHIND: f64 = 0.25;
/// The least of either, so that rounding never leaves a particle on the wrong side.
const THINNEST: f64 = 0.02;

/// What one site has pushed out.
#[derive(Clone, Copy)]
pub(super) struct Piston {
    pub seat: Seat,
    /// How far, in spacings. Beyond one, its bud is being born.
    pub length: f64,
}

impl Piston {
    /// The heights of its caps, behind and ahead, in spacings.
    fn caps(&self) -> [f64; 2] {
        let (grown, travelled) = (self.length.min(1.0), (self.length - 1.0).max(0.0));
        [BEHIND * grown, AHEAD * grown + travelled].map(|height| height.max(THINNEST))
    }
}

/// Moves liquid out from under the caps of a mouth's pistons, which advance at `speed`, m/s.
pub(super) fn clear(step: &Step, pose: &Pose, pistons: &[Option<Piston>], speed: f64) {
    let (domain, spacing, duration) = (&pose.physics.domain, pose.physics.spacing, step.length());
    let extent =
        |piston: &Piston| piston.seat.position.distance(pose.centre) + (piston.caps()[1] + 1.0) * spacing;
    let reach = pistons.iter().flatten().map(extent).fold(0.0, f64::max);

    let rows = (&mut *step.write(POSITION), &mut *step.write(VELOCITY));
    parallel::update((rows.0.rows(), rows.1.rows()), |_, (position, velocity)| {
        let mut offset = domain.nearest_image(*position - pose.centre);
        if offset.length_squared() > reach * reach {
            return;
        }
        let origin = pose.centre + offset - duration * velocity.as_dvec3();
        for (site, square) in pose.sites_around(offset).filter(|(_, square)| *square < 1.0) {
            let Some(piston @ Piston { seat, .. }) = pistons[site] else { continue };
            let ([behind, ahead], profile) = (piston.caps(), 1.0 - square);
            let height = (pose.centre + offset - seat.position).dot(pose.axis);
            let rise = (velocity.as_dvec3() - seat.velocity).dot(pose.axis);
            // A particle stays on the side that it came from.
            let earlier_height = (origin - (seat.position - duration * seat.velocity)).dot(pose.axis);
            let is_ahead = earlier_height >= if seat.is_grounded { -0.5 * spacing } else { 0.0 };
            let (lift, boost) = if is_ahead {
                // The lift goes into the velocity too, for methods that find the density from velocities; but
                // never so that the particle outruns the cap.
                let lift = (ahead * profile * spacing - height).max(0.0);
                (lift, (lift / duration).min(AHEAD * speed - rise).max(speed * profile - rise).max(0.0))
            } else {
                ((-behind * profile * spacing - height).min(0.0), (-rise).min(0.0))
            };
            if lift != 0.0 {
                offset += lift * pose.axis;
                *position += lift * pose.axis;
                *velocity += (boost * pose.axis).as_vec3();
            }
        }
    });
}
