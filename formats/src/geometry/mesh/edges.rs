//! Half-edges, for finding the faces that meet at each edge of a mesh, and a union-find for grouping them.

/// One face's use of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct HalfEdge {
    /// The edge's two vertices, with the lower index first.
    pub ends: [u32; 2],
    pub face: u32,
    /// Whether the face traverses the edge from the lower index to the higher.
    pub is_ascending: bool,
}

/// Disjoint sets of vertices or faces. Each set is represented by its lowest member.
pub(super) struct UnionFind(Vec<u32>);

impl UnionFind {
    pub fn new(count: usize, links: impl Iterator<Item = [u32; 2]>) -> Self {
        let mut groups = Self((0..count as u32).collect());
        for link in links {
            let [a, b] = link.map(|member| groups.find(member));
            groups.0[a.max(b) as usize] = a.min(b);
        }
        groups
    }

    /// The representative of the set that contains `member`.
    pub fn find(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }
}

/// The three half-edges of every face, sorted so that those of the same edge are adjacent.
pub(super) fn half_edges(faces: &[[u32; 3]]) -> Vec<HalfEdge> {
    let half_edges_of = |(face, &[a, b, c]): (u32, &[u32; 3])| {
        [(a, b), (b, c), (c, a)].map(|(from, to)| HalfEdge {
            ends: [from.min(to), from.max(to)],
            face,
            is_ascending: from < to,
        })
    };
    let mut half_edges: Vec<_> = (0..).zip(faces).flat_map(half_edges_of).collect();
    half_edges.sort_unstable();
    half_edges
}

/// Groups the sorted [`half_edges`] into one slice for each edge.
pub(super) fn edges(half_edges: &[HalfEdge]) -> impl Iterator<Item = &[HalfEdge]> {
    half_edges.chunk_by(|a, b| a.ends == b.ends)
}
