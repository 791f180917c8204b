//! Lahar's whole command line, with two variants more.

mod carreau;
mod springs;

use lahar::prelude::slots;

fn main() -> std::process::ExitCode {
    let mut registry = lahar::registry();
    registry.add::<springs::Springs>(slots::STAGES).add::<carreau::Carreau>(slots::VISCOSITY_LAW);
    lahar::main(&registry)
}
