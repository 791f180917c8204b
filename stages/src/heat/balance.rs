//! Where the heat has come from, and where it has gone.
//!
//! Each entry is measured on its own, so their sum is a check on the stages and not a definition.

use lahar_core::glam::DVec2;
use lahar_core::maps::{Scalars, Symbolic};
use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Serialize};

use super::{DUE, ENTHALPY, Needs};

/// One once a particle's enthalpy has been entered in the books.
const IS_BOOKED: Field<u32> = Field::new("heat_is_booked", "").internal();
const BOOKS: Shared<Books> = Shared::new("heat balance");
/// The heat, J, of the particles that are in the books, and of those that are not yet.
const HEAT: Shared<[f64; 2]> = Shared::new("heat to be entered");
/// All that has been given to the air, J.
pub(super) const TO_AIR: Shared<f64> = Shared::new("heat lost to the air");
/// All that solids have kept, J.
pub(super) const TO_GROUND: Shared<f64> = Shared::new("heat in the ground");
/// All that thermostats have taken, J.
pub(super) const TO_THERMOSTATS: Shared<f64> = Shared::new("heat lost to thermostats");

/// Heats, J.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
struct Books {
    initial: f64,
    emitted: f64,
    carried_out: f64,
    /// What the liquid held after the last step of heat.
    held: f64,
}

impl Books {
    fn entries(self) -> [f64; 4] {
        [self.initial, self.emitted, self.carried_out, self.held]
    }
}

impl Symbolic for Books {
    type Symbols = [Precise; 4];

    fn symbols(&self) -> [Precise; 4] {
        self.entries().symbols()
    }
}

impl Scalars for Books {
    const COUNT: usize = 4;

    fn get(&self, index: usize) -> f64 {
        self.entries()[index]
    }

    fn set(&mut self, index: usize, number: f64) {
        *[&mut self.initial, &mut self.emitted, &mut self.carried_out, &mut self.held][index] = number;
    }
}

/// Enters what has come and gone since the last step of heat, given the heat of the booked particles and of the new ones.
fn enter(
    [initial, emitted, carried_out, held]: [Precise; 4],
    [booked, new]: [Precise; 2],
    time: Precise,
) -> [Precise; 4] {
    let [initial, emitted] = time.equals(0.0).select([initial + new, emitted], [initial, emitted + new]);
    // The same numbers add up a little differently in another order.
    let gone = held - booked;
    [initial, emitted, gone.abs().greater(1e-12 * held).select(carried_out + gone, carried_out), held]
}

/// A run's heat so far, J; J/m in two dimensions. Liquid's is counted from 0 K, and the ground's from its start.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeatBalance {
    /// In the liquid at the start.
    pub initial: f64,
    /// In the liquid that was added since.
    pub emitted: f64,
    /// In the liquid now, frozen or not.
    pub in_liquid: f64,
    /// Gained by solids.
    pub in_ground: f64,
    /// Given to the air.
    pub to_air: f64,
    /// Taken by solids that keep their temperature.
    pub to_thermostats: f64,
    /// In the liquid that has left.
    pub carried_out: f64,
}

impl HeatBalance {
    /// The balance of a run, if any of its stages moves heat.
    pub fn of(state: &State) -> Option<Self> {
        let books = *state.try_get(BOOKS)?;
        let (enthalpy, material, is_booked) =
            (&*state.read(ENTHALPY), &*state.read(MATERIAL), &*state.read(IS_BOOKED));
        let volume = &*state.read(REST_VOLUME);
        let heat = parallel::sum(enthalpy.len(), |i| {
            let heat =
                enthalpy.get(i) * mass(state.physics(), &state.physics().materials[material.get(i) as usize]);
            heat * f64::from(volume.get(i)) * if is_booked.get(i) == 1 { DVec2::X } else { DVec2::Y }
        });
        let entered = enter(books.symbols(), heat.to_array().symbols(), state.time().into());
        let [initial, emitted, carried_out, _] = entered.map(|entry| entry.constant().unwrap_or(f64::NAN));
        let [to_air, in_ground, to_thermostats] =
            [TO_AIR, TO_GROUND, TO_THERMOSTATS].map(|total| state.try_get(total).map_or(0.0, |total| *total));
        Some(Self {
            initial,
            emitted,
            in_liquid: heat.x + heat.y,
            in_ground,
            to_air,
            to_thermostats,
            carried_out,
        })
    }

    /// What liquid and ground hold.
    pub fn stored(&self) -> f64 {
        self.in_liquid + self.in_ground
    }

    /// What has left the scene.
    pub fn lost(&self) -> f64 {
        self.to_air + self.to_thermostats + self.carried_out
    }

    /// What is stored or lost beyond what was supplied, as a fraction of that.
    pub fn imbalance(&self) -> f64 {
        let supplied = self.initial + self.emitted;
        if supplied > 0.0 { (self.stored() + self.lost()) / supplied - 1.0 } else { 0.0 }
    }
}

/// The mass of a lattice cell, kg.
fn mass(physics: &Physics, material: &Material) -> f64 {
    material.density * physics.cell_volume()
}

/// The stages that add up the [`HEAT`] of the liquid, frozen or not. With the enthalpy as it is at the start of a step,
/// they also mark every particle as booked.
fn adding_up(name: &str, needs: &Needs, physics: &Physics, version: Version) -> Sequence {
    let of_set = |(index, set): (usize, Set)| {
        Reduce::new("add up the heat", |all| {
            let (enthalpy, material) = (all.read(ENTHALPY.of(set).at(version)), all.read(MATERIAL.of(set)));
            let heat = enthalpy
                * all.read(REST_VOLUME.of(set)).widen()
                * material.pick(&physics.materials, 0.0.into(), |own| Precise::from(mass(physics, own)));
            let is_booked = all.read(IS_BOOKED.of(set).at(version)).equals(1.0);
            let earlier = if index == 0 { [0.0; 2].symbols() } else { all.read(HEAT.at(opened(version))) };
            let parts = is_booked.select([heat, 0.0.into()], [0.0.into(), heat]);
            let totals = [0, 1].map(|part| earlier[part] + all.sum(parts[part]));
            all.after_sort(set);
            all.produce(HEAT.at(opened(version)), totals);
            if version == Version::START {
                all.produce(IS_BOOKED.of(set), 1.0);
            }
        })
    };
    Sequence::new(name).then_all(needs.lava().into_iter().enumerate().map(of_set)).when(DUE)
}

/// The version of the [`HEAT`] that is found from this version of the enthalpy.
fn opened(version: Version) -> Version {
    version.max(Version::KICKED)
}

pub(super) fn install(needs: &Needs, setup: &mut Setup) {
    let physics = setup.physics();
    setup.remember(BOOKS);
    setup.add(adding_up("open the books", needs, &physics, Version::START).then(Map::new("enter", |all| {
        let books = enter(all.read(BOOKS.at(Version::START)), all.read(HEAT.at(Version::KICKED)), all.time());
        all.produce(BOOKS, books);
    })));
    setup.add(adding_up("close the books", needs, &physics, Version::PREDICTED).then(Map::new(
        "close",
        |all| {
            let ([initial, emitted, carried_out, _], [held, _]) = (all.read(BOOKS), all.read(HEAT));
            all.amend(BOOKS, [initial, emitted, carried_out, held]);
        },
    )));
}
