//! Formulas as stages of the graph.

use std::sync::Arc;

use super::compile::Compiled;
use super::program::Program;
use super::{Scope, Totals};
use crate::device::Work;
use crate::graph::{Access, Shared, Stage, Step};
use crate::trace::tape::{self, Phase, Tape};

/// A stage that computes each particle's new values from its own fields and from shared values. It runs on any back
/// end.
///
/// ```
/// # use lahar_core::prelude::*;
/// // Linear drag: a = −rate · v.
/// let rate = 2.0_f32;
/// let drag = Map::new("drag", |particle| {
///     let velocity = particle.read(VELOCITY);
///     particle.add_to(ACCELERATION, velocity * -rate);
/// });
/// ```
#[derive(Clone)]
pub struct Map {
    program: Arc<Program>,
    compiled: Arc<Compiled>,
    access: Access,
}

impl Map {
    /// Records a formula. The closure is called once, by this function.
    ///
    /// # Panics
    ///
    /// If the formula mixes the fields of two sets, or writes a per-particle value to a shared value.
    pub fn new(name: impl Into<String>, formula: impl FnOnce(&mut Scope)) -> Self {
        Reduce::new(name, |totals| formula(totals)).0
    }

    fn recorded(tape: Tape, scope: Scope) -> Self {
        let program = Program { tape, ..scope.program };
        let (name, phase) = (&program.name, |value| program.tape.phase(value));
        assert!(!program.tape.is_untraceable, "`{name}` looks into the lanes of a symbol");
        assert!(
            program.totals().all(|value| phase(value) != Phase::Each),
            "`{name}` shares a value that differs between particles: reduce it first"
        );
        assert!(
            program.results().all(|value| phase(value) != Phase::After),
            "`{name}` gives its own reduction to particles: share it, and read it in another stage"
        );
        let (compiled, program) = (Arc::new(Compiled::new(&program)), Arc::new(program));
        Self { access: scope.access.running(Work::Map(Arc::clone(&program))), program, compiled }
    }

    /// Adds declarations that the formula does not imply, such as [advice](Access::needs) for a missing field.
    pub fn declaring(self, more: impl FnOnce(Access) -> Access) -> Self {
        Self { access: more(self.access), ..self }
    }

    /// Declares that the stage is stable only for time steps up to `seconds`.
    pub fn limits_step(self, seconds: f64, reason: &'static str) -> Self {
        self.declaring(|access| access.limits_step(seconds, reason))
    }

    /// Runs only [when](Access::when) `gate` is true.
    pub fn when(self, gate: Shared<bool>) -> Self {
        self.declaring(|access| access.when(gate))
    }
}

impl Stage for Map {
    fn name(&self) -> &str {
        &self.program.name
    }

    fn access(&self) -> Access {
        self.access.clone()
    }

    fn run(&self, step: &Step) {
        if !step.world.offload(|| self.work()) {
            self.compiled.run(&self.program, step);
        }
    }

    fn work(&self) -> Option<Work> {
        self.program.tape.is_portable().then(|| Work::Map(Arc::clone(&self.program)))
    }
}

/// A stage that combines the values of a set's particles into shared values. It may also do all that a [`Map`] does.
///
/// ```
/// # use lahar_core::prelude::*;
/// const HOTTEST: Shared<f64> = Shared::new("highest temperature");
/// let hottest = Reduce::new("find the hottest", |all| {
///     let temperature = all.read(TEMPERATURE);
///     let highest = all.max(temperature);
///     all.produce(HOTTEST, highest);
/// });
/// ```
#[derive(Clone)]
pub struct Reduce(Map);

impl Reduce {
    /// Records a formula. The closure is called once, by this function.
    ///
    /// # Panics
    ///
    /// In the same cases as [`Map::new`], and if a per-particle value depends on the result of a reduction. To use such
    /// a result, write it to a shared value and read it in a later stage.
    pub fn new(name: impl Into<String>, formula: impl FnOnce(&mut Totals)) -> Self {
        Self::record(name.into(), Box::new(formula))
    }

    // Not generic, so that it is compiled once and not for each formula.
    #[inline(never)]
    fn record(name: String, formula: Box<dyn FnOnce(&mut Totals) + '_>) -> Self {
        let mut totals = Totals::default();
        totals.program.name = name;
        let (tape, ()) = tape::record(|| formula(&mut totals));
        Self(Map::recorded(tape, totals.0))
    }

    /// See [`Map::declaring`].
    pub fn declaring(self, more: impl FnOnce(Access) -> Access) -> Self {
        Self(self.0.declaring(more))
    }

    /// Runs only [when](Access::when) `gate` is true.
    pub fn when(self, gate: Shared<bool>) -> Self {
        Self(self.0.when(gate))
    }
}

impl Stage for Reduce {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn access(&self) -> Access {
        self.0.access()
    }

    fn run(&self, step: &Step) {
        self.0.run(step);
    }

    fn work(&self) -> Option<Work> {
        self.0.work()
    }
}
