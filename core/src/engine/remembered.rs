//! Saving and loading the shared values that checkpoints keep.

use std::any::Any;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::graph::{Place, World};
use crate::registry::{read_ron, ron_options};

/// A shared value that lasts from step to step, with the functions that write it as RON and read it back.
pub(super) struct Remembered {
    pub place: Place,
    pub save: fn(&World, Place) -> Option<String>,
    pub load: fn(&World, Place, &str) -> Option<()>,
}

impl Remembered {
    pub fn new<T: Any + Serialize + DeserializeOwned>(place: Place) -> Self {
        Self {
            place,
            save: |world, place| ron_options().to_string(&*world.shared::<T>(place)?).ok(),
            load: |world, place, text| {
                read_ron(text).ok().zip(world.shared_mut::<T>(place)).map(|(value, mut slot)| *slot = value)
            },
        }
    }
}
