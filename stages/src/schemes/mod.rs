//! Complete methods: Lahar's own, and those of published papers. Each fills the slots that a scene does not name.

mod accurate;
mod delta_plus_sph;
mod delta_sph;
mod dfsph_2015;
mod iisph_2014;
mod muller_2003;
mod pcisph_2009;
mod riemann_sph;
mod transport_velocity;

pub use accurate::Accurate;
pub use delta_plus_sph::DeltaPlusSph;
pub use delta_sph::DeltaSph;
pub use dfsph_2015::Dfsph2015;
pub use iisph_2014::Iisph2014;
use lahar_core::prelude::*;
pub use muller_2003::Muller2003;
pub use pcisph_2009::Pcisph2009;
pub use riemann_sph::RiemannSph;
pub use transport_velocity::TransportVelocity;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Accurate>(slots::SCHEME);
    registry.add::<DeltaSph>(slots::SCHEME);
    registry.add::<DeltaPlusSph>(slots::SCHEME);
    registry.add::<RiemannSph>(slots::SCHEME);
    registry.add::<TransportVelocity>(slots::SCHEME);
    registry.add::<Muller2003>(slots::SCHEME);
    registry.add::<Pcisph2009>(slots::SCHEME);
    registry.add::<Iisph2014>(slots::SCHEME);
    registry.add::<Dfsph2015>(slots::SCHEME);
}

fn to_choices(choices: &[(&'static str, &str)]) -> Vec<(&'static str, String)> {
    choices.iter().map(|&(slot, choice)| (slot, choice.to_owned())).collect()
}
