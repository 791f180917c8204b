//! Writing the graph of stages as a Mermaid or Graphviz diagram.

use std::collections::{BTreeMap, BTreeSet};

use super::Schedule;

/// A language for diagrams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// A Mermaid flowchart.
    Mermaid,
    /// Graphviz's DOT.
    Dot,
}

impl Notation {
    fn quote(self, text: &str) -> String {
        match self {
            Self::Mermaid => format!("\"{}\"", text.replace('"', "#quot;")),
            Self::Dot => format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")),
        }
    }
}

impl Schedule {
    /// The stages in running order, with an arrow wherever one waits directly for another. A labelled
    /// arrow carries data; a dashed one only keeps a field from being overwritten too soon.
    pub fn diagram(&self, notation: Notation) -> String {
        let mut lines = Vec::new();
        for node in self.order(usize::MAX) {
            let label = notation.quote(&self.nodes[node].label());
            lines.push(match notation {
                Notation::Mermaid => format!("n{node}[{label}]"),
                Notation::Dot => format!("n{node} [label={label}];"),
            });
        }
        for ((from, to), fields) in self.direct_links() {
            let label = notation.quote(&Vec::from_iter(fields.iter().cloned()).join(", "));
            lines.push(match (notation, fields.is_empty()) {
                (Notation::Mermaid, false) => format!("n{from} -->|{label}| n{to}"),
                (Notation::Mermaid, true) => format!("n{from} -.-> n{to}"),
                (Notation::Dot, false) => format!("n{from} -> n{to} [label={label}];"),
                (Notation::Dot, true) => format!("n{from} -> n{to} [style=dashed];"),
            });
        }
        let body = lines.join("\n    ");
        match notation {
            Notation::Mermaid => format!("flowchart TD\n    {body}\n"),
            Notation::Dot => format!("digraph stages {{\n    node [shape=box];\n    {body}\n}}\n"),
        }
    }

    /// The transitive reduction of the graph: the edges that are not implied by a longer path, each with the fields
    /// that it carries.
    fn direct_links(&self) -> BTreeMap<(usize, usize), BTreeSet<String>> {
        let mut ancestors = vec![BTreeSet::new(); self.nodes.len()];
        let mut links: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for node in self.order(usize::MAX) {
            let incoming = || self.edges.iter().filter(|edge| edge.to == node);
            let implied: BTreeSet<usize> = incoming().flat_map(|edge| ancestors[edge.from].clone()).collect();
            for edge in incoming().filter(|edge| !implied.contains(&edge.from)) {
                let fields = links.entry((edge.from, node)).or_default();
                fields.extend(edge.carries_data.then(|| edge.key.place.to_string()));
            }
            ancestors[node] = implied.into_iter().chain(incoming().map(|edge| edge.from)).collect();
        }
        links
    }
}
