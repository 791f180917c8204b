//! A pair sum's place in the graph: what it declares, and how it runs.

use std::sync::Arc;

use super::traced::Sum;
use super::{PairSum, traverse};
use crate::device::Work;
use crate::fields::LOCAL_POSITION;
use crate::graph::{Access, Mode, Stage, Step};
use crate::particles::Set;
use crate::space::{GRID, NEIGHBOURS};

impl PairSum {
    fn as_work(&self) -> Work {
        Work::Sums(vec![Sum(Arc::new(self.clone()))])
    }
}

impl Stage for PairSum {
    fn name(&self) -> &str {
        &self.name
    }

    fn access(&self) -> Access {
        let reads_own_output = self.sources.iter().any(|&set| self.reads_in(set).any(|key| self.writes(key)));
        assert!(!reads_own_output, "`{}` writes a field that it reads from neighbours", self.name);
        let mut access =
            self.declared.clone().running(self.as_work()).with(GRID.of(self.targets).into(), Mode::Reads);
        for &(key, mode) in &self.outputs {
            access = access.with(key.of(self.targets), mode);
        }
        for &sources in &self.sources {
            access = access.with(NEIGHBOURS.of(self.targets).among(sources).into(), Mode::Reads);
            if let Some(weights) = self.weights_among(sources) {
                access = access
                    .with(weights.into(), if self.is_weighted() { Mode::Reads } else { Mode::Produces });
            }
        }
        for &set in self.sources.iter().chain([&self.targets]) {
            let mode = if set == Set::LIQUID { Mode::Reads } else { Mode::ReadsIfPresent };
            let keys = self.reads_in(set).chain(self.displaced.map(|key| key.of(set)));
            access = keys.fold(access.reads(LOCAL_POSITION.of(set)), |access, key| access.with(key, mode));
        }
        access
    }

    fn run(&self, step: &Step) {
        if !step.world.offload(|| self.work()) {
            traverse(step, &[self]);
        }
    }

    fn work(&self) -> Option<Work> {
        Some(self.as_work())
    }

    fn as_pair_sum(&self) -> Option<&PairSum> {
        Some(self)
    }
}
