//! Probes: measurements of the liquid and the solids.

mod depth;
mod discharge;
mod elevation;
mod extent;
mod load;
mod point;
mod profile;
mod solid;
mod spread;
mod thermal;
mod totals;
mod vertical;

pub use depth::Depth;
pub use discharge::Discharge;
pub use elevation::Elevation;
pub use extent::Front;
pub use extent::Runout;
use lahar_core::prelude::*;
pub use load::{Force, Torque};
pub use point::Pressure;
pub use point::Velocity;
pub use profile::{ElevationProfile, PressureProfile, TemperatureProfile, VelocityProfile};
pub use solid::{JointForce, SolidAngle, SolidPosition, SolidVelocity};
pub use spread::{Radius, Spread};
pub use thermal::{Heat, MeanTemperature, Puffs, SolidFraction, Temperature};
pub use totals::CentreOfMass;
pub use totals::Compression;
pub use totals::Energy;
pub use totals::KineticEnergy;
pub use totals::Mass;
pub use totals::MaxSpeed;
pub use totals::Momentum;
pub use totals::RmsSpeed;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Front>(slots::PROBES);
    registry.add::<Runout>(slots::PROBES);
    registry.add::<Depth>(slots::PROBES);
    registry.add::<Elevation>(slots::PROBES);
    registry.add::<ElevationProfile>(slots::PROBES);
    registry.add::<Discharge>(slots::PROBES);
    registry.add::<Pressure>(slots::PROBES);
    registry.add::<Velocity>(slots::PROBES);
    registry.add::<PressureProfile>(slots::PROBES);
    registry.add::<VelocityProfile>(slots::PROBES);
    registry.add::<Force>(slots::PROBES);
    registry.add::<Torque>(slots::PROBES);
    registry.add::<SolidPosition>(slots::PROBES);
    registry.add::<SolidVelocity>(slots::PROBES);
    registry.add::<SolidAngle>(slots::PROBES);
    registry.add::<JointForce>(slots::PROBES);

    registry.add::<CentreOfMass>(slots::PROBES);
    registry.add::<Momentum>(slots::PROBES);
    registry.add::<KineticEnergy>(slots::PROBES);
    registry.add::<Energy>(slots::PROBES);
    registry.add::<MaxSpeed>(slots::PROBES);
    registry.add::<RmsSpeed>(slots::PROBES);
    registry.add::<Compression>(slots::PROBES);
    registry.add::<Mass>(slots::PROBES);
    registry.add::<Radius>(slots::PROBES);
    registry.add::<Spread>(slots::PROBES);

    registry.add::<Temperature>(slots::PROBES);
    registry.add::<TemperatureProfile>(slots::PROBES);
    registry.add::<MeanTemperature>(slots::PROBES);
    registry.add::<Heat>(slots::PROBES);
    registry.add::<SolidFraction>(slots::PROBES);
    registry.add::<Puffs>(slots::PROBES);
}
