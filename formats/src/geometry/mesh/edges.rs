//! Which faces meet at each edge of a mesh.

/// One face's use of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Side {
    /// The lower index first.
    pub ends: [u32; 2],
    pub face: u32,
    /// Whether the face runs along it from the lower to the higher.
    pub ascends: bool,
}

/// Sets of vertices or faces that are joined, each known by its lowest member.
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

    pub fn of(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }
}

/// Every side of every face, with those along one edge together.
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

/// The [`sides`] along each edge.
pub(super) fn edges(sides: &[Side]) -> impl Iterator<Item = &[Side]> {
    sides.chunk_by(|a, b| a.ends == b.ends)
}
