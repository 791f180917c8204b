//! The columns and the set that all thermal stages share.

use lahar_core::prelude::*;

/// The specific enthalpy, J/kg, which is zero for a solid at 0 K.
pub const ENTHALPY: Field<f64> = Field::new("enthalpy", "J/kg");
/// The rate at which a particle gains heat, in W per m³ of its rest volume. Thermal stages add to it.
pub const HEATING: Field<f32> = Field::new("heating", "W/m³").internal();

/// The active cells of solids. A cell's `material` is an index into the solids that have a temperature.
pub const GROUND: Set = Set("ground");
