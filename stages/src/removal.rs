//! Removing liquid from the scene, and keeping count of what it carries away.

use lahar_core::maps::Totals;
use lahar_core::prelude::*;

/// The mass that has been removed, kg: first at faces that have no condition, then in sinks.
pub(crate) const REMOVED_MASS: [Shared<f64>; 2] =
    [Shared::new("mass through bare faces"), Shared::new("mass into sinks")];

/// Removes the particles that have left, counts them, and adds their energy to `total`.
pub(crate) fn remove(all: &mut Totals, counter: Counter, has_left: Flag, total: Shared<f64>, setup: &Setup) {
    let (physics, origin) = (setup.physics(), setup.space().origin());
    let potential_drop =
        all.read(POSITION).offset_from(origin).dot(physics.settling_gravity().as_vec3().into());
    let specific = 0.5 * all.read(VELOCITY).length_squared()
        + (physics.settling_potential(origin) as f32 - potential_drop);
    let energy = all.read(REST_DENSITY) * all.read(REST_VOLUME) * specific;
    let new_total = all.read(total.at(Version::START))
        + all.sum(has_left.select(energy, 0.0.into())) * physics.cell_volume();
    all.produce(total, new_total);
    all.remove(counter, has_left);
}

/// The total mass, kg, of the particles for which a flag is true.
pub(crate) fn mass_where(all: &mut Totals, flag: Flag, physics: &Physics) -> Precise {
    let mass = (all.read(REST_DENSITY) * all.read(REST_VOLUME)).widen();
    all.sum(flag.select(mass, 0.0.into())) * physics.cell_volume()
}

/// Adds the mass of the particles that have left to `total`, kg. Only a scene with an inflow or an outflow keeps a
/// balance of mass.
pub(crate) fn tally_mass(all: &mut Totals, has_left: Flag, total: Shared<f64>, physics: &Physics) {
    if !physics.open_faces.is_empty() {
        let new_total = all.read(total.at(Version::START)) + mass_where(all, has_left, physics);
        all.produce(total, new_total);
    }
}
