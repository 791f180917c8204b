//! Deciding which stages a device can take, and what the others need of it.

use super::Work;
use crate::graph::{Access, Node, Place, Role, Storage};
use crate::pairs::Kernel;
use crate::pairs::traced::Sum;
use crate::trace::tape::Op;

/// The sums among a stage and the stages within it.
fn sums(access: &Access) -> impl Iterator<Item = &Sum> {
    access.inner.iter().flat_map(|work| if let Work::Sums(sums) = work { &sums[..] } else { &[] })
}

/// Whether the host must do all sorts, searches and pair sums. `nodes` are in running order.
///
/// It must if a stage reads its grids or lists, or a law or the kernel cannot be traced. A device also keeps no weights,
/// but finds each again from the law that keeps it. So it must if a field that a weight depends on changes meanwhile.
pub(crate) fn needs_sums_on_host(nodes: &[&Node], kernel: &Kernel) -> bool {
    let is_outdated = |first: usize, keeper: &Sum, weights: &str| {
        let reads = |node: &&Node| sums(&node.access).any(|sum| sum.reads_weights() == Some(weights));
        let (last, sources) = (nodes.iter().rposition(reads).unwrap_or(first), keeper.weight_sources(kernel));
        let writes = |node: &&Node, place: &Place| node.access.modes(*place).any(|mode| mode.writes());
        let meanwhile = nodes.get(first..=last).unwrap_or_default();
        keeper.displaced().is_some()
            || meanwhile.iter().any(|node| sources.iter().any(|place| writes(node, place)))
    };
    let is_beyond = |(index, node): (usize, &&Node)| {
        node.access.reads_lists
            || sums(&node.access).any(|sum| {
                !sum.is_portable(kernel)
                    || sum.keeps_weights().is_some_and(|weights| is_outdated(index, sum, weights))
            })
    };
    !kernel.trace().tape.is_portable() || nodes.iter().enumerate().any(is_beyond)
}

/// Whether a stage that runs on the host needs particles there in every step in which it runs.
pub(crate) fn needs_particles(access: &Access) -> bool {
    let touches = access.uses.iter().any(|(key, _)| matches!(key.storage, Storage::Column(..)));
    access.role == Role::Computes && (touches || !access.rearranged.is_empty())
}

/// Whether a stage needs to know roughly where the liquid is.
pub(crate) fn needs_territory(access: &Access) -> bool {
    let asks_shapes = |work: &Work| matches!(work, Work::Map(program) if program.tape.nodes.iter().any(|node| matches!(node.op, Op::Distance(..))));
    access.follows_liquid || access.inner.iter().any(asks_shapes)
}

/// Whether the device can repeat this work for several steps without a word from the host.
pub(crate) fn is_independent(work: &Work) -> bool {
    !work.any(|part| match part {
        Work::Map(program) => program.removal.is_some() || program.reads_time(),
        Work::Iterate(..) => true,
        _ => false,
    })
}
