//! A node of the graph.

use super::{Access, Key, Step};
use crate::pairs::PairSum;

/// One piece of a time step.
///
/// A stage does not change as it runs. What it must remember goes in a field or a shared value, where
/// the sort and the state hash can see it.
pub trait Stage: Send + Sync {
    /// A few words for graphs, timings and errors.
    fn name(&self) -> &str;

    /// What it touches. Touching anything else panics.
    fn access(&self) -> Access;

    /// Does its part of the step.
    fn run(&self, step: &Step);

    /// Itself, if it is a sum over pairs. The scheduler runs such sums together, in one traversal.
    fn as_pair_sum(&self) -> Option<&PairSum> {
        None
    }
}

impl Stage for Box<dyn Stage> {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn access(&self) -> Access {
        (**self).access()
    }

    fn run(&self, step: &Step) {
        (**self).run(step);
    }

    fn as_pair_sum(&self) -> Option<&PairSum> {
        (**self).as_pair_sum()
    }
}

/// A stage made of a closure.
pub struct Task {
    name: String,
    access: Access,
    work: Box<dyn Fn(&Step) + Send + Sync>,
}

impl Task {
    /// A stage that does `work`, touching what `access` declares.
    pub fn new(
        name: impl Into<String>,
        access: Access,
        work: impl Fn(&Step) + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), access, work: Box::new(work) }
    }

    pub(crate) fn gated(self, gate: Option<Key>) -> Self {
        Self { access: self.access.gated(gate), ..self }
    }
}

impl Stage for Task {
    fn name(&self) -> &str {
        &self.name
    }

    fn access(&self) -> Access {
        self.access.clone()
    }

    fn run(&self, step: &Step) {
        (self.work)(step);
    }
}
