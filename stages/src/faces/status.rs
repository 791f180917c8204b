//! The mark by which the exits tell the sensors that a particle has crossed a face.

use lahar_core::prelude::*;

/// Zero for a new particle, one for a particle whose mass has been counted, or a [`leaving_status`].
pub(super) const STATUS: Field<f32> = Field::new("face_status", "").internal();

/// The [`STATUS`] of a particle that is beyond the open face with this index.
pub(super) fn leaving_status(face: usize) -> f32 {
    2.0 + face as f32
}
