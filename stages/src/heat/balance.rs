//! Where the heat has come from, and where it has gone.
//!
//! Each entry is measured on its own, so their sum is a check on the stages and not a definition.

use lahar_core::glam::DVec2;
use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Serialize};

use super::{DUE, ENTHALPY, Needs};

/// One once a particle's enthalpy has been entered in the books.
const IS_BOOKED: Field<u32> = Field::new("heat_is_booked", "").internal();
const BOOKS: Shared<Books> = Shared::new("heat balance");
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
    /// Enters what has come and gone since then, given the heat of the booked particles and of the new ones.
    fn enter(&mut self, heat: DVec2, time: f64) {
        *(if time == 0.0 { &mut self.initial } else { &mut self.emitted }) += heat.y;
        // The same numbers add up a little differently in another order.
        let gone = self.held - heat.x;
        self.carried_out += if gone.abs() > 1e-12 * self.held { gone } else { 0.0 };
    }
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
        let mut books = *state.try_get(BOOKS)?;
        let (enthalpy, material, is_booked) =
            (&*state.read(ENTHALPY), &*state.read(MATERIAL), &*state.read(IS_BOOKED));
        let heat = parallel::sum(enthalpy.len(), |i| {
            entry(state.physics(), enthalpy.get(i), material.get(i), is_booked.get(i))
        });
        books.enter(heat, state.time());
        let Books { initial, emitted, carried_out, .. } = books;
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

/// A particle's heat, J: first if it is booked, and second if not.
#[inline]
fn entry(physics: &Physics, enthalpy: f64, material: u32, is_booked: u32) -> DVec2 {
    let heat = enthalpy * physics.materials[material as usize].density * physics.cell_volume();
    heat * if is_booked == 1 { DVec2::X } else { DVec2::Y }
}

pub(super) fn install(needs: &Needs, setup: &mut Setup) {
    let (physics, sets) = (setup.physics(), needs.lava());
    let reading = |version: Version| {
        sets.iter().fold(Access::new().when(DUE), |access, &set| {
            access.reads(ENTHALPY.of(set).at(version)).reads(MATERIAL.of(set)).reads(LOCAL_POSITION.of(set))
        })
    };
    let marking = |access: Access, &set: &Set| {
        access.reads(IS_BOOKED.of(set).at(Version::START)).produces(IS_BOOKED.of(set))
    };
    let opening =
        sets.iter().fold(reading(Version::START), marking).reads(BOOKS.at(Version::START)).produces(BOOKS);
    let closing =
        sets.iter().fold(reading(Version::PREDICTED), |access, &set| access.reads(IS_BOOKED.of(set)));
    let all = sets.clone();
    let heat = move |step: &Step| -> DVec2 {
        let of_set = |&set: &Set| {
            let (enthalpy, material) = (&*step.read(ENTHALPY.of(set)), &*step.read(MATERIAL.of(set)));
            let is_booked = &*step.read(IS_BOOKED.of(set));
            parallel::sum(enthalpy.len(), |i| {
                entry(&physics, enthalpy.get(i), material.get(i), is_booked.get(i))
            })
        };
        all.iter().map(of_set).sum()
    };
    setup.remember(BOOKS);
    let heat_before = heat.clone();
    setup.add(Task::new("open the books", opening, move |step| {
        step.get_mut(BOOKS).enter(heat_before(step), step.time());
        sets.iter().for_each(|&set| step.write(IS_BOOKED.of(set)).fill(|_| 1));
    }));
    setup.add(Task::new("close the books", closing.amends(BOOKS), move |step| {
        step.get_mut(BOOKS).held = heat(step).x
    }));
}
