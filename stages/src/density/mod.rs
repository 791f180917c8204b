//! Ways to find the density.

mod continuity;
mod summation;

pub use continuity::Continuity;
use lahar_core::prelude::*;
pub use summation::Summation;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Summation>(slots::DENSITY);
    registry.add::<Continuity>(slots::DENSITY);
}

pub(crate) use summation::sum_stage;

/// The stage that derives each particle's volume from its density.
fn volume_stage() -> Task {
    let access = Access::new().reads(DENSITY).reads(REST_DENSITY).produces(VOLUME);
    Task::new("volume", access, |step| {
        let (density, rest_density) = (step.read(DENSITY), step.read(REST_DENSITY));
        let (density, rest_density) = (density.component(0), rest_density.component(0));
        parallel::chunks(step.write(VOLUME).rows(), |first, rows| {
            let [volumes, ..] = rows.into_components();
            for ((volume, density), rest_density) in
                volumes.iter_mut().zip(&density[first..]).zip(&rest_density[first..])
            {
                *volume = rest_density / density;
            }
        });
    })
}
