//! Deriving the dependencies between stages from their declarations, and checking that they can be met.

use std::collections::BTreeMap;

use super::{Key, Mode, Node, Place, Version};
use crate::problem::Problem;

/// `from` runs before `to`, because of `key`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub key: Key,
    /// Whether `to` uses what `from` wrote, rather than overwriting what `from` read.
    pub carries_data: bool,
}

#[derive(Clone, Copy)]
struct Use {
    node: usize,
    key: Key,
    mode: Mode,
}

/// The edges between `nodes`. The fields in `given` have values before the first step.
pub(super) fn edges(nodes: &[Node], given: &[Place]) -> Result<Vec<Edge>, Problem> {
    let mut places: BTreeMap<Place, Vec<Use>> = BTreeMap::new();
    for (node, Node { access, .. }) in nodes.iter().enumerate() {
        for &(key, mode) in &access.uses {
            places.entry(key.place).or_default().push(Use { node, key, mode });
        }
    }
    let mut edges = Vec::new();
    for (place, mut uses) in places {
        uses.sort_by_key(|entry| (entry.key.version, entry.mode, entry.node));
        check_producers(nodes, &uses, given.contains(&place))?;
        check_readers(nodes, &uses)?;
        for (index, earlier) in uses.iter().enumerate() {
            for later in &uses[index + 1..] {
                let same_version = earlier.key.version == later.key.version;
                // Additions commute apart from rounding, so the schedule may choose any fixed order for them.
                let both_add = same_version && earlier.mode == Mode::AddsTo && later.mode == Mode::AddsTo;
                if earlier.node != later.node && !both_add && (earlier.mode.writes() || later.mode.writes()) {
                    let carries_data = same_version && earlier.mode.writes();
                    edges.push(Edge { from: earlier.node, to: later.node, key: earlier.key, carries_data });
                }
            }
        }
    }
    check_acyclic(nodes, &edges)?;
    Ok(edges)
}

/// Checks that every version in use has exactly one producer, or a value from before the step.
fn check_producers(nodes: &[Node], uses: &[Use], given: bool) -> Result<(), Problem> {
    let producers = || uses.iter().filter(|entry| entry.mode == Mode::Produces);
    let ever_produced = producers().next().is_some();
    for entry in uses.iter().filter(|entry| entry.mode != Mode::ReadsIfPresent) {
        let (node, key) = (&nodes[entry.node], entry.key);
        let mut of_this_version = producers().filter(|producer| producer.key == key);
        match (of_this_version.next(), of_this_version.next()) {
            (Some(first), Some(second)) => {
                let (first, second) = (&nodes[first.node], &nodes[second.node]);
                return Err(Problem::new(format!("both {first} and {second} produce {key}"))
                    .help("keep one of them, or let one add to the field or amend it")
                    .within(&second.path));
            }
            (Some(_), None) => {}
            (None, _) if key.version == Version::START && (given || ever_produced) => {}
            (None, _) if given && !ever_produced => {}
            (None, _) => {
                let problem = match node.access.advice_on(key) {
                    Some(advice) => {
                        Problem::new(format!("{node} needs the {}, which no other stage has", key.place))
                            .help(advice)
                    }
                    None => Problem::new(format!("{node} needs {key}, which nothing produces"))
                        .help("add a stage that produces it, or remove this one"),
                };
                return Err(problem.within(&node.path));
            }
        }
    }
    Ok(())
}

/// Checks that every version declared with [`serves`](super::Access::serves) has a reader. Without one, the stage that
/// produces it would silently have no effect.
fn check_readers(nodes: &[Node], uses: &[Use]) -> Result<(), Problem> {
    for Use { node, key, .. } in uses.iter().filter(|entry| entry.mode == Mode::Produces) {
        let is_read = uses.iter().any(|other| other.key == *key && !other.mode.writes());
        if let (Some(advice), false) = (nodes[*node].access.advice_on(*key), is_read) {
            let problem =
                Problem::new(format!("{} sets the {}, which no other stage reads", nodes[*node], key.place));
            return Err(problem.help(advice).within(&nodes[*node].path));
        }
    }
    Ok(())
}

fn check_acyclic(nodes: &[Node], edges: &[Edge]) -> Result<(), Problem> {
    let mut waiting = vec![true; nodes.len()];
    let blocker =
        |node: usize, waiting: &[bool]| edges.iter().find(|edge| edge.to == node && waiting[edge.from]);
    while let Some(free) = (0..nodes.len()).find(|&node| waiting[node] && blocker(node, &waiting).is_none()) {
        waiting[free] = false;
    }
    let Some(cycle) = (0..nodes.len())
        .filter(|&node| waiting[node])
        .filter_map(|node| shortest_cycle(node, edges))
        .min_by_key(Vec::len)
    else {
        return Ok(());
    };
    let links: Vec<_> = cycle
        .iter()
        .map(|edge| format!("{} waits for {} because of {}", nodes[edge.to], nodes[edge.from], edge.key))
        .collect();
    // Blame the stage with the longest path in the scene, and of those the last. Extra stages are installed after all
    // others except the integrator and the time step, and are the likely cause.
    let chosen = cycle.iter().map(|edge| &nodes[edge.to]).max_by_key(|node| node.path.len());
    Err(Problem::new(format!("the stages cannot be ordered: {}", links.join("; ")))
        .help("remove one of these stages, or let one read an earlier version of the field")
        .within(chosen.map_or(&[], |node| &node.path[..])))
}

/// The shortest cycle through `start`, by breadth-first search. Its last edge comes first.
fn shortest_cycle(start: usize, edges: &[Edge]) -> Option<Vec<Edge>> {
    let mut reached_by: BTreeMap<usize, Edge> = BTreeMap::new();
    let mut queue = std::collections::VecDeque::from([start]);
    while !reached_by.contains_key(&start) {
        let node = queue.pop_front()?;
        for edge in edges.iter().filter(|edge| edge.from == node) {
            reached_by.entry(edge.to).or_insert_with(|| {
                queue.push_back(edge.to);
                *edge
            });
        }
    }
    let back = |edge: &Edge| (edge.from != start).then(|| reached_by[&edge.from]);
    Some(std::iter::successors(Some(reached_by[&start]), back).collect())
}
