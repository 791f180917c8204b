//! A scene's choice of numerical methods.

use lahar_core::parameters;
use lahar_stages::{boundary, density, integrator, kernel, neighbours, pressure, time_step, viscosity};

use crate::read::Choice;

parameters! {
    /// A variant for each slot.
    pub struct Pipeline {
        /// A complete SPH scheme, which fills every slot that the pipeline does not name.
        scheme: Option<Choice> = None,
        /// The neighbour search.
        neighbours: Choice = Choice::by_default(neighbours::SortedGrid::new()),
        /// The smoothing kernel.
        kernel: Choice = Choice::by_default(kernel::CubicSpline::new()),
        /// How density is found.
        density: Choice = Choice::by_default(density::Summation::new()),
        /// The pressure solver.
        pressure: Choice = Choice::by_default(pressure::Tait::new()),
        /// The viscous force.
        viscosity: Choice = Choice::by_default(viscosity::Damped::new()),
        /// The boundary handling at walls.
        boundary: Choice = Choice::by_default(boundary::StaticParticles::new()),
        /// The time integrator.
        integrator: Choice = Choice::by_default(integrator::Leapfrog::new()),
        /// The time step control.
        time_step: Choice = Choice::by_default(time_step::Cfl::new()),
        /// Any further stages, in any order.
        stages: Vec<Choice> = Vec::new(),
    }
}

impl Pipeline {
    /// The names of the slots, in the order of [`choices`](Self::choices).
    pub const SLOTS: [&str; 9] = [
        "neighbours",
        "kernel",
        "density",
        "pressure",
        "viscosity",
        "boundary",
        "integrator",
        "time_step",
        "stages",
    ];

    /// The override path of a slot's variant. For `stages`, it is the path of the first stage.
    pub fn path(slot: &str) -> String {
        format!("pipeline.{slot}{}", if slot == "stages" { ".0" } else { "" })
    }

    /// The scheme, if there is one, followed by the [`choices`](Self::choices).
    pub fn scheme_and_choices(&self) -> Vec<(&'static str, &Choice)> {
        self.scheme.iter().map(|scheme| ("scheme", scheme)).chain(self.choices()).collect()
    }

    /// Each slot's name with its variant, and then `stages` once for each further stage.
    pub fn choices(&self) -> Vec<(&'static str, &Choice)> {
        let Self {
            scheme: _,
            neighbours,
            kernel,
            density,
            pressure,
            viscosity,
            boundary,
            integrator,
            time_step,
            stages,
        } = self;
        let single = [neighbours, kernel, density, pressure, viscosity, boundary, integrator, time_step];
        Self::SLOTS.into_iter().zip(single).chain(stages.iter().map(|stage| ("stages", stage))).collect()
    }
}
