//! Stages, which are the nodes of the graph.

use std::sync::Arc;

use super::{Access, Key, Step};
use crate::device::Work;
use crate::pairs::PairSum;

/// One piece of a time step.
///
/// A stage is immutable while it runs. Any state that it must remember goes in a field or a shared value, where the
/// sort and the state hash can see it.
pub trait Stage: Send + Sync {
    /// A short name for diagrams, timings and errors.
    fn name(&self) -> &str;

    /// The fields and shared values that the stage reads and writes. Accessing any other panics.
    fn access(&self) -> Access;

    /// Does its part of the step.
    fn run(&self, step: &Step);

    /// The stage as a pair sum, if it is one. The scheduler runs compatible pair sums together, in one traversal of the
    /// neighbour lists.
    fn as_pair_sum(&self) -> Option<&PairSum> {
        None
    }

    /// A description of the stage for a device, if a device can run it.
    #[doc(hidden)]
    fn work(&self) -> Option<Work> {
        None
    }
}

macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        impl Stage for $pointer {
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

            fn work(&self) -> Option<Work> {
                (**self).work()
            }
        }
    )*};
}
pointers!(Box<dyn Stage>, Arc<dyn Stage>);

/// A stage made from a closure. It always runs on the host, so with a GPU the fields that it accesses are copied to the
/// host and back. A [`Map`](crate::maps::Map) needs no copies.
pub struct Task {
    name: String,
    access: Access,
    work: Box<dyn Fn(&Step) + Send + Sync>,
    /// The work that a device does instead of the closure. Only the engine's own sorts and searches have this.
    on_device: Option<Work>,
}

impl Task {
    /// A stage that calls `work`, which may use only what `access` declares.
    pub fn new(
        name: impl Into<String>,
        access: Access,
        work: impl Fn(&Step) + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), access, work: Box::new(work), on_device: None }
    }

    pub(crate) fn on_device(mut self, work: Work) -> Self {
        self.access.reads_lists = false;
        Self { on_device: Some(work), ..self }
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

    fn work(&self) -> Option<Work> {
        self.on_device.clone()
    }
}
