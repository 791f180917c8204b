//! Deciding which stages can run on a device, and what the host's stages need from the device.

use super::Work;
use crate::graph::{Access, Node, Place, Role, Storage};
use crate::pairs::Kernel;
use crate::pairs::traced::Sum;
use crate::trace::tape::Op;

/// The pair sums that a stage consists of or runs.
fn sums(access: &Access) -> impl Iterator<Item = &Sum> {
    access.inner.iter().flat_map(|work| if let Work::Sums(sums) = work { &sums[..] } else { &[] })
}

/// Whether the host must do all sorts, searches and pair sums. `nodes` are in running order.
///
/// This is the case if a stage reads the grids or neighbour lists directly, or if a pair law or the kernel cannot be
/// traced. It is also the case if a field on which cached pair weights depend changes between the sum that caches them
/// and the last sum that reads them. A device does not cache weights, but recomputes them from the law, so it would get
/// different values.
pub(crate) fn needs_sums_on_host(nodes: &[&Node], kernel: &Kernel) -> bool {
    let is_outdated = |first: usize, caching_sum: &Sum, weights: &str| {
        let reads = |node: &&Node| sums(&node.access).any(|sum| sum.reads_weights() == Some(weights));
        let (last, sources) =
            (nodes.iter().rposition(reads).unwrap_or(first), caching_sum.weight_sources(kernel));
        let writes = |node: &&Node, place: &Place| node.access.modes(*place).any(|mode| mode.writes());
        let meanwhile = nodes.get(first..=last).unwrap_or_default();
        caching_sum.displaced().is_some()
            || meanwhile.iter().any(|node| sources.iter().any(|place| writes(node, place)))
    };
    let needs_host = |(index, node): (usize, &&Node)| {
        node.access.reads_lists
            || sums(&node.access).any(|sum| {
                !sum.is_portable(kernel)
                    || sum.keeps_weights().is_some_and(|weights| is_outdated(index, sum, weights))
            })
    };
    !kernel.trace().tape.is_portable() || nodes.iter().enumerate().any(needs_host)
}

/// Whether a stage that runs on the host needs particles there in every step in which it runs.
pub(crate) fn needs_particles(access: &Access) -> bool {
    let touches = access.uses.iter().any(|(key, _)| matches!(key.storage, Storage::Column(..)));
    access.role == Role::Computes && (touches || !access.rearranged.is_empty())
}

/// Whether a stage needs the region that the liquid occupies.
pub(crate) fn needs_liquid_region(access: &Access) -> bool {
    let queries_shapes = |work: &Work| matches!(work, Work::Map(program) if program.tape.nodes.iter().any(|node| matches!(node.op, Op::Distance(..))));
    access.reads_occupancy || access.inner.iter().any(queries_shapes)
}

/// Whether the device can repeat this work for several steps without synchronising with the host.
pub(crate) fn is_independent(work: &Work) -> bool {
    !work.any(|part| match part {
        Work::Map(program) => program.removal.is_some() || program.reads_time(),
        Work::Iterate(..) => true,
        _ => false,
    })
}
