//! Lahar's whole command line, with five variants more.

mod carreau;
mod cleary;
mod drag;
mod mean_pressure;
mod springs;

use lahar::prelude::slots;

fn main() -> std::process::ExitCode {
    let mut registry = lahar::registry();
    registry.add::<springs::Springs>(slots::STAGES).add::<drag::Drag>(slots::STAGES);
    registry.add::<cleary::Cleary>(slots::VISCOSITY).add::<carreau::Carreau>(slots::VISCOSITY_LAW);
    registry.add::<mean_pressure::MeanPressure>(slots::PROBES);
    lahar::main(&registry)
}
