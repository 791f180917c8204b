//! Half-edges, for finding the faces that meet at each edge of a mesh, and a union-find for grouping them.

/// One face's use of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Side {
    /// The edge's two vertices, with the lower index first.
    pub ends: [u32; 2],
    pub face: u32,
    /// Whether the face traverses the edge from the lower index to the higher.
    pub ascends: bool,
}

/// Disjoint sets of vertices or faces. Each set is represented by its lowest member.
pub(super) struct Groups(Vec<u32>);

impl Groups {
    pub fn new(count: usize, links: impl Iterator<Item = [u32; 2]>) -> Self {
        let mut groups = Self((0..count as u32).collect());
        for link in links {
            let [a, b] = link.map(|member| groups.of(member));
            groups.0[a.max(b) as usize] = a.min(b);
        }
        groups
    }

    /// The representative of the set that contains `member`.
    pub fn of(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }
}

/// The three half-edges of every face, sorted so that those of the same edge are adjacent.
pub(super) fn sides(faces: &[[u32; 3]]) -> Vec<Side> {
    let sides_of = |(face, &[a, b, c]): (u32, &[u32; 3])| {
        [(a, b), (b, c), (c, a)].map(|(from, to)| Side {
            ends: [from.min(to), from.max(to)],
            face,
            ascends: from < to,
        })
    };
    let mut sides: Vec<_> = (0..).zip(faces).flat_map(sides_of).collect();
    sides.sort_unstable();
    sides
}

/// Groups the sorted [`half_edges`] into one slice for each edge.
pub(super) fn edges(sides: &[Side]) -> impl Iterator<Item = &[Side]> {
    sides.chunk_by(|a, b| a.ends == b.ends)
}
