//! Stages that are made of others: one after another, and over and over.

use super::{Access, Shared, Stage, Step};
use crate::device::Work;

/// Stages that run one after another, as a single node of the graph.
pub struct Sequence {
    name: String,
    stages: Vec<Box<dyn Stage>>,
    declared: Access,
}

impl Sequence {
    /// A sequence with no stages yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), stages: Vec::new(), declared: Access::new() }
    }

    /// Adds a stage at the end. One that runs in several places can be shared through an `Arc`.
    pub fn then(self, stage: impl Stage + 'static) -> Self {
        self.then_all([stage])
    }

    /// Runs only [when](Access::when) `gate` is true. The gates of the stages within it count for nothing.
    pub fn when(self, gate: Shared<bool>) -> Self {
        Self { declared: self.declared.when(gate), ..self }
    }

    /// Adds any number of stages at the end.
    pub fn then_all(mut self, stages: impl IntoIterator<Item = impl Stage + 'static>) -> Self {
        self.stages.extend(stages.into_iter().map(|stage| Box::new(stage) as Box<dyn Stage>));
        self
    }
}

impl Stage for Sequence {
    fn name(&self) -> &str {
        &self.name
    }

    fn access(&self) -> Access {
        self.stages.iter().fold(self.declared.clone(), |access, stage| access.including(stage.access()))
    }

    fn run(&self, step: &Step) {
        self.stages.iter().for_each(|stage| stage.run(step));
    }

    fn work(&self) -> Option<Work> {
        self.stages.iter().map(|stage| stage.work()).collect::<Option<_>>().map(Work::Sequence)
    }
}

/// A stage that is repeated for as long as a shared flag is true: a solver's loop.
///
/// The flag is tested before each pass. An earlier stage sets it, and the body must clear it in the end, so count the
/// passes. On a GPU the loop runs without the host, unless the body has a [`Task`](super::Task).
pub struct Iterate {
    goes_on: Shared<bool>,
    body: Box<dyn Stage>,
}

impl Iterate {
    /// Repeats `body`, whose name it takes, while `goes_on`.
    pub fn new(goes_on: Shared<bool>, body: impl Stage + 'static) -> Self {
        Self { goes_on, body: Box::new(body) }
    }
}

impl Stage for Iterate {
    fn name(&self) -> &str {
        self.body.name()
    }

    fn access(&self) -> Access {
        self.body.access().reads(self.goes_on)
    }

    fn run(&self, step: &Step) {
        if !step.world.offload(|| self.work()) {
            while *step.get(self.goes_on) {
                self.body.run(step);
            }
        }
    }

    fn work(&self) -> Option<Work> {
        // The host must learn of every removal, so it runs a loop that has one.
        let removes = |part: &Work| matches!(part, Work::Map(program) if program.removal.is_some());
        let body = self.body.work().filter(|body| !body.any(removes))?;
        Some(Work::Iterate(self.goes_on.into(), Box::new(body)))
    }
}
